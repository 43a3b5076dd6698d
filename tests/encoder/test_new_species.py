from dataclasses import replace

import pytest

from frontcast.config import load_species
from frontcast.config.species import FIRST_SPECIES
from frontcast.encoder import Order, decode, encode
from frontcast.templates import LANGUAGES
from support import first_release
from support.codec import NOON, as_json, everything

NEWER = [name for name in load_species() if name not in FIRST_SPECIES]
SEA = everything()
SEA = replace(SEA, zones=tuple(replace(SEA.zones[0], species=name, rank=1) for name in NEWER))


def test_the_first_release_reads_their_zones_in_a_binary_message(tmp_path):
    (read,) = first_release.FirstRelease(tmp_path).decode(
        [encode(SEA, Order("binary", issued_at=NOON)).parts]
    )
    found = (feature["properties"] for feature in read["features"])
    assert sorted(each["species"] for each in found if each["kind"] == "zone") == sorted(NEWER)


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("name", NEWER)
def test_a_bulletin_names_them_and_reads_back(name, language):
    message = encode(SEA, Order("text", species=(name,), language=language, issued_at=NOON))
    assert [zone.species for zone in decode(*message.parts).zones] == [name]


def test_a_binary_message_names_the_species_with_no_stock_unless_it_has_no_room(tmp_path):
    sea, wanted = (
        replace(SEA, zones=(), no_stock=("sardine", "anchovy", "jumbo-squid")),
        ("jumbo-squid", "sardine"),
    )
    roomy, tight = (encode(sea, Order("binary", species=wanted, budget=size)).parts for size in (200, 29))
    assert (decode(*roomy).no_stock, decode(*tight).no_stock) == (wanted, ())
    (read,) = first_release.FirstRelease(tmp_path).decode([roomy])
    assert len(read["features"]) == len(as_json(decode(*roomy))["features"]) > 0
