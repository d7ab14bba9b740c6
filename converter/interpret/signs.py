"""The cadastral signs that become symbols: the tilde that ties two faces together, and the survey marker."""

from __future__ import annotations

import cmath

import numpy as np

from ...models.entities import Symbol
from ..raster.gauge import Gauge
from ..raster.sorter import Sorting
from ..trace.pieces import PieceIndex, as_complex, cross, xy

FAINT_TILDE, SURE_TILDE = 55, 110  # likelihoods: of its extent, and somewhere on it
SHORTEST_TILDE_TEXT = 0.3  # text heights; half of one may be lost in hatching

Tie = tuple[complex, complex]  # a point in each of two faces that are one parcel


def sign(name: str, centre: complex, axis: complex, confidence: float = 1.0) -> Symbol:
    """An occurrence of a built-in symbol. Rows run down, so its own y axis is a quarter turn back."""
    return Symbol(name=name, centre=xy(centre), x_axis=xy(axis), y_axis=xy(-1j * axis), confidence=round(confidence, 3))


def find_tildes(
    sorting: Sorting, index: PieceIndex, markers: np.ndarray, gauge: Gauge
) -> tuple[list[Tie], list[Symbol]]:
    ties, symbols = [], []
    for cells in sorting.blobs("tilde", FAINT_TILDE, peak=SURE_TILDE):
        points, likelihood = as_complex(cells), sorting.at("tilde", cells)
        centre = complex(points.mean())
        way = cmath.exp(0.5j * cmath.phase(np.sum((points - centre) ** 2)))
        length = float(np.ptp(((points - centre) / way).real))
        is_on_marker = (abs(as_complex(markers[:, :2]) - centre) < 2 * markers[:, 2]).any()
        if is_on_marker or length < SHORTEST_TILDE_TEXT * gauge.text_height:
            continue
        crossed = [
            p
            for p in index.near(centre, length / 2 + gauge.pen)
            if not p.pattern and p.length > 2 * gauge.pen and abs(cross(way, p.carrier.normal(centre))) < 0.8
        ]
        if line := min(crossed, key=lambda piece: piece.distance(centre), default=None):
            foot, step = line.carrier.foot(centre), line.carrier.normal(centre) * 1.2 * gauge.pen
            ties.append((foot + step, foot - step))
            symbols.append(sign("tilde", foot, way * length, float(likelihood.max()) / 255))
    return ties, symbols
