"""Gathers faces into parcels and gives each its number, after Boatto et al. (1992)."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
import scipy.sparse
import shapely
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...models.entities import Label, Parcel
from ..raster.gauge import Gauge
from ..trace.pieces import xy
from .buildings import is_building_size, islands
from .faces import Network
from .signs import Tie

_NUMBER = re.compile(r"(?:[A-Z]{2,3})?[1-9]\d{0,5}(?:[a-zA-Z½]|[/-]\d{1,4})?")
NUMBER_REACH = 0.7  # its heights outside a face that a careless number may lie
UNASSIGNED_COST = 10.0
RIVAL_HEIGHT = 0.75  # share of the winner's height from which another number in the same face is a rival
HOUSE_NUMBER = 0.72  # share of the usual height
STREET_INTRICACY = 110.0  # squared perimeter over area; a strip of 1 by 25, or a network
LONG_BRIDGE_PENS = 4.0


@dataclass(frozen=True)
class Number:
    label: Label
    tip: complex | None = None  # where an arrow carries it

    @property
    def text(self) -> str:
        return self.label.text.replace(" ", "")

    @property
    def place(self) -> shapely.Point:
        return shapely.Point(self.label.centre if self.tip is None else xy(self.tip))

    def reach(self, gauge: Gauge) -> Polygon:
        """Where its own ink is."""
        return self.label.box(0.25) if self.tip is None else self.place.buffer(5 * gauge.pen)


def is_parcel_number(label: Label) -> bool:
    """Areas, bearings and distances have units, separators or decimals; a parcel's number has none."""
    return bool(_NUMBER.fullmatch(label.text.replace(" ", "")))


def is_name(label: Label) -> bool:
    return sum(map(str.isalpha, label.text)) >= max(3, 0.7 * len(label.text.replace(" ", "")))


def leaking_faces(faces: list[Polygon], numbers: list[Number], names: list[Label]) -> list[Polygon]:
    """Those that hold a number and also another, or a street's name: a boundary must be broken."""
    tree = shapely.STRtree(faces)
    counts = Counter(int(k) for number in numbers for k in tree.query(number.place, "within"))
    named = {int(k) for label in names for k in tree.query(shapely.Point(label.centre), "within")}
    intricate = {k for k in named.intersection(counts) if faces[k].length ** 2 > STREET_INTRICACY / 3 * faces[k].area}
    return [faces[k] for k, count in sorted(counts.items()) if count > 1 or k in intricate]


def assemble_parcels(
    network: Network,
    built: set[int],
    joins: list[Tie],
    tildes: list[Tie],
    numbers: list[Number],
    names: list[Label],
    bridges: list[tuple[complex, float]],
    gauge: Gauge,
) -> list[Parcel]:
    faces, tree = network.faces, shapely.STRtree(network.faces)
    if not faces:
        return []
    group_of = _tie_faces(tree, joins, tildes, numbers)
    usual = float(np.percentile([number.label.height for number in numbers], 75)) if numbers else 1.0
    # Small numbers on buildings are house numbers.
    numbers = [
        n
        for n in numbers
        if n.label.height > HOUSE_NUMBER * usual
        or n.tip is not None
        or not built.intersection(tree.query(n.place, "within").tolist())
    ]
    chosen, rivals = _assign(numbers, usual, faces, tree, group_of, gauge)
    named = {int(group_of[k]) for label in names for k in tree.query(shapely.Point(label.centre), "within")}
    guessed = shapely.STRtree(
        [shapely.Point(xy(z)).buffer(length + gauge.pen, 4) for z, length in bridges if length > gauge.pen]
    )
    group_of = _adopt(faces, tree, group_of, chosen, named, built, guessed, gauge)
    members = defaultdict(list)
    for face, group in zip(faces, group_of.tolist(), strict=True):
        members[group].append(face)
    uses = Counter(number.text for number in chosen.values())
    long_bridges = shapely.STRtree(
        [shapely.Point(xy(z)) for z, length in bridges if length > LONG_BRIDGE_PENS * gauge.pen]
    )
    parcels = []
    for group, own in members.items():
        polygon = max(shapely.get_parts(shapely.union_all(own)), key=lambda part: part.area)
        number = chosen.get(group)
        if number is None and (group in named or _is_no_parcel(polygon, gauge)):
            continue
        doubts = {
            "no number": number is None,
            f"two numbers: also {', '.join(rivals[group])}": bool(rivals[group]),
            "the number is used twice": number is not None and uses[number.text] > 1,
            "unsure reading of the number": number is not None and number.label.review,
            "a gap in its boundary was bridged": len(long_bridges.query(polygon.boundary, "dwithin", 0.5)) > 0,
            "its outline is as intricate as a street's": number is not None
            and polygon.exterior.length**2 > 3 * STREET_INTRICACY * polygon.area,
        }
        label, confidence = (number.text, number.label.confidence) if number else ("", 0.0)
        reason = "; ".join(doubt for doubt, holds in doubts.items() if holds)
        parcels.append(
            Parcel(polygon=polygon, rings=network.rings(polygon), label=label, confidence=confidence, reason=reason)
        )
    return parcels


def _tie_faces(tree: shapely.STRtree, joins: list[Tie], tildes: list[Tie], numbers: list[Number]) -> np.ndarray:
    """The group of each face. A person's join always holds; a tilde between two numbered faces was no tilde."""
    group_of = np.arange(len(tree.geometries))
    numbered = {int(k) for number in numbers for k in tree.query(number.place, "within")}
    for rank, tie in enumerate(joins + tildes):
        groups = {int(group_of[k]) for z in tie for k in tree.query(shapely.Point(xy(z)), "within")}
        if len(groups) == 2 and (rank < len(joins) or not groups <= numbered):
            kept, other = sorted(groups, key=lambda group: group not in numbered)
            group_of[group_of == other] = kept
    return group_of


def _is_no_parcel(polygon: Polygon, gauge: Gauge) -> bool:
    """A sliver, a street, or the margin around the mapped land."""
    holes = sum(Polygon(ring).area for ring in polygon.interiors)
    return (
        not is_building_size(polygon, gauge)
        or polygon.length**2 > STREET_INTRICACY * polygon.area
        or holes > polygon.area
    )


def _assign(
    numbers: list[Number], usual: float, faces: list[Polygon], tree: shapely.STRtree, group_of: np.ndarray, gauge: Gauge
) -> tuple[dict[int, Number], dict[int, list[str]]]:
    """The number of each group by optimal assignment, and the numbers in it that lost."""
    costs: dict[tuple[int, int], float] = {}
    for row, number in enumerate(numbers):
        label, place = number.label, number.place
        box = label.box() if number.tip is None else place.buffer(gauge.pen)
        # Small, unsure or lettered strings give way to plain tall numbers.
        merit = 3 * np.clip(1 - label.height / usual, 0, 1) + (1 - label.confidence) + 0.5 * (not number.text.isdigit())
        for k in tree.query(place, "dwithin", NUMBER_REACH * label.height * (number.tip is None)).tolist():
            share = (faces[k] & box).area / box.area
            cost = 1 + merit + 6 * (1 - share) + 2 * (not is_building_size(faces[k], gauge))
            if share > 0.12:
                costs[row, int(group_of[k])] = min(cost, costs.get((row, int(group_of[k])), np.inf))
    spare = int(group_of.max()) + 1
    costs |= {(row, spare + row): UNASSIGNED_COST for row in range(len(numbers))}
    chosen, rivals = {}, defaultdict(list)
    if numbers:
        matrix = scipy.sparse.csr_array(
            (list(costs.values()), np.array(list(costs), np.int32).T), (len(numbers), spare + len(numbers))
        )
        matches = list(zip(*min_weight_full_bipartite_matching(matrix), strict=True))
        chosen = {int(group): numbers[row] for row, group in matches if group < spare}
        for loser in (numbers[row] for row, group in matches if group >= spare):
            for group in group_of[tree.query(loser.place, "within")].tolist():
                if (
                    group in chosen
                    and loser.label.height > RIVAL_HEIGHT * chosen[group].label.height
                    and loser.text != chosen[group].text
                ):
                    rivals[group].append(loser.text)
    return chosen, rivals


def _adopt(
    faces: list[Polygon],
    tree: shapely.STRtree,
    group_of: np.ndarray,
    numbered: dict[int, Number],
    named: set[int],
    built: set[int],
    guessed: shapely.STRtree,
    gauge: Gauge,
) -> np.ndarray:
    """Unnumbered buildings, slivers and islands go to the parcel that has most of their outline."""
    group_of, hosts = group_of.copy(), islands(faces)
    for _ in range(3):  # a building may be reached only through another
        for group in sorted(set(group_of.tolist()) - set(numbered)):
            own = np.flatnonzero(group_of == group).tolist()
            is_sliver = not any(is_building_size(faces[k], gauge) for k in own)
            is_island = all(k in hosts and group_of[hosts[k]] in numbered for k in own) and group not in named
            is_dependent = (
                is_sliver or is_island or all(k in built or not is_building_size(faces[k], gauge) for k in own)
            )
            edges: dict[int, list[BaseGeometry]] = defaultdict(list)
            for k in own:
                for j in tree.query(faces[k], "touches").tolist():
                    if group_of[j] != group and (is_sliver or group_of[j] in numbered):
                        edges[int(group_of[j])].append(faces[k].boundary & faces[j].boundary)
            claims = {}
            for other, shared in edges.items():
                length = float(shapely.length(shared).sum())
                weak = (
                    [*guessed.geometries[np.unique(guessed.query(shared)[1])], numbered[other].reach(gauge)]
                    if other in numbered
                    else []
                )
                if (
                    group not in named
                    and shapely.length(shapely.intersection(shared, shapely.union_all(weak))).sum() > 0.6 * length > 0
                ):
                    claims[other] = (
                        np.inf
                    )  # all that parts them is a bridged gap, or a stroke of the number or its arrow
                elif is_dependent and length:
                    claims[other] = length * (1 if other in numbered else 0.5)
            if claims:
                group_of[own] = max(claims, key=lambda other: claims[other])
    return group_of
