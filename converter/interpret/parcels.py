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
from ..trace.pieces import as_complex, point_shapes, xy
from ..trace.probes import inked
from .buildings import is_building_size, islands
from .faces import Network
from .signs import Tie

_NUMBER = re.compile(r"(?:[A-Z]{2,3})?[1-9]\d{0,5}(?:[a-zA-Z½]|[/-]\d{1,4})?")
NUMBER_REACH = 0.7  # its heights outside a face that a careless number may lie
UNASSIGNED_COST = 10.0
RIVAL_HEIGHT = 0.75  # share of the winner's height from which another number in the same face is a rival
HOUSE_NUMBER = 0.72  # share of the usual height
STREET_INTRICACY = 110.0  # squared perimeter over area; a strip of 1 by 25, or a network
SURROUNDED = 0.6  # share of a building's outline that a parcel must have to own it without a tilde
YARD_SHARE = 0.35  # share of a narrow strip's outline that is a building's wall, from which it is that building's yard
SEVERAL_SECTIONS = 0.05  # share of the numbers that are repeated
SMALLEST_UNNUMBERED = 0.01  # share of the usual parcel; a smaller loop is a marker or the eye of a letter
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
    intricate = {k for k in named.intersection(counts) if _is_intricate(faces[k], STREET_INTRICACY / 3)}
    return [faces[k] for k, count in sorted(counts.items()) if count > 1 or k in intricate]


def hidden_boundaries(leaking: list[Polygon], numbers: list[Number], ink: np.ndarray) -> list[tuple[complex, complex]]:
    """A short boundary may have been lifted with the number written over it. It shows as straight ink from one
    side of the face to the other."""
    chords = []
    for face in leaking:
        for label in (number.label for number in numbers if number.tip is None and face.contains(number.place)):
            rim = as_complex(shapely.get_coordinates((face.boundary & label.box(0.9)).segmentize(1.5)))[:400]
            first, second = (rim[k] for k in np.triu_indices(len(rim), 1))
            for share in (0.5, 0.25, 0.75, *np.linspace(0.04, 0.96, 24)):
                is_inked = inked(ink, first + share * (second - first)) & (abs(second - first) > 0.6 * label.height)
                first, second = first[is_inked], second[is_inked]
            crosses = shapely.distance(point_shapes((first + second) / 2), face.boundary) > 0.3 * abs(second - first)
            if crosses.any():
                middles = (first + second)[crosses] / 2
                usual = np.flatnonzero(crosses)[abs(middles[:, None] - middles).sum(1).argmin()]
                chords.append((complex(first[usual]), complex(second[usual])))
    return chords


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
        + [shapely.Point(xy((a + b) / 2)).buffer(0.55 * gauge.text_height, 4) for a, b in tildes]
    )
    group_of, doubtful = _adopt(tree, group_of, chosen, named, built, guessed, gauge)
    members = defaultdict(list)
    for face, group in zip(faces, group_of.tolist(), strict=True):
        members[group].append(face)
    doubled = _doubled(list(chosen.values()))
    long_bridges = shapely.STRtree(
        [shapely.Point(xy(z)) for z, length in bridges if length > LONG_BRIDGE_PENS * gauge.pen]
    )
    parcels = []
    for group, own in members.items():
        polygon = max(shapely.get_parts(shapely.union_all(own)), key=lambda part: part.area)
        number = chosen.get(group)
        if number is None and (group in named or is_street(polygon) or not is_building_size(polygon, gauge)):
            continue
        doubts = {
            "no number": number is None,
            f"two numbers: also {', '.join(rivals[group])}": bool(rivals[group]),
            "the number is used twice": number in doubled,
            "unsure reading of the number": number is not None and number.label.review,
            "a building on its boundary may be a neighbour's": group in doubtful,
            "a gap in its boundary was bridged": len(long_bridges.query(polygon.boundary, "dwithin", 0.5)) > 0,
            "its outline is as intricate as a street's": number is not None
            and polygon.exterior.length**2 > 3 * STREET_INTRICACY * polygon.area,
        }
        label, confidence = (number.text, number.label.confidence) if number else ("", 0.0)
        reason = "; ".join(doubt for doubt, holds in doubts.items() if holds)
        parcels.append(
            Parcel(polygon=polygon, rings=network.rings(polygon), label=label, confidence=confidence, reason=reason)
        )
    areas = [parcel.polygon.area for parcel in parcels if parcel.label]
    least = SMALLEST_UNNUMBERED * float(np.median(areas)) if areas else 0
    return [parcel for parcel in parcels if parcel.label or parcel.polygon.area > least]


def _doubled(numbers: list[Number]) -> set[Number]:
    """A sheet of several sections repeats its numbers. There only one that is out of its neighbours' run is suspect."""
    uses = Counter(number.text for number in numbers)
    repeated = {number for number in numbers if uses[number.text] > 1}
    if len(repeated) < max(12, SEVERAL_SECTIONS * len(numbers)):
        return repeated
    plain = [number for number in numbers if number.text.isdecimal()]
    places, values = np.array([complex(*n.label.centre) for n in plain]), np.array([int(n.text) for n in plain])

    def is_in_run(number: Number) -> bool:
        steps = abs(values[np.argsort(abs(places - complex(*number.label.centre)))[1:9]] - int(number.text))
        return bool(0 < steps.min() <= 5)

    return {number for number in repeated if not (number.text.isdecimal() and is_in_run(number))}


def _tie_faces(tree: shapely.STRtree, joins: list[Tie], tildes: list[Tie], numbers: list[Number]) -> np.ndarray:
    """The group of each face. A person's join of neighbours holds; a tilde between numbered faces was none."""
    group_of = np.arange(len(tree.geometries))
    numbered = {int(k) for number in numbers for k in tree.query(number.place, "within")}
    for rank, tie in enumerate(joins + tildes):
        groups = {int(group_of[k]) for z in tie for k in tree.query(shapely.Point(xy(z)), "within")}
        if len(groups) != 2:
            continue
        one = np.flatnonzero(group_of == min(groups)).tolist()
        if max(groups) in _shared_edges(one, tree, group_of) if rank < len(joins) else not groups <= numbered:
            kept, other = sorted(groups, key=lambda group: group not in numbered)
            group_of[group_of == other] = kept
    return group_of


def is_street(polygon: Polygon) -> bool:
    """Or the margin around the mapped land."""
    holes = sum(Polygon(ring).area for ring in polygon.interiors)
    return _is_intricate(polygon, STREET_INTRICACY) or holes > polygon.area


def _is_intricate(polygon: Polygon, limit: float) -> bool:
    """Whether its squared perimeter, holes included, exceeds `limit` times its area."""
    return polygon.length**2 > limit * polygon.area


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
            cost = (
                1
                + merit
                + 6 * (1 - share)
                + 2 * (not is_building_size(faces[k], gauge))
                + 3 * _is_intricate(faces[k], 3 * STREET_INTRICACY)
            )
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
    tree: shapely.STRtree,
    group_of: np.ndarray,
    numbered: dict[int, Number],
    named: set[int],
    built: set[int],
    guessed: shapely.STRtree,
    gauge: Gauge,
) -> tuple[np.ndarray, set[int]]:
    """Unnumbered buildings, yards, slivers and islands go to the parcel that has most of their outline.

    Also returns the parcels that took a building which might as well be a neighbour's.
    """
    faces, group_of, doubtful = list(tree.geometries), group_of.copy(), set()
    hosts, is_sliver = islands(faces), [not is_building_size(face, gauge) for face in faces]
    for _ in range(2):  # a building may be reached only through another
        for group in sorted(set(group_of.tolist()) - set(numbered)):
            own = np.flatnonzero(group_of == group).tolist()
            is_island = group not in named and all(
                k in hosts and group_of[hosts[k]] in numbered and not is_street(faces[hosts[k]]) for k in own
            )
            is_scrap = all(is_sliver[k] for k in own)
            is_yard = len(own) == 1 and 4 * faces[own[0]].area / faces[own[0]].length < gauge.text_height
            claims = {}
            for other, edge in _shared_edges(own, tree, group_of).items():
                if other in numbered and group not in named and _is_guessed(edge, numbered[other], guessed, gauge):
                    claims[other] = np.inf
                elif (
                    is_scrap
                    or (
                        is_yard
                        and other in numbered
                        and _along_buildings(edge, other, tree, group_of, built) > YARD_SHARE * faces[own[0]].length
                    )
                    or (other in numbered and (is_island or all(k in built or is_sliver[k] for k in own)))
                ):
                    claims[other] = edge.length * (1 if other in numbered else 0.5)
            if claims:
                group_of[own] = taker = max(claims, key=lambda other: claims[other])
                if (
                    not is_scrap
                    and not is_island
                    and claims[taker] < SURROUNDED * shapely.union_all(tree.geometries[own]).length
                ):
                    doubtful.add(taker)
    return group_of, doubtful


def _along_buildings(
    edge: BaseGeometry, group: int, tree: shapely.STRtree, group_of: np.ndarray, built: set[int]
) -> float:
    """The length of an edge that is the wall of one of the group's buildings."""
    return sum(
        float(shapely.length(edge & tree.geometries[k]))
        for k in tree.query(edge).tolist()
        if k in built and group_of[k] == group
    )


def _shared_edges(own: list[int], tree: shapely.STRtree, group_of: np.ndarray) -> dict[int, BaseGeometry]:
    parts = defaultdict(list)
    for k in own:
        others = [j for j in tree.query(tree.geometries[k], "touches").tolist() if group_of[j] != group_of[k]]
        for j, edge in zip(
            others,
            shapely.intersection(shapely.boundary(tree.geometries[k]), shapely.boundary(tree.geometries[others])),
            strict=True,
        ):
            parts[int(group_of[j])] += [part for part in shapely.get_parts(edge) if part.length]
    return {group: shapely.MultiLineString(lines) for group, lines in sorted(parts.items()) if lines}


def _is_guessed(edge: BaseGeometry, number: Number, guessed: shapely.STRtree, gauge: Gauge) -> bool:
    """Whether all that parts two faces is a bridged gap, or a stroke of the number or its arrow."""
    weak = shapely.union_all([*guessed.geometries[guessed.query(edge)], number.reach(gauge)])
    return float(shapely.length(edge & weak)) > 0.6 * edge.length
