"""A converted drawing in the terms of the truth, so that the two can be compared."""

from __future__ import annotations

from dataclasses import dataclass

import shapely
from redraft.models import Arc, Circle, Drawing, Line
from shapely.geometry.base import BaseGeometry

from .sheets.sheet import Curve, Parcel

KINDS = {Line: "line", Arc: "arc", Circle: "circle"}


@dataclass
class Reading:
    text: str
    at: shapely.Point
    angle: float
    flagged: bool


class Output:
    """From a drawing in millimetres on the paper that was not deskewed."""

    def __init__(self, drawing: Drawing) -> None:
        self.curves = [
            Curve(KINDS.get(type(shape), "other"), shapely.LineString(shape.points()), stroke.linetype, stroke.weight)
            for stroke in drawing.strokes
            for shape in stroke.path
        ]
        self.readings = [Reading(t.text, shapely.Point(t.centre), t.angle, t.review) for t in drawing.labels]
        self.dimensions: list[BaseGeometry] = [shapely.MultiPoint([h.tip for h in d.heads]) for d in drawing.dimensions]
        self.hatches = [hatch.polygon for hatch in drawing.hatches]
        self.parcels = [(Parcel(parcel.label, parcel.polygon), parcel.review) for parcel in drawing.parcels]
        self.buildings = [building.polygon for building in drawing.buildings]
