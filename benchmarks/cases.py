"""The standard sheets: a kind, a quality of scan and a seed make one, always the same."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from .sheets.cadastre import land_register, town_plan
from .sheets.lettering import Pen
from .sheets.part import invent_drawing
from .sheets.scanner import SUFFIXES, scan
from .sheets.sheet import Sheet

WORK = Path("build/benchmarks")
A3, A0 = (420, 297), (1189, 841)


def invent(kind: str, size: tuple[float, float], rng: np.random.Generator) -> Sheet:
    """A `part` (always A3), a `land` register or a `town` plan."""
    if kind == "part":
        return invent_drawing(Pen(), rng)
    return land_register(size, "hatched", Pen(1), rng) if kind == "land" else town_plan(size, Pen(0.5), rng)


def make(
    kind: str, quality: str, seed: int, size: tuple[float, float] = A3, dpi: int = 300, folder: Path = WORK
) -> tuple[Path, Sheet]:
    """The scan, which is kept for next time, and its truth."""
    rng = np.random.default_rng(seed)
    sheet = invent(kind, size, rng)
    sheet.skew(rng.uniform(-0.9, 0.9))
    file = folder / f"{kind}-{quality}-{seed}-{size[0]:.0f}mm-{dpi}dpi{SUFFIXES[quality]}"
    if not file.exists():
        folder.mkdir(parents=True, exist_ok=True)
        scan(sheet, dpi, quality, file, rng)
    return file, sheet


def print_table(titles: list[str], rows: list[list[str]]) -> None:
    """In Markdown, as the manual has it."""
    for row in titles, ["---"] * len(titles), *rows:
        print("|", " | ".join(row), "|", flush=True)
