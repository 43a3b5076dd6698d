"""The species for which zones are chosen, and the water that suits each."""

import functools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pydantic

from ..intake.spelling import folded
from ..templates import LANGUAGES, lexicon, spellings
from .errors import InputError, SettingsError, suggest
from .layers import LAYERS, USUAL_LAYERS, LayerName
from .phrases import Phrase
from .toml_tables import Table, read_toml, shipped_toml

_SeaCelsius = Annotated[float, pydantic.Field(ge=-2, le=40)]


class Species(Table):
    """One table of species.toml."""

    name: str
    """The table's heading, by which advisories and the fleet know it."""
    names: dict[str, str] = pydantic.Field(default_factory=dict)
    """What skippers call it, by language."""
    aliases: tuple[str, ...] = ()
    """Other spellings that are understood."""
    range_c: tuple[_SeaCelsius, _SeaCelsius]
    """No zone lies in water colder or warmer than this."""
    best_c: tuple[_SeaCelsius, _SeaCelsius] | None = None
    """The part of the range that it prefers."""
    front_side: Literal["warm", "cold", "none"] = "none"
    """The side of a front on which to look for it."""
    upwelled: bool = False
    """Whether to look for it in upwelled water."""
    water: Literal["clear", "rich", "any"] = "any"
    """Whether it prefers little chlorophyll or much. Used when a chlorophyll file is given."""
    depth_m: tuple[pydantic.NonNegativeFloat, pydantic.NonNegativeFloat] | None = None
    """The depths of sea bed over which it is fished. Used when a depth file is given."""
    layers: tuple[LayerName, ...] = ("weather", "chlorophyll")
    """What a vessel that fishes it gets beside the temperature, unless the vessel chooses."""
    source: str = ""
    """Where the figures come from."""

    @pydantic.model_validator(mode="after")
    def _bands_make_sense(self) -> Self:
        for key, band in (("range_c", self.range_c), ("best_c", self.best_c), ("depth_m", self.depth_m)):
            if band and band[0] >= band[1]:
                raise ValueError(
                    Phrase("%(key)s must give the lower figure first, then a higher one", key=key)
                )
        if self.best_c and not self.range_c[0] <= self.best_c[0] < self.best_c[1] <= self.range_c[1]:
            raise ValueError(Phrase("best_c must lie within range_c. Give both"))
        return self

    def title(self, language: str) -> str:
        """Its name in a language, or else in English."""
        return self.names.get(language) or self.names.get("en") or self.name


SpeciesCatalogue = Mapping[str, Species]


def usual_layers(catalogue: SpeciesCatalogue, species: Iterable[str]) -> tuple[LayerName, ...]:
    """The layers that suit any of some species. Whoever names no known species gets the usual ones."""
    suited = [catalogue[name].layers for name in species if name in catalogue]
    return tuple(layer for layer in LAYERS if any(layer in each for each in suited or [USUAL_LAYERS]))


def load_species(path: Path | None = None) -> SpeciesCatalogue:
    """The shipped species, changed and added to by a user's file.

    A table named like a shipped species changes the keys it gives. Any other adds a species.
    """
    catalogue = {
        name: Species.checked(_named(name, table), f"species.toml [{name}]")
        for name, table in shipped_toml("species.toml").items()
    }
    if path is None:
        return catalogue
    for heading, table in read_toml(path).items():
        if not isinstance(table, dict):
            raise SettingsError(
                "%(path)s: '%(heading)s' stands alone. Put it under a [species] heading.",
                path=path,
                heading=heading,
            )
        name = heading.strip().lower()
        origin = f"{path} [{heading}]"
        if name in catalogue:
            table = _changed(catalogue[name], table)
        else:
            _require_new(name, table, catalogue, origin)
        catalogue[name] = Species.checked(table | {"name": name}, origin)
    return catalogue


def _named(key: str, table: dict[str, Any]) -> dict[str, Any]:
    """A shipped species' table, with what every language calls it."""
    names = {code: words[0] for code in LANGUAGES if (words := lexicon(code)["species"].get(key))}
    others = (word for word in spellings("species").get(key, ()) if word not in names.values())
    return table | {"name": key, "names": names, "aliases": (*others, *table.get("aliases", ()))}


@functools.cache
def _newer_words() -> dict[str, str]:
    """The spellings that came with a language after 1.0.0. A home may have been using one for its own species."""
    newer: dict[str, str] = {}
    older: set[str] = set()
    for words in map(lexicon, LANGUAGES):
        spelt = {folded(word): key for key, each in words["species"].items() for word in each}
        if "since" in words:
            older.update(spelt)
        else:
            newer |= spelt
    return {word: key for word, key in newer.items() if word not in older}


def _require_new(name: str, table: dict[str, Any], catalogue: SpeciesCatalogue, origin: str) -> None:
    """Refuse a table that was most likely meant to change a known species."""
    if "range_c" in table and folded(name) in _newer_words():
        return
    for known in catalogue.values():
        if folded(name) in map(folded, (known.name, *known.names.values())):
            raise SettingsError(
                "%(origin)s: this is a name of '%(name)s'. Head the table [%(name)s].",
                origin=origin,
                name=known.name,
            )
    if "range_c" not in table and table.keys() <= Species.model_fields.keys():
        raise SettingsError(
            "%(origin)s: a new species needs range_c. To change a known one, give its name. %(hint)s",
            origin=origin,
            hint=suggest(name, catalogue),
        )


def _changed(species: Species, changes: dict[str, Any]) -> dict[str, Any]:
    table = species.model_dump()
    if "range_c" in changes:  # our best band and our source describe our range, not theirs
        table |= {"best_c": None, "source": ""}
    if isinstance(changes.get("names"), dict):
        changes = changes | {"names": species.names | changes["names"]}
    return table | changes


def find_species(catalogue: SpeciesCatalogue, spelling: str) -> Species:
    """The species that a person means by its key, its name in any language, or a code such as "ALB"."""
    wanted = folded(spelling)
    by_key = (s for s in catalogue.values() if folded(s.name) == wanted)
    by_name = (s for s in catalogue.values() if wanted in map(folded, (*s.names.values(), *s.aliases)))
    if species := next(by_key, None) or min(
        by_name, key=lambda s: s.name == _newer_words().get(wanted), default=None
    ):
        return species
    raise InputError(
        "There is no species '%(spelling)s'. %(hint)s", spelling=spelling, hint=suggest(spelling, catalogue)
    )
