"""Writes a `redraft.models.Drawing` to a file. Only the names listed here are public."""

from .api import export

__all__ = ["export"]
