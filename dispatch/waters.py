"""A region's closed and permitted waters, as its files stand now."""

import functools
from collections.abc import Iterable
from datetime import date
from pathlib import Path

import numpy as np

from ..config import FrontcastError, load_species
from ..config.phrases import Phrase
from ..config.waters import WatersSettings
from ..fleet.vessel import Vessel
from ..geo import Area, Position
from ..products.model.advisory import Advisory
from ..products.model.features import ClosedArea, PermittedArea
from ..products.model.waters import closures, name_key, names_among, off_limits, on_day, with_waters
from ..products.readers.formats import file_state
from ..products.readers.legal_waters import LegalWaters, read_legal_waters
from ..products.readers.map_files import files_of
from .home import Home

_WORLD = Area(-180, -90, 180, 90)

Waters = Iterable[ClosedArea | PermittedArea]


def listed(home: Home, region: str) -> tuple[WatersSettings, ...]:
    """A region's files of waters with their terms, as its settings give them."""
    own = home.settings.regions.get(region)  # an archived advisory may outlive its region
    if own is None:
        return ()
    return (*([WatersSettings(file=own.closed)] if own.closed else []), *own.waters)


def located(home: Home, files: Iterable[WatersSettings]) -> tuple[WatersSettings, ...]:
    """The same, with whole paths."""
    return tuple(
        each.model_copy(update={"file": home.folder.absolute() / each.file.expanduser()}) for each in files
    )


def read(home: Home, files: Iterable[WatersSettings], area: Area | None) -> LegalWaters:
    """What some of a home's files close and permit within an area. They are read again only when they change."""
    files, species = located(home, files), home.own_file("species.toml")
    return _read(
        files, area or _WORLD, home.now().date(), species, (states(files), species and file_state(species))
    )


def states(files: Iterable[WatersSettings]) -> tuple[object, ...]:
    """What changes whenever one of some files does."""
    return tuple(file_state(path) for each in files for path in files_of(each.file))


@functools.lru_cache(maxsize=64)
def _read(
    files: tuple[WatersSettings, ...], area: Area, day: date, species: Path | None, changed: object
) -> LegalWaters:
    return read_legal_waters(files, area, day, load_species(species))


def with_present_waters(home: Home, region: str, advisory: Advisory) -> Advisory:
    """An advisory with the waters that hold today, however old its sea, so that a closure binds once it is saved.

    Where the files cannot be read it keeps its own, and the next analysis is refused with the cause.
    """
    if not (files := listed(home, region)):
        return advisory
    try:
        waters = read(home, files, advisory.area)
    except FrontcastError:
        return advisory
    margin_km = home.settings.regions[region].analysis.zones.closed_margin_km
    return with_waters(advisory, *on_day(waters.closed, waters.permitted, home.now().date()), margin_km)


def has_closed(home: Home, region: str, vessel: Vessel, zones: Iterable[tuple[str, Position]]) -> bool:
    """Whether any of some zones, each a species and a position, lies in water that is now closed to a vessel."""
    area = home.area(region) or _WORLD
    now = with_present_waters(home, region, Advisory(area, home.now()))
    closed = closures(now.closed, now.permitted, area, home.now().date(), known_as(vessel, now))
    return any(
        off_limits(closed, species, np.array([(at.longitude, at.latitude)]), 0)[0] for species, at in zones
    )


def known_as(vessel: Vessel, advisory: Advisory) -> tuple[str, ...]:
    """The names by which an advisory's waters speak of a vessel."""
    return names_among(advisory, _names(vessel))


def strangers(home: Home, waters: Waters) -> list[str]:
    """A remark, if some waters hold for a vessel or a group that the fleet does not have."""
    named = {name for each in waters for name in each.vessels}
    fleet = home.registry.vessels() if named else ()
    known = {name_key(name) for vessel in fleet for name in _names(vessel)}
    unknown = sorted(name for name in named if name_key(name) not in known)
    if not unknown:
        return []
    return [
        Phrase(
            "Some closed or permitted waters hold for '%(names)s', but the fleet has no such vessel or group. "
            "Correct the name, or they hold for nobody.",
            names=", ".join(unknown),
        )
    ]


def strangers_in(home: Home, region: str) -> list[str]:
    """`strangers`, of all a region's waters. Whoever reads them for use refuses those that are broken."""
    try:
        found = read(home, listed(home, region), home.area(region))
    except FrontcastError:
        return []
    return strangers(home, found.areas)


def _names(vessel: Vessel) -> list[str]:
    numbers = vessel.mmsi, vessel.imo, vessel.call_sign, vessel.cfr, vessel.hull_marking
    return [f"#{vessel.id}", vessel.name, *vessel.groups, *filter(None, numbers)]
