"""Which waters one vessel may not fish on one day."""

import functools
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import shapely
from numpy.typing import NDArray

from ...config.waters import in_season
from ...geo import KM_PER_DEGREE, Area, land_polygons
from ...intake.spelling import folded
from .advisory import Advisory
from .features import ClosedArea, PermittedArea

ROUNDING_KM = 1.4
"""How far a position can move when it is printed to the minute."""

CLOSES_AHEAD_DAYS = 1
"""A closure counts from this long before its first day, since a zone is fished after the steaming."""

SERVES_DAYS = 7
"""For how long after its sea was seen an advisory may be sent as news. Later it is a record of its own day."""

_SHORE_DEG = 0.03  # how far an official coastline may lie from ours; our choice
_SEAM_DEG = 1e-4  # gaps this narrow between permitted areas come of rounding


def with_waters(
    advisory: Advisory, closed: Iterable[ClosedArea], permitted: Iterable[PermittedArea], margin_km: float
) -> Advisory:
    """The advisory with these legal waters, less the closures that are out of season for as long as it serves."""
    days = [
        advisory.observed_at.date() + timedelta(ahead) for ahead in range(SERVES_DAYS + CLOSES_AHEAD_DAYS + 1)
    ]
    pieces = tuple(
        replace(each, polygon=piece)
        for each in closed
        if any(in_season(each.seasons, day) for day in days)
        for piece in advisory.area.clip(each.polygon)
    )
    permits = tuple(permitted)
    return replace(
        advisory, closed=pieces, permitted=permits, closed_margin_km=margin_km if pieces or permits else None
    )


def closures(
    closed: Iterable[ClosedArea],
    permitted: Iterable[PermittedArea],
    area: Area,
    day: date,
    known_as: Collection[str] = (),
) -> tuple[ClosedArea, ...]:
    """What is closed on a day to a vessel with these names: closed areas, and all beyond its permitted waters.

    Only their species still tell them apart. With no name, they are those that bind every vessel.
    """
    closed, permitted = on_day(closed, permitted, day)
    binding = (replace(each, vessels=()) for each in closed if _binds(each, known_as))
    return (*binding, *_beyond([each for each in permitted if _binds(each, known_as)], area))


def on_day(
    closed: Iterable[ClosedArea], permitted: Iterable[PermittedArea], day: date
) -> tuple[list[ClosedArea], list[PermittedArea]]:
    """Some waters as they hold on one day, without seasons. Out of its own, a permit confines and permits nothing."""
    days = [day + timedelta(ahead) for ahead in range(CLOSES_AHEAD_DAYS + 1)]
    in_force = (each for each in closed if any(in_season(each.seasons, when) for when in days))
    return [replace(each, seasons=()) for each in in_force], [
        replace(each, seasons=(), polygon=each.polygon if in_season(each.seasons, day) else shapely.Polygon())
        for each in permitted
    ]


def off_limits(
    closed: Iterable[ClosedArea], species: str | None, points: NDArray[np.float64], margin_km: float | None
) -> NDArray[np.bool_]:
    """Which of some (longitude, latitude) lie in or beside those `closures` that hold for a species.

    With no species, only those that hold for all count.
    """
    barred = np.zeros(len(points), bool)
    for each in closed:
        if not each.species or species in each.species:
            west, south, east, north = each.polygon.bounds
            reach = margin_deg(each.polygon, margin_km)
            turned = points + np.round(((west + east) / 2 - points[:, :1]) / 360) * (360, 0)
            near = (
                (turned >= (west - reach, south - reach)) & (turned <= (east + reach, north + reach))
            ).all(1)
            shapely.prepare(each.polygon)
            barred[near] |= shapely.dwithin(each.polygon, shapely.points(turned[near]), reach)
    return barred


def vessels_named(advisory: Advisory) -> list[str]:
    """The names of the vessels and groups for which alone some of an advisory's waters hold."""
    waters: list[ClosedArea | PermittedArea] = [*advisory.closed, *advisory.permitted]
    return sorted({name for each in waters for name in each.vessels})


def names_among(advisory: Advisory, own: Iterable[str]) -> tuple[str, ...]:
    """Those of `vessels_named` that are among a vessel's own names, however spelt."""
    keys = set(map(name_key, filter(None, own)))
    return tuple(name for name in vessels_named(advisory) if name_key(name) in keys)


def name_key(name: str) -> str:
    """What two spellings of a vessel's or a group's name share. "#12" is the vessel with that id."""
    return name if name.startswith("#") else folded(name)


def margin_deg(polygon: shapely.Polygon, margin_km: float | None) -> float:
    """Degrees that are at least a margin wide, in every direction and all round a polygon."""
    poleward = min(85, max(abs(polygon.bounds[1]), abs(polygon.bounds[3])))
    return float((margin_km or 0) / KM_PER_DEGREE / np.cos(np.radians(poleward)))


def _binds(waters: ClosedArea | PermittedArea, known_as: Collection[str]) -> bool:
    return not waters.vessels or any(name in known_as for name in waters.vessels)


def _beyond(permits: Sequence[PermittedArea], area: Area) -> Iterator[ClosedArea]:
    """The sea outside some permits.

    Permits for any fish confine all fishing, and those for a species confine that species further.
    """
    named = sorted({species for permit in permits for species in permit.species})
    for species in (None, *named):
        own = [each for each in permits if (species in each.species if species else not each.species)]
        if own:
            inside = tuple(each.polygon for each in own)
            for polygon in _sea_outside(inside, area):
                yield ClosedArea(polygon, species=(species,) if species else (), beyond_permit=True)


@functools.lru_cache(maxsize=32)
def _sea_outside(polygons: tuple[shapely.Polygon, ...], area: Area) -> list[shapely.Polygon]:
    """An area less some polygons, and less the land and slivers of shore that a polygon along a coast leaves."""
    inside = shapely.union_all([piece for polygon in polygons for piece in area.clip(polygon)])
    outside = area.polygon.difference(inside.buffer(_SEAM_DEG, join_style="mitre"))
    shore = shapely.union_all(shapely.buffer(land_polygons(area), _SHORE_DEG, quad_segs=2))
    with_its_shore = outside.difference(shore).buffer(2 * _SHORE_DEG, quad_segs=2).simplify(_SHORE_DEG / 3)
    parts = shapely.get_parts(outside.intersection(with_its_shore))
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]
