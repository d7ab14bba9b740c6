"""Cadastral signs: the tilde that ties two faces together, and the arrow that carries a number into a parcel."""

from __future__ import annotations

import cmath
from dataclasses import dataclass

import numpy as np
import shapely

from ...models.entities import Label, Symbol
from ..raster.gauge import Gauge
from ..raster.sorter import Sorting
from ..trace.pieces import Piece, PieceIndex, as_complex, cross, unit, xy
from .arrows import Arrow, leader_course

FAINT_TILDE, SURE_TILDE = 70, 150  # likelihoods: of its extent, and somewhere on it
SHORTEST_TILDE_TEXT = 0.3  # text heights; half of one may be lost in hatching
POINTER_REACH = 1.6  # its heights from an arrow's tail to its text

Tie = tuple[complex, complex]  # a point in each of two faces that are one parcel


@dataclass(frozen=True)
class Pointer:
    arrow: Arrow
    pieces: list[Piece]
    label: Label | None


def sign(name: str, centre: complex, axis: complex, confidence: float = 1.0) -> Symbol:
    """An occurrence of a built-in symbol. Rows run down, so its own y axis is a quarter turn back."""
    return Symbol(name=name, centre=xy(centre), x_axis=xy(axis), y_axis=xy(-1j * axis), confidence=round(confidence, 3))


def find_tildes(sorting: Sorting, index: PieceIndex, gauge: Gauge) -> tuple[list[Tie], list[Symbol]]:
    ties, symbols = [], []
    for cells in sorting.blobs("tilde", FAINT_TILDE):
        points, likelihood = as_complex(cells), sorting.at("tilde", cells)
        centre = complex(points.mean())
        way = cmath.exp(0.5j * cmath.phase(np.sum((points - centre) ** 2)))
        length = float(np.ptp(((points - centre) / way).real))
        if likelihood.max() < SURE_TILDE or length < SHORTEST_TILDE_TEXT * gauge.text_height:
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


def find_pointers(arrows: list[Arrow], labels: list[Label], index: PieceIndex, gauge: Gauge) -> list[Pointer]:
    """Each arrow with its shaft, which must not split a parcel, and the string at its tail."""
    boxes, pointers = shapely.STRtree([label.box() for label in labels]), []
    for arrow in arrows:
        pieces, corners = leader_course(arrow, index, gauge)
        offers = []
        for count in range(1, len(pieces) + 1):
            tail, back = shapely.Point(xy(corners[count])), unit(corners[count] - corners[count - 1])
            for k in boxes.query(tail, "dwithin", 2 * POINTER_REACH * gauge.text_height).tolist():
                gap = boxes.geometries[k].distance(tail) / labels[k].height
                aside = abs(cross(back, complex(*labels[k].centre) - corners[count])) / (
                    labels[k].height + labels[k].width / 2
                )
                offers += [(gap + aside, count, k)] if gap < POINTER_REACH else []
        _, count, k = min(offers, default=(0, 1, None))
        overrun = max(arrow.shaft.beyond(side, arrow.tip) for side in (0, 1)) < -2 * gauge.text_height
        is_loose = len(index.near(corners[1], 1.5 * gauge.pen)) == 1
        if not overrun and (k is not None or is_loose or arrow.head.style == "filled"):
            pointers.append(Pointer(arrow, pieces[:count], None if k is None else labels[k]))
    return pointers
