"""A vessel's own zones, on planted suitability."""

import io
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pypdf
import pytest
import shapely

from frontcast.encoder import Order, decode, encode
from frontcast.encoder.layers import value_at
from frontcast.encoder.plotters.gpx import to_gpx
from frontcast.encoder.tailoring import tailored
from frontcast.geo import Area, Position
from frontcast.geo.area import cell_centres
from frontcast.products.model import geojson, quantities
from frontcast.products.model.advisory import Forecast
from frontcast.products.model.features import ClosedArea
from frontcast.products.model.field import AnalysedField
from frontcast.products.model.learnt import Grounds
from frontcast.products.model.scene import Grid
from frontcast.products.zones.striking import without_zones
from support.charts import Page
from support.codec import NOON
from support.suitability import ATLANTIC, HERE, at, hills, suited

EAST, WEST = at(90, 50), at(270, 50)
TWO_HILLS = suited(hills({EAST: 0.9, WEST: 0.8}))


def order(format="text", here=HERE, miles=100, **changes):
    return Order(format, position=here, area=Area.around(here, miles), issued_at=NOON, **changes)


def zones(advisory, **changes):
    return tailored(advisory, order(**changes)).zones


def first_is(top, advisory, **changes):
    return zones(advisory, **changes)[0].position.distance_nm(top) < 6


def test_a_vessel_gets_the_best_within_its_range_though_the_region_s_best_lie_beyond_it():
    beyond = {at(bearing, miles): 1.0 for bearing in (45, 135, 225, 315) for miles in (125, 170)}
    advisory = suited(hills({**beyond, EAST: 0.6}))
    assert all(HERE.distance_nm(zone.position) > 100 for zone in advisory.zones[:8])
    found = zones(replace(advisory, zones=advisory.zones[:8]))
    assert found[0].position.distance_nm(EAST) < 6 and found[0].reasons == ("temperature",)
    assert all(HERE.distance_nm(zone.position) <= 100 for zone in found)


def test_water_across_an_isthmus_is_out_of_reach():
    caribbean, gulf = Position(9.7, -80), Position(8, -79.5)
    advisory = suited(hills({caribbean: 1, gulf: 0.6}, Area(-81, 7, -78, 11)))
    found = zones(advisory, here=Position(8.6, -79.4))
    assert found[0].position.distance_nm(gulf) < 6 and all(zone.position.latitude < 9 for zone in found)


def test_a_slow_vessel_takes_nearer_water_where_a_fast_one_takes_better():
    near, far = at(0, 20), at(180, 90)
    advisory = suited(hills({near: 0.8, far: 0.93}))
    assert first_is(near, advisory, speed_kt=4) and first_is(far, advisory, speed_kt=25)


def test_the_forecast_counts_for_the_time_of_arrival_and_only_where_it_is_in_use():
    tomorrow = Forecast(NOON + timedelta(days=1), 1, suitability=(hills({EAST: 0.5, WEST: 0.9}),))
    advisory = replace(TWO_HILLS, forecasts=(tomorrow,))
    assert first_is(WEST, advisory, speed_kt=3, forecast=True)
    assert first_is(EAST, advisory, speed_kt=30, forecast=True) and first_is(EAST, advisory, speed_kt=3)


@pytest.mark.parametrize(("from_hour", "limit_m", "top"), [(12, None, WEST), (48, None, EAST), (12, 9, EAST)])
def test_a_place_loses_by_the_sea_that_the_vessel_would_meet_there(from_hour, limit_m, top):
    grid = Grid(*cell_centres(ATLANTIC, 8, 8))
    storm = np.broadcast_to(grid.longitude > HERE.longitude, grid.shape)
    waves = [
        AnalysedField(
            grid,
            np.where(storm & (hour >= from_hour), 5, 1).astype(np.float32),
            np.zeros(grid.shape, bool),
            NOON + timedelta(hours=hour),
            quantity=quantities.WAVE_HEIGHT,
        )
        for hour in range(0, 73, 6)
    ]
    assert first_is(top, replace(TWO_HILLS, fields=(*TWO_HILLS.fields, *waves)), wave_limit_m=limit_m)


def test_no_zone_is_chosen_in_closed_water_or_where_one_was_struck_out():
    closed = ClosedArea(shapely.box(-27.5, 44, -24, 50), vessels=("Ana",))
    advisory = replace(TWO_HILLS, closed=(closed,), closed_margin_km=2)
    assert all(zone.position.longitude < -27.5 for zone in zones(advisory, known_as=("Ana",)))
    assert first_is(EAST, advisory)
    edited = geojson.from_geojson(geojson.to_geojson(without_zones(TWO_HILLS, [0])))
    assert all(zone.position.distance_nm(EAST) > 12 for zone in zones(edited))


def test_a_zone_is_kept_while_it_stays_good_and_others_are_marked_as_new():
    last, north = encode(TWO_HILLS, order()).zones, at(0, 60)
    swapped = suited(hills({EAST: 0.8, WEST: 0.9, north: 0.7}))
    assert first_is(WEST, swapped)
    first, second, third = zones(swapped, last_zones=last)[:3]
    assert (first.position, second.position) == (last[0].position, last[1].position)
    assert [(z.new, z.last_number) for z in (first, second, third)] == [(False, 1), (False, 2), (True, None)]

    (text,) = encode(suited(hills({WEST: 0.9, north: 0.7})), order(last_zones=last)).parts
    one, two = " ".join(text.decode().split()).split(" Z")[2:4]
    assert one.endswith("was zone 2") and two.endswith("NEW")


def test_the_region_s_zones_are_kept_too_and_know_their_age():
    later = {"observed_at": NOON + timedelta(days=1), "previous": TWO_HILLS}
    first, second, third = suited(hills({EAST: 0.8, WEST: 0.9, at(0, 60): 0.7}), **later).zones[:3]
    assert first.position == TWO_HILLS.zones[0].position
    assert [zone.days_persisted for zone in (first, second, third)] == [2, 2, 1]
    assert suited(hills({EAST: 0.5, WEST: 0.9}), **later).zones[0].position.distance_nm(WEST) < 6


def test_a_vessel_s_own_grounds_outweigh_how_the_water_has_been_lately():
    (field,), nothing = TWO_HILLS.suitability, np.empty(0)
    maps = np.broadcast_to(hills({WEST: 1}).values > 0.5, (12, *field.grid.shape)).astype(np.float32)
    own = (("sardine", Grounds(field.grid, maps, np.ones(12), 0.2, nothing, nothing, None)),)
    advisory = replace(TWO_HILLS, suitability=(replace(field, lately=hills({EAST: 1, WEST: 0.4}).values),))
    assert first_is(EAST, advisory) and zones(advisory, grounds=own)[0].position.distance_nm(WEST) < 15


def said(format, advisory, **changes):
    """What a skipper reads."""
    if format == "gpx":
        return to_gpx(decode(*encode(advisory, order("binary", **changes)).parts)).decode()
    (payload,) = encode(advisory, order(format, **changes)).parts
    words = [word.text for word in Page(payload).words] if format == "pdf" else payload.decode().split()
    return " ".join(words)


@pytest.mark.parametrize(
    ("format", "passage"), [("text", "{}h {}L"), ("pdf", "{} h, {} L"), ("gpx", "{} h at 10 kt, fuel {} L")]
)
def test_each_format_gives_time_and_fuel_and_says_where_nothing_stands_out(format, passage):
    vessel = {"speed_kt": 10, "fuel_l_h": 40}
    zone = zones(TWO_HILLS, **vessel)[0]
    hours = HERE.distance_nm(zone.position) / 10
    assert zone.steaming_h == pytest.approx(hours, abs=0.15) and zone.fuel_l == pytest.approx(
        40 * hours, abs=12
    )
    words = said(format, TWO_HILLS, **vessel)
    assert passage.format(zone.steaming_h, zone.fuel_l) in words
    assert "weak zone" in words and "NOTHING STANDS OUT" not in words
    flat = said(format, suited(hills({}), hills({}, species="anchovy")))
    assert "NOTHING STANDS OUT" in flat and "(1)" not in flat and "fuel" not in flat


@pytest.mark.parametrize("budget", [100, 300, 2000])
@pytest.mark.parametrize("format", ["text", "binary", "picture"])
def test_a_message_for_a_whole_flat_region_has_a_few_zones_and_all_are_weak(format, budget):
    flat = suited(hills({}))
    read = decode(*encode(flat, Order(format, budget=budget, issued_at=NOON)).parts)
    assert len(flat.zones) > 10 and 1 <= len(read.zones) <= 3 and all(zone.weak for zone in read.zones)


def test_the_suitability_goes_as_a_layer_only_on_request():
    advisory = suited(hills({EAST: 0.9}), hills({WEST: 0.9}, species="anchovy"), no_stock=("bigeye",))
    asked = {"layers": ("suitability",), "species": ("anchovy", "bigeye")}
    (field,) = decode(*encode(advisory, order("binary", budget=600, **asked)).parts).fields
    assert field.quantity == "suitability:anchovy"
    assert (value_at(field, WEST), value_at(field, EAST)) == pytest.approx((0.9, 0.3), abs=0.08)
    assert not decode(*encode(advisory, order("binary", budget=600)).parts).fields
    pages = pypdf.PdfReader(io.BytesIO(encode(advisory, order("pdf", **asked)).parts[0])).pages
    assert len(pages) == 2 and "Suitability: Anchovy" in pages[1].extract_text()
    text = said("text", advisory, **asked)
    assert "SUITABILITY of 100, Anchovy" in text and "Not fished in this region: Bigeye" in text


def test_an_advisory_without_suitability_keeps_its_zones_and_has_times_only_at_a_given_speed():
    old = replace(TWO_HILLS, suitability=(), zones=tuple(replace(z, weak=None) for z in TWO_HILLS.zones[:2]))
    assert zones(old) == old.zones
    assert [zone.steaming_h for zone in zones(old, speed_kt=10)] == pytest.approx([5, 5], abs=0.4)
