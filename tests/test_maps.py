"""Parcels, buildings, signs and colour."""

import cv2
import numpy as np
import pytest
import shapely
from PIL import Image
from redraft.converter import convert
from redraft.models import Arc

from benchmarks.sheets.sheet import heading

from .sketch import Sketch, fields, parcel

THIN = {"weight": 0.25}


def areas(drawing):
    return {each.label: round(each.polygon.area, -1) for each in drawing.parcels}


def test_gaps_close_overshoots_go_and_paths_split_nothing(tmp_path):
    sketch = fields().lines((115, 9.5), (115, 47.8), **THIN).text("425", (123, 20))
    drawing = sketch.lines((5, 22), (100, 28), style="dashed", **THIN).convert(tmp_path, "office")
    assert [areas(drawing)[label] for label in ("421", "422", "423", "425")] == [1200, 1200, 1200, 600]
    assert "bridged" in parcel(drawing, "425").reason
    assert not parcel(drawing, "421").review
    assert min(stroke.points()[:, 1].min() for stroke in drawing.strokes) > 9.9
    assert shapely.coverage_is_valid([each.polygon for each in drawing.parcels])


def test_a_tilde_joins_faces_and_an_arrow_carries_a_number(tmp_path):
    t = np.linspace(-1, 1, 21)
    sketch = (
        fields().lines((10, 25), (40, 25), **THIN).curve(np.column_stack([25 + 0.35 * np.sin(np.pi * t), 25 + 1.3 * t]))
    )
    sketch.lines((70, 15), (75, 15), (75, 10), **THIN).lines((72.5, 12.5), (82, 22), **THIN).text(
        "430", (86.5, 24), height=2.6
    )
    drawing = sketch.lines(
        (72.5, 12.5) + 1.4 * heading(22), (72.5, 12.5), (72.5, 12.5) + 1.4 * heading(68), **THIN
    ).convert(tmp_path)
    assert areas(drawing)["421"] == 1200
    assert parcel(drawing, "430").polygon.area == pytest.approx(25, abs=1)
    assert parcel(drawing, "423").polygon.area == pytest.approx(1175, abs=3)
    assert [symbol.name for symbol in drawing.symbols] == ["tilde"]


def test_doubtful_parcels_say_why(tmp_path):
    sketch = (
        fields()
        .text("437", (25, 20))
        .lines((70, 25), (100, 25), **THIN)
        .lines((100, 25), (130, 25), **THIN)
        .text("422", (115, 17))
    )
    reasons = sorted(each.reason for each in sketch.convert(tmp_path).parcels if each.review)
    assert [reason.partition(":")[0] for reason in reasons] == [
        "no number",
        "the number is used twice",
        "the number is used twice",
        "two numbers",
    ]


def test_other_text_is_not_the_number_and_streets_are_not_parcels(tmp_path):
    sketch = fields().lines((10, 50), (10, 58), (130, 58), (130, 50), **THIN).text("Ferry Walk", (70, 54))
    drawing = sketch.text("1,250 S.F.", (25, 30), height=2.4).text("40.00", (42.2, 25), 90, 2.4).convert(tmp_path)
    assert areas(drawing) == dict.fromkeys(["421", "422", "423", "424"], 1200)
    (measured,) = [stroke for stroke in drawing.strokes if "40.00" in stroke.label]
    assert measured.points()[:, 0] == pytest.approx(40, abs=0.1)


@pytest.mark.parametrize("style", ["hatched", "comb", "solid", "bare"])
def test_buildings_are_squared_and_know_their_parcel(tmp_path, style):
    house = shapely.affinity.rotate(shapely.box(45, 15, 63, 24) | shapely.box(45, 15, 53, 31), 13).simplify(0.01)
    sketch = fields().lines(*house.exterior.coords, **THIN)
    if style == "solid":
        sketch.sheet.fills.append(house)
    elif style != "bare":
        sketch.sheet.hatch(house - house.buffer(-1.6) if style == "comb" else house, 58, 0.75, 0.15)
    drawing = sketch.convert(tmp_path, "office")
    (building,) = drawing.buildings
    assert (building.parcel, building.model, len(building.polygon.exterior.coords)) == ("422", "rectilinear", 7)
    assert building.polygon.hausdorff_distance(house) < 0.2
    assert areas(drawing)["422"] == 1200
    assert sum((house.buffer(-0.5) & shapely.LineString(stroke.points())).length for stroke in drawing.strokes) < (
        3 if style == "comb" else 0.1
    )


def test_an_oblique_wall_is_left_and_a_shared_wall_moves_with_its_boundary(tmp_path):
    house = shapely.Polygon([(40, 15), (58, 15), (58, 22), (52, 29), (40, 29)])
    sketch = fields().lines(*house.exterior.coords, **THIN)
    sketch.sheet.hatch(house, 35, 0.75, 0.15)
    drawing = sketch.convert(tmp_path)
    (building,) = drawing.buildings
    assert building.model == "partly rectilinear"
    assert building.polygon.hausdorff_distance(house) < 0.15
    assert (building.polygon - parcel(drawing, "422").polygon).area < 1e-3


def test_lines_meet_at_marker_centres_and_curved_boundaries_keep_their_arcs(tmp_path):
    sketch, corners = Sketch(140, 75, "map"), [np.array([10 + 30 * k, y]) for k in range(5) for y in (10, 50)]
    for k, corner in enumerate(corners):
        sketch.arc(corner, 0.8, **THIN)
        for other in corners[k + 1 :]:
            if np.hypot(*(other - corner)) in (30, 40) and (tuple(corner), tuple(other)) != ((40, 50), (70, 50)):
                way = (other - corner) / np.hypot(*(other - corner))
                sketch.lines(corner + 0.8 * way, other - 0.8 * way, **THIN)
    sketch.arc((55, 30), 25, 55, 125, **THIN)
    for k in range(4):
        sketch.text(str(421 + k), (25 + 30 * k, 30))
    drawing = sketch.convert(tmp_path)
    assert [symbol.name for symbol in drawing.symbols] == ["marker"] * 10
    assert parcel(drawing, "421").polygon.hausdorff_distance(shapely.box(10, 10, 40, 50)) < 0.08
    (arc,) = [shape for shape in parcel(drawing, "422").rings[0] if isinstance(shape, Arc)]
    assert arc.radius == pytest.approx(25, abs=0.5)


@pytest.fixture
def coloured(tmp_path):
    """A washed building, a blue stream and a brown contour on tinted paper, inside a black collar."""
    grey = np.asarray(Image.open(fields().box(45, 15, 62, 28, **THIN).scan(tmp_path / "grey.png")))
    paper = np.full((*grey.shape, 3), (246, 240, 222), np.uint8)
    per_mm = 300 / 25.4
    paper[int(32 * per_mm) : int(45 * per_mm), int(45 * per_mm) : int(62 * per_mm)] = 240, 185, 180
    cv2.line(paper, (900, 60), (1500, 70), (40, 90, 200), 3, cv2.LINE_AA)
    cv2.line(paper, (860, 620), (1600, 380), (150, 90, 40), 3, cv2.LINE_AA)
    Image.fromarray(np.pad(paper * (grey[..., None] / 255), ((90, 90), (90, 90), (0, 0))).astype(np.uint8)).save(
        tmp_path / "colour.png", dpi=(300, 300)
    )
    return tmp_path / "colour.png"


def test_washes_and_collars_are_not_ink_and_inks_become_layers(coloured):
    drawing = convert(coloured, profile="map")
    assert set(drawing.inks) == {stroke.ink for stroke in drawing.strokes} == {"black", "blue", "brown"}
    assert set(areas(drawing).values()) == {1200}
    assert [building.parcel for building in drawing.buildings] == ["422"]
    assert not drawing.hatches


def test_named_inks(coloured):
    drawing = convert(coloured, profile="map", inks={"water": "blue", "contours": "#965a28"})
    (stream,) = [stroke for stroke in drawing.strokes if stroke.ink == "water"]
    assert stream.points()[:, 1].min() > 55
    assert drawing.inks["contours"] == "#965a28"


def test_profile_is_chosen_and_said(tmp_path, bracket):
    sketch = fields()
    sketch.sheet.skew(11)
    drawing = sketch.convert(tmp_path, profile="auto")
    assert (drawing.profile, bracket.profile) == ("map", "drawing")
    assert "taken as a map" in drawing.notes[0]
