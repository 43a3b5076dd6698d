"""The terms on which waters are closed or permitted: when, to whom, and for what."""

import re
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import pydantic

from .phrases import Phrase
from .toml_tables import Table

WatersKind = Literal["closed", "permitted"]

_LEAP_YEAR = 2000
_YEARLY = re.compile(r"(\d\d-\d\d)/(\d\d-\d\d)")
_ONCE = re.compile(r"(\d{4}-\d\d-\d\d|\.\.)/(\d{4}-\d\d-\d\d|\.\.)")
OPEN_END = ".."


def checked_season(season: str) -> str:
    """A season, if it is one. Both of its days count.

    "11-01/02-28" comes every year. "2026-03-01/2026-05-31" comes once, and either end may be "..", as in ISO 8601.
    """
    try:
        if yearly := _YEARLY.fullmatch(season):
            for day in yearly.groups():
                date.fromisoformat(f"{_LEAP_YEAR}-{day}")
            return season
        if once := _ONCE.fullmatch(season):
            days = [date.fromisoformat(day) for day in once.groups() if day != OPEN_END]
            if days == sorted(days):
                return season
    except ValueError:
        pass
    raise ValueError(
        Phrase('give month-day twice, as "03-01/05-31", or two dates in order, as "2026-03-01/2026-05-31"')
    )


Season = Annotated[str, pydantic.AfterValidator(checked_season)]


def in_season(seasons: Iterable[str], day: date) -> bool:
    """Whether a day lies in any of some seasons. With none, every day does."""
    return any([_holds(season, day) for season in seasons] or [True])


def is_over(seasons: Iterable[str], day: date) -> bool:
    """Whether all of some seasons ended before a day, never to return."""
    ends = [once[2] if (once := _ONCE.fullmatch(season)) else OPEN_END for season in seasons]
    return bool(ends) and all(OPEN_END != end < day.isoformat() for end in ends)


def _holds(season: str, day: date) -> bool:
    first, last = season.split("/")
    if not _YEARLY.fullmatch(season):
        return first <= day.isoformat() and (last == OPEN_END or day.isoformat() <= last)
    today, last = f"{day:%m-%d}", "02-29" if last == "02-28" else last  # the end of February, in any year
    return first <= today <= last if first <= last else today >= first or today <= last


class WatersSettings(Table):
    """A file of closed or permitted areas. A term that is given here holds for every area in the file."""

    file: Path
    """GeoJSON, a shapefile, KML or KMZ."""
    kind: WatersKind = "closed"
    """Whoever has `permitted` areas gets zones only inside them."""
    name: str = ""
    """For the areas that have none of their own."""
    seasons: tuple[Season, ...] = ()
    """When it holds: `"03-01/05-31"` every year, or `"2026-03-01/2026-05-31"` once. Empty means always."""
    species: tuple[str, ...] = ()
    """For which species it holds. Empty means all."""
    vessels: tuple[str, ...] = ()
    """For which vessels or groups it holds, by name, by a number such as the MMSI, or as `#` and the id.

    Empty means all.
    """
