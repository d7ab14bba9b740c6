"""Draws parcels and buildings as a land-register sheet, in the conventions of Boatto et al. (1992).

A tilde across a line joins the two faces into one parcel; an arrow leads a number into a parcel too small for it.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np
import shapely
import shapely.ops
from scipy.cluster.hierarchy import DisjointSet
from shapely import LineString, Polygon, affinity
from shapely.geometry.base import BaseGeometry

from .land import GRID, invent_land, long_axis, polygons, room
from .lettering import Lettering, place, write
from .sheet import Curve, Parcel, Sheet, bearing, heading

PEN, FINE = 0.25, 0.15
STREETS = [
    "Tanners Row", "Rue des Lilas", "VIA AURELIA", "Orchard Lane", "Am Brunnen", "STATION ROAD", "Calle del Sol",
    "Ferry Walk", "Impasse Verte", "MARKET STREET",
]  # fmt: skip


def opened(shape: BaseGeometry, radius: float) -> BaseGeometry:
    """The shape without its parts narrower than twice the radius."""
    return shape.buffer(-radius, join_style="mitre").buffer(radius, join_style="mitre")


class Surveyor:
    def __init__(self, size: tuple[float, float], lettering: Lettering, rng: np.random.Generator) -> None:
        self.sheet = Sheet("map", *size)
        self.frame = shapely.box(12, 12, size[0] - 12, size[1] - 12)
        self.lettering, self.rng = lettering, rng
        self.boundaries: list[BaseGeometry] = [self.frame.boundary]
        self.taken: list[BaseGeometry] = []  # where no string may go

    def is_free(self, box: BaseGeometry) -> bool:
        return self.frame.contains(box) and not shapely.dwithin(self.taken, box, 1.2).any()

    def building(self, shape: Polygon, style: str) -> None:
        self.sheet.buildings.append(shape)
        self.boundaries.append(shape.boundary)
        self.taken.append(shape.buffer(-0.8))
        if style == "hatched":
            self.sheet.hatch(shape, long_axis(shape) + 45, self.rng.uniform(0.65, 0.9), FINE)
        elif style == "solid":
            self.sheet.fills.append(shape)

    def join_with_tildes(self, faces: list[Polygon]) -> bool:
        """Tie the faces together; False if a shared edge is too short to carry the sign."""
        groups = DisjointSet(range(len(faces)))
        for i, j in combinations(range(len(faces)), 2):
            shared = shapely.line_merge(faces[i].boundary & faces[j].buffer(0.02)).simplify(0.1)
            edges = [
                LineString(e) for p in shapely.get_parts(shared) for e in zip(p.coords, p.coords[1:], strict=False)
            ]
            edge = max(edges, key=lambda e: e.length, default=LineString())
            if edge.length < 3 or not groups.merge(i, j):
                continue
            t = np.linspace(-1, 1, 21)
            wave = LineString(np.column_stack([1.3 * t, 0.35 * np.sin(np.pi * t)]))
            turn = bearing(np.subtract(*edge.coords)) + 90 + self.rng.normal(0, 8)
            tilde = affinity.translate(affinity.rotate(wave, turn, (0, 0)), *edge.centroid.coords[0])
            self.sheet.annotate(tilde, PEN)
            self.taken.append(tilde)
        return groups.n_subsets == 1

    def number(self, text: str, land: Polygon) -> bool:
        """Write the number in the face, or beside it with an arrow; False if there is no room."""
        shape, height = self.lettering.shape(text, self.rng), self.rng.uniform(2.2, 3.6)
        centre, radius = room(land)
        angle = long_axis(land) + self.rng.normal(0, 4) if radius < 6 else self.rng.uniform(-90, 90)
        if set(text) <= set("01689"):  # reads as another number upside down
            angle = float(np.clip(angle, -70, 70))
        elif self.rng.random() < 0.2:
            angle += 180
        if radius > 1.1:
            height = min(height, max(2.2, 1.6 * radius))
            if self.rng.random() < 0.15:  # a careless hand: up against the boundary
                centre += heading(self.rng.uniform(0, 360)) * max(0, radius - height * 0.45)
            box = place(shape.envelope, centre, angle, height)
            if (box & land).area > 0.75 * box.area and self.is_free(box):
                write(self.sheet, shape, text, centre, angle, height)
                self.taken.append(box)
                return True
        lines = shapely.GeometryCollection(self.boundaries)
        for way in map(heading, self.rng.uniform(0, 360, 16)):
            at = centre + way * (radius + 7 + len(text))
            box = place(shape.envelope, at, 0, 2.4)
            shaft = LineString([centre, at]) - box.buffer(0.8)
            if not self.is_free(box | shaft.buffer(0.1)) or lines.dwithin(box, 0.6):
                continue
            write(self.sheet, shape, text, at, 0, 2.4)
            barbs = [centre + 1.3 * heading(bearing(way) + turn) for turn in (-22, 22)]
            self.sheet.annotate(shaft, PEN)
            self.sheet.annotate(LineString([barbs[0], centre, barbs[1]]), PEN)
            self.taken += [box, shaft]
            return True
        return False

    def name_streets(self, blocks: BaseGeometry) -> None:
        kerb = blocks.boundary
        for name in map(str, self.rng.permutation(STREETS)):
            shape, height = self.lettering.shape(name, self.rng), self.rng.uniform(2.5, 3.5)
            for s in self.rng.uniform(0, kerb.length, 150):
                a, b = (np.array(kerb.interpolate(d).coords[0]) for d in (s - 8, s + 8))
                angle = (bearing(b - a) + 90) % 180 - 90
                at = (a + b) / 2 + heading(angle + self.rng.choice([-90, 90])) * height
                box = place(shape.envelope, at, angle, height)
                if not blocks.intersects(box.buffer(-0.2)) and self.is_free(box):
                    write(self.sheet, shape, name, at, angle, height)
                    self.taken.append(affinity.scale(box, 1.6, 1.6))
                    break

    def footpaths(self, count: int) -> None:
        for _ in range(count * 20):
            turns = self.rng.uniform(0, 360) + np.cumsum(np.repeat(self.rng.normal(0, 1.2, 4), 20))
            start = self.rng.uniform(0, 1, 2) * (self.sheet.width, self.sheet.height)
            path = LineString(start + np.cumsum([heading(t) for t in turns], axis=0))
            if count and self.is_free(path):
                self.sheet.draw(Curve("other", path, "dashed", PEN))
                self.taken.append(path)
                count -= 1

    def finish(self) -> Sheet:
        for path in shapely.get_parts(shapely.line_merge(shapely.union_all(self.boundaries, grid_size=GRID))):
            self.sheet.draw(Curve("other", path, weight=PEN))
        return self.sheet


def land_register(size: tuple[float, float], style: str, lettering: Lettering, rng: np.random.Generator) -> Sheet:
    """Parcels that a reader could not make out either are inked but get the label '', which is not scored."""
    surveyor = Surveyor(size, lettering, rng)
    parcels, buildings = invent_land(surveyor.frame, rng)
    built = shapely.union_all(buildings)
    to_number = []
    for number, parcel in parcels:
        surveyor.boundaries.append(parcel.boundary)
        houses = opened(built & parcel, 0.6) & parcel
        slivers = polygons((parcel - houses) - opened(parcel - houses, 0.4).buffer(GRID, join_style="mitre"))
        houses = shapely.union_all(
            [houses, *(s.buffer(0.01, join_style="mitre") for s in slivers if s.dwithin(houses, 0.01))]
        )
        houses = [h for h in polygons(houses.simplify(0.05) & parcel) if h.area > 6]
        lands = [p for p in polygons(parcel - shapely.union_all(houses)) if p.area > 0.5]
        if not houses and parcel.area > 300 and rng.random() < 0.12:
            centre, way = room(parcel)[0], heading(long_axis(parcel) + 90) * parcel.length
            lands = polygons(shapely.ops.split(parcel, LineString([centre - way, centre + way])))
            surveyor.boundaries.append(LineString([centre - way, centre + way]) & parcel)
        for house in houses:
            # Solid ink against a boundary would hide it.
            surveyor.building(house, "hatched" if house.dwithin(parcel.boundary, 0.8) else style)
        joined = surveyor.join_with_tildes(lands + [h for h in houses if h.dwithin(parcel.boundary, 0.02)])
        legible = lands and joined and shapely.hausdorff_distance(parcel, opened(parcel, 0.35)) < 4
        to_number.append((number, parcel, max(lands, key=lambda p: room(p)[1]) if legible else None))
    for number, parcel, land in to_number:
        written = land is not None and room(land)[1] > 0.7 and surveyor.number(number, land)
        surveyor.sheet.parcels.append(Parcel(number if written else "", parcel))
    surveyor.name_streets(shapely.union_all([parcel for _, parcel in parcels]))
    surveyor.footpaths(2)
    return surveyor.finish()


def town_plan(size: tuple[float, float], lettering: Lettering, rng: np.random.Generator) -> Sheet:
    """Street blocks and bare building outlines, as on the sheets of Hori and Okazaki (1992)."""
    surveyor = Surveyor(size, lettering, rng)
    parcels, buildings = invent_land(surveyor.frame, rng)
    blocks = opened(shapely.union_all([p.buffer(0.05, join_style="mitre") for _, p in parcels]), 1) & surveyor.frame
    surveyor.boundaries.append(blocks.boundary)
    for house in polygons(opened(shapely.union_all(buildings), 0.6)):
        # One that meets the street twice would cut off a yard that looks just like a building.
        frontages = shapely.get_num_geometries(shapely.line_merge(blocks.boundary & house.buffer(0.3)))
        if house.area > 6 and frontages < 2 and surveyor.frame.contains_properly(house):
            surveyor.building(Polygon(house.exterior).simplify(0.05), "outline")
    surveyor.name_streets(blocks)
    return surveyor.finish()
