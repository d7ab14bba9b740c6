"""python -m benchmarks.samples: makes sample_drawings/ again. `truth` gives what is really on each."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from rasterio.crs import CRS

from .cases import invent
from .sheets.lettering import Pen
from .sheets.part import Drafter
from .sheets.scanner import scan
from .sheets.sheet import Sheet

FOLDER = Path(__file__).parent.parent / "sample_drawings"
DPI = 300
QUALITIES = {"bracket.jpg": "aged", "land_register.tif": "office", "town_plan.tif": "office"}
ORIGIN, METRES_PER_MM, EPSG = (652_000.0, 6_862_000.0), 1.0, 2154  # of the land register: 1:1000, in France


def _bracket(rng: np.random.Generator) -> Sheet:
    drafter = Drafter(Pen(), rng)
    drafter.sheet.width, drafter.sheet.height = 250, 140
    drafter.outline([(5, 5), (245, 5), (245, 135), (5, 135)], [0] * 4)
    drafter.plate(np.array([62.0, 76.0]))
    drafter.bush(np.array([185.0, 74.0]))
    drafter.text("BRACKET AND BUSH", (180, 20), height=5)
    drafter.text("Deburr all holes", (60, 16))
    return drafter.sheet


def truth(name: str) -> Sheet:
    """In millimetres on the scan."""
    rng = np.random.default_rng(7)
    sheet = _bracket(rng) if name == "bracket.jpg" else invent(name.partition("_")[0], (210, 148), rng)
    sheet.skew(0.6)
    return sheet


def main() -> None:
    for name, quality in QUALITIES.items():
        scan(truth(name), DPI, quality, FOLDER / name, np.random.default_rng(7))
    pixel = 25.4 / DPI * METRES_PER_MM
    x, y = ORIGIN[0] + pixel / 2, ORIGIN[1] + (round(148 * DPI / 25.4) - 0.5) * pixel
    (FOLDER / "land_register.tfw").write_text(f"{pixel}\n0\n0\n{-pixel}\n{x}\n{y}\n")
    (FOLDER / "land_register.prj").write_text(CRS.from_epsg(EPSG).to_wkt(version="WKT1_ESRI"))


if __name__ == "__main__":
    main()
