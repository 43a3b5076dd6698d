"""Asking which fish "bonito" is, since ports differ. Unasked, it is the albacore, as in release 1.0.0."""

import dataclasses
from collections.abc import Iterable

from ..intake.spelling import folded
from .choices import Choices, read_species
from .lists import ImportPlan, plan_sheet
from .registry import Registry

_WORD = "bonito"
_KINDS = ("albacore", "atlantic-bonito", "skipjack")


class _Meaning(Choices):
    """A home's choices, in which the word alone means one species."""

    def __init__(self, choices: Choices, key: str) -> None:
        super().__init__(choices.links, choices.regions, choices.species)
        self._key = key

    def _species_name(self, spelling: str) -> str | None:
        return self._key if folded(spelling) == _WORD else super()._species_name(spelling)


def kinds_meant(cells: Iterable[str], choices: Choices) -> tuple[str, ...]:
    """The species that some cells may mean by the word. None if it is not there alone, or is a home's own species."""
    if choices.species_name(_WORD) != _KINDS[0]:
        return ()
    asking = _Meaning(choices, _WORD)
    unclear = any(_WORD in read_species(cell, asking) for cell in set(cells) if _WORD in folded(cell))
    return tuple(key for key in _KINDS if key in choices.species) if unclear else ()


def settled(cell: str, key: str, choices: Choices) -> str:
    """A cell of species in which the word has become a species' key."""
    return ", ".join(read_species(cell, _Meaning(choices, key))) if _WORD in folded(cell) else cell


def settled_plan(registry: Registry, plan: ImportPlan, key: str) -> ImportPlan:
    """An import in which the word has become a species' key."""
    rows = [
        dataclasses.replace(
            row, cells={**row.cells, "species": settled(row.cells["species"], key, registry.choices)}
        )
        if "species" in row.cells
        else row
        for row in plan.sheet.rows
    ]
    return plan_sheet(registry, dataclasses.replace(plan.sheet, rows=rows), plan.origin)
