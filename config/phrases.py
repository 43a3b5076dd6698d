"""Refusals and remarks: English that can be said again in its reader's language.

A phrase's template is its code. Archives, advisory files and JSON answers hold the English sentence alone,
from which `recognised` gets the template and the values back.
"""

import functools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

from ..templates import Language, catalogue

_SHORTEST_SENTENCE = 12  # letters of a template's own, below which it might be part of anybody's text
_LONGEST_RECOGNISED = 5000


class Phrase(str):
    """English text that remembers its template and values, some of which may be phrases too.

    The templates are in the catalogues. Any operation on the text gives a plain string,
    so phrases are put together with `joined`, or as the values of another.
    """

    template: str
    values: dict[str, str]

    def __new__(cls, template: str, /, **values: object) -> Self:
        texts = {name: cause(value) for name, value in values.items()}
        phrase = super().__new__(cls, template % texts)
        phrase.template, phrase.values = template, texts
        return phrase

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, str]]:
        return (self.template,), self.values


def counted(one: str, many: str, /, *, n: int, **values: object) -> Phrase:
    """A phrase that words the count `n`, in as many forms as the reader's language has."""
    return Phrase(one if n == 1 else many, n=n, **values)


def joined(separator: str, texts: Iterable[str]) -> Phrase:
    """As `str.join`, but the phrases among the texts can still be translated."""
    values = {str(place): text for place, text in enumerate(texts)}
    return Phrase(separator.join(f"%({place})s" for place in values), **values)


def either(texts: Sequence[str]) -> str:
    """Alternatives, as "a or b or c"."""
    first, *rest = texts
    return Phrase("%(one)s or %(other)s", one=first, other=either(rest)) if rest else first


def cause(value: object) -> str:
    """The same words as `str(value)`, as a phrase if it is one, or is an error raised with one."""
    text = value.args[0] if isinstance(value, Exception) and len(value.args) == 1 else value
    return text if isinstance(text, Phrase) else str(value)


def without(part: str, text: str) -> str:
    """A text with a part, such as a temporary folder, taken out. A phrase stays one, and loses it from its values."""
    if not isinstance(text, Phrase):
        return text.replace(part, "")
    return Phrase(text.template, **{name: without(part, value) for name, value in text.values.items()})


Filler = Callable[[Phrase, str, dict[str, str]], str]
"""Makes the text of a phrase from its translated template and values."""


def translated(text: str, language: Language, fill: Filler | None = None) -> str:
    """A refusal or a remark in a language, whether fresh or stored. The rest of the text stays as it is."""
    if not isinstance(text, Phrase):
        # English has no catalogue, so to reword it we borrow the templates of another.
        text = recognised(text, "es" if fill and language == "en" else language)
    return _worded(text, language, fill)


def _worded(text: str, language: Language, fill: Filler | None) -> str:
    if not isinstance(text, Phrase):
        return text
    count = text.values.get("n", "")
    template = catalogue(language).ngettext(
        text.template, text.template, int(count) if count.isdecimal() else 1
    )
    values = {}
    for name, value in text.values.items():
        # What is quoted is somebody's own. Any other value may be a sentence that was stored or caught.
        quoted = re.search(rf"""['"]%\({name}\)s""", text.template)
        values[name] = (_worded if quoted or value == text else translated)(value, language, fill)
    return fill(text, template, values) if fill else template % values


def recognised(text: str, language: Language) -> str:
    """The phrase that was written as this English, as far as a language's catalogue knows its templates."""
    if " " not in text or len(text) > _LONGEST_RECOGNISED:
        return text
    for template, literals, names in _templates(language):
        if literals[0] not in text:
            continue
        if literals == [text]:
            return Phrase(template)
        if sum(map(len, literals)) >= _SHORTEST_SENTENCE and (gaps := _gaps(text, literals)):
            before, *values, after = gaps
            if re.search("[.?]", template) or not (before or after):  # only a sentence may stand among others
                return joined("", [before, Phrase(template, **dict(zip(names, values, strict=True))), after])
    return text


@functools.cache
def _templates(language: Language) -> list[tuple[str, list[str], list[str]]]:
    """Each template, its fixed parts, and the names between them. The one with most words comes first."""
    parts = {template: re.split(r"%\((\w+)\)s", template) for template in catalogue(language).phrases}
    split = [
        (key, [part.replace("%%", "%") for part in each[::2]], each[1::2]) for key, each in parts.items()
    ]
    return sorted(split, key=lambda each: -sum(map(len, each[1])))


def _gaps(text: str, literals: list[str]) -> list[str] | None:
    """What stands before, between and after some fixed parts, or None unless the text has them all in order."""
    if not all(literal in text for literal in literals):
        return None
    gaps, start = [], 0
    for place, literal in enumerate(literals):
        pattern = re.escape(literal)
        if place == 0 and literal[:1].isalnum():
            pattern = rf"(?<!\S){pattern}"
        if place == len(literals) - 1:
            pattern += r"(?![^\s.])" if literal else r"\Z"
        if not (found := re.compile(pattern).search(text, start)):
            return None
        gaps.append(text[start : found.start()])
        start = found.end()
    return [*gaps, text[start:]]


def to_json(text: str) -> Any:
    """A phrase as a pair of its template and values, and other text as itself."""
    if not isinstance(text, Phrase):
        return text
    return [text.template, {name: to_json(value) for name, value in text.values.items()}]


def from_json(stored: Any) -> str:
    if isinstance(stored, str):
        return stored
    template, values = stored
    return Phrase(template, **{name: from_json(value) for name, value in values.items()})
