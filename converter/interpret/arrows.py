"""Arrowheads and architectural ticks, each with the piece that carries it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...models.entities import Arrowhead
from ..raster.gauge import Gauge
from ..raster.sorter import LIKELY, Sorting
from ..trace.pieces import Piece, PieceIndex, as_complex, as_xy, cross, dot, xy
from ..trace.probes import ink_reach, inked, runs_of

FAINT_TIP, FAINT_HEAD = 50, 100  # likelihoods; the shaft and the shape must then bear them out
SHORTEST_HEAD_PENS, LONGEST_HEAD_TEXT = 2.4, 3.0  # in fine pens, and in text heights
TICK_TEXT = 0.35, 1.8  # the range of a tick's length, in text heights


@dataclass(frozen=True, eq=False)
class Arrow:
    head: Arrowhead
    tip: complex
    way: complex  # in which it points
    length: float
    shaft: Piece
    target: Piece | None  # what its tip rests on
    tick: Piece | None = None


def find_arrows(sorting: Sorting, darkness: np.ndarray, index: PieceIndex, gauge: Gauge) -> list[Arrow]:
    arrows: list[Arrow] = []
    for cells in sorting.blobs("tip", FAINT_TIP):
        spot = complex(np.average(as_complex(cells), weights=sorting.at("tip", cells)))
        near = index.near(spot, 0.6 * gauge.text_height)
        shafts = [piece for piece in near if abs(piece.carrier.offset(spot)) < 1.5 * gauge.pen and not piece.is_circle]
        offers = [
            offer
            for shaft in shafts
            for sign in (1, -1)
            if (offer := _head_on(shaft, sign, spot, near, sorting, darkness, gauge))
        ]
        kept: list[Arrow] = []
        for _, arrow in sorted(offers, key=lambda offer: -offer[0]):
            if all(dot(arrow.way, other.way) < 0.75 for other in kept) and not any(
                _same(arrow, other) for other in arrows[-8:]
            ):
                kept.append(arrow)
        arrows += kept
    return arrows


def _same(a: Arrow, b: Arrow) -> bool:
    return a.shaft is b.shaft and dot(a.way, b.way) > 0 and abs(a.tip - b.tip) < max(a.length, b.length)


def _head_on(
    shaft: Piece, sign: int, spot: complex, near: list[Piece], sorting: Sorting, darkness: np.ndarray, gauge: Gauge
) -> tuple[float, Arrow] | None:
    """An arrow at `spot` that points along the shaft's carrier (1) or against it (-1), and its merit."""
    start = shaft.position(spot)
    behind = shaft.carrier.at(start - sign * np.arange(LONGEST_HEAD_TEXT * gauge.text_height))
    likelihood = sorting.at("head", as_xy(behind))
    spans = [span for span in runs_of(likelihood >= FAINT_HEAD) if span[0] < 0.45 * gauge.text_height]
    length = float(spans[-1][1]) if spans else 0.0
    if length < max(SHORTEST_HEAD_PENS * gauge.fine_pen, 0.3 * gauge.text_height):
        return None
    if (
        not shaft.low - gauge.pen < start - sign * length < shaft.high + gauge.pen
        and shaft.distance(behind[int(length) // 2]) > gauge.pen
    ):
        return None
    tip, target = _rest(shaft, spot, near, gauge)
    back = behind[min(int(length), len(behind) - 1)]
    way = (tip - back) / max(abs(tip - back), 1e-9)
    waist = tip - way * 0.75 * length
    across = waist + 1j * way * np.arange(-length, length)
    spread = np.count_nonzero(sorting.at("head", as_xy(across[abs(across - waist) < 0.6 * length])) >= LIKELY) / 2
    solid = min(ink_reach(darkness, waist, side * 1j * way, 0.0, 0.5, length) for side in (1, -1))
    is_filled = solid > max(0.5 * shaft.width + 1, 0.4 * spread) and inked(darkness, np.array([waist]))[0]
    half = (solid - 0.5 if is_filled else max(spread - gauge.pen / 2, 0.15 * length)) / 0.75
    head = Arrowhead(
        corners=(xy(back + 1j * way * half), xy(tip), xy(back - 1j * way * half)),
        style="filled" if is_filled else "open",
    )
    merit = (
        float(likelihood[: int(length)].sum())
        * (1 + 0.2 * min(shaft.length / length, 2))
        * (1 if shaft.is_sound else 0.7)
    )
    return merit, Arrow(head, tip, sign * shaft.carrier.tangent(start), abs(tip - back), shaft, target)


def _rest(shaft: Piece, spot: complex, near: list[Piece], gauge: Gauge) -> tuple[complex, Piece | None]:
    """A tip is exactly where the shaft meets the line that it points at, if there is one."""
    meetings = [
        (abs(z - spot) - 0.01 * min(other.length, 100), z, other)
        for other in near
        if other is not shaft and other.length > 3 * gauge.pen
        for z in shaft.carrier.crossings(other.carrier)
        if abs(z - spot) < 2.2 * gauge.pen
        and other.distance(z) < 2 * gauge.pen + max(other.pattern[1::2], default=0)
        and abs(cross(shaft.carrier.normal(z), other.carrier.normal(z))) > 0.35
    ]
    _, tip, target = min(meetings, key=lambda meeting: meeting[0], default=(0, shaft.carrier.foot(spot), None))
    return tip, target


def find_ticks(index: PieceIndex, gauge: Gauge) -> list[Arrow]:
    """A short oblique stroke centred on the crossing of two lines at right angles. It may end a dimension on
    either line, in either direction, so it gives four arrows."""
    arrows = []
    for tick in index.pieces:
        if tick.radius or tick.pattern or not TICK_TEXT[0] < tick.length / gauge.text_height < TICK_TEXT[1]:
            continue
        lines = [
            line
            for line in index.near(tick.middle, gauge.pen + 0.1 * tick.length)
            if not line.radius
            and line.length > tick.length
            and 0.45 < abs(cross(line.carrier.way, tick.carrier.way)) < 0.89
        ]
        if len(lines) == 2 and abs(dot(lines[0].carrier.way, lines[1].carrier.way)) < 0.06:
            tip = lines[0].carrier.crossings(lines[1].carrier)[0]
            head = Arrowhead(corners=(xy(tick.end(0)), xy(tip), xy(tick.end(1))), style="tick")
            for shaft, target in lines, lines[::-1]:
                arrows += [
                    Arrow(head, tip, sign * shaft.carrier.way, tick.length / 2, shaft, target, tick) for sign in (1, -1)
                ]
    return arrows


def leader_course(arrow: Arrow, index: PieceIndex, gauge: Gauge, most: int = 3) -> tuple[list[Piece], list[complex]]:
    """The pieces from an arrow's tip back to its tail, round any knees, and the corners along them."""
    piece = arrow.shaft
    side = int(dot(piece.carrier.tangent(piece.position(arrow.tip)), arrow.way) < 0)
    pieces, corners = [piece], [arrow.tip, piece.end(side)]
    while len(pieces) < most:
        touching = [other for other in index.near(corners[-1], 1.5 * gauge.pen) if other not in pieces]
        ends = [
            (other, end) for other in touching for end in (0, 1) if abs(other.end(end) - corners[-1]) < 2.5 * gauge.pen
        ]
        if len(touching) != 1 or len(ends) != 1 or ends[0][0].pattern or ends[0][0].width > 1.5 * piece.width + 0.5:
            break
        knees = [z for z in piece.carrier.crossings(ends[0][0].carrier) if abs(z - corners[-1]) < 3 * gauge.pen]
        piece, side = ends[0][0], 1 - ends[0][1]
        pieces.append(piece)
        corners[-1:] = [knees[0] if knees else corners[-1], piece.end(side)]
    return pieces, corners
