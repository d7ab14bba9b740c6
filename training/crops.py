"""Examples for the recogniser: strings cut out as the converter cuts them, lines and neighbours included."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from .defects import Scanner
from .glyphs import CAP
from .scenes import Draughtsman
from .scribe import MIDDLE, Scribe, Written

ROWS, CROP_CAP = 32, 19  # pixels: a crop's height, and its capitals'
UPRIGHT, INVERTED, NOT_TEXT = range(3)


@dataclass
class Crop:
    darkness: np.ndarray
    label: str
    kind: int


class Cutter:
    def __init__(self, scribe: Scribe) -> None:
        self.scribe, self.rng, self.scanner = scribe, scribe.rng, Scanner(scribe.rng)
        self._draughtsman = Draughtsman(scribe)
        self._line_work = self._draughtsman.line_work()
        self._previous = scribe.write()

    def crop(self) -> Crop:
        rng = self.rng
        kind = rng.choices([UPRIGHT, INVERTED, NOT_TEXT], [82, 11, 7])[0]
        written = self.scribe.write()
        ink = self._graphics() if kind == NOT_TEXT else self._framed(written)
        self._previous = written
        resolution = rng.triangular(0.6, 1.6, 1)  # capitals of 19 to 51 pixels on the scan
        size = min(1900, max(8, round(ink.shape[1] * resolution))), round(ink.shape[0] * resolution)
        scanned = self.scanner.scan(cv2.resize(ink, size))
        darkness = cv2.resize(scanned, (max(12, round(size[0] * ROWS / size[1])), ROWS), interpolation=cv2.INTER_AREA)
        if rng.random() < 0.08:  # a coarse scan
            darkness = cv2.GaussianBlur(darkness, (0, 0), rng.uniform(0.5, 1))
        darkness = darkness / max(0.3, float(darkness.max()))
        return Crop(darkness[::-1, ::-1] if kind == INVERTED else darkness, written.label * (kind == UPRIGHT), kind)

    def _graphics(self, columns: int = 0) -> np.ndarray:
        if self.rng.random() < 0.03:
            self._line_work = self._draughtsman.line_work()
        rows, side = round(ROWS * CAP / CROP_CAP), len(self._line_work)
        columns = min(columns or self.rng.randint(30, 160), side - 1)
        top, left = self.rng.randrange(side - rows), self.rng.randrange(side - columns)
        return self._line_work[top : top + rows, left : left + columns]

    def _framed(self, written: Written) -> np.ndarray:
        """The string as a detector would box it: a little off in place, size and angle."""
        rng, rows = self.rng, round(ROWS * CAP / CROP_CAP)
        scale, length = rng.triangular(0.78, 1.22, 1), written.right - written.left
        before, after = (rng.uniform(0.12, 0.6) * CAP for _ in range(2))
        columns = round(length * scale + before + after)
        centre = (written.left + written.right) / 2, MIDDLE
        turn = cv2.getRotationMatrix2D(centre, rng.gauss(0, min(8, 220 / max(length, 1))), scale)
        turn[:, 2] += np.array([before + length * scale / 2, rows / 2 + rng.gauss(0, 2)]) - centre
        ink = cv2.warpAffine(written.ink, turn, (columns, rows))
        if rng.random() < 0.15:  # the next row of a paragraph
            beside = np.array([[1, 0, -rng.uniform(0, 40)], [0, 1, rows / 2 - MIDDLE]])
            beside[1, 2] += rng.choice([-1, 1]) * rng.uniform(1.2, 1.5) * CAP * scale
            ink = np.maximum(ink, cv2.warpAffine(self._previous.ink, beside, (columns, rows)))
        lines = np.zeros(ink.shape, np.uint8)
        for _ in range(rng.choices([0, 1, 2, 3], [42, 33, 17, 8])[0]):
            self._rule(lines)
        if rng.random() < 0.04:
            spacing, lean = rng.uniform(9, 30), rng.choice([-1, 1]) * rng.uniform(0.5, 1.5) * rows
            for x in np.arange(-2 * rows, columns + 2 * rows, spacing):
                cv2.line(lines, (int(x), 0), (int(x + lean), rows), 220, 1, cv2.LINE_AA)
        ink = np.maximum(ink, lines.astype(np.float32) / 255)
        if rng.random() < 0.06:
            clutter = self._graphics(columns)
            if clutter.mean() < 0.12:
                ink[:, : clutter.shape[1]] = np.maximum(ink[:, : clutter.shape[1]], clutter)
        return ink

    def _rule(self, lines: np.ndarray) -> None:
        """A line that runs along the string, closes its cell, or crosses it anywhere."""
        rng, (rows, columns) = self.rng, lines.shape
        kind = rng.random()
        if kind < 0.5:
            at = np.array([columns / 2, rows / 2 + rng.choice([-1, 1]) * rng.triangular(0.25, 0.85, 0.65) * CAP])
            angle = rng.gauss(0, 0.05)
        elif kind < 0.65:
            at, angle = np.array([rng.choice([2, columns - 2]) + rng.gauss(0, 2), rows / 2]), rng.gauss(np.pi / 2, 0.2)
        else:
            at, angle = np.array([rng.uniform(0, columns), rng.uniform(0, rows)]), rng.uniform(0, np.pi)
        reach = np.array([np.cos(angle), np.sin(angle)]) * (columns + rows)
        ends = [(at + side * reach).astype(int).tolist() for side in (-1, 1)]
        cv2.line(lines, ends[0], ends[1], rng.randint(170, 255), rng.choice([1, 2, 2, 2, 3, 4]), cv2.LINE_AA)
