"""Writes phrases in any of the faces, with the unevenness of a pen."""

from __future__ import annotations

import pickle
from dataclasses import dataclass
from pathlib import Path
from random import Random

import cv2
import numpy as np

from . import glyphs, sources
from .allographs import pen_face
from .glyphs import BASELINE, CAP, CELL, LABELS, PAD, STEPS, ZERO, Face
from .phrases import phrase, read_words

# How often each shelf of faces is written in.
SHELF_SHARES = {"emnist": 23, "pen": 21, "hand": 20, "drafting": 7, "plotter": 11, "print": 18}
MIDDLE = BASELINE - CAP / 2  # the row halfway up the capitals


@dataclass
class Written:
    label: str
    ink: np.ndarray  # float32 coverage, CELL rows, with capitals CAP high on BASELINE
    left: int  # first and last inked columns
    right: int


def prepare(work: Path, emnist: Path) -> None:
    """Turn every source into glyphs, once, for both recipes."""
    rng = np.random.default_rng(0)

    def families(names: list[str], is_centre_line: bool = False, styles: int = 3) -> list[Face]:
        faces = [files for name in names for files in sources.family_faces(work / "fonts", name)[:styles]]
        return [glyphs.outline_face(files, is_centre_line) for files in faces]

    def system(folders: list[str]) -> list[Face]:
        return [glyphs.outline_face(files, False) for files in sources.system_faces(folders)]

    shelves = {
        "emnist": [glyphs.emnist_face(next(emnist.glob("*images*.gz")), next(emnist.glob("*labels*.gz")), rng)],
        "pen": [pen_face(rng)],
        "hand": families(sources.HAND_FAMILIES) + families(sources.HAND_FAMILIES[:33], True, 1),
        "drafting": system(sources.DRAFTING_FOLDERS),
        "plotter": [glyphs.plotter_face(file) for file in sources.plotter_files()],
        "print": families(sources.PRINT_FAMILIES) + system(sources.OFFICE_FOLDERS),
        "signs": [glyphs.diameter_signs(rng)],
    }
    (work / "glyphs.pickle").write_bytes(pickle.dumps((shelves, read_words(Random(0)))))


class Scribe:
    def __init__(self, work: Path, rng: Random) -> None:
        self.shelves: dict[str, list[Face]]
        self.shelves, self.words = pickle.loads((work / "glyphs.pickle").read_bytes())
        self.rng = rng

    def write(self) -> Written:
        text = phrase(self.rng, self.words)
        while True:
            shelf = self.rng.choices(list(SHELF_SHARES), list(SHELF_SHARES.values()))[0]
            face = self.rng.choice(self.shelves[shelf])
            if shelf == "hand" and text.isupper() and len(text) > 3 and self.rng.random() < 0.5:
                continue  # a script's capitals are seldom set side by side
            spare = self.rng.choice(self.shelves["plotter"])  # EMNIST has no punctuation or accents
            faces = [face if char in face.glyphs else spare for char in text]
            faces = [self.shelves["signs"][0] if char == "⌀" else each for char, each in zip(text, faces, strict=True)]
            drawn = text.replace("⌀", "Ø")
            borrowed = sum(each is spare and char.isalpha() for char, each in zip(drawn, faces, strict=True))
            if borrowed < 3 and all(c == " " or c in each.glyphs for c, each in zip(drawn, faces, strict=True)):
                written = self._compose(drawn, faces, shelf in ("emnist", "pen", "hand") or self.rng.random() < 0.15)
                if written:
                    return written

    def _compose(self, text: str, faces: list[Face], by_hand: bool) -> Written | None:
        rng = self.rng
        half_pen, embolden = rng.triangular(0.55, 2.9, 1.4), rng.triangular(-0.3, 0.9, 0)
        tracking = rng.uniform(6, 22) if rng.random() < 0.05 else rng.triangular(-2.5, 6, 0.5)
        space, unsteady = rng.uniform(11, 24) + tracking, rng.uniform(0.3, 1) * by_hand
        field = np.full((CELL, 120 + 120 * len(text)), 255, np.uint8)
        pen = 8.0
        for char, face in zip(text, faces, strict=True):
            if char == " ":
                pen += space
                continue
            glyph = rng.choice(face.glyphs[char])
            wide, tall, lean, tilt = (rng.gauss(0, spread * unsteady) for spread in (0.08, 0.05, 0.08, 0.05))
            tall += rng.uniform(0, 0.4) if char in "()Ø" and rng.random() < 0.4 else 0  # as CAD programs draw them
            wide += max(0, tall) if char == "Ø" else 0
            linear = np.array([[1 + wide, lean], [tilt, 1 + tall]])
            pivot = np.array([PAD, MIDDLE])
            shift = pivot - linear @ pivot + (pen % 1, rng.gauss(0, 1.3 * unsteady))
            size = glyph.field.shape[1] + 20, CELL
            moved = cv2.warpAffine(glyph.field, np.column_stack([linear, shift]), size, borderValue=255)
            cell = field[:, int(pen) : int(pen) + size[0]]
            weight = round(STEPS * (half_pen if face.is_centre_line else embolden))
            np.minimum(cell, cv2.subtract(moved, np.full_like(moved, abs(weight))) if weight > 0 else moved, out=cell)
            pen += max(4, glyph.advance * (1 + wide) + tracking + rng.gauss(0, 1.6 * unsteady))
        ink = (0.5 - (field[:, : int(pen) + 3 * PAD].astype(np.float32) - ZERO) / STEPS).clip(0, 1)
        ink = self._distort(ink, unsteady)
        columns = np.flatnonzero(ink.max(0) > 0.4)
        return Written(text.translate(LABELS), ink, int(columns[0]), int(columns[-1])) if len(columns) else None

    def _distort(self, ink: np.ndarray, unsteady: float) -> np.ndarray:
        """Condense, slant and wobble the whole string."""
        rng = self.rng
        stretch = rng.triangular(0.7, 1.55, 1.05)
        slant = rng.uniform(-0.15, 0.4) if rng.random() < 0.35 else 0
        width = int(ink.shape[1] * stretch) + 16
        x = (np.arange(width, dtype=np.float32) - 8) / stretch + np.zeros((CELL, 1), np.float32)
        y = np.arange(CELL, dtype=np.float32)[:, None] + np.zeros(width, np.float32)
        x += slant * (y - MIDDLE)
        if unsteady:
            knots = np.random.default_rng(rng.getrandbits(32)).standard_normal((5, width // 14 + 2, 2), np.float32)
            wobble = cv2.resize(knots * unsteady * 1.2, (width, CELL), interpolation=cv2.INTER_CUBIC)
            x, y = x + wobble[..., 0], y + wobble[..., 1]
        return cv2.remap(ink, x, y, cv2.INTER_LINEAR)
