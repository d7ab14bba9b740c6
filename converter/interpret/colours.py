"""What colour adds on a map: which ink each line is in, and which faces are washed."""

from __future__ import annotations

import colorsys
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from PIL import ImageColor

from ...models.errors import OptionError
from ..trace.pieces import Piece, as_xy
from .faces import interior_points

NEUTRAL = 0.2  # spread of an ink's optical density between channels, as a share of its greatest, that is still black
HUES = (15, "red"), (65, "brown"), (165, "green"), (255, "blue"), (320, "violet"), (360, "red")  # up to these degrees
RAREST_INK = 0.02  # share of the line work
WASH_TINT = 0.055  # difference from the paper in the logarithm of the ratio of two channels
WASH_STEP = 0.17  # or: how much darker than its surroundings a grey wash is. A stain has no such edge.


@dataclass(frozen=True)
class Picture:
    """The scan's own colours, looked up by working coordinates."""

    pixels: np.ndarray
    scale: float  # its pixels for each working pixel

    def at(self, points: np.ndarray) -> np.ndarray:
        columns, rows = (points * self.scale).astype(int).T
        values = self.pixels[rows.clip(0, self.pixels.shape[0] - 1), columns.clip(0, self.pixels.shape[1] - 1)]
        return np.broadcast_to(values.reshape(len(points), -1), (len(points), 3)) + 8.0  # black has a logarithm too


def parse_inks(inks: Mapping[str, str]) -> dict[str, np.ndarray]:
    try:
        return {name: np.array(ImageColor.getrgb(colour)[:3]) for name, colour in inks.items()}
    except ValueError as error:
        raise OptionError("--ink", str(error), "Give a name such as blue, or a colour such as #8b5a2b.") from None


def separate_inks(
    pieces: list[Piece], picture: Picture, named: dict[str, np.ndarray]
) -> tuple[dict[int, str], dict[str, str]]:
    """The ink of each piece, and the colour of each ink; both empty if the sheet has only one."""
    if picture.pixels.ndim == 2 or not pieces:
        return {}, {}
    densities = np.array([_density(piece, picture) for piece in pieces])
    if named:
        choices = {"black": np.zeros(3)} | named
        wanted = np.array([np.log(270 / (colour + 8)) for colour in choices.values()])
        likeness = densities @ (wanted / np.linalg.norm(wanted, axis=1, keepdims=True)).T
        names = [list(choices)[k] for k in likeness.argmax(1)]
    else:
        names = [_name(density) for density in densities]
        lengths: Counter[str] = Counter()
        for name, piece in zip(names, pieces, strict=True):
            lengths[name] += round(piece.length)
        names = [
            name if lengths[name] > RAREST_INK * lengths.total() else lengths.most_common(1)[0][0] for name in names
        ]
        if len(set(names)) < 2:
            return {}, {}

    def colour(name: str) -> str:
        density = np.median(densities[[each == name for each in names]], axis=0)
        rgb = named.get(name, np.zeros(3) if name == "black" else 255 * np.exp(-1.8 * density / density.max()) ** 1.2)
        return "#" + bytes(rgb.astype(int).tolist()).hex()

    return dict(enumerate(names)), {name: colour(name) for name in sorted(set(names))}


def _density(piece: Piece, picture: Picture) -> np.ndarray:
    """Against the paper beside it, which takes out the tint of any wash that it is drawn on."""
    points = piece.points[:: max(1, len(piece.points) // 12)]
    aside = piece.carrier.normal(complex(points[0])) * (piece.width + 3)
    ink, left, right = (picture.at(as_xy(points + shift)) for shift in (0, aside, -aside))
    return np.median(np.log(np.maximum(left, right) / ink), axis=0).clip(0.01)


def _name(density: np.ndarray) -> str:
    if np.ptp(density) < NEUTRAL * density.max() * (1 + 0.35 / density.max()):
        return "black"
    hue = 360 * colorsys.rgb_to_hsv(*np.exp(-density))[0]
    return next(name for limit, name in HUES if hue <= limit)


def washed_faces(faces: list[shapely.Polygon], picture: Picture, pen: float) -> set[int]:
    """The faces that are tinted, but not blue or green, which are water and gardens."""
    if not faces:
        return set()
    colours = np.log([np.percentile(picture.at(interior_points(face, 30)), 60, axis=0) for face in faces])
    sample = np.log(
        picture.at(np.argwhere(np.ones((40, 40)))[:, ::-1] * np.array(picture.pixels.shape[1::-1]) / 40 / picture.scale)
    )
    paper = np.median(sample[sample[:, 1] >= np.percentile(sample[:, 1], 88)], axis=0)
    washed = set()
    for k, (face, (red, green, blue)) in enumerate(zip(faces, colours - paper, strict=True)):
        if max(red - green, red - blue - 0.04) > WASH_TINT:
            washed.add(k)
        elif green < -WASH_STEP and np.ptp([red, green, blue]) < 2.5 * WASH_TINT:
            around = shapely.line_interpolate_point(
                face.buffer(2.5 * pen).boundary, np.linspace(0, 1, 24), normalized=True
            )
            if np.log(np.percentile(picture.at(shapely.get_coordinates(around))[:, 1], 65)) - colours[k, 1] > WASH_STEP:
                washed.add(k)
    return washed
