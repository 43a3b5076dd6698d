"""The spellings of a few values, in every language."""

import functools
from collections.abc import Iterable, Mapping
from typing import Generic, TypeVar

from ..config import InputError
from ..config.phrases import Phrase, joined
from ..intake.spelling import folded
from .labels import in_every_language

_Meaning = TypeVar("_Meaning")


class Vocabulary(Generic[_Meaning]):
    """The spellings of a few values. The first of each is the one that we write.

    `labels` gives what the console calls them, in English. `read` knows those in every language too.
    """

    def __init__(
        self, spelt: Mapping[_Meaning, Iterable[str]], labels: Mapping[_Meaning, str] | None = None
    ) -> None:
        lists = {meaning: list(words) for meaning, words in spelt.items()}
        self._written = {meaning: words[0] for meaning, words in lists.items()}
        self._meanings = {folded(word): meaning for meaning, words in lists.items() for word in words}
        self._labels = labels or {}

    @functools.cached_property
    def _labelled(self) -> dict[str, _Meaning]:
        return {
            folded(word): meaning
            for meaning, label in self._labels.items()
            for word in in_every_language(label)
        }

    def get(self, text: str) -> _Meaning | None:
        return self._meanings.get(folded(text))

    def find(self, text: str) -> _Meaning | None:
        """The meaning of a spelling or a label."""
        meaning = self.get(text)
        return self._labelled.get(folded(text)) if meaning is None else meaning

    def read(self, text: str) -> _Meaning:
        if (meaning := self.find(text)) is None:
            names = joined(", ", self.names())
            raise InputError("'%(text)s' is not known. Choose from: %(names)s.", text=text, names=names)
        return meaning

    def names(self) -> list[Phrase]:
        """The spellings that we write. The catalogues give each as another of its spellings."""
        return [Phrase(word) for word in self._written.values()]

    def write(self, meaning: _Meaning) -> str:
        return self._written.get(meaning, str(meaning))
