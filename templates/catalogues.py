"""The words that we write: each language's `messages.po`, read as it is, with no build step."""

import functools
import gettext
from collections.abc import Iterable
from typing import TYPE_CHECKING

from .languages import LOCALE, Language

if TYPE_CHECKING:
    from babel.messages import Message

PHRASE = "refusal or remark"
"""The comment that marks the templates of `config.phrases`."""


class Catalogue(gettext.NullTranslations):
    """One language's translations. A text that it lacks stays in English."""

    def __init__(self, messages: Iterable["Message"] = (), plural_rule: str = "n != 1") -> None:
        super().__init__()
        self.plural = gettext.c2py(plural_rule)
        """Which of a text's forms suits a count."""
        self.forms: dict[str, tuple[str, ...]] = {}
        """The translations of each English text, singular or plural."""
        self.phrases: list[str] = []
        """The English templates of refusals and remarks, today's and those that archives may still hold."""
        self._plurals: set[str] = set()
        for message in messages:
            forms = _all(message.string or "")
            if message.id and all(forms) and not message.fuzzy:
                self.forms |= {_key(message.context, english): forms for english in _all(message.id)}
                self._plurals.update(_all(message.id)[1:])
                self.phrases += _all(message.id) if PHRASE in message.auto_comments else ()

    def gettext(self, message: str) -> str:
        """A text in this language. A home's own template may ask for a plural without its count."""
        return self.ngettext(message, message, 2 if message in self._plurals else 1)

    def ngettext(self, msgid1: str, msgid2: str, n: int) -> str:
        if forms := self.forms.get(msgid1):
            return forms[min(self.plural(n), len(forms) - 1)]
        return msgid1 if n == 1 else msgid2

    def pgettext(self, context: str, message: str) -> str:
        return self.forms.get(_key(context, message), (message,))[0]

    def quoted_in(self, source: str) -> dict[str, tuple[str, ...]]:
        """The translations that a script or a page needs in order to translate itself."""
        quoted = set(source.split('"')[1:-1])
        return {
            english: forms
            for english, forms in self.forms.items()
            if english in quoted or ('"' in english and f'"{english}"' in source)
        }


def _all(forms: str | Iterable[str]) -> tuple[str, ...]:
    return (forms,) if isinstance(forms, str) else tuple(forms)


def _key(context: str | None, english: str) -> str:
    return f"{context}\x04{english}" if context else english


@functools.cache
def catalogue(language: Language) -> Catalogue:
    if language == "en":
        return Catalogue()
    from babel.messages.pofile import read_po

    with (LOCALE / language / "messages.po").open("rb") as source:
        messages = read_po(source)
    return Catalogue(messages, messages.plural_expr)


def later(english: str, plural: str = "") -> str:
    """Marks a text for the catalogues, to be translated when it is shown. Of a pair, the plural stands for both."""
    return plural or english
