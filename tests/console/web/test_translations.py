import re
import typing
from pathlib import Path

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from frontcast.console import web
from frontcast.console.web import charts
from frontcast.console.web.words import TERMS
from frontcast.dispatch.incoming import inbox
from frontcast.dispatch.outgoing import deliveries
from frontcast.fleet.vessel import Status
from frontcast.templates import SHIPPED


def catalogue(language, domain):
    with (SHIPPED / "locale" / language / f"{domain}.po").open("rb") as file:
        return {message.id: message.string for message in read_po(file) if message.id}


@pytest.fixture(scope="module")
def used():
    jinja = [("*.html", "jinja2.ext:babel_extract")]
    found = [
        *extract_from_dir(SHIPPED / "console", jinja, {"*.html": {"silent": "false"}}),
        *extract_from_dir(Path(web.__file__).parent, keywords={"_": None, "later": None}),
    ]
    return {message for _, _, message, _, _ in found}


@pytest.mark.parametrize("language", ["es", "gl", "pt"])
def test_every_text_is_translated_with_its_placeholders_and_none_is_left_over(language, used):
    translated = catalogue(language, "console")
    assert len(used) > 300 and translated.keys() == used
    for english, text in translated.items():
        assert text and sorted(re.findall(r"%\S{0,12}?s|%", text)) == sorted(
            re.findall(r"%\S{0,12}?s|%", english)
        )


def test_the_map_is_given_each_of_its_words():
    script = (SHIPPED / "static/map.js").read_text("utf-8")
    offered = catalogue("es", "viewer").keys()
    assert {text for text in offered if f'"{text}"' in script} <= set(charts._MAP_WORDS) <= offered


@pytest.mark.parametrize(
    "codes", [deliveries.State, deliveries.Reason, deliveries.Kind, inbox.MailKind, Status]
)
def test_every_state_has_words(codes):
    assert set(typing.get_args(codes)) - {""} <= TERMS.keys()


def test_two_readers_of_one_page_each_get_their_own_language(console, office):
    office.vessel()
    coordinator, reader = console.user(), console.user("Reader")
    assert "At sea" in coordinator.read("/dispatch/notice")
    assert "No mar" in (page := reader.read("/dispatch/notice?lang=pt")) and "At sea" not in page
