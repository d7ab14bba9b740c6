"""python -m benchmarks.symbols [SEED ...]: how many taught symbols are found, and how many are invented."""

from __future__ import annotations

import math
import sys
from pathlib import Path

import numpy as np
from redraft.converter import convert

from .cases import A3, WORK, print_table
from .sheets.lettering import Pen
from .sheets.scanner import SUFFIXES, scan
from .sheets.signs import SYMBOLS, example, symbol_sheet


def measure(quality: str, seed: int, size: tuple[float, float] = A3, folder: Path = WORK) -> tuple[int, int, int]:
    """How many were drawn, found under the right name, and reported falsely."""
    rng = np.random.default_rng(seed)
    (folder / "taught").mkdir(parents=True, exist_ok=True)
    for name in SYMBOLS:
        scan(example(name, rng), 300, "clean", folder / "taught" / f"{name}.png", rng)
    sheet, signs = symbol_sheet(size, Pen(0.5), rng)
    file = folder / f"symbols{SUFFIXES[quality]}"
    scan(sheet, 300, quality, file, rng)
    reported = convert(file, profile="drawing", deskew=False, symbols=folder / "taught").symbols
    found = sum(
        any(s.name == sign.name and math.dist(s.centre, sign.at) < sign.size / 2 for s in reported) for sign in signs
    )
    return len(signs), found, len(reported) - found


def main() -> None:
    seeds, rows = [int(seed) for seed in sys.argv[1:]] or [1, 2], []
    for quality in SUFFIXES:
        drawn, found, false = np.sum([measure(quality, seed) for seed in seeds], axis=0)
        rows.append([quality, str(drawn), f"{found / drawn:.1%}", f"{false / drawn:.1%}"])
    print_table(["scan", "symbols drawn", "found", "false"], rows)


if __name__ == "__main__":
    main()
