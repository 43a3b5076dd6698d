"""The console's question of which fish "bonito" is."""

from collections.abc import Iterable

from flask import request

from ...fleet.bonito import kinds_meant
from .context import home


class UnansweredError(Exception):
    """What was sent holds the word, and the form did not say which of these `kinds` it means."""

    def __init__(self, kinds: tuple[str, ...]) -> None:
        self.kinds = kinds


def answer(cells: Iterable[str]) -> str | None:
    """The species that the form gave for the word, or None if these cells of species leave no doubt."""
    kinds = kinds_meant(cells, home().registry.choices)
    if kinds and request.form.get("bonito") not in kinds:
        raise UnansweredError(kinds)
    return request.form["bonito"] if kinds else None
