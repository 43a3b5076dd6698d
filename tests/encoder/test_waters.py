import json
import re
from datetime import timedelta

import numpy as np
import pytest
import shapely

from frontcast.encoder import decode, encode
from frontcast.encoder.order import Order
from frontcast.encoder.tailoring import tailored
from frontcast.geo import Area, Position, land_polygons
from frontcast.geo.notation import parse_position
from frontcast.products.model.features import ClosedArea, PermittedArea
from frontcast.products.model.geojson import from_geojson, to_bytes
from support.bulletin import SEEN, VESSEL, galicia

NORTH, SOUTH = shapely.box(-12, 42.1, -8, 44.5), shapely.box(-12, 41, -8, 42.1)
ALL = {("sardine", 1), ("albacore", 1), ("sardine", 2), ("albacore", 2)}
SOUTHERN = {("sardine", 2), ("albacore", 2)}


def saved(**waters):
    return from_geojson(json.loads(to_bytes(galicia(closed_margin_km=2.0, **waters))))


def zones(advisory, days_later=0, **order):
    message = encode(advisory, Order("binary", issued_at=SEEN + timedelta(days_later), **order))
    return {(zone.species, zone.rank) for zone in decode(*message.parts).zones}


def bulletin(advisory, budget=4000, **order):
    return encode(advisory, Order("text", budget=budget, issued_at=SEEN, **order)).parts[0].decode()


def test_a_closure_binds_only_its_own_vessels_and_species():
    advisory = saved(closed=(ClosedArea(NORTH, species=("sardine",), vessels=("seiners",)),))
    assert zones(advisory) == zones(advisory, known_as=("trollers",)) == ALL
    assert zones(advisory, known_as=("seiners",)) == ALL - {("sardine", 1)}
    order = {"known_as": ("seiners",), "issued_at": SEEN}
    assert [each.name for each in tailored(advisory, Order("pdf", **order)).closed] == ["(Sardine)"]
    assert not tailored(advisory, Order("pdf", species=("albacore",), **order)).closed


def test_a_received_message_keeps_a_zone_in_water_that_is_closed_for_another_species():
    received = decode(
        *encode(saved(closed=(ClosedArea(NORTH, species=("sardine",)),)), Order("binary")).parts
    )
    assert ("albacore", 1) in zones(received)


def test_a_closure_binds_from_the_day_before_its_season():
    advisory = saved(closed=(ClosedArea(NORTH, seasons=("07-18/07-19",)),))
    assert [zones(advisory, days) == SOUTHERN for days in range(6)] == [False, False, True, True, True, False]


def test_no_zone_lies_outside_the_permitted_waters_even_where_none_of_them_is_in_reach():
    advisory = saved(permitted=(PermittedArea(SOUTH, vessels=("Ana",)),))
    assert zones(advisory) == ALL
    assert zones(advisory, known_as=("Ana",)) == SOUTHERN
    assert not zones(advisory, known_as=("Ana",), area=Area(-12, 42.2, -8, 44))
    assert not zones(saved(permitted=(PermittedArea(shapely.Polygon()),)))


def test_permits_add_up_and_those_of_a_species_or_a_season_confine_further():
    both = PermittedArea(NORTH), PermittedArea(SOUTH)
    assert not tailored(saved(permitted=both), Order("pdf")).closed
    assert zones(saved(permitted=(*both, PermittedArea(SOUTH, species=("sardine",))))) == ALL - {
        ("sardine", 1)
    }
    assert zones(saved(permitted=(PermittedArea(NORTH, seasons=("01-01/03-31",)), both[1]))) == SOUTHERN


def test_the_coast_is_not_an_edge_of_permitted_waters():
    area = galicia().area
    sea = area.polygon.difference(shapely.union_all(land_polygons(area)).buffer(0.01))
    advisory = galicia(permitted=tuple(map(PermittedArea, shapely.get_parts(sea))))
    assert "CLOSED" not in bulletin(advisory, position=Position(42.0, -8.95))


@pytest.mark.parametrize("budget", [4000, 300, 140, 40])
def test_a_bulletin_of_any_size_warns_a_vessel_in_or_near_a_closed_area(budget):
    def warning(west):
        text = bulletin(
            galicia(closed=(ClosedArea(shapely.box(west, 42, -9, 43), "Bank"),)), budget, position=VESSEL
        )
        return re.findall(r"IN (?:A )?CLOSED|CLOSED (?:AREA )?\d+ nm (?:to the )?\w+", text)

    assert warning(-10.1) in (["IN A CLOSED"], ["IN CLOSED"])
    assert warning(-9.9) in (["CLOSED AREA 4 nm to the E"], ["CLOSED 4 nm E"])
    assert warning(-9.6) == []


@pytest.mark.parametrize("seed", range(6))
def test_a_bulletin_gives_no_waypoint_in_a_closed_area(seed):
    rng = np.random.default_rng(seed)
    discs = [
        shapely.Point(*rng.uniform((-11, 41.5), (-9.3, 43.5))).buffer(rng.uniform(0.3, 0.6)) for _ in range(2)
    ]

    def waypoints_inside(advisory):
        found = map(parse_position, re.findall(r"\d{4}N \d{5}W", bulletin(advisory).split("ZONES")[1]))
        return [shapely.union_all(discs).intersects(shapely.Point(p.longitude, p.latitude)) for p in found]

    inside = waypoints_inside(galicia(closed=tuple(map(ClosedArea, discs))))
    assert any(waypoints_inside(galicia()))
    assert len(inside) > 10
    assert not any(inside)


@pytest.mark.parametrize("name", ["MODEL", "Z1 4230N 01000W", "NOTE: x", "3 END", "Zones A", "ISOTHERM"])
def test_no_name_of_an_area_changes_how_a_bulletin_is_read(name):
    def read(name):
        closed = ClosedArea(shapely.box(-10.1, 42.4, -9.9, 42.6), name)
        return decode(bulletin(galicia(closed=(closed,)), position=VESSEL))

    assert read(name) == read("")
