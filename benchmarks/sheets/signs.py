"""Invents sheets of symbols, drawn by a shaky hand at any angle and size, among lines and text."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import LineString

from .lettering import Lettering, write
from .sheet import Sheet, arc, heading, line

PEN, SIZE, CELL = 0.3, 9.0, 30.0  # millimetres; symbols are drawn from 0.7 to 1.4 times the size


def _ring(radius: float, start: float = 0, end: float = 360, x: float = 0) -> list:
    return list(arc((x * 50, 0), radius * 50, start, end).path.coords / np.float64(50))


# Strokes in a box one unit across. Each symbol's first stroke begins at a terminal, pointing west.
SYMBOLS = {
    "valve": [[(-0.5, 0), (-0.5, 0.3), (0.5, -0.3), (0.5, 0.3), (-0.5, -0.3), (-0.5, 0)]],
    "well": [[(-0.5, 0), (0.5, 0)], [(0, -0.5), (0, 0.5)], _ring(0.3)],
    "pump": [[(-0.5, 0), (0.25, 0.43), (0.25, -0.43), (-0.5, 0)], _ring(0.5)],
    "coil": [[(-0.5, 0), (-0.39, 0)], *(_ring(0.13, 0, 180, x) for x in (-0.26, 0, 0.26)), [(0.39, 0), (0.5, 0)]],
    "cell": [
        [(-0.5, 0), (-0.12, 0)],
        [(-0.12, -0.45), (-0.12, 0.45)],
        [(0.12, -0.2), (0.12, 0.2)],
        [(0.12, 0), (0.5, 0)],
    ],
    "flag_left": [[(-0.5, 0), (0.5, 0), (0.28, 0.45), (0.05, 0)]],
    "flag_right": [[(-0.5, 0), (0.5, 0), (0.28, -0.45), (0.05, 0)]],
    "hydrant": [[(-0.5, 0), (-0.2, 0)], [(-0.2, -0.3), (0.5, -0.3), (0.5, 0.3), (-0.2, 0.3), (-0.2, -0.3), (0.5, 0.3)]],
}
# Drawn too, but never taught.
STRANGERS = [
    [[(-0.5, -0.3), (0.5, -0.3), (0.5, 0.3), (-0.5, 0.3), (-0.5, -0.3)]],
    [_ring(0.45)],
    [[(-0.5, -0.3), (0.5, -0.3), (0, 0.5), (-0.5, -0.3)]],
    [[(-0.5, 0.4), (-0.2, -0.4), (0.1, 0.4), (0.5, -0.4)]],
]


@dataclass(frozen=True)
class Sign:
    name: str
    at: np.ndarray
    size: float


def _draw(
    sheet: Sheet, strokes: list, at: np.ndarray, angle: float, size: float, shake: float, rng: np.random.Generator
) -> np.ndarray:
    """Returns the place of its terminal."""
    waves, phases, sways = rng.normal(0, 5, (2, 3)), rng.uniform(0, 7, 3), rng.normal(0, shake, (3, 2))
    frame, placed = size * np.array([heading(angle), heading(angle + 90)]), []
    for stroke in strokes:
        points = shapely.get_coordinates(LineString(stroke).segmentize(0.05))
        placed.append(at + (points + np.sin(points @ waves + phases) @ sways) @ frame)
        sheet.annotate(LineString(placed[-1]), PEN)
    return placed[0][0]


def example(name: str, rng: np.random.Generator) -> Sheet:
    sheet = Sheet("drawing", SIZE + 3, SIZE + 3)
    _draw(sheet, SYMBOLS[name], np.full(2, SIZE / 2 + 1.5), 0, SIZE, 0.004, rng)
    return sheet


def symbol_sheet(size: tuple[float, float], lettering: Lettering, rng: np.random.Generator) -> tuple[Sheet, list[Sign]]:
    sheet, signs = Sheet("drawing", *size), []
    for x in np.arange(CELL, size[0] - CELL / 2, CELL):
        sheet.draw(line((x - CELL / 2, 5), (x - CELL / 2, size[1] - 5), weight=PEN))
        for y in np.arange(CELL, size[1] - CELL / 2, CELL):
            at, angle, own = (
                np.array([x, y]) + rng.uniform(-2, 2, 2),
                rng.uniform(0, 360),
                SIZE * 2 ** rng.uniform(-0.5, 0.5),
            )
            name = str(rng.choice(list(SYMBOLS))) if rng.random() < 0.85 else ""
            terminal = _draw(
                sheet, SYMBOLS[name] if name else STRANGERS[rng.integers(len(STRANGERS))], at, angle, own, 0.008, rng
            )
            signs += [Sign(name, at, own)] if name else []
            if rng.random() < 0.5:
                sheet.draw(line(terminal, terminal - heading(angle) * rng.uniform(6, 12), weight=PEN))
            text = f"{rng.choice(list('KPVR'))}{rng.integers(1, 99)}"
            write(sheet, lettering.shape(text, rng), text, at + heading(angle + 90) * (own / 2 + 4.5), 0, 2.8)
    return sheet, signs
