"""python -m benchmarks.reading FONTS: reading by angle and by size, and the trade between rejected and wrong.

FONTS is the folder that `python -m training fetch` fills. Only the families that training holds out are used.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from fontTools.ttLib import TTFont
from redraft.converter import convert

from training.sources import HELD_OUT_HANDS, HELD_OUT_PRINT, family_faces

from .cases import WORK, print_table
from .score import edit_distance, plain
from .sheets.lettering import Typeface, write
from .sheets.scanner import scan
from .sheets.sheet import Sheet, heading, line

WORDS = "Meadow Quarry BRIDGE Forge Harbour WASHER Spindle GARDEN Vineyard Bolt KEYWAY Pond".split()
HEIGHTS = 1.8, 2.5, 3.5, 5.0, 7.0  # millimetres, at 300 dpi
CELL, COLUMNS, ROWS = 42, 8, 6


@dataclass(frozen=True)
class Trial:
    is_hand: bool
    angle: float
    height: float
    is_touched: bool
    size: int
    errors: int
    confidence: float


def _phrase(rng: np.random.Generator) -> str:
    number = str(rng.integers(12, 9999))
    figures = [f"{rng.choice(['Ø', 'R', ''])}{rng.integers(1, 200)}.{rng.integers(10)}", f"{rng.integers(10, 90)}°"]
    return str(rng.choice([number, number, *figures, rng.choice(WORDS), rng.choice(WORDS)]))


def trials(font: Path, is_hand: bool, rng: np.random.Generator) -> list[Trial]:
    WORK.mkdir(parents=True, exist_ok=True)
    unpacked, file = TTFont(font), WORK / f"{font.stem}.ttf"  # matplotlib cannot read WOFF
    unpacked.flavor = None
    unpacked.save(file)
    sheet, lettering, planned = Sheet("map", CELL * COLUMNS, CELL * ROWS), Typeface(file, 0.006), []
    for cell in np.ndindex(COLUMNS, ROWS):
        text, at, height, angle = (
            _phrase(rng),
            (np.array(cell) + 0.5) * CELL,
            float(rng.choice(HEIGHTS)),
            rng.uniform(0, 360),
        )
        if set(text) <= set("01689"):  # nobody could tell which way up it is
            angle = rng.uniform(-70, 70) % 360
        write(sheet, lettering.shape(text, rng), text, at, angle, height)
        if is_touched := rng.random() < 0.3:
            through, way = (
                at + heading(angle + 90) * height * rng.uniform(-0.5, 0.5),
                heading(angle + rng.uniform(20, 160)),
            )
            sheet.draw(line(through - 18 * way, through + 18 * way, weight=0.25))
        planned.append((height, is_touched))
    scan(sheet, 300, "office", WORK / "reading.tif", rng)
    labels, found = convert(WORK / "reading.tif", profile="map").labels, []
    for true, (height, is_touched) in zip(sheet.texts, planned, strict=True):
        own = sorted(
            (t for t in labels if true.box.dwithin(shapely.Point(t.centre), 1)),
            key=lambda t: np.dot(t.centre, heading(true.angle)),
        )
        errors = min(len(true.text), edit_distance(plain(true.text), plain("".join(t.text for t in own))))
        found.append(
            Trial(
                is_hand,
                true.angle,
                height,
                is_touched,
                len(true.text),
                errors,
                min((t.confidence for t in own), default=-1),
            )
        )
    return found


def main() -> None:
    rng, fonts = np.random.default_rng(1), Path(sys.argv[1])
    families = HELD_OUT_PRINT + HELD_OUT_HANDS
    done = [
        trial for name in families for trial in trials(family_faces(fonts, name)[0][0], name in HELD_OUT_HANDS, rng)
    ]
    groups: dict[str, Callable[[Trial], bool]] = {
        "all": lambda t: True,
        **{f"turned {a}° to {a + 90}°": lambda t, a=a: a <= t.angle < a + 90 for a in range(0, 360, 90)},
        **{f"{h} mm high": lambda t, h=h: t.height == h for h in HEIGHTS},
        "crossed by a line": lambda t: t.is_touched,
    }
    rows = []
    for name, belongs in groups.items():
        exact = [[t.errors == 0 for t in done if belongs(t) and t.is_hand == hand] for hand in (False, True)]
        rows.append([name, *(f"{np.mean(own):.1%} of {len(own)}" for own in exact)])
    print_table(["strings read exactly", "print", "handwriting"], rows)
    total, rows = sum(t.size for t in done), []
    for threshold in 0, 0.5, 0.8, 0.9, 0.97, 0.99:
        kept = [t for t in done if t.confidence >= threshold]
        wrong, accepted = sum(t.errors for t in kept) / total, sum(t.size for t in kept) / total
        rows.append([f"{threshold}", f"{accepted - wrong:.1%}", f"{wrong:.2%}", f"{1 - accepted:.1%}"])
    print()
    print_table(["--review-below", "characters right", "wrong", "flagged or missed"], rows)
    rows = []
    for low, high in (0, 0.5), (0.5, 0.8), (0.8, 0.95), (0.95, 1.01):
        own = [t for t in done if low <= t.confidence < high]
        rows += (
            [
                [
                    f"{np.mean([t.confidence for t in own]):.2f}",
                    f"{np.mean([t.errors == 0 for t in own]):.2f}",
                    str(len(own)),
                ]
            ]
            if own
            else []
        )
    print()
    print_table(["mean confidence", "share read exactly", "strings"], rows)


if __name__ == "__main__":
    main()
