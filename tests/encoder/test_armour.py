import base64
import re
import string
import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st

from frontcast.config import MessageError, SettingsError
from frontcast.config.alphabets import CHARACTERS
from frontcast.config.links import load_links
from frontcast.encoder import decode
from frontcast.encoder.armour import armour, find_parts
from frontcast.encoder.binary import encode_binary
from frontcast.encoder.order import Order
from support.codec import everything, golden

LINKS = load_links()
TEXT_LINKS = [link for link in LINKS.values() if link.text_only]
TELEX, SEVEN_BIT = LINKS["inmarsat-c-telex"], LINKS["inmarsat-c"]

MISHAPS = {
    "rewrapped": lambda text: "\r\n".join(textwrap.wrap(text, 3)),
    "joined": lambda text: text.replace("\n", " "),
    "quoted twice": lambda text: "On Monday (08:00) Ana wrote:\n" + textwrap.indent(text, "> | "),
    "given a footer": lambda text: f"{text}\n-- \nRegulated by the FCA (see www.example.org/a+b)\nNNNN",
    "given hard spaces": lambda text: "\ufeff" + text.replace("\n", "\u00a0\u200b\n"),
}


@given(st.binary(min_size=1, max_size=200), st.sampled_from(TEXT_LINKS), st.sampled_from(sorted(MISHAPS)))
def test_armour_suits_its_link_and_survives_the_mail(data, link, mishap):
    text = armour(data, link).decode()
    assert set(text) <= CHARACTERS[link.alphabet]
    assert max(map(len, text.splitlines())) <= (link.line_length or len(text))
    assert find_parts(MISHAPS[mishap](text)) == [data]


@given(st.binary(min_size=1, max_size=60))
def test_telex_armour_has_no_case(data):
    assert find_parts(armour(data, TELEX).decode().lower()) == [data]


@pytest.mark.parametrize(
    ("link", "data"),
    [(SEVEN_BIT, base64.b64decode("NNNNNNnnZCZCZCzc++++++++")), (TELEX, find_parts("FC5(NNNNNNZCZCZC)")[0])],
)
def test_reserved_sequences_are_broken_up(link, data):
    text = armour(data, link).decode()
    assert not re.search(r"NNNN|ZCZC|\+{4}", text, re.IGNORECASE)
    assert find_parts(text) == [data]


def test_a_message_still_fits_when_much_is_reserved():
    link = TELEX.model_copy(update={"reserved": tuple(f"Q{letter}" for letter in string.ascii_uppercase)})
    order = Order("binary", link=link, budget=400)
    (part,) = encode_binary(everything(), order).parts
    assert b"." in part
    assert order.fits(part)
    assert decode(part).zones


def test_a_link_that_reserves_one_of_the_armour_s_letters_is_refused():
    with pytest.raises(SettingsError, match="Send it text"):
        armour(b"data", TELEX.model_copy(update={"reserved": ("F",)}))


def test_several_parts_are_found_in_one_text_and_none_in_prose():
    assert find_parts(f"{armour(b'one', TELEX).decode()} and\n{armour(b'two', SEVEN_BIT).decode()}") == [
        b"one",
        b"two",
    ]
    assert find_parts("FC 2026-06-01 SST 16.5 (strong front) FC6") == []


@pytest.mark.parametrize("link", [TELEX, SEVEN_BIT], ids=lambda link: link.name)
def test_armour_that_lost_a_line_or_its_end_is_damaged(link):
    lines = armour(golden("every kind and property")[0], link).splitlines()
    for kept in (lines[:-1], lines[:1] + lines[2:]):
        with pytest.raises(MessageError, match="damaged"):
            decode(b"\n".join(kept))
