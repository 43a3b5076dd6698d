"""The links, regions and species that a home offers its vessels, found by how people spell them."""

import functools
import re
from collections.abc import Mapping

from ..config import InputError
from ..config.errors import suggest
from ..config.links import Link, Links, find_link
from ..config.settings import Region
from ..config.species import Species, find_species
from ..intake.spelling import folded
from ..templates import Language, any_of
from . import labels
from .vessel import Vessel


class Choices:
    """What this home's vessels can choose from."""

    def __init__(
        self,
        links: Links,
        regions: Mapping[str, Region],
        species: Mapping[str, Species],
        *,
        language: Language = "en",
        currency: str = "",
    ) -> None:
        self.links = links
        self.regions = regions
        self.species = species
        self.currency = currency
        self.blank = Vessel("", (), language=language)
        """A vessel of which nothing has been said."""
        # A long list repeats a few spellings, and looking each up anew is most of the work of an import.
        self.link = functools.lru_cache(self._link)
        self.species_name = functools.lru_cache(self._species_name)

    def _link(self, spelling: str) -> Link:
        try:
            return find_link(self.links, spelling)
        except InputError:
            for link in self.links.values():
                if link.title and folded(spelling) in map(folded, labels.in_every_language(link.title)):
                    return link
            raise

    def species_keys(self, stored: tuple[str, ...]) -> tuple[str, ...]:
        """A vessel's species, with the key of any that was kept as written and has been added since."""
        return tuple(
            dict.fromkeys(
                name if name in self.species else self.species_name(name) or name for name in stored
            )
        )

    def _species_name(self, spelling: str) -> str | None:
        try:
            return find_species(self.species, spelling).name
        except InputError:
            return None


def read_region(text: str, regions: Mapping[str, Region]) -> str:
    if text in regions:
        return text
    named = [name for name in regions if folded(name) == folded(text)]
    named = named or [
        name for name, region in regions.items() if region.title and folded(region.title) == folded(text)
    ]
    if len(named) == 1:
        return named[0]
    if "main" in regions and folded(text) in map(folded, labels.in_every_language(labels.MAIN_REGION)):
        return "main"
    raise InputError(
        "There is no region '%(text)s'. %(hint)s Or leave the cell empty.",
        text=text,
        hint=suggest(text, regions),
    )


def read_species(cell: str, choices: Choices) -> tuple[str, ...]:
    """The species in one cell, as `from_cells` reads them."""
    return species_named(read_items(" ".join(cell.split())), choices)


def species_named(spellings: tuple[str, ...], choices: Choices) -> tuple[str, ...]:
    """The species in a cell, by the catalogue's names.

    An unknown one is kept as written, since it may be added later.
    """
    return tuple(dict.fromkeys(name for spelling in spellings for name in _species_in(spelling, choices)))


def _species_in(text: str, choices: Choices) -> list[str]:
    """The species that a text names.

    Spaces alone part two species only if both are known, since many names have several words.
    """
    if name := choices.species_name(text):
        return [name]
    if len(parts := re.split(rf"(?i)(?:^| ){any_of('small-words', 'and')} | ?[/+&] ?", text)) > 1:
        return [name for part in parts if part for name in _species_in(part, choices)]
    names = [choices.species_name(word) for word in text.split()]
    return list(filter(None, names)) if all(names) else [text]


def read_items(text: str, separators: str = ",;|") -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, map(str.strip, re.split(f"[{separators}]", text)))))
