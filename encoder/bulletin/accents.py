"""Accents in a bulletin, for the links that carry them."""

import functools
import re
import unicodedata

from ..plaintext import POSITION
from .phrases import pattern

_READ_BY_1_0 = (
    *("edge", "strong", "weak", "isotherm", "cloud", "drift", "colder-by", "own-position", "positions"),
    *(
        "simulated",
        "modelled",
        "gap-filled",
        "mean",
        "filled",
        "no-data",
        "cloud-share",
        "left-out",
        "too-cloudy",
    ),
)
"""The phrases without which release 1.0.0's reader would refuse a bulletin or misread it. It knows no accents."""


def unaccented(text: str) -> str:
    """The text with each accented letter as its plain one, and so of the same length."""
    return text if text.isascii() else "".join(map(_plain, text))


def with_plain_keywords(text: str, note: str) -> str:
    """A bulletin's text with no accents in the few phrases that the oldest readers go by. Its note stays as it is."""
    if text.isascii():
        return text
    if note and note in text:
        return note.join(with_plain_keywords(part, "") for part in text.split(note, 1))
    letters = list(text)
    for found in _keywords().finditer(unaccented(text)):
        letters[found.start() : found.end()] = found[0]
    return "".join(letters)


@functools.cache
def _keywords() -> re.Pattern[str]:
    return re.compile(
        "|".join([*map(pattern, _READ_BY_1_0), f"{pattern('area')}(?= {POSITION})"]), re.IGNORECASE
    )


@functools.lru_cache(maxsize=512)
def _plain(letter: str) -> str:
    base = unicodedata.normalize("NFD", letter)[0]
    return base if base.isascii() and base.isalpha() else letter
