"""The sample drawings, against their truth."""

import numpy as np
import pytest
from redraft.converter import convert
from redraft.models.placement import Placement

from benchmarks.output import Output
from benchmarks.samples import FOLDER, METRES_PER_MM, ORIGIN, truth
from benchmarks.score import score


def below(figures, **floors):
    return {name: figures[name] for name, floor in floors.items() if figures[name] < floor}


def test_aged_drawing_comes_back_as_drawn(bracket):
    figures = score(truth("bracket.jpg"), Output(bracket), 300)
    assert bracket.profile == "drawing"
    assert not below(figures, covered=0.99, recall=0.9, precision=0.88, style=1, strings=1, dimensions=1, hatches=0.9)
    assert figures["error_px"] < 0.2


def test_land_register_gives_numbered_parcels_on_the_ground(land):
    on_paper = Placement(lambda xy: (xy - ORIGIN) / METRES_PER_MM).place(land)
    figures = score(truth("land_register.tif"), Output(on_paper), 300)
    assert (land.profile, land.units) == ("map", "m")
    assert not below(figures, parcels=0.95, labelled=0.9, buildings=0.95, square=0.95, tidy=0.9, strings=0.9)
    assert figures["broken"] == 0


def test_town_plan_gives_buildings_and_no_parcels():
    town = convert(FOLDER / "town_plan.tif", profile="map")
    figures = score(truth("town_plan.tif"), Output(town), 300)
    assert not below(figures, buildings=0.95, square=0.95, strings=0.8)
    assert figures["false_buildings"] == 0
    assert not town.parcels


def test_deskewing_and_the_scale_from_dimensions():
    # Told that it was scanned at twice the resolution, the drawing is half size on the paper.
    drawing = convert(FOLDER / "bracket.jpg", dpi=600, scale="auto")
    frame = max(drawing.strokes, key=lambda stroke: np.ptp(stroke.points()[:, 0]))
    assert frame.role == "frame"
    sides = abs(frame.points()[1:] - frame.points()[:-1])
    assert sides.min(1) == pytest.approx(0, abs=1e-4)
    assert sides.max() == pytest.approx(240, abs=0.1)
    assert any("1:2" in note for note in drawing.notes)
