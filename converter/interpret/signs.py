"""Cadastral signs: the tilde that ties two faces together, and the arrow that carries a number into a parcel."""

from __future__ import annotations

import cmath
from dataclasses import dataclass

import numpy as np
import shapely

from ...models.entities import Arrowhead, Label, Symbol
from ..raster.gauge import Gauge
from ..raster.sorter import Sorting
from ..trace.pieces import Piece, PieceIndex, as_complex, as_xy, cross, dot, unit, xy
from .arrows import Arrow, leader_course
from .findings import Findings

FAINT_TILDE, SURE_TILDE = 55, 110  # likelihoods: of its extent, and somewhere on it
SHORTEST_TILDE_TEXT = 0.3  # text heights; half of one may be lost in hatching
BELIEFS = 2.0, 0.75, 0.0  # the sorter's that a head needs with neither, one or both of a loose tail and a string
LONGEST_SHAFT_TEXT = 14.0  # text heights
HINT_OF_HEAD = 15  # likelihood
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


def find_pointers(arrows: list[Arrow], labels: list[Label], index: PieceIndex, gauge: Gauge) -> list[Pointer]:
    """Each arrow with its shaft, which must not split a parcel, and the string at its tail."""
    boxes, pointers = shapely.STRtree([label.box() for label in labels]), []
    for arrow in arrows:
        pieces, corners = leader_course(arrow, index, gauge)
        offers = []
        for count in range(1, len(pieces) + 1):
            tail, back = shapely.Point(xy(corners[count])), unit(corners[count] - corners[count - 1])
            for k in boxes.query(tail, "dwithin", 2 * POINTER_REACH * gauge.text_height).tolist():
                gap = float(shapely.distance(boxes.geometries[k], tail)) / labels[k].height
                aside = abs(cross(back, complex(*labels[k].centre) - corners[count])) / (
                    labels[k].height + labels[k].width / 2
                )
                offers += [(gap + aside, count, k)] if gap < POINTER_REACH else []
        _, count, k = min(offers, default=(0, 1, None))
        overrun = arrow.shaft.length - abs(corners[1] - arrow.tip) > 4 * gauge.pen and not arrow.shaft.radius
        is_loose = len(index.near(corners[count], 1.5 * gauge.pen)) == 1
        is_shaft = (
            not overrun
            and arrow.shaft.width < 1.3 * gauge.pen
            and 1.2 * arrow.length < arrow.shaft.length < LONGEST_SHAFT_TEXT * gauge.text_height
        )
        if is_shaft and arrow.belief >= BELIEFS[is_loose + (k is not None)]:
            pointers.append(Pointer(arrow, pieces[:count], None if k is None else labels[k]))
    return pointers


def guess_pointers(known: list[Pointer], found: Findings, index: PieceIndex) -> list[Pointer]:
    """A head may be lost among the lines of a small parcel. But a line that stops just short of a number, aimed at
    it, is an arrow's shaft all the same."""
    pen, pointers = found.gauge.pen, []
    used = {each for pointer in known for each in (pointer.label, *pointer.pieces)}
    for label in (label for label in found.labels if label.text.isdigit() and label not in used):
        box, centre = label.box(), complex(*label.centre)
        for shaft in index.near(box, label.height):
            side = int(abs(shaft.end(1) - centre) < abs(shaft.end(0) - centre))
            tail, tip, way = shaft.end(side), shaft.end(1 - side), shaft.outward(1 - side)
            is_aimed = abs(cross(way, centre - tail)) < 0.45 * label.height and dot(way, tail - centre) > 0
            is_apart = 0.12 * label.height < box.distance(shapely.Point(xy(tail))) < label.height
            if not (is_aimed and is_apart and 1.2 < shaft.length / label.height < 12) or shaft.pattern or shaft in used:
                continue
            ahead = tip + way * pen * np.arange(-3, 4)
            belief = found.sorting.at("head", as_xy(ahead)).astype(int)
            if len(index.near(tail, 2 * pen)) == 1 and (belief.max() > HINT_OF_HEAD or len(index.near(tip, pen)) == 1):
                tip = (
                    complex(ahead[np.flatnonzero(belief > belief.max() / 2)[-1]])
                    if belief.max() > HINT_OF_HEAD
                    else tip
                )
                corners = tuple(xy(tip - way * 4 * pen * complex(abs(turn), 0.4 * turn)) for turn in (1, 0, -1))
                head = Arrowhead(corners=(corners[0], corners[1], corners[2]), style="open")
                pointers.append(Pointer(Arrow(head, tip, way, 4 * pen, shaft, None), [shaft], label))
                break
    return pointers
