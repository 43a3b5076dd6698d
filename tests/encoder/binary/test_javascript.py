"""The on-board decoder, in real Chromium, against the golden messages and the Python decoder."""

import contextlib
import json
import random
from importlib.resources import files

import numpy as np
import pytest
import shapely

from frontcast.config import MessageError
from frontcast.config.links import load_links
from frontcast.encoder.armour import armour, find_parts
from frontcast.encoder.binary import decode_binary, encode_binary, encode_picture
from frontcast.encoder.binary.wire.decode import decode_parts
from frontcast.encoder.binary.wire.envelope import seal
from frontcast.encoder.order import Order
from support import pictures
from support.browser import browser  # noqa: F401
from support.catches import with_catches
from support.codec import (
    AREAS,
    GOLDEN,
    as_json,
    composite,
    everything,
    golden,
    golden_parts,
    with_additions,
    with_first_byte,
)

_DECODE = """(messages) => messages.map((parts) => {
    try { return FrontcastCodec.decode(parts.map((part) => Uint8Array.from(part))); }
    catch (error) { return error.code || String(error); }
})"""


@pytest.fixture(scope="module")
def page(browser):  # noqa: F811
    page = browser.new_page()
    for script in ("unpack.js", "shapes.js", "picture.js", "decoder.js"):
        page.add_script_tag(content=(files("frontcast.templates") / "static" / script).read_text("utf-8"))
    return page


@pytest.fixture
def decode(page):
    """For each message, given as its parts: the GeoJSON, or the code of the refusal."""
    script = f"(text) => JSON.stringify(({_DECODE})(JSON.parse(text)))"
    return lambda *messages: json.loads(
        page.evaluate(script, json.dumps([[list(part) for part in parts] for parts in messages]))
    )


def test_golden_messages(decode):
    assert decode(*map(golden_parts, GOLDEN)) == [message["geojson"] for message in GOLDEN]


@pytest.mark.parametrize("name", sorted(set(AREAS) - {"antimeridian"}))
def test_generated_messages_give_exactly_what_python_gives(decode, name):
    advisory = everything(AREAS[name], seed=len(name))
    orders = [Order("binary", budget=budget, note="Porto às 18h ⚓") for budget in (60, 270, 900, None)]
    messages = [encode_binary(advisory, order).parts for order in orders]
    first, second, third = encode_binary(advisory, Order("binary", budget=200, parts=3)).parts
    messages += [(third, first, second, first), (third, second)]
    messages.append(encode_binary(composite(AREAS[name]), Order("binary", budget=400)).parts)
    added = with_additions(advisory)
    messages += [
        encode_binary(added, Order("binary", budget=n, parts=p)).parts for n, p in ((300, 1), (400, 4))
    ]
    assert decode(*messages) == [as_json(decode_binary(parts)) for parts in messages]


def test_longitudes_run_on_across_the_antimeridian(decode):
    parts = encode_binary(everything(AREAS["antimeridian"]), Order("binary", budget=600)).parts
    (found,), expected = decode(parts), decode_binary(parts)
    assert found["bbox"] == [178.3, -19.21, -178.4, -16.5]
    lines = [f["geometry"]["coordinates"] for f in found["features"] if f["properties"]["kind"] == "isotherm"]
    assert lines == [shapely.get_coordinates(isotherm.line).tolist() for isotherm in expected.isotherms]
    assert np.concatenate(lines)[:, 0].max() > 181


def test_refusals_have_codes(decode):
    (whole,), (other,) = golden("a zone and an isotherm"), golden("no features")
    altered = whole[:9] + bytes([whole[9] ^ 4]) + whole[10:]
    messages = (
        [whole[:-1]],
        [altered],
        [b"%PDF-1.4"],
        [b""],
        [],
        [with_first_byte(whole, 0xF6)],
        [whole, other],
    )
    assert decode(*messages) == ["damaged", "damaged", "foreign", "foreign", "foreign", "newer", "mixed"]


def test_noise_with_a_good_checksum_is_refused_or_read_as_python_reads_it(decode):
    chance = random.Random(4)
    (whole,) = golden("a zone and an isotherm")
    messages = [[seal(whole[1 : chance.randrange(24)] + chance.randbytes(40))] for _ in range(300)]
    compared = 0
    for parts, found in zip(messages, decode(*messages), strict=True):
        assert found == "damaged" or isinstance(found, dict)
        with contextlib.suppress(MessageError):  # Python alone also refuses polygons that are not valid
            advisory = decode_binary(parts)
            assert found["advisory"] == as_json(advisory)["advisory"]
            compared += 1
    assert compared > 10


def test_noise_among_the_additions_is_refused_or_read_as_python_reads_it(decode):
    chance = random.Random(5)
    (whole,) = golden("nothing new, and a forecast")
    messages = [
        [seal(whole[1 : chance.randrange(20, len(whole))] + chance.randbytes(40))] for _ in range(300)
    ]
    compared = 0
    for parts, found in zip(messages, decode(*messages), strict=True):
        with contextlib.suppress(MessageError):
            expected = as_json(decode_binary(parts))
            assert found["advisory"] == expected["advisory"]
            times = [[day["valid_at"] for day in each.get("forecasts", ())] for each in (found, expected)]
            assert times[0] == times[1]
            compared += 1
    assert compared > 10


def test_armour_is_found_as_python_finds_it(page):
    links, chance = load_links(), random.Random(1)
    pieces = [
        armour(chance.randbytes(size), links[name]).decode()
        for size in range(1, 30)
        for name in ("inmarsat-c", "inmarsat-c-telex")
    ]
    text = "Bom día\n> " + "\n> ".join(pieces) + pieces[-1].lower() + pieces[-2][:-4] + "\n-- \nSent (at sea)"
    found = page.evaluate("(text) => FrontcastCodec.findParts(text).map((part) => Array.from(part))", text)
    assert len(found) == 60
    assert list(map(bytes, found)) == find_parts(text)


def _pictures(page, messages):
    """For each message: its pictures as `pictures.digests` gives them, or the code of the refusal."""
    script = f"""(messages) => ({_DECODE})(messages).map((found) => found.advisory ?
        [found, ...found.forecasts || []].flatMap((day) => day.fields || []).map((field) => ({{
            ...field, ...Object.fromEntries(["values", "error", "age_days"].map((name) => [name, field[name].join()]))
        }})) : found)"""
    return [
        found if isinstance(found, str) else [pictures.digest_of_script(field) for field in found]
        for found in page.evaluate(script, [list(map(list, parts)) for parts in messages])
    ]


def test_golden_pictures(page):
    messages = [golden_parts(message) for message in pictures.GOLDEN]
    assert _pictures(page, messages) == [message["pictures"] for message in pictures.GOLDEN]


def test_generated_pictures_are_exactly_what_python_gives(page):
    messages = [
        encode_picture(pictures.sea(area, seed), Order("picture", budget=budget, parts=parts)).parts
        for seed, area in enumerate(AREAS.values())
        for budget, parts in [((120, 1), (270, 3), (1200, 1))[seed % 3]]
    ]
    messages.append(messages[1][1:])
    assert _pictures(page, messages) == [pictures.digests(decode_parts(parts)) for parts in messages]


def test_noise_in_a_picture_is_refused_or_read_as_python_reads_it(page):
    chance, (whole,) = random.Random(6), golden_parts(pictures.GOLDEN[0])
    messages = [[seal(whole[1 : chance.randrange(18, 60)] + chance.randbytes(400))] for _ in range(40)]
    compared = 0
    for parts, found in zip(messages, _pictures(page, messages), strict=True):
        with contextlib.suppress(MessageError):
            assert found == pictures.digests(decode_parts(parts))
            compared += bool(found)
    assert compared > 5


def test_zones_that_catches_chose(decode):
    learnt = with_catches(with_additions(everything()))
    parts = encode_binary(learnt, Order("binary")).parts
    read = decode_binary(parts)
    assert {(z.species, z.rank, z.reasons) for z in read.zones} == {
        (z.species, z.rank, z.reasons) for z in learnt.zones
    }
    assert decode(parts) == [as_json(read)]
