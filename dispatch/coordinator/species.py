"""Adding, changing and removing a cooperative's own species, in its species.toml."""

import functools
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from anyascii import anyascii

from ...config import InputError
from ...config.species import FIRST_SPECIES, INHERIT, changes_shipped, load_species
from ...config.toml_tables import read_toml
from ...intake.spelling import folded
from ..home import Home
from . import configuring

_FILE = "species.toml"


def tables(home: Home) -> dict[str, tuple[str, dict[str, Any]]]:
    """The heading and the table of each species that the home's file names, by its key."""
    path = home.own_file(_FILE)
    return {head.strip().lower(): (head, table) for head, table in (read_toml(path) if path else {}).items()}


def own_keys(home: Home) -> set[str]:
    """The species that are the cooperative's own, and no change to a shipped one."""
    return {key for key, (_, table) in tables(home).items() if not changes_shipped(key, table)}


def taken(home: Home, spellings: Iterable[str], but: str | None) -> str | None:
    """The first of some spellings that another species has, and would not give up."""
    keys = {*FIRST_SPECIES, *own_keys(home)} - {but}
    known = {folded(word) for key in keys for word in home.species[key].spellings}
    return next((word for word in spellings if folded(word) in known), None)


def add(home: Home, name: str, table: configuring.Changes, *, by: str) -> None:
    """Add a species, whose key is made from its name."""
    key = "-".join(re.findall("[a-z0-9]+", anyascii(name).lower()))
    if not key:
        raise InputError("A name needs some letters. Correct it.")
    if key in tables(home):
        raise InputError("'%(name)s' is already the name of another species. Choose another.", name=name)
    _save(home, table, key, by=by)


def change(home: Home, key: str, changes: configuring.Changes, *, by: str) -> None:
    if "range_c" in changes and key not in (*FIRST_SPECIES, *own_keys(home)):
        changes = {**changes, INHERIT: True}
    _save(home, changes, tables(home).get(key, (key,))[0], by=by)


def remove(home: Home, key: str, *, by: str) -> None:
    """Remove a species of the cooperative's own, or its changes to a shipped one."""
    if key in (known := tables(home)):
        configuring.remove_table(home, _FILE, functools.partial(_check, home), known[key][0], by=by)


def _save(home: Home, changes: configuring.Changes, heading: str, *, by: str) -> None:
    configuring.change_file(home, _FILE, functools.partial(_check, home), changes, heading, by=by)


def _check(home: Home, draft: Path) -> None:
    """Refuse a file that cannot be read, or that takes away a species which a vessel fishes."""
    lost = home.species.keys() - load_species(draft).keys()
    if vessels := [vessel for vessel in home.registry.vessels() if lost & set(vessel.species)]:
        raise InputError(
            "These vessels would lose a species that they fish: %(names)s. Change their species first.",
            names=", ".join(vessel.name for vessel in vessels[:10]),
        )
