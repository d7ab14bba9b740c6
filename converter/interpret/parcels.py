"""Gathers faces into parcels and gives each its number, after Boatto et al. (1992)."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
import scipy.sparse
import shapely
from scipy.sparse.csgraph import connected_components, min_weight_full_bipartite_matching
from shapely import Polygon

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


def is_parcel_number(label: Label) -> bool:
    """Areas, bearings and distances have units, separators or decimals; a parcel's number has none."""
    return bool(_NUMBER.fullmatch(label.text.replace(" ", "")))


def is_name(label: Label) -> bool:
    return sum(map(str.isalpha, label.text)) >= max(3, 0.7 * len(label.text.replace(" ", "")))


def assemble_parcels(
    network: Network,
    built: set[int],
    ties: list[Tie],
    numbers: list[Number],
    names: list[Label],
    bridges: list[tuple[complex, float]],
    gauge: Gauge,
) -> list[Parcel]:
    faces, tree = network.faces, shapely.STRtree(network.faces)
    if not faces:
        return []
    links = [
        (int(a[0]), int(b[0]))
        for tie in ties
        for a, b in [[tree.query(shapely.Point(xy(z)), "within") for z in tie]]
        if len(a) and len(b)
    ]
    group_of = _groups(len(faces), links)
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
    group_of = _adopt(faces, tree, group_of, set(chosen), named, built, gauge)
    members = defaultdict(list)
    for face, group in zip(faces, group_of.tolist(), strict=True):
        members[group].append(face)
    uses = Counter(number.text for number in chosen.values())
    long_bridges = shapely.STRtree(
        [shapely.Point(xy(z)) for z, length in bridges if length > LONG_BRIDGE_PENS * gauge.pen]
    )
    parcels = []
    for group, own in members.items():
        polygon = max(
            shapely.get_parts(shapely.coverage_union_all(own) if len(own) > 1 else own[0]), key=lambda part: part.area
        )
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


def _groups(count: int, links: list[tuple[int, int]]) -> np.ndarray:
    first, second = np.array(links, int).reshape(-1, 2).T
    return connected_components(scipy.sparse.coo_array((np.ones(len(links)), (first, second)), (count, count)), False)[
        1
    ]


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
    numbered: set[int],
    named: set[int],
    built: set[int],
    gauge: Gauge,
) -> np.ndarray:
    """Unnumbered buildings, slivers and islands go to the parcel that has most of their outline."""
    group_of, hosts = group_of.copy(), islands(faces)
    for _ in range(3):  # a building may be reached only through another
        for group in sorted(set(group_of.tolist()) - numbered):
            own = np.flatnonzero(group_of == group).tolist()
            is_sliver = not any(is_building_size(faces[k], gauge) for k in own)
            is_island = all(k in hosts and group_of[hosts[k]] in numbered for k in own) and group not in named
            if not (is_sliver or is_island or all(k in built or not is_building_size(faces[k], gauge) for k in own)):
                continue
            shared: Counter[int] = Counter()
            for k in own:
                for j in tree.query(faces[k], "touches").tolist():
                    if group_of[j] != group and (length := (faces[k].boundary & faces[j].boundary).length):
                        shared[int(group_of[j])] += length * (1 if group_of[j] in numbered else 0.5 * is_sliver)  # type: ignore[assignment]
            if shared and max(shared.values()) > 0:
                group_of[own] = shared.most_common(1)[0][0]
    return group_of
