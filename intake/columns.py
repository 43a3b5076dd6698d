"""A table's columns: what a header says beside its column's name, and the kind that is plain text."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from anyascii import anyascii

from ..config.errors import InputError
from ..config.phrases import Phrase
from ..templates import any_of, spellings

_MOST_SHOWN = 10


@dataclass(slots=True, eq=False)
class Column:
    """A column as a file has it."""

    header: str
    cells: list[str]
    qualifier: str = ""
    """What the header says beside the column's name, such as "(t)"."""
    vague: bool = False
    """Whether the name might mean something else, as "quantity" might."""
    title: str = ""
    """The lines above the table."""
    beside: dict[str, "Column"] = field(default_factory=dict)
    """The columns that belong to it, by their role: its unit, its hemisphere, its year and so on."""
    notes: list[str] = field(default_factory=list)
    """What whoever brought the table is to be told of it."""

    def pass_over(self, texts: Sequence[str]) -> None:
        """Own up to some words or cells that were not understood."""
        self.notes.append(
            Phrase(
                "Under '%(header)s', this was not understood and was passed over: %(texts)s.",
                header=self.header,
                texts=", ".join(f"'{text[:40]}'" for text in texts[:_MOST_SHOWN])
                + ", …" * (len(texts) > _MOST_SHOWN),
            )
        )

    def cells_beside(self, role: str) -> list[str]:
        return self.beside[role].cells if role in self.beside else [""] * len(self.cells)


class Kind:
    """What a column holds. This one is text, which no qualifier changes."""

    roles: tuple[str, ...] = ()
    """Those of `[column-roles]` in words.toml that another column may play for it."""
    part_of: str | None = None
    """The column that it completes, or stands in for where the table has none."""
    measures = False
    """Whether it holds measurements. Of two columns that might, one must be read."""

    def understands(self, qualifier: str) -> bool:
        """Whether each word of a qualifier is known."""
        return not plain(qualifier)

    def withstands(self, column: Column, qualifier: str) -> bool:
        """Whether the words of a qualifier that are not known cannot change what the cells mean."""
        return self.understands(without_asides(qualifier))

    def check_header(self, column: Column, advice: str) -> None:
        """Refuse a header that may change its values in a way that is not known, and note one that cannot."""
        if not self.understands(column.qualifier):
            if not self.withstands(column, column.qualifier):
                raise not_understood(column, advice)
            words = re.findall(r"[^\W_]+", column.qualifier)
            column.pass_over([word for word in words if not self.understands(word)] or words)

    def disowns(self, qualifier: str) -> bool:
        """Whether a qualifier makes the column another thing, as "air" does a temperature."""
        return False

    def holds(self, column: Column) -> bool:
        """Whether a column's cells leave it possible that it is of this kind."""
        return True

    def preference(self, header: str, qualifier: str) -> float:
        """Of two columns with one meaning, the higher is read."""
        return 0

    def role_shown(self, column: Column, owner: Column, *, adjacent: bool) -> str | None:
        """The role that a column plays for one of this kind, where its cells show it."""
        return None

    def spelt_out(self, column: Column) -> list[str]:
        """The cells, each saying what only its header, its neighbours or the whole column showed."""
        return column.cells


TEXT = Kind()
NAME = Kind()
"""Text that somebody chose, so that even "Total" may be meant."""


def plain(text: str) -> str:
    """Words in lower case without accents, parted by single spaces, also where they ran together as in "LatDeg"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", anyascii(re.sub("[°º˚]", " ", text)))
    text = re.sub(r"(?i)(?<=[a-z]{3})(?=qc\b)|(?<=qc)(?=flag)", " ", text)
    return " ".join(re.findall(r"[a-z]+|\d+(?:[.,]\d+)?|[%$#]", text.lower()))


class Qualifiers:
    """The words that may stand beside one kind of column's name: patterns for `plain` text, by their meaning."""

    def __init__(self, patterns: Mapping[str, str]) -> None:
        self._patterns = {**patterns, "": qualifier_words("neutral")}

    @functools.cached_property
    def _compiled(self) -> dict[str, re.Pattern[str]]:
        return {meaning: re.compile(rf"(?:{each})(?!\S)") for meaning, each in self._patterns.items()}

    def read(self, text: str) -> tuple[list[str], list[str]]:
        """The meanings in a text, in its order, and the words that have none. The longest phrase counts."""
        rest, meanings, unknown = plain(text), [], []
        while rest:
            found = {
                name: match.end() for name, each in self._compiled.items() if (match := each.match(rest))
            }
            if found:
                meanings.append(max(found, key=found.__getitem__))
                rest = rest[found[meanings[-1]] :].lstrip()
            else:
                word, _, rest = rest.partition(" ")
                unknown.append(word)
        return list(filter(None, meanings)), unknown


def qualifier_words(*meanings: str) -> str:
    return any_of("qualifiers", *meanings)


def without_asides(qualifier: str) -> str:
    """A qualifier without the words, such as "gutted" and "end", that say which value it is but not how to read it."""
    asides = re.compile(qualifier_words("aside"))
    return re.sub(r"[^\W\d_]+", lambda word: "" if asides.fullmatch(plain(word[0])) else word[0], qualifier)


def mentions(text: str, pattern: str) -> str:
    """The first words of a text that fit a pattern, or nothing."""
    found = re.search(rf"(?<!\S)(?:{pattern})(?!\S)", plain(text))
    return found[0] if found else ""


def not_understood(column: Column, advice: str) -> InputError:
    return InputError(
        "the header '%(header)s' says something that is not understood, and may change what its values "
        "mean. %(advice)s",
        header=column.header,
        advice=advice,
    )


@functools.cache
def _nothing() -> frozenset[str]:
    return frozenset({"", *spellings("small-words")["nothing"]})


def is_nothing(text: str) -> bool:
    """Whether a cell of any kind stands for an empty one, as "-" and "(n/a)" do."""
    return text.lower().strip("()[]<>#-–—?. ") in _nothing()


def is_no_value(text: str) -> bool:
    """Whether a cell for a number or a time stands for an empty one, as "NaN" and "-9999.9" also do."""
    if text[:1].isdigit():
        return False
    return is_nothing(text) or bool(_no_value().fullmatch(text.lower().strip("()")))


@functools.cache
def _no_value() -> re.Pattern[str]:
    return re.compile(
        rf"{any_of('small-words', 'no-value')}|-9{{3,}}(?:[.,](?:9+|0+)0*)?|-3276[78](?:[.,]0+)?"
    )
