import pytest
from hypothesis import given
from hypothesis import strategies as st

from frontcast.config.alphabets import CHARACTERS
from frontcast.config.links import load_links
from frontcast.encoder.plaintext import carriable

LINKS = load_links()


def test_accents_and_signs_are_spelled_out():
    assert carriable("¿Sardiña a 14°C en Łódź?", None) == "Sardina a 14 C en Lodz?"
    assert carriable("50% & ana@mar", LINKS["inmarsat-c-telex"]) == "50 PCT + ANA(A)MAR"


def test_a_reserved_sequence_made_by_transliteration_is_defused():
    assert carriable("ÑNnñ zczc", LINKS["inmarsat-c"]) == "N Nnn z czc"


def test_a_line_never_breaks_inside_a_position():
    assert carriable(f"{'x' * 60} 4230N 01015W", None) == f"{'x' * 60}\n 4230N 01015W"


@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
@given(text=st.lists(st.text(max_size=30) | st.text("NnñZC+& \n\0", max_size=90)).map("".join))
def test_any_text_becomes_what_the_link_carries(link, text):
    sent = carriable(text, link)
    if link.takes_any_text:
        assert sent.replace("\n", "").isprintable()
        assert sent.count("ñ") == text.count("ñ")
    else:
        assert set(sent) <= CHARACTERS.get(link.alphabet, CHARACTERS["ia5"]) - {"\r"}
    assert not any(sequence in sent.upper() for sequence in link.reserved)
    if link.alphabet == "messenger":
        assert "\n" not in sent
    else:
        assert all(len(line) <= (link.line_length or 69) for line in sent.split("\n"))


def test_an_emoji_is_not_sent_as_its_english_name():
    assert carriable("Boa pesca 🌊🐟 ⚠️ vento :x:", None).split() == ["Boa", "pesca", "!", "vento", ":x:"]
