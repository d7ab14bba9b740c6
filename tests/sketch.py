"""Small sheets for tests, drawn in millimetres and scanned like the benchmarks' own."""

from itertools import pairwise

import numpy as np
import shapely
from redraft.converter import convert

from benchmarks.sheets.lettering import Pen, write
from benchmarks.sheets.part import Drafter
from benchmarks.sheets.scanner import SUFFIXES, scan
from benchmarks.sheets.sheet import Curve, Sheet, arc, line


class Sketch:
    def __init__(self, width=100, height=70, profile="drawing"):
        self.sheet, self.rng = Sheet(profile, width, height), np.random.default_rng(3)
        self.drafter = Drafter(Pen(), self.rng)
        self.drafter.sheet = self.sheet

    def lines(self, *corners, style="continuous", weight=0.35):
        for a, b in pairwise(corners):
            self.sheet.draw(line(a, b, style, weight))
        return self

    def loop(self, *corners, **style):
        return self.lines(*corners, corners[0], **style)

    def box(self, left, bottom, right, top, **style):
        return self.loop((left, bottom), (right, bottom), (right, top), (left, top), **style)

    def arc(self, centre, radius, start=0, end=360, **style):
        self.sheet.draw(arc(centre, radius, start, end, **style))
        return self

    def curve(self, points, style="continuous"):
        self.sheet.draw(Curve("other", shapely.LineString(points), style, 0.3))
        return self

    def text(self, text, at, angle=0, height=3.2, lettering=None):
        write(self.sheet, (lettering or Pen()).shape(text, self.rng), text, at, angle, height)
        return self

    def scan(self, file, quality="clean", dpi=300):
        scan(self.sheet, dpi, quality, file, np.random.default_rng(5))
        return file

    def convert(self, folder, quality="clean", **options):
        options = {"profile": self.sheet.profile, "deskew": False} | options
        return convert(self.scan(folder / f"sketch{SUFFIXES[quality]}", quality), **options)


def plate():
    """Asymmetric, so that a turned or mirrored reading shows."""
    return Sketch(60, 40).box(8, 8, 52, 32).arc((18, 22), 5).text("R25", (38, 16))


def fields():
    """Four numbered parcels in a row, each 30 by 40."""
    sketch = Sketch(140, 60, "map").box(10, 10, 130, 50, weight=0.25)
    for k in range(4):
        sketch.text(str(421 + k), (25 + 30 * k, 40), 20 * k)
        sketch.lines(*[(10 + 30 * k, y) for y in (10, 50)] * (k > 0), weight=0.25)
    return sketch


def shapes(drawing, kind=object):
    return [shape for stroke in drawing.strokes for shape in stroke.path if isinstance(shape, kind)]


def texts(drawing):
    return sorted(label.text for label in drawing.labels)


def parcel(drawing, label):
    (found,) = [each for each in drawing.parcels if each.label == label]
    return found


def assert_refused(done, code, *words):
    assert done.returncode == code, done.stderr
    (message,) = done.stderr.splitlines()
    assert all(word in message for word in words), message
