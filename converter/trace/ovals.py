"""The four-centre oval that a compass draws in place of an ellipse."""

from __future__ import annotations

import cmath
import math

import numpy as np

from ...models.geometry import Arc, Ellipse, Path
from .pieces import Points, xy

STEPS, NUDGE = 8, 1e-4


def fit_oval(points: Points, ellipse: Ellipse) -> tuple[Path, np.ndarray] | None:
    """Starting from the ellipse that fits the same points: four tangent arcs, and the points' distances from them."""
    minor, major = sorted((complex(*ellipse.first), complex(*ellipse.second)), key=abs)
    a, b = abs(major), abs(minor)
    # Centre, angle, half length, half width, and the radius of the two sharper arcs.
    oval = np.array([*ellipse.centre, cmath.phase(major), a, b, (b + 2 * b * b / a) / 3])
    for _ in range(STEPS):
        offsets = _offsets(points, oval)
        slopes = np.column_stack([(_offsets(points, oval + step) - offsets) / NUDGE for step in NUDGE * np.eye(6)])
        oval -= np.linalg.lstsq(slopes, offsets, rcond=None)[0]
        if not 0 < oval[5] < oval[4] - 0.5 < oval[3]:
            return None
    x, y, angle, a, b, sharp = oval.tolist()
    flat = _flat_radius(a, b, sharp)
    knot = a - sharp + sharp * cmath.exp(1j * math.atan2(flat - b, a - sharp))
    ring = [knot.conjugate(), a, knot, 1j * b, -knot.conjugate(), -a, -knot, -1j * b, knot.conjugate()]
    ring = [xy(complex(x, y) + z * cmath.exp(1j * angle)) for z in ring]
    return tuple(Arc(*ring[k : k + 3]) for k in range(0, 8, 2)), _offsets(points, oval)


def _flat_radius(a: float, b: float, sharp: float) -> float:
    """That of the arc across the minor axis which touches both sharper ones."""
    return (a * a + b * b - 2 * a * sharp) / (2 * (b - sharp))


def _offsets(points: Points, oval: np.ndarray) -> np.ndarray:
    x, y, angle, a, b, sharp = oval.tolist()
    local, flat = (points - complex(x, y)) * cmath.exp(-1j * angle), _flat_radius(a, b, sharp)
    folded = abs(local.real) + 1j * abs(local.imag)
    near, far = folded - (a - sharp), folded - 1j * (b - flat)
    return np.where(np.angle(near) < math.atan2(flat - b, a - sharp), abs(near) - sharp, abs(far) - flat)
