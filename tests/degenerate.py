"""Runs the pipeline on degenerate and random bitmaps, in a process of its own so that bounds can be checked."""

import sys
from pathlib import Path

import cv2
import numpy as np
from redraft.converter import convert
from redraft.exporters import export
from redraft.models import RedraftError


def bitmaps(rng, count):
    rows, columns = np.indices((200, 260))
    yield from (np.ones(shape, bool) for shape in [(1, 1), (1, 300), (300, 2), (200, 260)])
    yield from ((rows // side + columns // side) % 2 == 0 for side in (1, 3, 30))
    yield from (
        rows == 0,
        rows == columns,
        (rows == 9) & (columns == 9),
        rows % 9 == 0,
        rows < 100,
        columns[:3] % 40 < 20,
    )
    for _ in range(count):
        ink = np.zeros(rng.integers(20, 500, 2), np.uint8)
        for _ in range(rng.integers(1, 25)):
            a, b, c = rng.integers(-20, 480, (3, 2)).tolist()
            pen = int(rng.choice([1, 2, 3, 3, 5, 14]))
            match rng.integers(4):
                case 0:
                    cv2.polylines(ink, [np.array([a, b, c])], bool(pen % 2), 1, pen)
                case 1:
                    cv2.ellipse(ink, a, rng.integers(1, 120, 2).tolist(), c[0], 0, c[1] + 100, 1, pen)
                case 2:
                    cv2.rectangle(ink, a, b, 1, pen)
                case 3:
                    cv2.putText(ink, str(abs(b[0])), a, 0, 1, 1, 2)
        yield (ink > 0) ^ (rng.random(ink.shape) < rng.choice([0, 0.002]))


def main(folder, seed=1, count=30):
    for number, ink in enumerate(bitmaps(np.random.default_rng(seed), count)):
        cv2.imwrite(str(folder / "in.png"), np.where(ink, 0, 255).astype(np.uint8))
        for profile in "drawing", "map":
            try:
                drawing = convert(folder / "in.png", profile=profile, symbols=["diode"] * (number % 5 == 0))
            except RedraftError as error:
                print(type(error).__name__)
                continue
            assert all(np.isfinite(stroke.points()).all() for stroke in drawing.strokes)
            assert all(area.polygon.is_valid for area in (*drawing.parcels, *drawing.buildings))
            export(drawing, folder / ["out.dxf", "out.gpkg", "out.svg", "out.html"][number % 4])
            print("converted")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
