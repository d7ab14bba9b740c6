"""Interprets an engineering drawing: dimensions and hatches are taken out, and the rest is joined and regularised."""

from __future__ import annotations

import shapely

from ...models.drawing import Drawing
from ...models.entities import Hatch, Stroke
from ...models.geometry import polyline
from ..regularize.figures import propose_figure
from ..regularize.relations import propose_circles, propose_directions, propose_shared_vertices, propose_tangents
from ..regularize.solver import Problem
from ..trace.joints import Linework, join_pieces
from ..trace.pieces import PieceIndex
from ..trace.splitting import Tolerances
from .arrows import Arrow, barb_pieces, find_arrows, find_ticks
from .dimensions import find_dimensions
from .faces import build_network, solid_fills
from .findings import Findings
from .hatches import find_hatches
from .scale import check_dimensions
from .strokes import make_strokes, mark_frame, outline_walks


def interpret_drawing(found: Findings, skew: float | None, *, regularize: bool) -> tuple[Drawing, float | None]:
    """Also returns the written units in one pixel, if the dimensions agree on that."""
    gauge, darkness, tolerances = found.gauge, found.darkness, found.tolerances
    index = PieceIndex(found.pieces)
    arrows = find_arrows(found.sorting, found.all_ink, index, gauge) + find_ticks(index, gauge)
    dimensions, taken, spare_arrows = find_dimensions(arrows, found.labels, index, gauge, skew or 0.0)
    dimensions, units_per_pixel = check_dimensions(dimensions, gauge.pen)
    taken |= barb_pieces(arrows, index, gauge.pen)
    pieces = [piece for piece in found.pieces if piece not in taken]
    hatches, ruled = find_hatches(pieces, darkness, gauge, tolerances, skew or 0.0)
    linework = join_pieces([piece for piece in pieces if piece not in ruled], darkness, tolerances)
    linework, models = _regularised(linework, tolerances, skew) if regularize else (linework, {})
    members = list(range(len(linework.pieces)))
    strokes = mark_frame(make_strokes(linework, members, tolerances, found.mm_per_pixel, models=models), darkness.shape)
    loose_strokes, loose_fills = loose_arrowheads(spare_arrows)
    drawing = Drawing(
        profile="drawing",
        strokes=(*strokes, *loose_strokes),
        labels=tuple(found.labels),
        hatches=(*hatches, *_solids(linework, found.hollows), *loose_fills),
        dimensions=tuple(dimensions),
    )
    return drawing, units_per_pixel


def _regularised(linework: Linework, tolerances: Tolerances, skew: float | None) -> tuple[Linework, dict[int, str]]:
    problem = Problem(linework, lambda piece: tolerances.stray(piece.length) + 2.0 / (1 + piece.length / piece.width))
    propose_tangents(problem)
    loops = [walk.members for walk in outline_walks(linework, list(range(len(linework.pieces))), {}) if walk.is_closed]
    figures = [(figure, loop) for loop in loops if (figure := propose_figure(problem, loop))]
    propose_directions(problem, skew)
    propose_circles(problem)
    propose_shared_vertices(problem)
    linework, held = problem.solve()
    kept = set(map(id, held))
    return linework, {k: figure.model for figure, loop in figures if id(figure) in kept for k in loop}


def _solids(linework: Linework, hollows: list[shapely.Polygon]) -> list[Hatch]:
    if not hollows:
        return []
    network = build_network(linework, [k for k, piece in enumerate(linework.pieces) if not piece.pattern])
    return solid_fills(network, hollows)


def loose_arrowheads(arrows: list[Arrow]) -> tuple[list[Stroke], list[Hatch]]:
    """Heads that belong to no dimension are still ink."""
    strokes = [Stroke(path=polyline(a.head.corners), role="leader") for a in arrows if a.head.style == "open"]
    filled = [a.head.corners for a in arrows if a.head.style == "filled"]
    return strokes, [
        Hatch(polygon=shapely.Polygon(corners), rings=(polyline([*corners, corners[0]]),)) for corners in filled
    ]
