"""Curves and filled areas as DXF entities. R12 has few kinds, so there the others are drawn out in polylines."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from ...models.entities import Hatch, Ruling
from ...models.geometry import Arc, Circle, Ellipse, Line, Path, Shape, Spline

Layout = Any  # the model space or a block
Attributes = dict[str, Any]
SAME_POINT = 1e-9  # share of a path's size
PLINEGEN = 128  # dashes run on round a polyline's corners
ANSI_ANGLE, ANSI_SPACING = 45, (0.125, 3.175)  # of those patterns; imperial and metric


def _is_r12(layout: Layout) -> bool:
    return layout.doc.dxfversion == "AC1009"


def _vertices(path: Path) -> list[tuple[float, float, float]]:
    """x, y and bulge; the last is the path's end."""
    vertices = []
    for shape in path:
        if isinstance(shape, Arc):
            vertices.append((*shape.start, shape.bulge))
        else:
            vertices += [(x, y, 0.0) for x, y in shape.points()[:-1].tolist()]
    return [*vertices, (*path[-1].points()[-1].tolist(), 0.0)]


def add_polyline(layout: Layout, path: Path, attributes: Attributes) -> Any:
    vertices = _vertices(path)
    is_closed = len(vertices) > 2 and math.dist(vertices[0][:2], vertices[-1][:2]) <= SAME_POINT * math.dist(
        vertices[0][:2], vertices[1][:2]
    )
    add = layout.add_polyline2d if _is_r12(layout) else layout.add_lwpolyline
    return add(
        vertices[:-1] if is_closed else vertices,
        format="xyb",
        close=is_closed,
        dxfattribs=attributes | {"flags": PLINEGEN},
    )


def add_path(layout: Layout, path: Path, attributes: Attributes, *, loose: bool = False) -> None:
    if len(path) > 1 and not loose:
        add_polyline(layout, path, attributes)
    else:
        for shape in path:
            add_shape(layout, shape, attributes)


def add_shape(layout: Layout, shape: Shape, attributes: Attributes) -> None:
    match shape:
        case Line(start, end):
            layout.add_line(start, end, dxfattribs=attributes)
        case Arc(start, _, end):
            x, y = centre = shape.centre
            angles = [
                math.degrees(math.atan2(b - y, a - x)) for a, b in ((start, end) if shape.sweep > 0 else (end, start))
            ]
            layout.add_arc(centre, shape.radius, *angles, dxfattribs=attributes)
        case Circle(centre, radius):
            layout.add_circle(centre, radius, dxfattribs=attributes)
        case _ if _is_r12(layout):
            add_polyline(layout, (shape,), attributes)
        case Ellipse():
            layout.add_ellipse(shape.centre, *_principal(shape), dxfattribs=attributes)
        case Spline(controls):
            layout.add_open_spline(controls, knots=Spline.knots_for(len(controls)).tolist(), dxfattribs=attributes)


def _principal(ellipse: Ellipse) -> tuple[tuple[float, float], float, float, float]:
    """The major axis, the ratio, and the parameters of the ends, anticlockwise as DXF wants them."""
    axes = np.column_stack([ellipse.first, ellipse.second])
    ways, lengths, _ = np.linalg.svd(axes)
    major = complex(*ways[:, 0])
    ends = (ellipse.points()[[0, -1]] - ellipse.centre) @ (1, 1j) / major
    start, end = (
        np.arctan2(ends.imag / lengths[1], ends.real / lengths[0])[:: 1 if np.linalg.det(axes) > 0 else -1] % math.tau
    )
    start, end = (0, math.tau) if ellipse.sweep >= math.tau else (start, end)
    return (major.real * lengths[0], major.imag * lengths[0]), float(lengths[1] / lengths[0]), float(start), float(end)


def add_triangle(layout: Layout, corners: Any, attributes: Attributes) -> None:
    layout.add_solid([tuple(corner) for corner in corners][:3], dxfattribs=attributes)


def add_hatch(layout: Layout, hatch: Hatch, attributes: Attributes) -> None:
    if _is_r12(layout):
        for ruling in hatch.rulings:
            for start, end in ruled_lines(hatch.polygon, ruling):
                layout.add_line(start, end, dxfattribs=attributes)
        for triangle in (
            () if hatch.rulings else shapely.get_parts(shapely.constrained_delaunay_triangles(hatch.polygon))
        ):
            add_triangle(layout, triangle.exterior.coords, attributes)
        return
    entity = layout.add_hatch(color=256, dxfattribs=attributes)
    if hatch.rulings:
        lines = [
            [
                r.angle,
                r.origin,
                (-r.spacing * math.sin(math.radians(r.angle)), r.spacing * math.cos(math.radians(r.angle))),
                [],
            ]
            for r in hatch.rulings
        ]
        first = hatch.rulings[0]
        # LibreCAD shows only patterns that it knows by name. Other programs draw the measured lines, and get the
        # same from the angle and scale when the hatch is edited.
        entity.set_pattern_fill("ANSI37" if len(lines) > 1 else "ANSI31", color=256, definition=lines)
        entity.dxf.pattern_angle = (first.angle - ANSI_ANGLE) % 180
        entity.dxf.pattern_scale = first.spacing / ANSI_SPACING[layout.doc.header["$MEASUREMENT"]]
    for number, ring in enumerate(hatch.rings):
        entity.paths.add_polyline_path(_vertices(ring)[:-1], flags=1 if number == 0 else 16)


def ruled_lines(polygon: shapely.Polygon, ruling: Ruling) -> Iterator[list[tuple[float, ...]]]:
    origin, way = complex(*ruling.origin), np.exp(1j * math.radians(ruling.angle))
    local = (shapely.get_coordinates(polygon) @ (1, 1j) - origin) / way
    for step in range(math.ceil(local.imag.min() / ruling.spacing), math.ceil(local.imag.max() / ruling.spacing)):
        ends = origin + way * (np.array([local.real.min(), local.real.max()]) + 1j * step * ruling.spacing)
        for part in shapely.get_parts(shapely.LineString(np.column_stack([ends.real, ends.imag])) & polygon):
            if part.length:
                yield [part.coords[0], part.coords[-1]]
