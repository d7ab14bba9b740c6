"""Turns a recogniser's frames into strings. Frames are probabilities (time, classes), with the blank as class 0."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..kernels import kernel

BEAM = 10
FAINT = 0.002  # a class less likely than this in a frame starts no new reading
FLOOR = 2e-5  # added to every class when scoring, so that neither recogniser can forbid what the other sees


def squeezed(text: str) -> str:
    """Spaces are too uncertain to count when readings are compared."""
    return text.replace(" ", "")


@dataclass(frozen=True)
class Frames:
    probabilities: np.ndarray
    alphabet: str

    def best_strings(self) -> list[str]:
        """By prefix beam search; the likeliest first."""
        beams = {"": (1.0, 0.0)}  # each prefix's probability of ending on a blank, and on its last character
        for frame in self.probabilities:
            grown: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
            choices = [(self.alphabet[k], float(frame[k + 1])) for k in np.flatnonzero(frame[1:] > FAINT)]
            for text, (blank, inked) in beams.items():
                grown[text][0] += (blank + inked) * float(frame[0])
                for char, chance in choices:
                    repeats = text[-1:] == char
                    grown[text][1] += inked * chance * repeats
                    grown[text + char][1] += (blank + inked * (not repeats)) * chance
            ranked = sorted(grown.items(), key=lambda item: -sum(item[1]))[:BEAM]
            top = sum(ranked[0][1]) or 1.0
            beams = {
                text: (a / top, b / top) for text, (a, b) in ranked if a + b > top * FAINT / 4 or text == ranked[0][0]
            }
        return [" ".join(text.split()) for text in beams if text.strip()]

    def log_likelihoods(self, texts: list[str]) -> np.ndarray:
        frames = self.probabilities.astype(np.float64)
        frames[:, 0] += frames[:, self.alphabet.index(" ") + 1]
        labels = [np.array([self.alphabet.index(char) + 1 for char in squeezed(text)]) for text in texts]
        return np.array([_forward(frames, label) for label in labels])


@kernel
def _forward(frames: np.ndarray, label: np.ndarray) -> float:
    """The logarithm of the summed probability of every alignment of the label with the frames."""
    states, logarithm = np.zeros(2 * len(label) + 1), 0.0
    states[0] = 1
    for frame in frames:
        total = 0.0
        for s in range(len(states) - 1, -1, -1):
            arriving = states[s] + (states[s - 1] if s else 0.0)
            if s % 2 and s > 1 and label[s // 2] != label[s // 2 - 1]:
                arriving += states[s - 2]
            states[s] = arriving * (frame[label[s // 2] if s % 2 else 0] + FLOOR)
            total += states[s]
        for s in range(len(states)):
            states[s] /= total
        logarithm += np.log(total)
    return logarithm + np.log(states[-1] + states[-2] + 1e-200)
