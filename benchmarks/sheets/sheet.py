"""A sheet of paper: the ink on it, and what a perfect conversion would report.

Lengths are millimetres on the paper, origin bottom left, y up; angles are degrees, anticlockwise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
import shapely.ops
from shapely import LineString, Polygon, affinity
from shapely.geometry.base import BaseGeometry

XY = Sequence[float] | np.ndarray

# Ink and gap lengths, alternating.
PATTERNS = {"continuous": (), "dashed": (3.0, 1.2), "center": (9.0, 1.2, 1.0, 1.2)}


@dataclass
class Curve:
    """One CAD primitive, held as a dense polyline."""

    kind: str  # line, arc, circle or other
    path: LineString
    style: str = "continuous"
    weight: float = 0.35


@dataclass
class Text:
    text: str
    box: Polygon
    angle: float


@dataclass
class Dimension:
    text: str
    tips: shapely.MultiPoint  # the arrowheads' points


@dataclass
class Parcel:
    label: str
    shape: BaseGeometry


@dataclass
class Sheet:
    profile: str  # drawing or map
    width: float
    height: float
    strokes: list[tuple[LineString, float]] = field(default_factory=list)
    fills: list[BaseGeometry] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    unscored: list[BaseGeometry] = field(default_factory=list)  # ink that is neither right nor wrong as a curve
    texts: list[Text] = field(default_factory=list)
    dimensions: list[Dimension] = field(default_factory=list)
    hatches: list[BaseGeometry] = field(default_factory=list)
    parcels: list[Parcel] = field(default_factory=list)
    buildings: list[Polygon] = field(default_factory=list)

    def draw(self, curve: Curve) -> None:
        """Ink a curve and expect it back as one entity."""
        self.curves.append(curve)
        self.strokes += [(piece, curve.weight) for piece in dashes(curve.path, PATTERNS[curve.style])]

    def annotate(self, path: LineString, weight: float) -> None:
        """Ink a line that belongs to a hatch, a dimension or a sign."""
        self.strokes.append((path, weight))
        self.unscored.append(path)

    def hatch(self, area: BaseGeometry, angle: float, spacing: float, weight: float) -> None:
        x, y = area.centroid.coords[0]
        reach = area.envelope.length / 2
        rules = shapely.MultiLineString(
            [[(x - reach, y + d), (x + reach, y + d)] for d in np.arange(-reach, reach, spacing)]
        )
        for piece in shapely.get_parts(affinity.rotate(rules, angle, (x, y)) & area):
            if piece.length > 0.2:
                self.annotate(piece, weight)

    def skew(self, angle: float) -> None:
        """Turn everything about the sheet's middle, as a careless feed into the scanner does."""

        def turn(shape: BaseGeometry) -> BaseGeometry:
            return affinity.rotate(shape, angle, (self.width / 2, self.height / 2))

        self.strokes = [(turn(path), weight) for path, weight in self.strokes]
        for shapes in (self.fills, self.unscored, self.hatches, self.buildings):
            shapes[:] = map(turn, shapes)
        for curve in self.curves:
            curve.path = turn(curve.path)
        for text in self.texts:
            text.box, text.angle = turn(text.box), (text.angle + angle) % 360
        for dimension in self.dimensions:
            dimension.tips = turn(dimension.tips)
        for parcel in self.parcels:
            parcel.shape = turn(parcel.shape)


def line(a: XY, b: XY, style: str = "continuous", weight: float = 0.35) -> Curve:
    return Curve("line", LineString([a, b]), style, weight)


def arc(center: XY, radius: float, start: float, end: float, style: str = "continuous", weight: float = 0.35) -> Curve:
    """An anticlockwise arc; a sweep of 360 degrees is a circle."""
    sweep = (end - start) % 360 or 360
    steps = max(8, int(np.radians(sweep) * np.sqrt(radius / 0.016)))  # chord error under 0.002 mm
    angles = np.radians(np.linspace(start, start + sweep, steps + 1))
    points = np.asarray(center) + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return Curve("circle" if sweep > 359.9 else "arc", LineString(points), style, weight)


def heading(degrees: float) -> np.ndarray:
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def bearing(vector: XY) -> float:
    return float(np.degrees(np.arctan2(vector[1], vector[0])))


def dashes(path: LineString, pattern: tuple[float, ...]) -> list[LineString]:
    """Cut a path into dashes, stretched so that it starts and ends on a long one."""
    if not pattern:
        return [path]
    repeats = max(1, round((path.length - pattern[0]) / sum(pattern)))
    marks = np.cumsum([0, *pattern * repeats, pattern[0]])
    marks *= path.length / marks[-1]
    return [shapely.ops.substring(path, a, b) for a, b in zip(marks[::2], marks[1::2], strict=True)]
