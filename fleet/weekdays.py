"""The days of the week in a cell: names, ranges and letters."""

import functools
import itertools
import re

from ..config import InputError
from ..intake.spelling import folded
from ..templates import Language, any_of, lexicon, spellings
from . import labels
from .vessel import EVERY_DAY
from .vocabulary import Vocabulary

_WEEK = spellings("weeks")
_MOST_NAMED = 14

WEEKDAYS = Vocabulary[int](dict(enumerate(spellings("weekdays").values())))
_WEEKS = Vocabulary[tuple[int, ...]](
    {EVERY_DAY: _WEEK["daily"], EVERY_DAY[:5]: _WEEK["weekdays"], (): _WEEK["none"]},
    {EVERY_DAY: labels.DAILY, (): labels.NONE},
)


def read_days(text: str, language: Language = "es") -> tuple[int, ...]:
    """Weekdays from "mon, wed", "from monday to friday", "daily" or "L-X-V".

    Letters are those of `language`, or Spanish if it lacks any of them. One that starts two of its days, as M does
    in Galician, is read only where the order of the days shows which is meant.
    """
    if (week := _WEEKS.get(text)) is not None:
        return week
    try:
        return _named_days(text, language)
    except InputError:
        if (week := _WEEKS.find(text)) is None:
            raise
        return week


def _named_days(text: str, language: Language) -> tuple[int, ...]:
    spans = _spans(text, language)
    names = [name for span in spans for name in span]
    letters = _letters(language)
    if not all(name in letters or len(name) > 1 for name in map(folded, names)):
        letters = {}
    options = [letters.get(folded(name)) or (WEEKDAYS.read(name),) for name in names]
    readings = list(itertools.product(*options)) if len(names) <= _MOST_NAMED else []
    if len(readings) > 1:
        readings = [days for days in readings if all(one < other for one, other in itertools.pairwise(days))]
    if len(readings) != 1:
        raise InputError("'%(text)s' could mean more than one set of days. Write their names.", text=text)
    found, days = iter(readings[0]), set[int]()
    for span in spans:
        ends = [next(found) for _ in span]
        # Two ends are a range, which may pass Sunday. More, as in L-X-V, are a list.
        in_range = ((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
        days.update(in_range if len(ends) == 2 else ends)
    return tuple(sorted(days))


def write_days(days: tuple[int, ...]) -> str:
    return ", ".join(map(WEEKDAYS.write, days)) if 0 < len(days) < 7 else _WEEKS.write(tuple(sorted(days)))


def has_spanish_letters(text: str, language: Language) -> bool:
    """Whether a cell names a day by a letter that only Spanish has for it."""
    names = {folded(name) for span in _spans(text, language) for name in span}
    return any(len(name) == 1 and name not in _letters(language) for name in names)


def _spans(text: str, language: Language) -> list[list[str]]:
    """The days named in each item of a list. Letters that run together, as in LMXJV, are an item each."""
    start, to, ending = (any_of("small-words", word) for word in ("from", "to", "weekday-ending"))
    joined = re.sub(rf" ?[-–] ?| {to} ", "-", re.sub(f"^{start} |[- ]{ending}", "", text.lower()))
    spans = []
    for item in re.findall(r"[^ ,;/+]+", joined):
        is_word = WEEKDAYS.get(item) is not None or folded(item) in _letters(language)
        in_capitals = item.isalpha() and item.upper() in text
        if not is_word and in_capitals and all(_is_letter(each, language) for each in item):
            spans += [[letter] for letter in item]
        elif item not in spellings("small-words")["and"]:
            spans.append(item.split("-"))
    return spans


def _is_letter(letter: str, language: Language) -> bool:
    return letter in _letters(language) or WEEKDAYS.get(letter) is not None


@functools.cache
def _letters(language: Language) -> dict[str, tuple[int, ...]]:
    """The days that each of a language's letters may stand for."""
    days = list(lexicon(language).get("weekday-letters", {}).values())
    return {
        letter: tuple(day for day, own in enumerate(days) if letter in own)
        for letter in itertools.chain(*days)
    }
