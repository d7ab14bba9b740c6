"""Refuses what is not line work before any time is spent on it."""

from __future__ import annotations

import cv2
import numpy as np

from .paper import INK

MOST_INK = 0.36  # share of the sheet; the densest topographic maps have about a quarter
MOST_MARKS_PER_MEGAPIXEL = 9_000  # separate marks and holes; a page of small print has about 1,500
SAMPLED_ROWS = 2048


def why_too_cluttered(darkness: np.ndarray) -> str:
    """The cause in words, or "" for a sheet that can be converted."""
    strips = [
        darkness[top : top + 128] >= INK
        for top in range(0, len(darkness), max(128, len(darkness) * 128 // SAMPLED_ROWS))
    ]
    ink = np.vstack(strips).view(np.uint8)
    if (share := ink.mean()) > MOST_INK:
        return f"{share:.0%} of the image is ink, and the limit is {MOST_INK:.0%}"
    marks = cv2.connectedComponents(ink)[0] + cv2.connectedComponents(1 - ink, connectivity=4)[0]
    if (density := marks / max(ink.size / 1e6, 0.05)) > MOST_MARKS_PER_MEGAPIXEL:
        return f"it has {density:,.0f} separate marks in a megapixel, and the limit is {MOST_MARKS_PER_MEGAPIXEL:,}"
    return ""
