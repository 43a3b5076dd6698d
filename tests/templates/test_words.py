"""The words that we read, in every folder of templates/locale."""

import re
import tomllib
from pathlib import Path

import pytest

from frontcast.config import InputError, load_links, load_species
from frontcast.config.links import find_link
from frontcast.config.species import find_species
from frontcast.fleet import words
from frontcast.fleet.weekdays import WEEKDAYS, read_days
from frontcast.intake.dates import parse_day
from frontcast.intake.headers import columns_by_header, known_headers
from frontcast.intake.spelling import folded, meanings
from frontcast.templates import LANGUAGES, catalogue, lexicon, spellings

RELEASED = tomllib.loads(Path(__file__).with_name("words_of_1.0.0.toml").read_text(encoding="utf-8"))
TABLES = [table for table, value in lexicon("en").items() if isinstance(value, dict)]
PATTERNS = ("units", "qualifiers", "column-roles", "small-words", "keys", "quoting", "mail")
SPECIES, LINKS = load_species(), load_links()


def column(headers):
    names = columns_by_header(headers)
    return lambda word: names[folded(word)]


READERS = {
    **{
        name.lower(): getattr(words, name).read
        for name in ["LANGUAGES", "STATUSES", "FORMATS", "STYLES", "FAHRENHEIT"]
    },
    **{table: column(known_headers(table)) for table in TABLES if table.endswith("-columns")},
    "fleet-columns": column(words.HEADERS),
    "days": lambda word: " ".join(map(str, read_days(word))),
    "months": lambda word: parse_day(f"13 {word} 2026").month,
    "hemispheres": lambda word: meanings("hemispheres")[folded(word)],
    "commands": lambda word: meanings("commands")[folded(word)],
    "species": lambda word: find_species(SPECIES, word).name,
    "links": lambda word: find_link(LINKS, word).name,
}


@pytest.mark.parametrize("table", RELEASED)
def test_every_word_means_what_it_did_in_the_first_release(table):
    for meaning, spelt in RELEASED[table].items():
        for word in spelt.split(", "):
            shortened = [word[:end] for end in range(3, len(word))] if table == "months" else []
            assert {str(READERS[table](each)) for each in (word, *shortened)} == {meaning}, word


@pytest.mark.parametrize("table", [table for table in TABLES if table not in (*PATTERNS, "weekday-letters")])
def test_no_word_has_two_meanings_whatever_its_languages(table):
    def sharing(spelt):
        pairs = [(folded(word), meaning) for meaning, each in spelt.items() for word in each]
        return {
            (one, other): word
            for word, one in pairs
            for same, other in pairs
            if same == word and one != other
        }

    # A bulletin may use one phrase in two places, but only where its English does.
    allowed = sharing(lexicon("en")[table]) if table == "bulletin" else {}
    assert {pair: word for pair, word in sharing(spellings(table)).items() if pair not in allowed} == {}


def test_no_two_languages_share_a_name_or_a_bulletins_last_word():
    for code in LANGUAGES:
        assert {words.LANGUAGES.read(word) for word in lexicon(code)["spellings"]} == {code}
    ends = [folded(word) for code in LANGUAGES for word in lexicon(code)["bulletin"]["end"]]
    assert len(set(ends)) == len(ends)


def test_a_newer_languages_word_leaves_a_homes_own_species_alone(tmp_path):
    for code in (code for code in LANGUAGES if "since" not in lexicon(code)):
        name = lexicon(code)["species"]["yellowfin"][0]
        for table, key in ((f'["{name}"]', name.lower()), (f'[own]\naliases = ["{name}"]', "own")):
            (tmp_path / "own.toml").write_text(f"{table}\nrange_c = [20, 30]", encoding="utf-8")
            assert find_species(load_species(tmp_path / "own.toml"), name).name == key
        assert find_species(SPECIES, name).name == "yellowfin"


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_language_has_the_tables_of_english_and_fills_those_that_it_must(language):
    own = lexicon(language)
    assert own.keys() <= lexicon("en").keys()
    for table in TABLES:
        assert own.get(table, {}).keys() <= lexicon("en")[table].keys(), table
    for table in (
        "statuses",
        "answers",
        "weekdays",
        "months",
        "species",
        "commands",
        "hemispheres",
        "bulletin",
    ):
        assert [meaning for meaning in lexicon("en")[table] if not own[table].get(meaning)] == [], table
    for pattern in (word for table in PATTERNS for each in own.get(table, {}).values() for word in each):
        assert not re.compile(pattern).search(""), pattern


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_list_may_use_the_words_that_its_faults_offer(language):
    _ = catalogue(language).gettext
    for choices in (words.STATUSES, words.FORMATS, words.STYLES, words.FAHRENHEIT, WEEKDAYS):
        for name in choices.names():
            assert choices.read(_(name)) == choices.read(name)
    for name in ("name", "link", "address"):
        assert READERS["fleet-columns"](_(name)) == name


def test_the_start_of_no_month_or_of_two_is_refused():
    names = [(folded(name), month) for month, each in spellings("months").items() for name in each]
    shared = {
        name[:3] for name, month in names for other, its in names if name[:3] == other[:3] and its != month
    }
    for start in ("zzz", *shared):
        with pytest.raises(InputError, match="is not a day"):
            parse_day(f"13 {start} 2026")
