"""A vessel's layers in binary messages: what they say, and that every decoder reads them alike."""

import contextlib
import json
import random
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from frontcast.config import MessageError
from frontcast.encoder import Order, decode, encode
from frontcast.encoder.binary.wire.decode import decode_parts
from frontcast.encoder.binary.wire.envelope import seal
from frontcast.encoder.layers import layers_in
from frontcast.geo import Area
from frontcast.products.model import geojson, quantities
from support import layers
from support.browser import browser  # noqa: F401
from support.codec import golden_parts
from support.layers import ALL, digest, digested, with_layers
from support.pictures import sea

GOLDEN = [
    message
    for name in ("golden_catches.json", "golden_no_stock.json", "golden_zones.json", "golden_layers.json")
    for message in json.loads((Path(__file__).parents[1] / name).read_text("utf-8"))
]
SEA = with_layers(sea())


def sent(advisory=SEA, format="picture", **order):
    return encode(advisory, Order(format, issued_at=advisory.observed_at, **order))


@pytest.mark.parametrize("message", GOLDEN, ids=lambda message: message["name"])
def test_golden_messages(message):
    assert digested(decode_parts(golden_parts(message))) == message["decoded"]


@pytest.mark.parametrize("format", ["binary", "picture"])
def test_an_advisory_without_layers_goes_as_before_whatever_is_asked(format):
    assert sent(sea(), format, budget=300, layers=ALL).parts == sent(sea(), format, budget=300).parts


@pytest.mark.parametrize("area", [SEA.area, Area(178, -20, 182, -17)], ids=["atlantic", "across 180"])
def test_each_layer_arrives_with_its_own_values_date_and_source(area):
    advisory = with_layers(sea(area))
    message = sent(advisory, budget=1900, layers=ALL)
    read = decode(*message.parts)
    assert layers_in(read) == list(ALL) and not message.dropped.keys() & set(ALL)
    for quantity, formula, most in (
        (quantities.CHLOROPHYLL, layers.log_chlorophyll, 0.05),
        (quantities.THERMOCLINE, layers.thermocline_m, 2),
        (quantities.CURRENT[1], lambda *at: layers.current_m_s(*at)[1], 0.02),
    ):
        field, whole = read.field(quantity), advisory.field(quantity)
        east, north = layers.shares(area, *np.meshgrid(field.grid.longitude, field.grid.latitude))
        assert np.sqrt(np.nanmean((field.values - formula(east, north)) ** 2)) < most
        assert (field.valid_at.date(), field.modelled) == (whole.valid_at.date(), whole.modelled)
        if quantity == quantities.CHLOROPHYLL:
            assert not field.known[(east < 0.27) & (north > 0.73)].any() and field.known.mean() > 0.7
    (eddy,), (true,) = read.eddies, advisory.eddies
    assert (eddy.rotation, eddy.modelled, eddy.radius_km) == ("anticyclonic", True, 46)
    assert eddy.polygon.symmetric_difference(true.polygon).area < 0.15 * true.polygon.area
    assert [round(period.wind_m_s) for period in read.outlook] == [5, 5, 18, 18, 5, 5, 5]
    assert geojson.from_geojson(geojson.to_geojson(read)).outlook == read.outlook


@pytest.mark.parametrize(("budget", "parts"), [(130, 1), (270, 1), (600, 1), (270, 3)])
def test_what_does_not_fit_is_reported_and_the_warning_always_goes(budget, parts):
    message = sent(budget=budget, parts=parts, layers=ALL, language="es")
    read = decode(*message.parts)
    assert "35 kt" in read.note and "oficial" in read.note and read.field() is not None
    for layer in ("weather", "currents", "thermocline"):
        assert (layer in layers_in(read)) != (layer in message.dropped)
    assert read.abridged or not message.dropped.keys() & set(ALL)


def test_the_warning_comes_before_the_coordinator_s_note_and_outlasts_it():
    note = "The harbour is closed to all vessels until further notice."
    assert decode(*sent(budget=600, wave_limit_m=3, note=note).parts).note.endswith(f"forecast. {note}")
    small = sent(budget=100, wave_limit_m=3, note=note)
    assert decode(*small.parts).note.startswith("WARNING 5.0 m") and "weather" not in small.dropped
    assert small.dropped["note"] and sent(budget=45, wave_limit_m=3).dropped["warning"]


def test_only_a_wanted_layer_abridges_a_message():
    plain = with_layers(replace(sea(), fields=(), fronts=(), unseen=(), zones=sea().zones[:1]))
    assert not decode(*sent(plain, "binary", budget=50).parts).abridged
    assert decode(*sent(plain, "binary", budget=50, layers=("currents",)).parts).abridged


def test_the_viewer_s_decoder_agrees_on_golden_generated_and_garbled_messages(browser):  # noqa: F811
    page, chance = browser.new_page(), random.Random(7)
    for script in ("unpack.js", "shapes.js", "picture.js", "decoder.js"):
        page.add_script_tag(content=(files("frontcast.templates") / "static" / script).read_text("utf-8"))
    (whole,) = golden_parts(GOLDEN[-1])
    sound = [*map(golden_parts, GOLDEN), sent(budget=400, parts=3, layers=ALL).parts]
    garbled = [[seal(whole[1 : chance.randrange(25, 160)] + chance.randbytes(40))] for _ in range(100)]
    script = """(all) => JSON.stringify(all.map((parts) => {
        try { return FrontcastCodec.decode(parts.map((part) => Uint8Array.from(part))); }
        catch (error) { return error.code || String(error); }
    }), (_, value) => (value instanceof Float32Array ? [...value] : value))"""
    found = json.loads(page.evaluate(script, [list(map(list, parts)) for parts in sound + garbled]))
    for parts, read in zip(sound, found, strict=False):
        pictures = [digest(field) for field in read.get("fields", ()) if "source" in field]
        assert read | {"fields": pictures} == digested(decode_parts(parts))
    compared = 0
    for parts, read in zip(garbled, found[len(sound) :], strict=True):
        assert read == "damaged" or isinstance(read, dict)
        with contextlib.suppress(MessageError):  # Python alone also refuses polygons that are not valid
            expected = digested(decode_parts(parts))
            assert (read["advisory"], read.get("outlook")) == (expected["advisory"], expected.get("outlook"))
            compared += 1
    assert compared > 5
