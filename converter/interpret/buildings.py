"""Tells buildings from the other faces of a map: by their fill, or else by size and simpleness."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from shapely import Polygon

from ..raster.gauge import Gauge
from ..raster.sorter import LIKELY
from ..trace.closing import without_dangling
from ..trace.merging import drop_redundant, merge_pieces
from ..trace.pieces import Carrier, Piece, PieceIndex, as_complex, as_xy, cross, dot, point_shapes, unit
from ..trace.probes import inked
from .faces import interior_points
from .findings import Findings

SMALLEST_TEXT = 0.25  # area in squared text heights; a smaller loop is a flaw
LARGEST_TEXT = 450.0  # that of a bare outline
HATCHED_SHARE, COMB_SHARE = 0.5, 0.6  # of a face; or of the band inside its walls, where the hatching is a comb
LEAST_RULING = 0.1  # share of a hatched area that is ink
BESIDE_PENS = 2.0  # to each side of a piece, where hatching is looked for
LONGEST_STUB_TEXT = 0.95  # text heights; a longer line with hatching on both sides is a party wall
WALL_WOBBLE_PENS = 0.075
NICK_PENS = 1.6
SQUARE_SHARE = 0.55  # of an outline that runs in two directions at right angles


def clean_walls(pieces: list[Piece], found: Findings) -> tuple[list[Piece], list[Piece]]:
    """The walls of hatched buildings, merged over the nicks that the hatching left, and all other pieces.

    Stubs of hatching that end inside a building are dropped.
    """
    gauge, walls, others, stubs = found.gauge, [], [], set()
    for piece in pieces:
        along = piece.carrier.at(piece.low + piece.length * np.linspace(0.15, 0.85, 5))
        aside = piece.carrier.normal(piece.middle) * BESIDE_PENS * gauge.pen
        left, right = (found.sorting.at("hatched", as_xy(along + side * aside)) >= LIKELY for side in (1, -1))
        (walls if (left | right).mean() > 0.5 and not piece.pattern else others).append(piece)
        # The ink is asked, since the sorter hatches over a narrow recess.
        beside = along[:, None] + aside * np.array([0.7, 1, 1.3])
        flanks = beside.ravel(), (2 * along[:, None] - beside).ravel()
        is_short = piece.length < LONGEST_STUB_TEXT * gauge.text_height and not piece.pattern
        if is_short and min(inked(found.all_ink, flank).mean() for flank in flanks) > 0.15:
            stubs.add(piece)
    kept = set(without_dangling(pieces, stubs, PieceIndex(pieces), gauge.pen))
    walls, others = ([piece for piece in group if piece in kept] for group in (walls, others))
    rough = replace(found.tolerances, wobble=max(found.tolerances.wobble, WALL_WOBBLE_PENS * gauge.pen))
    return drop_redundant(merge_pieces(walls, found.darkness, rough, 2 * gauge.pen), found.darkness, rough), others


def hatched_faces(faces: list[Polygon], found: Findings) -> set[int]:
    hatched, pen = set(), found.gauge.pen
    for k, face in enumerate(faces):
        share = np.mean(found.sorting.at("hatched", interior_points(face)) >= LIKELY)
        if share < 0.03 or (inner := face.buffer(-pen)).is_empty:
            continue
        places = (
            interior_points(inner, 150)
            if share > HATCHED_SHARE
            else shapely.get_coordinates(inner.buffer(-pen).segmentize(2 * pen))
        )
        # The sorter's areas spill over into a narrow yard, so the ink is asked as well.
        if (
            len(places)
            and np.mean(found.sorting.at("hatched", places) >= LIKELY)
            > (HATCHED_SHARE if share > HATCHED_SHARE else COMB_SHARE)
            and inked(found.all_ink, as_complex(places)).mean() > LEAST_RULING
        ):
            hatched.add(k)
    return hatched


def scraps_of_hatching(pieces: list[Piece], buildings: list[Polygon], found: Findings) -> set[int]:
    """The short pieces that are left inside hatched buildings."""
    middles, gauge = np.array([piece.middle for piece in pieces], complex), found.gauge
    inside = shapely.STRtree(shapely.buffer(buildings, -gauge.pen)).query(point_shapes(middles), "within")[0]
    hatched = inside[found.sorting.at("hatched", as_xy(middles[inside])) > LIKELY / 8].tolist()
    return {k for k in hatched if pieces[k].length < LONGEST_STUB_TEXT * gauge.text_height}


def with_slivers(face: Polygon, slivers: shapely.STRtree) -> Polygon:
    """A building, with the scraps that a stray bit of hatching cut from its corners and walls."""
    for sliver in slivers.geometries[slivers.query(face, "touches")]:
        whole = face | sliver
        if isinstance(whole, Polygon) and whole.length < face.length + 0.3 * sliver.length:
            face = whole
    return face


def without_nicks(outline: Polygon, pen: float) -> Polygon:
    """A side shorter than the pen is wide was never drawn: its neighbours are carried on until they meet."""
    corners = as_complex(np.array(outline.exterior.coords))[:-1].tolist()
    while len(corners) > 4:
        k = min(range(len(corners)), key=lambda k: abs(corners[k] - corners[k - 1]))
        before, a, b, after = (corners[(k + step) % len(corners)] for step in (-2, -1, 0, 1))
        if abs(b - a) > NICK_PENS * pen:
            break
        meetings = [
            z for z in Carrier(a, unit(a - before)).crossings(Carrier(b, unit(after - b))) if abs(z - a) < 2 * pen
        ]
        if not meetings and dot(a - before, after - b) > 0 and abs(cross(unit(a - before), b - a)) > 0.4 * pen:
            break  # a true step in a wall
        corners[k] = meetings[0] if meetings else (a + b) / 2
        del corners[k - 1]
    tidied = Polygon(as_xy(np.array(corners)), list(outline.interiors)).simplify(0.2)
    return tidied if isinstance(tidied, Polygon) and tidied.is_valid else outline


def is_building_size(face: Polygon, gauge: Gauge) -> bool:
    return face.area > SMALLEST_TEXT * gauge.text_height**2 and 4 * face.area / face.length > 2 * gauge.pen


def squareness(face: Polygon) -> float:
    """The share of the outline that keeps within a few degrees of two directions at right angles."""
    sides = np.diff(as_complex(np.array(face.exterior.coords)))
    turns = np.angle(sides**4)
    return (
        max(float(abs(sides)[np.cos(turns - turn) > np.cos(0.4)].sum()) for turn in turns[np.argsort(-abs(sides))[:4]])
        / face.exterior.length
    )


def looks_built(face: Polygon, gauge: Gauge, *, is_island: bool) -> bool:
    """After Hori and Okazaki: small and simple, where a larger outline is allowed to be more intricate."""
    size = face.area / gauge.text_height**2
    intricacy = face.length**2 / face.area  # 16 for a square
    if not is_building_size(face, gauge) or size > LARGEST_TEXT or intricacy > 45 + 9 * np.sqrt(size):
        return False
    is_round = intricacy < 13.5  # a circle has 4π
    return (is_island and is_round) or squareness(face) > SQUARE_SHARE * (0.7 if is_island else 1.15)


def islands(faces: list[Polygon]) -> dict[int, int]:
    """Each face that lies in a hole of another, and the innermost such other."""
    tree, found = shapely.STRtree(shapely.point_on_surface(faces)), {}
    for k in sorted(
        (k for k, face in enumerate(faces) if face.interiors), key=lambda k: -Polygon(faces[k].exterior).area
    ):
        for ring in faces[k].interiors:
            found.update(dict.fromkeys(tree.query(Polygon(ring), "contains").tolist(), k))
    return found
