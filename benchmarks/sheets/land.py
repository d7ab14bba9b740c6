"""Invents land: streets, blocks cut into parcels, and buildings on some of them."""

from __future__ import annotations

import numpy as np
import shapely
import shapely.ops
from shapely import LineString, Polygon, affinity
from shapely.geometry.base import BaseGeometry

from .sheet import bearing, heading

GRID = 0.001  # millimetres
BLOCK_AREA, PARCEL_AREAS = 9000, (250, 1500)  # square millimetres on the paper


def polygons(shape: BaseGeometry) -> list[Polygon]:
    return [p for p in shapely.get_parts(shapely.get_parts(shape)) if p.geom_type == "Polygon" and not p.is_empty]


def long_axis(shape: BaseGeometry) -> float:
    sides = np.diff(np.array(shape.oriented_envelope.exterior.coords), axis=0)
    return (bearing(max(sides, key=np.linalg.norm)) + 90) % 180 - 90


def room(shape: BaseGeometry) -> tuple[np.ndarray, float]:
    """Centre and radius of the largest circle inside."""
    radius = shapely.maximum_inscribed_circle(shape, 0.05)
    return np.array(radius.coords[0]), radius.length


def _cut(shape: Polygon, spread: float, rng: np.random.Generator) -> LineString:
    """A line across the shape near its middle, with one slight bend."""
    axis = long_axis(shape)
    knee = shape.centroid.coords[0] + heading(axis) * rng.normal(0, 0.08) * np.sqrt(shape.area)
    across = axis + 90 + rng.normal(0, spread)
    bend = rng.choice([0, 0, rng.uniform(6, 20), -rng.uniform(6, 20)])
    return LineString([knee - heading(across) * shape.length, knee, knee + heading(across + bend) * shape.length])


def _blocks(area: Polygon, rng: np.random.Generator) -> list[Polygon]:
    if area.area < BLOCK_AREA:
        return [area]
    street = _cut(area, 16, rng).buffer(rng.uniform(2.8, 4), join_style="mitre")
    return [block for part in polygons(area - street) for block in _blocks(part, rng)]


def _parcels(block: Polygon, rng: np.random.Generator) -> list[Polygon]:
    if block.area < rng.uniform(*PARCEL_AREAS):
        return [block]
    return [
        parcel for part in polygons(shapely.ops.split(block, _cut(block, 5, rng))) for parcel in _parcels(part, rng)
    ]


def _house(parcel: Polygon, rng: np.random.Generator) -> Polygon:
    centre, radius = room(parcel)
    w, h = rng.uniform(0.6, 1.0) * min(radius, 14), rng.uniform(0.45, 0.6) * min(radius, 14)
    wings = [shapely.box(x, 0, x + w * 0.4, h * rng.uniform(1.4, 1.7)) for x in (0, w * 0.6)[: rng.integers(3)]]
    plan = affinity.translate(shapely.union_all([shapely.box(0, 0, w, h), *wings]).simplify(GRID), -w / 2, -h / 2)
    axis = long_axis(parcel)
    at = centre + heading(axis) * rng.choice([-1, 1]) * radius * 0.45
    return affinity.translate(affinity.rotate(plan, axis + 90 * rng.integers(4), (0, 0)), *at)


def invent_land(frame: Polygon, rng: np.random.Generator) -> tuple[list[tuple[str, Polygon]], list[Polygon]]:
    """Parcels, numbered as a surveyor would walk them, and buildings."""
    parcels = [
        shapely.set_precision(p, GRID) for block in _blocks(frame, rng) for p in _parcels(block, rng) if p.area > 20
    ]
    houses = [(parcel, _house(parcel, rng)) for parcel in parcels if rng.random() < 0.6]
    first = int(rng.integers(20, 900))
    buildings = [house for parcel, house in houses if house.area > 12 and parcel.buffer(-1).contains(house)]
    return [(str(first + k), parcel) for k, parcel in enumerate(parcels)], buildings
