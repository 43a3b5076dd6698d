"""The species for which zones are chosen, and the water that suits each."""

import contextlib
import functools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, Self

import pydantic

from ..intake.spelling import folded
from ..templates import LANGUAGES, lexicon, spellings
from .errors import InputError, SettingsError, suggest
from .layers import LAYERS, USUAL_LAYERS, LayerName
from .phrases import Phrase
from .stocks import Span, Stock, Temperatures, Weights, require_within
from .toml_tables import Table, read_toml, shipped_toml

FIRST_SPECIES = (
    "tuna",
    "albacore",
    "skipjack",
    "yellowfin",
    "bigeye",
    "bluefin",
    "swordfish",
    "sardine",
    "anchovy",
)
"""Those of release 1.0.0. A home may have had a species of its own under any other name."""
INHERIT = "inherit"
"""The key by which a user's table with `range_c` says that it only changes a newer shipped species."""

_MERGED = ("names", "weights", "stocks")
_OVERRULED = {
    "range_c": ("range_c", "best_c"),
    "depth_m": ("depth_m", "off_land_km"),
    "upwelled": ("upwelled",),
    "water": ("chlorophyll_mg_m3",),
}


class Species(Table):
    """One table of species.toml."""

    name: str
    """The table's heading, by which advisories and the fleet know it."""
    names: dict[str, str] = pydantic.Field(default_factory=dict)
    """What skippers call it, by language."""
    aliases: tuple[str, ...] = ()
    """Other spellings that are understood."""
    range_c: Temperatures
    """No zone lies in water colder or warmer than this."""
    best_c: Temperatures | None = None
    """The part of the range that it prefers."""
    front_side: Literal["warm", "cold", "none"] = "none"
    """The side of a front on which to look for it."""
    upwelled: bool = False
    """Whether to look for it in upwelled water."""
    water: Literal["clear", "rich", "any"] = "any"
    """Whether it prefers little chlorophyll or much. Used when a chlorophyll file is given."""
    depth_m: Span | None = None
    """The depths of sea bed over which it is fished. Used when a depth file is given."""
    layers: tuple[LayerName, ...] = ("weather", "chlorophyll")
    """What a vessel that fishes it gets beside the temperature, unless the vessel chooses."""
    source: str = ""
    """Where the figures come from."""
    weights: Weights = pydantic.Field(default_factory=Weights)
    """How much each thing counts beside the temperature."""
    stocks: dict[str, Stock] = pydantic.Field(default_factory=dict)
    """Where and when it is fished. Without any, in every sea and all year."""
    anywhere: bool = False
    """Whether to look for it beyond its stocks' seas too."""

    @pydantic.model_validator(mode="after")
    def _best_within_range(self) -> Self:
        require_within(self.best_c, self.range_c)
        return self

    @property
    def spellings(self) -> tuple[str, ...]:
        """All that it answers to."""
        return self.name, *self.names.values(), *self.aliases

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

    A table named like a shipped species changes the keys it gives. Any other adds a species. So does one that
    has `range_c` and the name of a species shipped after release 1.0.0, which then gives way to it.
    """
    return with_tables({} if path is None else read_toml(path), path)


def with_tables(tables: Mapping[str, Any], path: Path | None) -> SpeciesCatalogue:
    """The shipped species with the tables of a user's file."""
    catalogue = dict(_shipped())
    own: set[str] = set()
    for heading, table in tables.items():
        if not isinstance(table, dict):
            raise SettingsError(
                "%(path)s: '%(heading)s' stands alone. Put it under a [species] heading.",
                path=path,
                heading=heading,
            )
        name = heading.strip().lower()
        origin = f"{path} [{heading}]"
        if name in own or (name in catalogue and changes_shipped(name, table)):
            table = _changed(catalogue[name], table)
        else:
            held = {key: each for key, each in catalogue.items() if key in (*own, *FIRST_SPECIES)}
            _require_new(name, table, held if "range_c" in table else catalogue, origin)
            own.add(name)
        table = {key: value for key, value in table.items() if key != INHERIT}
        catalogue[name] = Species.checked(table | {"name": name}, origin)
    return _given_way(catalogue, own) if tables else catalogue


def changes_shipped(name: str, table: Mapping[str, Any]) -> bool:
    """Whether a user's table changes a shipped species, and is not a species of their own."""
    newer = name in _shipped() and ("range_c" not in table or table.get(INHERIT) is True)
    return newer or name in FIRST_SPECIES


@functools.cache
def _shipped() -> SpeciesCatalogue:
    return {
        name: Species.checked(_named(name, table), f"species.toml [{name}]")
        for name, table in shipped_toml("species.toml").items()
    }


def _given_way(catalogue: SpeciesCatalogue, own: set[str]) -> SpeciesCatalogue:
    """The catalogue in which no newer shipped species answers to a word that a user has for another.

    One whose very name the user has taken is left out, so that no message has two fish of one name.
    """
    theirs = {name: each for name, each in catalogue.items() if name in (*own, *FIRST_SPECIES)}
    taken = {folded(word) for each in theirs.values() for word in each.spellings}

    def yielding(species: Species) -> Species:
        return species.model_copy(
            update={"aliases": tuple(a for a in species.aliases if folded(a) not in taken)}
        )

    return {
        name: each if name in theirs else yielding(each)
        for name, each in catalogue.items()
        if name in theirs or taken.isdisjoint(map(folded, (name, *each.names.values())))
    }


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
    """A species' table with a user's changes, which hold for all of its stocks."""
    table = species.model_dump()
    if "range_c" in changes:  # our best band, our source and our seas describe our range, not theirs
        table |= {"best_c": None, "source": "", "anywhere": True}
    best_c = None
    with contextlib.suppress(pydantic.ValidationError):  # the species' own check words the refusal
        best_c = Stock(range_c=changes.get("best_c")).range_c
    for stock in table["stocks"].values():
        stock |= {key: None for changed in changes for key in _OVERRULED.get(changed, ())}
        if best_c and stock["range_c"]:
            least, most = stock["range_c"]
            stock |= {"best_c": best_c, "range_c": (min(least, best_c[0]), max(most, best_c[1]))}
    merged = {key: table[key] | changes[key] for key in _MERGED if isinstance(changes.get(key), dict)}
    for name, own in changes["stocks"].items() if "stocks" in merged else ():
        if isinstance(own, dict) and name in table["stocks"]:
            merged["stocks"][name] = (
                table["stocks"][name] | ({"best_c": None} if "range_c" in own else {}) | own
            )
    return table | changes | merged


def find_species(catalogue: SpeciesCatalogue, spelling: str) -> Species:
    """The species that a person means by its key, its name in any language, or a code such as "ALB"."""
    wanted = folded(spelling)
    by_key = (s for s in catalogue.values() if folded(s.name) == wanted)
    by_name = (s for s in catalogue.values() if wanted in map(folded, (*s.names.values(), *s.aliases)))
    if species := next(by_key, None) or min(
        by_name, key=lambda s: s.name == _newer_words().get(wanted), default=None
    ):
        return species
    hint = suggest(
        spelling, catalogue, lambda key: Phrase("%(species)s", species=key)
    )  # a page has its title
    raise InputError("There is no species '%(spelling)s'. %(hint)s", spelling=spelling, hint=hint)
