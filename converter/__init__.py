"""Turns a scan into a `redraft.models.Drawing`. Only the names listed here are public."""

from .api import convert, count_pages

__all__ = ["convert", "count_pages"]
