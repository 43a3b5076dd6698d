"""Finding the catalogues' phrases, positions and temperatures in a received bulletin, in either case."""

import functools
import re

from ...geo import Position
from ...geo.notation import parse_position
from ...templates import Language, translations
from ..plaintext import POSITION, carriable

_NUMBER = r"-?\d{1,6}(?:\.\d{1,3})?"
_PERCENT = " ?(?:%|PCT)"
_FIELDS = {
    "cloud": rf"\d{{1,3}}{_PERCENT}",
    "side": "[NS]?[EW]|[NS]",
    "temperature": f"{_NUMBER}[CF]",
    "position": POSITION,
    "knots": _NUMBER,
}
"""Any other field is a whole number."""


@functools.cache
def pattern(english: str, language: Language, domain: str = "bulletin") -> str:
    """A regular expression for a message as any link carries it, with a group for each field."""
    message = " ".join(carriable(translations(domain, language).gettext(english), None).split())
    expression = ""
    for field, literal in re.findall(r"(?:%\(|\{)(\w+)(?:\)s|\})|(.)", message):
        if field:
            expression += f"({_FIELDS.get(field, '[0-9]{1,6}')})"
        else:
            expression += _PERCENT if literal == "%" else re.escape(literal)
    return f"(?<![A-Z0-9]){expression}(?![A-Z0-9])"


def find(english: str, text: str, language: Language, domain: str = "bulletin") -> re.Match[str] | None:
    return re.search(pattern(english, language, domain), text, re.IGNORECASE)


def positions(text: str) -> list[Position]:
    return [parse_position(found) for found in re.findall(POSITION, text, re.IGNORECASE)]


def temperatures(text: str) -> list[float]:
    """In Celsius, the first temperature of a text, or the first pair, written as 14.2/16.0C."""
    found = re.search(rf"(?<![\w.])({_NUMBER})(?:/({_NUMBER}))?([CF])\b", text, re.IGNORECASE)
    if found is None:
        return []
    numbers = [float(number) for number in found.groups()[:2] if number]
    return [round((number - 32) / 1.8, 2) for number in numbers] if found[3] in "Ff" else numbers
