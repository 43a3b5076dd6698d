"""The words of a fleet list, in every language."""

import re
from collections.abc import Iterable, Mapping
from typing import Generic, TypeVar, get_args

from ..config import InputError, formats
from ..config.layers import LAYERS as _LAYER_NAMES
from ..config.layers import LayerName
from ..config.phrases import Phrase, joined
from ..intake.spelling import folded
from ..intake.tables import known_headers
from ..templates import LANGUAGES as _CODES
from ..templates import Language, any_of, lexicon, spellings
from .vessel import EVERY_DAY, ChartStyle, Status

_Meaning = TypeVar("_Meaning")


class Vocabulary(Generic[_Meaning]):
    """The spellings of a few values. The first spelling of each is the one that we write."""

    def __init__(self, spelt: Mapping[_Meaning, Iterable[str]]) -> None:
        lists = {meaning: list(words) for meaning, words in spelt.items()}
        self._written = {meaning: words[0] for meaning, words in lists.items()}
        self._meanings = {folded(word): meaning for meaning, words in lists.items() for word in words}

    def get(self, text: str) -> _Meaning | None:
        return self._meanings.get(folded(text))

    def read(self, text: str) -> _Meaning:
        if (meaning := self.get(text)) is None:
            names = joined(", ", self.names())
            raise InputError("'%(text)s' is not known. Choose from: %(names)s.", text=text, names=names)
        return meaning

    def names(self) -> list[Phrase]:
        """The spellings that we write. The catalogues give each as another of its spellings."""
        return [Phrase(word) for word in self._written.values()]

    def write(self, meaning: _Meaning) -> str:
        return self._written.get(meaning, str(meaning))


_ANSWERS, _WEEK = spellings("answers"), spellings("weeks")

LANGUAGES = Vocabulary[Language](
    {code: (code, lexicon(code)["name"], *lexicon(code)["spellings"]) for code in _CODES}
)
STATUSES = Vocabulary[Status]({status: spellings("statuses")[status] for status in get_args(Status)})
FORMATS = Vocabulary[formats.Format](
    {name: (name, *spellings("formats").get(name, ())) for name in formats.FORMATS}
)
STYLES = Vocabulary[ChartStyle]({style: spellings("styles")[style] for style in get_args(ChartStyle)})
LAYERS = Vocabulary[LayerName]({name: spellings("layers")[name] for name in _LAYER_NAMES})
_LAYER_SETS = Vocabulary[tuple[LayerName, ...]](
    {(): spellings("layer-sets")["none"], tuple(_LAYER_NAMES): spellings("layer-sets")["all"]}
)
ANSWERS = Vocabulary[bool]({False: _ANSWERS["no"], True: _ANSWERS["yes"]})
FAHRENHEIT = Vocabulary[bool](
    {False: (*_ANSWERS["no"], "c", "degc", "celsius"), True: (*_ANSWERS["yes"], "f", "degf", "fahrenheit")}
)
WEEKDAYS = Vocabulary[int](dict(enumerate(spellings("weekdays").values())))
_WEEKS = Vocabulary[tuple[int, ...]](
    {EVERY_DAY: _WEEK["daily"], EVERY_DAY[:5]: _WEEK["weekdays"], (): _WEEK["none"]}
)

MAX_CONTACTS = 4


def _headers() -> dict[str, tuple[str, ...]]:
    headers = known_headers("fleet-columns")
    for rank in range(MAX_CONTACTS, 0, -1):
        for column in ("link", "address"):
            numbered = tuple(f"{word} {rank}" for word in headers[column])
            headers |= {f"{column}{rank}": numbered} if rank > 1 else {column: headers[column] + numbered}
    return headers


HEADERS = _headers()
"""Each column of a fleet list, with the other headers that mean it."""


def read_days(text: str) -> tuple[int, ...]:
    """Weekdays from "mon, wed", "from monday to friday" or "daily"."""
    if (week := _WEEKS.get(text)) is not None:
        return week
    start, to, ending = (any_of("small-words", word) for word in ("from", "to", "weekday-ending"))
    spans = re.sub(rf" ?[-–] ?| {to} ", "-", re.sub(f"^{start} |[- ]{ending}", "", text.lower()))
    days: set[int] = set()
    for span in re.findall(r"[^ ,;/+]+", spans):
        if span not in spellings("small-words")["and"]:
            ends = [WEEKDAYS.read(end) for end in span.split("-")]
            # Two ends are a range, which may pass Sunday. More, as in L-X-V, are a list.
            in_range = ((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
            days.update(in_range if len(ends) == 2 else ends)
    return tuple(sorted(days))


def write_days(days: tuple[int, ...]) -> str:
    return ", ".join(map(WEEKDAYS.write, days)) if 0 < len(days) < 7 else _WEEKS.write(tuple(sorted(days)))


def read_layers(text: str) -> tuple[LayerName, ...]:
    """The layers from "chl, wind and waves", "all" or "none", in the order written."""
    if (layers := _LAYER_SETS.get(text)) is not None:
        return layers
    items = filter(folded, re.split(rf"(?i)[,;|/+&]| {any_of('small-words', 'and')} ", text))
    names = [name for item in items for name in ([item] if LAYERS.get(item) else item.split())]
    return tuple(dict.fromkeys(map(LAYERS.read, names or [text])))


def write_layers(layers: tuple[LayerName, ...]) -> str:
    return ", ".join(layers) or _LAYER_SETS.write(())
