"""The words of a fleet list, in every language."""

import re
from typing import TypeVar, get_args

from ..config import InputError, formats
from ..config.layers import LAYERS as _LAYER_NAMES
from ..config.layers import LayerName
from ..intake.spelling import folded
from ..intake.tables import known_headers
from ..templates import LANGUAGES as _CODES
from ..templates import Language, any_of, lexicon, spellings
from . import labels
from .vessel import ChartStyle, Status
from .vocabulary import Vocabulary

_Meaning = TypeVar("_Meaning")
_ANSWERS = spellings("answers")

LANGUAGES = Vocabulary[Language](
    {code: (code, lexicon(code)["name"], *lexicon(code)["spellings"]) for code in _CODES}
)
STATUSES = Vocabulary[Status](
    {status: spellings("statuses")[status] for status in get_args(Status)}, labels.STATUSES
)
FORMATS = Vocabulary[formats.Format](
    {name: (name, *spellings("formats").get(name, ())) for name in formats.FORMATS},
    {name: profile.title for name, profile in formats.FORMATS.items()},
)
STYLES = Vocabulary[ChartStyle](
    {style: spellings("styles")[style] for style in get_args(ChartStyle)}, labels.STYLES
)
LAYERS = Vocabulary[LayerName]({name: spellings("layers")[name] for name in _LAYER_NAMES}, _LAYER_NAMES)
_LAYER_SETS = Vocabulary[tuple[LayerName, ...]](
    {(): spellings("layer-sets")["none"], tuple(_LAYER_NAMES): spellings("layer-sets")["all"]},
    {(): labels.NONE},
)
ANSWERS = Vocabulary[bool]({False: _ANSWERS["no"], True: _ANSWERS["yes"]})
FAHRENHEIT = Vocabulary[bool](
    {False: (*_ANSWERS["no"], "c", "degc", "celsius"), True: (*_ANSWERS["yes"], "f", "degf", "fahrenheit")}
)

MAX_CONTACTS = 4


def _headers() -> dict[str, tuple[str, ...]]:
    headers = known_headers("fleet-columns")
    for rank in range(MAX_CONTACTS, 0, -1):
        for column in ("link", "address"):
            numbered = tuple(re.sub(r"\??$", rf" {rank}\g<0>", word, count=1) for word in headers[column])
            headers |= {f"{column}{rank}": numbered} if rank > 1 else {column: headers[column] + numbered}
    return headers


HEADERS = _headers()
"""Each column of a fleet list, with the other headers that mean it."""


def read_formats(text: str) -> tuple[formats.Format, ...]:
    """The formats from "binary text" or "Compact chart, PDF chart", in the order written."""
    return _listed(FORMATS, text)


def read_layers(text: str) -> tuple[LayerName, ...]:
    """The layers from "chl, wind and waves", "all" or "none", in the order written."""
    if (layers := _LAYER_SETS.get(text)) is not None:
        return layers
    try:
        return _listed(LAYERS, text)
    except InputError:
        if (layers := _LAYER_SETS.find(text)) is None:
            raise
        return layers


def _listed(words: Vocabulary[_Meaning], text: str) -> tuple[_Meaning, ...]:
    """Each value in a list. A label may hold spaces, so they part values only where nothing else will do."""
    names = [name for name in re.split("[,;|/+&]", text) if folded(name)]
    for gap in (rf"(?i) {any_of('small-words', 'and')} ", " "):
        names = [
            part for name in names for part in ([name] if words.find(name) else re.split(gap, name)) if part
        ]
    return tuple(dict.fromkeys(words.read(name.strip()) for name in names or [text]))


def write_layers(layers: tuple[LayerName, ...]) -> str:
    return ", ".join(layers) or _LAYER_SETS.write(())
