"""Refusals that a user can act on. Each message names the input, the fault and the remedy."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from typing import Self

from .phrases import Phrase, cause, joined


class FrontcastError(Exception):
    """Base of every refusal. The command line prints it as one message, with no traceback.

    Raise it with a template and its values, `InputError("%(path)s is empty.", path=path)`, so that it can
    be put into the reader's language. As a string it is English.
    """

    faults: Mapping[str, str] = {}
    """What is wrong with each setting or field, by its dotted key, in words to stand beside it on a form."""

    def __init__(self, /, *args: object, **values: object) -> None:
        super().__init__(*([Phrase(str(args[0]), **values)] if values else args))

    def about(self, faults: str | Mapping[str, str]) -> Self:
        """This refusal, tied to the one field that it is about, or to several with their own words."""
        self.faults = {faults: cause(self)} if isinstance(faults, str) else faults
        return self


class InputError(FrontcastError):
    """A file or value cannot be used as given."""


class SettingsError(FrontcastError):
    """A setting, profile or template is wrong."""


class BudgetError(FrontcastError):
    """Not even the smallest useful message fits the bytes allowed."""


class MessageError(FrontcastError):
    """A received message is damaged, foreign or of a newer version."""


class MissingExtraError(FrontcastError):
    """The job needs an optional library that is not installed."""

    def __init__(self, job: str, extra: str) -> None:
        super().__init__(job, extra)

    def __str__(self) -> str:
        job, extra = self.args
        return Phrase(
            '%(job)s needs the "%(extra)s" extra. In Frontcast\'s folder, run: pip install ".[%(extra)s]"',
            job=job,
            extra=extra,
        )


def described(error: Exception) -> str:
    """Any error in words for the coordinator, where work that met it is set aside and the rest goes on."""
    if isinstance(error, FrontcastError):
        return cause(error)
    if isinstance(error, MemoryError):
        return Phrase("This machine ran out of memory. Choose a smaller area, or close other programs.")
    if isinstance(error, OSError):
        return Phrase(
            "%(error)s. Check that it exists, that it may be used, and that the disk has room.", error=error
        )
    return Phrase("Frontcast met a fault of its own (%(error)s). Please report this.", error=repr(error))


def suggest(word: str, known: Iterable[str], shown: Callable[[str], str] = str) -> str:
    """A sentence offering the known name nearest to a wrong one, or else all of them, each as `shown` has it."""
    names = sorted(known)
    if nearest := difflib.get_close_matches(word.lower(), names, n=1):
        return Phrase("Did you mean '%(name)s'?", name=shown(nearest[0]))
    return Phrase("Choose from: %(names)s.", names=joined(", ", map(shown, names)))
