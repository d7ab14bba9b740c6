"""The stages of a conversion that follow preparation.py, in order.

Until the last, everything is in working pixels with y down.
"""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..models.drawing import METRES_PER_UNIT, Drawing, Profile
from ..models.entities import Stroke
from ..models.library import Blocks
from .fixes import fix_lettering, fix_pieces, fix_verdicts, fixes_for, read_fixes, unedited
from .interpret.colours import Picture, parse_inks
from .interpret.drafting import interpret_drawing
from .interpret.findings import Findings
from .interpret.land import interpret_map
from .interpret.profile import choose_profile
from .interpret.scale import nearest_usual_scale
from .interpret.strokes import nearest_pen
from .options import Options
from .placing import on_ground, on_paper, quarter_turn
from .preparation import Prepared, Progress, blank
from .raster.gauge import Gauge
from .raster.linework import fill_markers, hollow_solids, remove_signs
from .raster.sorter import LIKELY, Kind, Sorting
from .scan.georeference import Georeference
from .scan.textfiles import read_lines
from .symbols.finding import find_symbols, with_labels
from .symbols.templates import load_templates
from .text.hypotheses import ONE_CHARACTER, Vocabulary
from .text.lifting import lift, mend_lines
from .text.reading import Written, read_sheet
from .trace.freehand import trace_freehand
from .trace.joints import NO_MARKERS
from .trace.pieces import as_xy
from .trace.tracing import measure_skew, trace

GUESSWORK = 0.45  # confidence, for each word's worth of a reading, below which its ink is kept too
SIGNS: dict[Profile, tuple[Kind, ...]] = {"drawing": ("head",), "map": ("head", "hatched", "tilde")}


def run(prepared: Prepared, options: Options, progress: Progress) -> Drawing:
    source, ground, sorting, notes = prepared.source, prepared.ground, prepared.sorting, list(prepared.notes)
    gauge, zoom, darkness = prepared.sheet.gauge, prepared.sheet.zoom, prepared.sheet.darkness
    words = frozenset(read_lines(Path(options.words))) if options.words else frozenset()
    inks, templates = parse_inks(options.inks), load_templates(options.symbols)
    fixes, warnings = (
        fixes_for(read_fixes(file := Path(options.fixes)), file, source, zoom) if options.fixes else ([], [])
    )

    progress("reading text")
    written = read_sheet(
        darkness, sorting, gauge.text_height, Vocabulary(options.alphabet, words), options.review_below
    )
    written, lapsed = fix_lettering(written, fixes)
    warnings += lapsed
    all_ink, mm_per_pixel = darkness.copy(), 25.4 / source.dpi / zoom
    # A lone character may be part of a symbol, so it stays until they have been looked for.
    lone = [
        each
        for each in written
        if templates
        and each.band.length < ONE_CHARACTER * each.band.height
        and each.label
        and len(each.label.text) == 1
    ]
    unread = lift_lettering([each for each in written if each not in lone], darkness, sorting, gauge, mm_per_pixel)
    if templates:
        progress("finding symbols")
    symbols, lapsed = find_symbols(templates, darkness, gauge, zoom, fixes)
    warnings += lapsed
    in_symbols = [
        each for each in lone if any(abs(each.band.centre - complex(*s.centre)) < s.size / 2 for s in symbols)
    ]
    unread += lift_lettering([each for each in lone if each not in in_symbols], darkness, sorting, gauge, mm_per_pixel)
    labels = [each.label for each in written if each.label and each not in in_symbols]
    profile = _profile(options, ground, darkness, labels, notes)

    progress("tracing")
    remove_signs(darkness, sorting, SIGNS[profile])
    hollows = hollow_solids(darkness, sorting, gauge)
    markers = fill_markers(darkness, gauge) if profile == "map" else NO_MARKERS
    traced = trace(
        darkness, gauge.pen, is_map=profile == "map", is_obscured=lambda points: _is_obscured(points, sorting)
    )
    pieces, lapsed = fix_pieces(mend_lines(traced.pieces, labels, all_ink, traced.tolerances), fixes, gauge.pen)
    warnings += lapsed
    found = Findings(
        darkness,
        all_ink,
        sorting,
        gauge,
        mm_per_pixel,
        labels,
        pieces,
        unedited(traced.runs, fixes, gauge.pen),
        traced.tolerances,
        hollows,
    )

    progress("interpreting")
    skew = units_per_pixel = None
    if profile == "map":
        picture = Picture(source.picture, source.picture.shape[1] / source.columns / zoom)
        joins = [(fix.points[0], fix.points[1]) for fix in fixes if fix.kind == "join"]
        drawing = interpret_map(found, markers, picture, inks, joins, regularize=options.regularize)
    else:
        skew = measure_skew(pieces)
        drawing, units_per_pixel = interpret_drawing(found, skew, regularize=options.regularize)
    symbols = (*drawing.symbols, *with_labels(symbols, drawing))
    blocks = Blocks(
        {symbol.name for symbol in symbols}, {template.name: template.paths for template in reversed(templates)}
    )
    drawing, lapsed = fix_verdicts(
        replace(drawing, strokes=(*drawing.strokes, *unread), symbols=symbols, blocks=blocks), fixes, gauge.pen
    )
    warnings += lapsed
    if not any(drawing.counts().values()):
        raise blank(source)

    progress("placing")
    if ground:
        drawing = on_ground(drawing, source, zoom, prepared.stretch, ground)
        warnings += ground.warnings
        warnings += ["--scale has no effect on a georeferenced sheet"] if options.scale else []
    else:
        turn = _turn(drawing, skew, notes) if options.deskew and profile == "drawing" else 0.0
        scale = _scale(options, units_per_pixel, mm_per_pixel, notes, warnings)
        drawing = on_paper(drawing, source, zoom, turn=turn, scale=scale, units=options.units)
    return replace(drawing, notes=tuple(notes), warnings=tuple(warnings), _fixes=tuple(fix.record for fix in fixes))


def lift_lettering(
    written: list[Written], darkness: np.ndarray, sorting: Sorting, gauge: Gauge, mm_per_pixel: float
) -> list[Stroke]:
    """Erase all lettering from `darkness`, and trace what could not be read or was only guessed at."""
    strokes = []
    for each in written:
        ink, corner = lift(each.band, darkness, sorting)
        if each.label is None or each.label.confidence < GUESSWORK ** max(1, len(each.label.text) / 6):
            paths = trace_freehand(ink, min(gauge.pen, each.band.height / 6), corner)
            strokes += [
                Stroke(path=path, role="unread", weight=nearest_pen(gauge.fine_pen * mm_per_pixel)) for path in paths
            ]
    return strokes


def _is_obscured(points: np.ndarray, sorting: Sorting) -> np.ndarray:
    """Where lettering or a sign lay on a line, the sorter's guess stands in for its edges."""
    places = as_xy(points)
    over = np.max([sorting.at(kind, places) for kind in ("text", "head", "tilde")], axis=0)
    return np.minimum(over, sorting.at("line", places)) >= LIKELY


def _profile(
    options: Options, ground: Georeference | None, darkness: np.ndarray, labels: list, notes: list[str]
) -> Profile:
    if options.profile != "auto":
        return "map" if options.profile == "map" else "drawing"
    profile, reason = ("map", "it is georeferenced") if ground else choose_profile(darkness, labels)
    notes.append(f"taken as a {profile}, since {reason} (--profile sets it)")
    return profile


def _turn(drawing: Drawing, skew: float | None, notes: list[str]) -> float:
    turn = quarter_turn(drawing) + (skew or 0.0)
    if abs(math.degrees(turn)) >= 0.005:
        notes.append(f"turned by {math.degrees(turn):.2f}° to stand square (--no-deskew leaves it)")
    return turn


def _scale(
    options: Options, units_per_pixel: float | None, mm_per_pixel: float, notes: list[str], warnings: list[str]
) -> float:
    if options.scale != "auto":
        return options.fixed_scale() or 1.0
    if units_per_pixel is None:
        warnings.append("too few dimensions agree to give a scale, so the output is at paper size")
        return 1.0
    scale = nearest_usual_scale(units_per_pixel * METRES_PER_UNIT[options.units] * 1000 / mm_per_pixel)
    notes.append("its dimensions give a scale of " + (f"1:{scale:.4g}" if scale >= 1 else f"{1 / scale:.4g}:1"))
    return scale
