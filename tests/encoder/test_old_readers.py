"""What we send today, as the real decoders of release 1.0.0 read it."""

import itertools
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from frontcast.config import load_links
from frontcast.encoder import Order, decode, encode
from frontcast.encoder.plaintext import transliterated
from frontcast.geo import Area
from frontcast.products.model.source import Source
from frontcast.templates import LANGUAGES
from support import first_release
from support.browser import browser  # noqa: F401
from support.bulletin import VESSEL, composite, cooled, order, with_forecast
from support.catches import with_catches
from support.codec import NOON, as_json, everything, with_additions
from support.layers import ALL, with_layers
from support.suitability import HERE, at, hills, suited

ADVISORY = with_additions(everything())


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return first_release.FirstRelease(tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="module")
def binaries():
    sizes = ((None, 1), (150, 1), (400, 1), (400, 3))
    orders = [
        Order("binary", budget=size, parts=parts, issued_at=NOON, forecast=True) for size, parts in sizes
    ]
    return [encode(ADVISORY, order).parts for order in orders]


def _known_in_the_first_release(advisory):
    """The features that it should find, no more and no fewer."""
    zones = (replace(z, reasons=tuple(r for r in z.reasons if r != "cold-water")) for z in advisory.zones)
    upwelled = tuple(replace(patch, age_days=None) for patch in advisory.upwellings if patch.upwelled)
    return as_json(replace(advisory, zones=tuple(zones), upwellings=upwelled))["features"]


def _check_binaries(binaries, found):
    for parts, read in zip(binaries, found, strict=True):
        assert read["features"] == _known_in_the_first_release(decode(*parts))
        assert read["advisory"]["abridged"] and "holds more than" in read["advisory"]["warnings"][0]
    assert decode(*binaries[0]).forecasts


def test_the_copy_for_clones_without_history_is_the_release_itself():
    copy = first_release.files_in(first_release.COPY.read_bytes())
    assert "encoder/bulletin/read.py" in copy
    if archive := first_release.from_git():
        assert copy == first_release.files_in(archive)


def test_its_python_draws_the_rest_of_a_binary_message_and_admits_that_there_is_more(old, binaries):
    _check_binaries(binaries, old.decode(binaries))


def test_its_viewer_does_the_same(old, binaries, browser):  # noqa: F811
    page = browser.new_page()
    for script in old.scripts():
        page.add_script_tag(content=script)
    script = "(all) => all.map((parts) => FrontcastCodec.decode(parts.map((part) => Uint8Array.from(part))))"
    _check_binaries(binaries, page.evaluate(script, [list(map(list, parts)) for parts in binaries]))


def test_it_reads_the_rest_of_a_bulletin_just_as_we_do(old):
    whole = composite()
    # With nothing of their own to say, zones would take any temperature or age that strayed from the next entry.
    plain_zones = tuple(replace(zone, temperature_c=None, age_days=None) for zone in whole.zones)
    hidden = replace(whole, zones=plain_zones, analysed_at=whole.observed_at + timedelta(days=1))
    only_cold = replace(whole, zones=(), fronts=(), isotherms=(), vectors=(), unseen=())
    advisories = [
        with_forecast(cooled(*pair))
        for pair in (("upwelling", whole), ("cooling", hidden), ("unknown", only_cold))
    ]
    sizes = [("inmarsat-c", 3000), ("inmarsat-c-telex", 1275), ("inmarsat-c", 590), ("iridium-sbd", 195)]
    messages = [
        encode(advisory, order(link=load_links()[link], budget=size, language=language, forecast=True)).parts
        for advisory, (link, size), language in itertools.product(advisories, sizes, ("en", "es", "gl", "pt"))
    ]
    newer = 0
    for parts, read in zip(messages, old.decode(messages), strict=True):
        ours = decode(*parts)
        newer += bool(ours.forecasts) + sum(not patch.upwelled for patch in ours.upwellings)
        assert isinstance(read, dict), (read, parts)
        expected = _known_in_the_first_release(ours)
        assert [f["properties"] for f in read["features"]] == [f["properties"] for f in expected], parts
        for theirs, known in zip(read["features"], expected, strict=True):
            if known["properties"]["kind"] != "upwelling":  # whose outline is a guess from its edge
                assert theirs["geometry"] == known["geometry"]
        header = as_json(replace(ours, analysed_at=None))["advisory"]
        assert read["advisory"] | {"abridged": None} == header | {"abridged": None}, parts
    assert newer > len(messages)


def test_it_gets_a_weather_warning_as_the_note_and_admits_that_there_are_layers(old):
    asked = Order("binary", budget=600, layers=ALL, issued_at=NOON)
    parts = encode(with_layers(everything()), asked).parts
    (read,), ours = old.decode([parts]), decode(*parts)
    assert "35 kt" in read["advisory"]["note"] and "holds more than" in read["advisory"]["warnings"][0]
    assert ours.eddies and ours.outlook
    plain = replace(ours, eddies=(), colour_fronts=(), convergences=(), seamounts=())
    assert read["features"] == _known_in_the_first_release(plain)


def test_it_takes_nothing_in_a_bulletin_s_layers_for_a_feature_or_a_caution(old):
    whole = composite()
    plain = replace(whole, fronts=(), isotherms=(), vectors=(), unseen=(), upwellings=())
    bare_zones = tuple(replace(z, temperature_c=None, age_days=None, reasons=()) for z in whole.zones)
    seas = [with_layers(replace(plain, zones=zones, abridged=True)) for zones in (bare_zones, ())]
    orders = [
        order(
            budget=size,
            language=language,
            layers=ALL,
            layers_first=first,
            wind_limit_kt=limit,
            wave_limit_m=9,
        )
        for language in sorted({*LANGUAGES} - {"fr"})
        for size, first, limit in ((3000, False, 20), (590, True, 20), (195, True, 50))
    ]
    messages = [encode(each, asked).parts for each in seas for asked in orders]
    for parts, read in zip(messages, old.decode(messages), strict=True):
        assert isinstance(read, dict), (read, parts)
        assert read["advisory"]["source"]["kind"] == "observed", parts
        for zone in (feature["properties"] for feature in read["features"]):
            assert zone.keys() == {"kind", "species", "rank", "reasons"} and not zone["reasons"], parts


def test_a_bulletin_keeps_its_accents_on_a_link_that_carries_them_and_still_opens(old):
    def bulletin(link, language):
        words = {"note": "Área de mañana ☂", "title": "Rías Baixas", "position": VESSEL}
        return encode(sea, order(link=load_links()[link], budget=9000, language=language, **words)).parts

    def shapes(document):
        return [
            (f["geometry"], f["properties"] | {"species": "", "reasons": [], "days_persisted": 0})
            for f in document["features"]
        ]

    sea = replace(composite(), upwellings=(), source=Source(kind="simulated", span_days=3))
    accented = [bulletin("email", language) for language in ("es", "gl", "pt")]
    for parts, theirs in zip(accented, old.decode(accented), strict=True):
        text, ours = parts[0].decode(), decode(*parts)
        assert "Rías Baixas" in text
        assert "válido" in text
        assert ours.note == theirs["advisory"]["note"] == "Área de mañana ☂"
        assert ours == replace(decode(transliterated(text)), note=ours.note)
        assert shapes(theirs) == shapes(as_json(ours))
        assert theirs["advisory"] == as_json(ours)["advisory"]
    assert "Sardiña" in accented[1][0].decode()
    assert bulletin("inmarsat-c-data", "gl")[0].isascii()


def test_it_finds_zones_that_catches_chose_with_their_other_reasons(old):
    learnt = with_catches(composite())
    orders = [Order("binary", issued_at=NOON), *(order(language=code) for code in ("en", "es", "gl", "pt"))]
    messages = [encode(learnt, each).parts for each in orders]
    for parts, read in zip(messages, old.decode(messages), strict=True):
        ours = decode(*parts).zones
        theirs = [f["properties"]["reasons"] for f in read["features"] if f["properties"]["kind"] == "zone"]
        assert theirs == [[reason for reason in zone.reasons if reason != "catches"] for zone in ours]
    assert all(decode(*parts).zones[0].reasons[0] == "catches" for parts in messages)
    assert "catches" not in as_json(learnt)["features"][0]["properties"]["reasons"]


def test_it_reads_a_vessel_s_own_zones_and_takes_their_marks_for_nothing_else(old):
    yesterday, flat = suited(hills({at(90, 50): 0.9, at(0, 60): 0.8})), suited(hills({}))
    own = Order("text", position=HERE, area=Area.around(HERE, 100), issued_at=NOON, fuel_l_h=40)
    own = replace(own, last_zones=encode(yesterday, own).zones, layers=("suitability",))
    orders = [replace(own, format="binary", budget=300)] + [
        replace(own, budget=size, language=language)
        for language in sorted({*LANGUAGES} - {"fr"})
        for size in (1500, 500, 190)
    ]
    seas = (suited(hills({at(270, 50): 0.7, at(0, 60): 0.8})), flat)
    messages = [encode(sea, asked).parts for sea in seas for asked in orders]
    for parts, read in zip(messages, old.decode(messages), strict=True):
        assert isinstance(read, dict), (read, parts)
        points = [feature["geometry"]["coordinates"] for feature in read["features"]]
        ours = [(zone.position.longitude, zone.position.latitude) for zone in decode(*parts).zones]
        assert ours and np.allclose(points, ours, atol=1e-5), parts
        assert not any("age_days" in feature["properties"] for feature in read["features"]), parts
