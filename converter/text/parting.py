"""The numbers of neighbouring parcels, or the names of two streets, may stand in one row. This parts them."""

from __future__ import annotations

import cmath
import math
import re
from dataclasses import replace

import numpy as np

from ..raster.sorter import LIKELY, Sorting
from ..trace.pieces import Points, as_xy
from .context import SAME_WAY
from .decoding import squeezed
from .hypotheses import Hypothesis
from .strings import Band, text_ink

CHARACTER_GAP, NUMBER_GAP = 0.25, 0.62  # capital heights between two numbers: if too long for one, and otherwise
NARROWEST_SPACE = 0.38  # capital heights
SPECK = 0.025  # area in squared capital heights
ODD_SPACE = 1.45  # times wider or narrower than the other spaces of a row


def parted(
    read: Hypothesis, usual_digits: float, way: complex | None, sorting: Sorting, darkness: np.ndarray
) -> list[Band]:
    """Its band, or two. A row along the sheet's prevailing `way` may be a sentence, and is parted less readily."""
    if re.fullmatch(
        r"\d{4,}[A-Za-z]*|\d{2,}[/.,]\d{3,}|\d{2,}/\d{2,}|[A-Za-z]{3,}\d{4,}", whole := squeezed(read.text)
    ):
        is_double = whole.isdigit() and len(whole) >= 2 * usual_digits > 4
        return _at_gap(read.band, sorting, darkness, CHARACTER_GAP if is_double else NUMBER_GAP)
    if len(words := read.text.split()) > 2 and all(word.strip(".,").isalpha() for word in words):
        is_prose = way is not None and (read.band.way / way).real > math.cos(SAME_WAY)
        return _between_names(read.band, words, is_prose, sorting, darkness)
    return [read.band]


def _sorted_marks(ink: Points, height: float) -> Points:
    """From left to right, without the specks that lie in the gaps."""
    ink = np.sort(ink)
    marks = np.split(ink, np.flatnonzero(np.diff(ink.real) > 1.5) + 1)
    return np.concatenate([ink[:0], *(mark for mark in marks if len(mark) > SPECK * height**2)])


def _at_gap(band: Band, sorting: Sorting, darkness: np.ndarray, least: float) -> list[Band]:
    """In two, if several characters lie on each side of a gap of `least` heights. A line through it helps."""
    along = _sorted_marks(text_ink(band, sorting, darkness, 0, 0), band.height).real
    middles, gaps = (along[1:] + along[:-1]) / 2, np.diff(along) / band.height
    for k in np.flatnonzero(gaps > 0.15):
        crossing = band.at(np.linspace(along[k], along[k + 1], 8)[:, None], np.array([-0.3, 0, 0.3]) * band.height)
        gaps[k] += 0.4 * (sorting.at("line", as_xy(crossing.T.ravel())).reshape(3, 8).max(1) >= LIKELY).all()
    gaps *= abs(middles) < band.length / 2 - 1.3 * band.height
    if not len(gaps) or gaps.max() < least:
        return [band]
    return _halves(band, along, int(gaps.argmax()))


def _between_names(band: Band, words: list[str], is_prose: bool, sorting: Sorting, darkness: np.ndarray) -> list[Band]:
    """In two, at a space that is unlike the others, or where the lettering changes."""
    along = _sorted_marks(text_ink(band, sorting, darkness, 0, 0.25), band.height).real
    gaps = np.diff(along) / band.height
    spaces = np.argsort(-gaps)[: np.count_nonzero(gaps > NARROWEST_SPACE)].tolist()
    if len(spaces) > 1 and gaps[spaces[0]] > max(2 * NARROWEST_SPACE, ODD_SPACE * gaps[spaces[1]]):
        return _halves(band, along, spaces[0])
    if is_prose or len(spaces) < len(words) - 1:
        return [band]
    spaces = sorted(spaces[: len(words) - 1])
    for k in range(2, len(words) - 1):  # each name has two words at least
        before, after, space = words[:k], words[k:], spaces[k - 1]
        cases = [{word.isupper() for word in name if len(word) > 1} for name in (before, after)]
        is_narrow = ODD_SPACE * gaps[space] < np.median(gaps[[other for other in spaces if other != space]])
        if after[0][0].isupper() and (is_narrow or cases[0].isdisjoint(cases[1])):
            return _halves(band, along, space)
    return [band]


def _halves(band: Band, along: np.ndarray, gap: int) -> list[Band]:
    halves = []
    for first, last in (along[0], along[gap]), (along[gap + 1], along[-1]):
        middle = float(first + last) / 2
        centre, way = (
            complex(band.at(np.array(middle), np.array(0))),
            band.way * cmath.exp(1j * math.atan(band.curvature * middle)),
        )
        halves.append(replace(band, centre=centre, way=way, length=float(last - first) + 1))
    return halves
