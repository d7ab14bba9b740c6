"""DIMENSION and LEADER entities.

A dimension's block holds what was on the scan, so it looks as drawn; its definition points let a CAD program
measure it, and redraw it when it is edited.
"""

from __future__ import annotations

import math

from ...models.entities import Dimension
from ...models.geometry import Point, polyline
from . import text
from .shapes import Attributes, Layout, add_path, add_shape, add_triangle

STYLE = "DRAWN"
TYPES = {
    "linear": 0,
    "aligned": 1,
    "diameter": 3,
    "radius": 4,
    "angular": 2,
}  # LibreCAD lacks the angle by three points
OWN_BLOCK, TEXT_MOVED = 32, 128  # flags of the type


def add_dimension(layout: Layout, dimension: Dimension, attributes: Attributes) -> None:
    head = dimension.heads[0]
    barb, tip, other_barb = (complex(*corner) for corner in head.corners)
    size = abs(other_barb - barb) / 2 if head.style == "tick" else abs((barb + other_barb) / 2 - tip)
    overrides = {"dimtxt": dimension.label.height, "dimasz": size, "dimgap": dimension.label.height / 4}
    overrides |= {"dimtsz": size} if head.style == "tick" else {}
    if dimension.kind == "leader":
        if layout.doc.dxfversion == "AC1009":
            _draw(layout, dimension, attributes)
            return
        layout.add_text(text.escaped(dimension.label.text), dxfattribs=attributes | text.placement(dimension.label))
        leader = layout.add_leader(dimension.anchors, STYLE, overrides, dxfattribs=attributes)
        leader.dxf.has_hookline = 0
        return
    block = layout.doc.blocks.new_anonymous_block("D")
    _draw(block, dimension, {"layer": "0", "color": 0})
    entity = layout.new_entity("DIMENSION", attributes | _definition(dimension))
    entity.dxf.dimstyle, entity.dxf.geometry = STYLE, block.name
    entity.dxf.dimtype = TYPES[dimension.kind] | OWN_BLOCK | TEXT_MOVED
    entity.dxf.text, entity.dxf.text_midpoint = text.escaped_for_dimension(dimension.label.text), dimension.label.centre
    style = entity.override()
    style.update(overrides)
    style.commit()


def _draw(layout: Layout, dimension: Dimension, attributes: Attributes) -> None:
    for shape in dimension.lines:
        add_shape(layout, shape, attributes)
    for head in dimension.heads:
        if head.style == "filled":
            add_triangle(layout, head.corners, attributes)
        else:
            add_path(layout, polyline(head.corners), attributes, loose=True)
    layout.add_text(text.escaped(dimension.label.text), dxfattribs=attributes | text.placement(dimension.label))


def _definition(dimension: Dimension) -> dict[str, Point | float]:
    anchors, tips = dimension.anchors, [head.tip for head in dimension.heads]
    match dimension.kind:
        case "radius":
            return {"defpoint": anchors[0], "defpoint4": anchors[1]}
        case "diameter":
            (x, y), (a, b) = anchors
            return {"defpoint": (2 * x - a, 2 * y - b), "defpoint4": anchors[1]}
        case "angular":
            vertex, first, second, middle = anchors
            if ((complex(*middle) - complex(*vertex)) / (complex(*first) - complex(*vertex))).imag < 0:
                first, second = second, first  # it is measured anticlockwise
            return {
                "defpoint2": vertex,
                "defpoint3": first,
                "defpoint4": vertex,
                "defpoint": second,
                "defpoint5": middle,
            }
    angle = math.degrees(math.atan2(tips[1][1] - tips[0][1], tips[1][0] - tips[0][0])) % 180
    if dimension.kind == "aligned":  # its two points must lie equally far from the dimension line
        offset = min((complex(*anchor) - complex(*tip) for anchor, tip in zip(anchors, tips, strict=True)), key=abs)
        anchors = tuple((x + offset.real, y + offset.imag) for x, y in tips)
    return {"defpoint": tips[1], "defpoint2": anchors[0], "defpoint3": anchors[1], "angle": angle}
