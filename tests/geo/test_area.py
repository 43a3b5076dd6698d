import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from frontcast.config import InputError
from frontcast.geo import Area, Plane, Position, land_mask, land_polygons


def test_every_spelling_of_a_box_across_the_antimeridian_is_the_same_box():
    assert Area(170, -20, -170, -10) == Area(170, -20, 190, -10) == Area(-190, -20, -170, -10)
    assert Area(170, -20, 190, -10).bbox == (170, -20, -170, -10)
    assert Area.parse("348, 41, 352, 44.5") == Area(-12, 41, -8, 44.5)


@pytest.mark.parametrize("text", ["", "1,2,3", "-12,44,-8,41", "a,b,c,d", "nan,1,2,3", "5,1,5,2", "0,0,1,91"])
def test_what_is_no_area_is_refused_with_an_example(text):
    with pytest.raises(InputError, match=r"such as -12,41,-8,44\.5"):
        Area.parse(text)


@given(st.floats(-70, 70), st.floats(-180, 180), st.floats(5, 300))
def test_a_box_around_a_position_reaches_its_range_each_way(latitude, longitude, range_nm):
    centre = Position(latitude, longitude)
    area = Area.around(centre, range_nm)
    assert area.contains(centre)
    for edge in (
        Position(area.north, longitude),
        Position(latitude, area.west),
        Position(latitude, area.east),
    ):
        assert centre.distance_nm(edge) == pytest.approx(range_nm, rel=0.015)


def test_boxes_meet_across_the_antimeridian_and_not_round_the_back():
    pacific = Area(170, -20, -170, -10)
    assert pacific.intersection(Area(-175, -30, -160, -15)) == Area(-175, -20, -170, -15)
    assert Area(-180, -90, 180, 90).intersection(pacific) == pacific
    assert pacific.intersection(Area(-10, -20, 10, -10)) is None


def test_a_clipped_line_keeps_its_direction_and_takes_the_areas_longitudes():
    (piece,) = Area(-179, -1, -177, 1).clip(shapely.LineString([(185, 0), (175, 0)]))
    assert list(piece.coords) == [(-177, 0), (-179, 0)]


def test_a_cut_ring_is_one_piece_wherever_it_started():
    assert len(Area(0, -5, 5, 5).clip(shapely.LineString(shapely.Point(0, 0).buffer(2).exterior))) == 1


def test_a_minute_of_latitude_is_a_nautical_mile_and_bearings_are_true():
    start = Position(45, -0.5)
    assert start.distance_nm(Position(46, -0.5)) == pytest.approx(60, abs=0.1)
    assert start.bearing_deg(start.moved(250, 80)) == pytest.approx(250)
    assert Position(0, 179.5).bearing_deg(Position(0, -179.5)) == pytest.approx(90)


def test_the_plane_measures_kilometres_along_the_middle_parallel():
    line = shapely.LineString([(-11, 42.75), (-9, 42.75)])
    plane = Plane.of(Area(-12, 41, -8, 44.5))
    assert plane.project(line).length == pytest.approx(
        Position(42.75, -11).distance_km(Position(42.75, -9)), rel=0.005
    )
    assert plane.unproject(plane.project(line)).equals_exact(line, 1e-9)


@pytest.mark.parametrize(
    ("latitude", "longitude", "land"),
    [
        (42.88, -8.54, True),
        (42.55, -8.92, False),
        (42.5, 349, False),
        (-16.85, 180.05, True),
        (-89.9, 0, True),
        (90, 0, False),
    ],
    ids=["Santiago", "Ria de Arousa", "off Galicia", "Taveuni", "South Pole", "North Pole"],
)
def test_known_places_are_land_or_sea(latitude, longitude, land):
    assert land_mask(np.array([latitude], float), np.array([longitude], float)).item() == land


@pytest.mark.parametrize(
    "area", [Area(-10, 41.5, -8, 44), Area(177, -19, -179, -16)], ids=["Galicia", "Fiji"]
)
def test_the_coasts_polygons_agree_with_the_mask(area):
    latitude, longitude = (
        np.linspace(area.south, area.north, 90)[1:-1],
        np.linspace(area.west, area.east, 90)[1:-1],
    )
    land = shapely.MultiPolygon(land_polygons(area))
    assert land.is_valid
    assert (
        shapely.contains_xy(land, *np.meshgrid(longitude, latitude)) == land_mask(latitude, longitude)
    ).mean() > 0.995
