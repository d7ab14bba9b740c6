"""Invents A3 mechanical drawings: plates, flanges and sectioned bushes, dimensioned, in a titled frame."""

from __future__ import annotations

import numpy as np
from shapely import LineString, MultiPoint, Polygon

from .lettering import Lettering, write
from .sheet import XY, Dimension, Sheet, arc, bearing, heading, line

THICK, MEDIUM, THIN = 0.5, 0.35, 0.25
NAMES = "BRACKET FLANGE BUSHING COVER HOUSING SPACER ADAPTER GASKET RETAINER".split()
NOTES = [
    "BREAK ALL SHARP EDGES",
    "MATERIAL: AISI 304",
    "SCALE 1:1",
    "TOLERANCE ISO 2768-m",
    "Zinc plated",
    "DO NOT SCALE",
    "Harden to 45 HRC",
    "SHEET 1 OF 3",
    "QTY 12",
    "Weight 2.4 kg",
    "REV B",
    "4 HOLES M8",
]


class Drafter:
    def __init__(self, lettering: Lettering, rng: np.random.Generator) -> None:
        self.sheet = Sheet("drawing", 420, 297)
        self.lettering, self.rng = lettering, rng

    def mm(self, low: int, high: int) -> int:
        return int(self.rng.integers(low, high + 1))

    def text(self, text: str, at: XY, angle: float = 0, height: float = 3.5) -> None:
        write(self.sheet, self.lettering.shape(text, self.rng), text, at, angle, height)

    def outline(self, corners: np.ndarray | list[XY], radii: list[int]) -> None:
        """A closed polygon whose corners are rounded by the given radii (0: sharp)."""
        corners = np.array(corners, float)
        ends = []
        for before, corner, after, radius in zip(
            np.roll(corners, 1, 0), corners, np.roll(corners, -1, 0), radii, strict=True
        ):
            back, on = heading(bearing(before - corner)), heading(bearing(after - corner))
            half = np.arccos(back @ on) / 2
            a, b = (corner + way * radius / np.tan(half) for way in (back, on))
            ends.append((a, b))
            if radius:
                center = corner + heading(bearing(back + on)) * radius / np.sin(half)
                start, end = bearing(a - center), bearing(b - center)
                if (end - start) % 360 > 180:
                    start, end = end, start
                self.sheet.draw(arc(center, radius, start, end, weight=THICK))
        for (_, a), (b, _) in zip(ends, ends[1:] + ends[:1], strict=True):
            self.sheet.draw(line(a, b, weight=THICK))

    def arrowhead(self, tip: np.ndarray, way: np.ndarray) -> None:
        side = np.array([-way[1], way[0]]) * 0.55
        head = Polygon([tip, tip - 3.3 * way + side, tip - 3.3 * way - side])
        self.sheet.fills.append(head)
        self.sheet.unscored.append(head)

    def dimension(self, a: XY, b: XY, offset: float, prefix: str = "") -> None:
        """Measure a to b, with the dimension line `offset` to the left of that direction."""
        a, b = np.array(a, float), np.array(b, float)
        along = heading(bearing(b - a))
        out = np.array([-along[1], along[0]]) * np.sign(offset)
        tips = [p + out * abs(offset) for p in (a, b)]
        for point, tip, way in zip((a, b), tips, (-along, along), strict=True):
            self.sheet.annotate(LineString([point + out * 1.2, tip + out * 2]), THIN)
            self.arrowhead(tip, way)
        self.sheet.annotate(LineString(tips), THIN)
        value = f"{np.hypot(*(b - a)):.1f}".removesuffix(".0")
        text = prefix + value + ("±0.1" if np.hypot(*(b - a)) > 40 and self.rng.random() < 0.3 else "")
        angle = (bearing(along) + 89) % 180 - 89
        self.text(text, np.mean(tips, 0) + heading(angle + 90) * 2.9, angle)
        self.sheet.dimensions.append(Dimension(text, MultiPoint(tips)))

    def leader(self, center: np.ndarray, radius: float, angle: float, text: str, reach: float = 10) -> None:
        way = heading(angle)
        tip, knee = center + way * radius, center + way * (radius + reach)
        shelf = np.array([np.sign(way[0]) * (3 * len(text) + 2), 0])
        self.sheet.annotate(LineString([tip, knee, knee + shelf]), THIN)
        self.arrowhead(tip, -way)
        self.text(text, knee + shelf / 2 + (0, 2.9))
        self.sheet.dimensions.append(Dimension(text, MultiPoint([tip])))

    def plate(self, at: np.ndarray) -> None:
        w, h, cut, r = self.mm(66, 82), self.mm(50, 62), self.mm(14, 20), self.mm(4, 9)
        corners = at + np.array([(0, 0), (w, 0), (w, h - cut), (w - cut * 1.25, h), (0, h)]) - (w / 2, h / 2)
        self.outline(corners, [0, 0, 0, 0, r])
        self.leader(corners[4] + (r, -r), r, self.mm(105, 125), f"R{r}", 7)
        self.dimension(corners[0], corners[1], -11)
        self.dimension(corners[1], corners[2], -11)
        self.dimension(corners[2], corners[3], -10)
        slot, half, turn = corners[0] + (w * 0.65, 17), self.mm(6, 10), self.rng.choice([0, 15, 30])
        radius = self.mm(3, 5)
        a, b, side = slot - heading(turn) * half, slot + heading(turn) * half, heading(turn + 90) * radius
        self.sheet.draw(arc(a, radius, turn + 90, turn + 270, weight=THICK))
        self.sheet.draw(arc(b, radius, turn - 90, turn + 90, weight=THICK))
        self.sheet.draw(line(a + side, b + side, weight=THICK))
        self.sheet.draw(line(a - side, b - side, weight=THICK))
        hole, radius = corners[0] + (20, h - 22), self.mm(5, 8)
        self.sheet.draw(arc(hole, radius, 0, 360, weight=THICK))
        self.sheet.draw(arc(hole, radius + 4, 0, 360, "dashed", MEDIUM))
        self.sheet.draw(arc(corners[0] + (10, 9), self.rng.uniform(1.2, 3), 0, 360, weight=THICK))

    def flange(self, at: np.ndarray) -> None:
        outer, bore, holes, turn = self.mm(31, 38), self.mm(7, 12), self.rng.choice([4, 6, 8]), self.mm(15, 22)
        self.sheet.draw(arc(at, outer, 0, 360, weight=THICK))
        self.sheet.draw(arc(at, bore, 0, 360, weight=THICK))
        self.sheet.draw(arc(at, bore + 1.5, 100, 10, weight=THIN))
        self.sheet.draw(arc(at, outer - 10, 0, 360, "center", THIN))
        radius = self.mm(5, 9) / 2
        for k in range(holes):
            self.sheet.draw(arc(at + heading(turn + k * 360 / holes) * (outer - 10), radius, 0, 360, weight=THICK))
        for way in heading(0), heading(90):
            self.sheet.draw(line(at - way * (outer + 5), at + way * (outer + 5), "center", THIN))
        self.leader(at, outer, self.mm(120, 140), f"Ø{2 * outer}")
        self.leader(at + heading(turn) * (outer - 10), radius, self.mm(35, 55), f"Ø{2 * radius:g}", 14)

    def bush(self, at: np.ndarray) -> None:
        length, collar = self.mm(56, 70), self.mm(16, 24)
        bore, body, rim = self.mm(7, 10), self.mm(17, 21), self.mm(27, 32)
        origin = at - (length / 2, 0)
        wall = np.array(
            [(0, bore), (0, rim), (collar, rim), (collar, body), (length - 3, body), (length, body - 3), (length, bore)]
        )
        angle, spacing, fillet = self.rng.choice([45, 135]), self.rng.uniform(1.6, 3), self.mm(3, 5)
        for flip in (1, -1):
            corners = origin + wall * (1, flip)
            for i in (1, 4, 6):
                self.sheet.draw(line(corners[i], corners[(i + 1) % 7], weight=THICK))
            center = corners[3] + (fillet, flip * fillet)
            self.sheet.draw(line(corners[2], center - (fillet, 0), weight=THICK))
            self.sheet.draw(line(center - (0, flip * fillet), corners[4], weight=THICK))
            round_ = arc(center, fillet, *((180, 270) if flip > 0 else (90, 180)), weight=THICK)
            self.sheet.draw(round_)
            area = Polygon([*corners[:3], *np.array(round_.path.coords)[::flip], *corners[4:]])
            self.sheet.hatch(area, angle, spacing, THIN)
            self.sheet.hatches.append(area)
        self.sheet.draw(line(origin + (0, -rim), origin + (0, rim), weight=THICK))
        self.sheet.draw(line(origin + (length, 3 - body), origin + (length, body - 3), weight=THICK))
        self.sheet.draw(line(origin - (4, 0), origin + (length + 4, 0), "center", THIN))
        self.dimension(origin + (0, -rim), origin + (0, rim), 12, "Ø")
        self.dimension(origin + (length, -bore), origin + (length, bore), -14, "Ø")
        self.dimension(origin + (0, rim), origin + (collar, rim), 9)

    def block(self, at: np.ndarray) -> None:
        w, h, notch = self.mm(64, 80), self.mm(40, 54), self.mm(14, 18)
        origin = at - (w / 2, h / 2)
        corners = origin + np.array([(0, 0), (w, 0), (w, notch), (w / 2, notch), (w / 2 - 8, h), (0, h)])
        self.outline(corners, [0, 0, self.mm(3, 6), self.mm(5, 10), 0, 0])
        for x in (7, 17):
            self.sheet.draw(line(origin + (x, 0), origin + (x, h), "dashed", MEDIUM))
        self.sheet.draw(line(origin + (12, -3), origin + (12, h + 3), "center", THIN))
        self.dimension(corners[0], corners[1], -12)
        self.dimension(corners[0], corners[5], 11)
        self.dimension(corners[5], corners[4], 11)

    def frame(self) -> None:
        self.outline([(12, 12), (408, 12), (408, 285), (12, 285)], [0] * 4)
        for a, b in (
            ((238, 12), (238, 48)),
            ((238, 48), (408, 48)),
            ((238, 24), (408, 24)),
            ((238, 36), (408, 36)),
            ((323, 12), (323, 48)),
        ):
            self.sheet.draw(line(a, b, weight=MEDIUM))
        notes = list(self.rng.permutation(NOTES))
        self.text(str(self.rng.choice(NAMES)), (280, 42), height=5)
        self.text(f"DWG {self.mm(1000, 9999)}-{self.mm(10, 99)}", (365, 42), height=5)
        for at in (280, 30), (365, 30), (280, 18), (365, 18), (60, 36), (60, 24), (170, 30):
            self.text(str(notes.pop()), at)


def invent_drawing(lettering: Lettering, rng: np.random.Generator) -> Sheet:
    drafter = Drafter(lettering, rng)
    drafter.frame()
    views = [drafter.plate, drafter.flange, drafter.bush, drafter.block]
    views += [views[i] for i in rng.choice(4, 2, replace=False)]
    for cell, view in zip(rng.permutation(6), views, strict=True):
        view(np.array([80 + 130 * (cell % 3), 110 + 113 * (cell // 3)]) + rng.uniform(-2, 2, 2))
    return drafter.sheet
