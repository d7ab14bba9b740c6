"""Tells buildings from the other faces of a map: by their fill, or else by size and simpleness."""

from __future__ import annotations

import numpy as np
import shapely
from shapely import Polygon

from ..raster.gauge import Gauge
from ..raster.sorter import LIKELY, Sorting
from ..trace.pieces import as_complex
from .faces import interior_points

SMALLEST_TEXT = 0.25  # area in squared text heights; a smaller loop is a flaw
LARGEST_TEXT = 450.0  # that of a bare outline
HATCHED_SHARE = 0.5  # of a face, or of the band inside its walls where the hatching is a comb
SQUARE_SHARE = 0.55  # of an outline that runs in two directions at right angles


def hatched_faces(faces: list[Polygon], sorting: Sorting, gauge: Gauge) -> set[int]:
    found = set()
    for k, face in enumerate(faces):
        share = np.mean(sorting.at("hatched", interior_points(face)) >= LIKELY)
        if 0.03 < share <= HATCHED_SHARE:
            band = shapely.get_coordinates(face.buffer(-2 * gauge.pen).segmentize(2 * gauge.pen))
            share = np.mean(sorting.at("hatched", band) >= LIKELY) - 0.3 if len(band) else 0
        if share > HATCHED_SHARE:
            found.add(k)
    return found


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
    return squareness(face) > SQUARE_SHARE * (0.7 if is_island else 1.15)


def islands(faces: list[Polygon]) -> dict[int, int]:
    """Each face that lies in a hole of another, and the innermost such other."""
    tree, found = shapely.STRtree(shapely.point_on_surface(faces)), {}
    for k in sorted(
        (k for k, face in enumerate(faces) if face.interiors), key=lambda k: -Polygon(faces[k].exterior).area
    ):
        for ring in faces[k].interiors:
            found.update(dict.fromkeys(tree.query(Polygon(ring), "contains").tolist(), k))
    return found
