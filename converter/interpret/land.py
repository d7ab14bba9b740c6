"""Interprets a map: a planar network, its buildings squared, its faces gathered into numbered parcels."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import shapely

from ...models.drawing import Drawing
from ...models.entities import Building, Label, Parcel, Stroke
from ..raster.gauge import Gauge
from ..regularize.figures import propose_building
from ..regularize.relations import propose_shared_vertices
from ..regularize.solver import Problem
from ..trace.closing import close_network, extend_loose_ends, with_chords, without_dangling
from ..trace.joints import Linework, join_pieces
from ..trace.pieces import Piece, PieceIndex, as_complex, as_xy, cross, fit_piece, unit
from ..trace.probes import inked
from .arrows import barb_pieces
from .buildings import (
    clean_walls,
    hatched_faces,
    is_building_size,
    islands,
    looks_built,
    scraps_of_hatching,
    with_slivers,
    without_nicks,
)
from .colours import Picture, separate_inks, washed_faces
from .drafting import loose_arrowheads
from .faces import Network, build_network, is_street, solid_fills
from .findings import Findings
from .leaks import hidden_boundaries, leaking_faces
from .numbers import Number, is_name, is_parcel_number
from .parcels import Marks, assemble_parcels
from .pointers import find_pointers
from .signs import Tie, find_tildes, sign
from .strokes import make_strokes

FEWEST_NUMBERS = 3  # with fewer, the sheet is a town plan and has no parcels
FEWEST_CUT_LINES = 6
LONG_BRIDGE_PENS = 4.0  # a shorter gap is a nick, and not worth a person's look
FAINT_LINE = 50  # likelihood
WALL_PENS = 0.55  # how far squaring may move a wall: it stays on its ink
COLLINEAR_PX = 0.4  # a vertex this near the line between its neighbours is a junction, not a corner
BESIDE = 1.4  # its heights from a line to the middle of text that is written along it
OWN_JOINTS = 0.7  # share of an ink's joints that are with itself, above which it is a layer apart


def interpret_map(
    found: Findings,
    picture: Picture,
    named_inks: dict[str, np.ndarray],
    ties: list[Tie],
    *,
    regularize: bool,
) -> Drawing:
    gauge, markers, index = found.gauge, found.markers, PieceIndex(found.pieces)
    pointers = find_pointers(found, index)
    shafts = dict.fromkeys(piece for pointer in pointers for piece in pointer.pieces)
    barbs = barb_pieces([pointer.arrow for pointer in pointers], index, gauge.pen)
    walls, others = clean_walls(
        without_dangling([p for p in found.pieces if p not in shafts], barbs, index, gauge.pen, set(shafts)), found
    )
    pieces = walls + others
    edges = _scan_edges(pieces, found.darkness.shape, gauge.pen)
    linework = join_pieces(pieces + edges, found.darkness, found.tolerances, markers, unbridged=set(walls))
    linework = close_network(linework, found.darkness, lambda points: _is_traceable(points, found), gauge.pen)
    drawn = [k for k, piece in enumerate(linework.pieces) if all(piece.carrier is not edge.carrier for edge in edges)]
    inks, colours = separate_inks(linework.pieces, picture, named_inks)
    terrain = _overprinted_inks(linework, inks)
    bounding = [k for k, piece in enumerate(linework.pieces) if not piece.pattern and inks.get(k) not in terrain]
    tips = {pointer.label: pointer.arrow.tip - pointer.arrow.way * gauge.pen / 2 for pointer in pointers}
    numbers = [Number(label, tips.get(label)) for label in found.labels if is_parcel_number(label)]
    numbers = numbers if len(numbers) >= FEWEST_NUMBERS else []
    names = [label for label in found.labels if is_name(label) and label not in tips]
    network = build_network(linework, bounding)
    if leaking := leaking_faces(network, numbers, names):
        linework, before = extend_loose_ends(linework, leaking, gauge.pen), len(linework.pieces)
        linework = with_chords(linework, hidden_boundaries(leaking, numbers, found), gauge.pen)
        bounding += range(before, len(linework.pieces))
        drawn += range(before, len(linework.pieces))
        network = build_network(linework, bounding)
    built = _building_faces(network, found, picture, numbers, names)
    if regularize and built:
        seeds = shapely.point_on_surface([network.faces[k] for k in sorted(built)])
        linework = _squared(linework, bounding, [network.faces[k] for k in sorted(built)], gauge.pen)
        network = build_network(linework, bounding)
        built = set(shapely.STRtree(network.faces).query(seeds, "within")[1].tolist())
    tildes, tilde_signs = find_tildes(found.sorting, PieceIndex(linework.pieces), markers, gauge)
    bridges = [joint.at for joint in linework.joints if joint.bridged > LONG_BRIDGE_PENS * gauge.pen]
    parcels = assemble_parcels(network, built, Marks(numbers, names, tildes, ties, bridges), found)
    parcels = [_flag_if_cut(parcel, edges) for parcel in parcels]
    buildings = _buildings(network, built, parcels, gauge)
    scraps = scraps_of_hatching(linework.pieces, [building.polygon for building in buildings], found)
    strokes = make_strokes(
        linework, [k for k in drawn if k not in scraps], found.tolerances, found.mm_per_pixel, inks=inks
    )
    numbered = {parcel.label for parcel in parcels}
    strokes = _with_labels(
        strokes, [label for label in found.labels if label.text not in numbered and label not in tips]
    )
    open_heads, heads = loose_arrowheads([pointer.arrow for pointer in pointers])
    return Drawing(
        profile="map",
        strokes=(
            *strokes,
            *(Stroke(path=(piece.shape(),), role="leader") for p in pointers for piece in p.shaft),
            *open_heads,
        ),
        labels=tuple(found.labels),
        hatches=(*solid_fills(network, found.hollows), *heads),
        parcels=tuple(parcels),
        buildings=tuple(buildings),
        symbols=(
            *tilde_signs,
            *(sign("marker", complex(x, y), 2 * radius - gauge.pen + 0j) for x, y, radius in markers),
        ),
        inks=colours,
    )


def _overprinted_inks(linework: Linework, inks: dict[int, str]) -> set[str]:
    """Contours and streams run across parcels without bounding them: they seldom end on the other inks."""
    alone, met = Counter[str](), Counter[str]()
    for joint in linework.joints if inks else ():
        here = {inks[k] for k in joint.members}
        met.update(here)
        alone.update(here if len(here) == 1 else ())
    return {name for name in inks.values() if alone[name] >= OWN_JOINTS * met[name]} - {
        name for name, _ in Counter(inks.values()).most_common(1)
    }


def _is_traceable(points: np.ndarray, found: Findings) -> bool:
    """The sorter half sees a line there, or there is ink that is not just hatching."""
    middle = points[len(points) // 2 :][:1]
    if not (inked(found.all_ink, middle)[0] or found.sorting.at("line", as_xy(middle))[0] > FAINT_LINE // 2):
        return False  # most are refused here, at a fraction of the cost
    sorting, aside = found.sorting, 2j * found.gauge.pen * unit(points[-1] - points[0])
    is_hatching = np.minimum(*(sorting.at("hatched", as_xy(points + side * aside)) for side in (1, -1))) > 200
    return bool(
        ((sorting.at("line", as_xy(points)) > FAINT_LINE) | (inked(found.all_ink, points) & ~is_hatching)).mean() > 0.85
    )


def _scan_edges(pieces: list[Piece], shape: tuple[int, ...], pen: float) -> list[Piece]:
    """Where the map runs off the scan, the scan's edge closes what it cuts."""
    ends = as_xy(np.array([piece.end(side) for piece in pieces for side in (0, 1)], complex))
    if np.count_nonzero(np.minimum(ends, shape[::-1] - ends).min(1, initial=np.inf) < 2 * pen) < FEWEST_CUT_LINES:
        return []
    right, bottom = shape[1] - 1.0, shape[0] - 1.0
    corners = np.array([1 + 1j, right + 1j, complex(right, bottom), 1 + bottom * 1j])
    sides = [np.linspace(corners[k - 1], corners[k], 200) for k in range(4)]
    return [fit_piece(side, side, False, pen) for side in sides]


def _flag_if_cut(parcel: Parcel, edges: list[Piece]) -> Parcel:
    if any(parcel.polygon.dwithin(shapely.LineString(as_xy(edge.outline())), 0.5) for edge in edges):
        return replace(parcel, reason="; ".join(filter(None, [parcel.reason, "it is cut by the edge of the scan"])))
    return parcel


def _building_faces(
    network: Network, found: Findings, picture: Picture, numbers: list[Number], names: list[Label]
) -> set[int]:
    faces, gauge = network.faces, found.gauge
    if not faces:
        return set()
    tree = shapely.STRtree(faces)

    def holding(places: list[shapely.Point]) -> set[int]:
        return set(tree.query(places, "within")[1].tolist()) if places else set()

    solids = [fill.polygon for fill in solid_fills(network, found.hollows)]
    filled = hatched_faces(faces, found) | {k for k, face in enumerate(faces) if any(face is solid for solid in solids)}
    named = holding([shapely.Point(label.centre) for label in names])
    filled |= {k for k in washed_faces(faces, picture, gauge.pen) if faces[k].length ** 2 < 150 * faces[k].area}
    filled = {k for k in filled if is_building_size(faces[k], gauge)}
    hosts, numbered = islands(faces), holding([number.place for number in numbers])
    written, numbered = numbered | named, {k for k in numbered if not is_street(faces[k])}
    # Among numbered parcels only an island can be a building, since any other face may be a parcel.
    bare = {
        k
        for k, face in enumerate(faces)
        if k not in written
        and (hosts.get(k) in numbered or not numbers)
        and not any(is_building_size(shapely.Polygon(ring), gauge) for ring in face.interiors)
        and looks_built(face, gauge, is_island=k in hosts)
    }
    if len(filled) > len(bare):  # buildings on this sheet are filled, so an empty outline is a yard or a pool
        return filled
    return filled | {k for k in bare if hosts.get(k) not in filled | bare}


def _squared(linework: Linework, bounding: list[int], faces: list[shapely.Polygon], pen: float) -> Linework:
    problem = Problem(linework, lambda piece: WALL_PENS * pen)
    index = PieceIndex([linework.pieces[k] for k in bounding])
    for face in faces:
        near = index.tree.query(face.boundary, "dwithin", 1)
        band = face.boundary.buffer(1)
        along = shapely.length(shapely.intersection(index.tree.geometries[near], band))
        propose_building(problem, [bounding[k] for k in sorted(near[along > 2.6].tolist())])
    propose_shared_vertices(problem)
    return problem.solve()[0]


def _buildings(network: Network, built: set[int], parcels: list[Parcel], gauge: Gauge) -> list[Building]:
    tree, buildings = shapely.STRtree([parcel.polygon for parcel in parcels]), []
    slivers = shapely.STRtree([face for face in network.faces if not is_building_size(face, gauge)])
    for k in sorted(built):
        face = with_slivers(network.faces[k], slivers)
        polygon = without_nicks(shapely.simplify(face, COLLINEAR_PX), gauge.pen)
        sides = np.diff(as_complex(np.array(polygon.exterior.coords)))
        square = abs(np.cos(np.angle(sides / np.roll(sides, 1)))) < 1e-4
        model = (
            "rectangle"
            if square.all() and len(sides) == 4
            else "rectilinear"
            if square.all()
            else "partly rectilinear"
            if square.any()
            else "free"
        )
        parcel = next((parcels[j].label for j in tree.query(face.point_on_surface(), "within")), "")
        reason = "it lies in no numbered parcel" if parcels and not parcel else ""
        buildings.append(
            Building(polygon=polygon, rings=network.rings(polygon), parcel=parcel, model=model, reason=reason)
        )
    return buildings


def _with_labels(strokes: list[Stroke], labels: list[Label]) -> list[Stroke]:
    """Attach each string to the line that it is written along, if any."""
    lines = [shapely.LineString(stroke.points()) for stroke in strokes]
    tree, texts = shapely.STRtree(lines), {}
    for label in labels:
        centre, reads = shapely.Point(label.centre), cmath.exp(1j * math.radians(label.angle))
        near = tree.query(centre, "dwithin", BESIDE * label.height)
        for k in near[np.argsort(shapely.distance(tree.geometries[near], centre), kind="stable")].tolist():
            along = lines[k].project(centre)
            a, b = (
                complex(*lines[k].interpolate(max(0, along + step)).coords[0]) for step in (-label.height, label.height)
            )
            if abs(b - a) > label.height and abs(cross(reads, b - a)) < 0.2 * abs(b - a):
                texts.setdefault(k, []).append(label.text)
                break
    return [replace(stroke, label="; ".join(texts[k])) if k in texts else stroke for k, stroke in enumerate(strokes)]
