"""Shapes of strings, from a typeface or from a pen."""

from __future__ import annotations

from functools import reduce
from pathlib import Path
from typing import Protocol

import numpy as np
import shapely
from HersheyFonts import HersheyFonts
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath
from shapely import Polygon, affinity
from shapely.geometry.base import BaseGeometry

from .sheet import XY, Sheet, Text


class Lettering(Protocol):
    def shape(self, text: str, rng: np.random.Generator) -> BaseGeometry:
        """The string's ink, on the baseline y = 0, with capitals one unit high."""


class Typeface:
    """An outline font, emboldened where needed so that its strokes survive a scan."""

    def __init__(self, file: Path, embolden: float = 0.0) -> None:
        self.font, self.embolden = FontProperties(fname=file), embolden
        self.capital = TextPath((0, 0), "H", 100, self.font).get_extents().height

    def shape(self, text: str, rng: np.random.Generator) -> BaseGeometry:
        rings = [
            shapely.LinearRing(ring / self.capital) for ring in TextPath((0, 0), text, 100, self.font).to_polygons()
        ]
        rings.sort(key=lambda ring: -Polygon(ring).area)
        outer = rings[0].is_ccw

        def paint(ink: BaseGeometry, ring: shapely.LinearRing) -> BaseGeometry:
            area = shapely.make_valid(Polygon(ring))
            return ink | area if ring.is_ccw == outer else ink - area

        return reduce(paint, rings, Polygon()).buffer(self.embolden)


class Pen:
    """Hershey's plain alphabet, drawn with a pen: steadily as with a stencil, or with a hand's unsteadiness."""

    def __init__(self, unsteadiness: float = 0.0) -> None:
        self.font, self.unsteadiness = HersheyFonts(), unsteadiness
        self.font.load_default_font("futural")

    def _strokes(self, char: str) -> list[np.ndarray]:
        """In Hershey's units, where capitals run from 9 at the foot to -12 at the head."""
        if char == "Ø":
            return [*self._strokes("O"), np.array([(-8, 11), (8, -14)])]
        if char == "°":
            return [stroke * 0.35 - (0, 8) for stroke in self._strokes("O")]
        if char == "±":
            return [np.array(ends) for ends in ([(-7, -3), (7, -3)], [(0, -10), (0, 4)], [(-7, 9), (7, 9)])]
        return [np.array(stroke) for stroke in self.font.all_glyphs[char].strokes]

    def shape(self, text: str, rng: np.random.Generator) -> BaseGeometry:
        glyphs, x, slant = [], 0.0, rng.normal(0, 0.1 * self.unsteadiness)
        for char in text:
            if char == " ":
                x += 0.5
                continue
            bend = np.array([[0.85, 0], [slant, 1]]) + rng.normal(0, 0.035 * self.unsteadiness, (2, 2))
            strokes = [((stroke - (0, 9)) / (21, -21)) @ bend for stroke in self._strokes(char)]
            left, right = np.vstack(strokes)[:, 0].min(), np.vstack(strokes)[:, 0].max()
            shift = (x - left, rng.normal(0, 0.025 * self.unsteadiness))
            glyphs += [shapely.LineString(stroke + shift).buffer(0.048, quad_segs=3) for stroke in strokes]
            x += right - left + 0.26 + rng.normal(0, 0.04 * self.unsteadiness)
        return shapely.union_all(glyphs)


def place(shape: BaseGeometry, at: XY, angle: float, height: float) -> BaseGeometry:
    """Scale a string to `height`, centre it on `at` and turn it."""
    left, _, right, _ = shape.bounds
    centred = affinity.scale(affinity.translate(shape, -(left + right) / 2, -0.5), height, height, origin=(0, 0))
    return affinity.translate(affinity.rotate(centred, angle, (0, 0)), *at)


def write(sheet: Sheet, shape: BaseGeometry, text: str, at: XY, angle: float, height: float) -> None:
    sheet.fills.append(place(shape, at, angle, height))
    sheet.texts.append(Text(text, place(shape.envelope, at, angle, height), angle % 360))
