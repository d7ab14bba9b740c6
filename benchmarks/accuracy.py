"""python -m benchmarks.accuracy [SEED ...]: every figure, on each kind of sheet and quality of scan."""

from __future__ import annotations

import sys

import numpy as np
from redraft.converter import convert

from .cases import make, print_table
from .output import Output
from .score import Figures, score
from .sheets.scanner import SUFFIXES


def measure(kind: str, quality: str, seed: int) -> Figures:
    file, sheet = make(kind, quality, seed)
    return score(sheet, Output(convert(file, profile=sheet.profile, deskew=False)), 300)


def main() -> None:
    seeds = [int(seed) for seed in sys.argv[1:]] or [1]
    for kind in "part", "land", "town":
        runs = [[measure(kind, quality, seed) for seed in seeds] for quality in SUFFIXES]
        names = [name for name in runs[0][0] if all(name in figures for own in runs for figures in own)]
        rows = [[name, *(f"{np.mean([figures[name] for figures in own]):.3f}" for own in runs)] for name in names]
        print_table([kind, *SUFFIXES], rows)
        print()


if __name__ == "__main__":
    main()
