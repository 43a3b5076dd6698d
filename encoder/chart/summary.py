"""The panel's plain sentences, from a template that the coordinator may replace."""

import itertools
import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import shapely

from ...geo import KM_PER_NM, Area, Position
from ...products.advisory import Advisory, Front, Upwelling, Vector
from ...templates import LANGUAGES
from .. import templating
from ..order import Order
from ..wording import Words, compass, drift
from .voice import Voice

_TEMPLATE = "chart/summary.j2"
_STEADY = 0.6  # of the mean speed, above which the mean velocity describes the whole


@dataclass(frozen=True, slots=True)
class _Upwelling:
    colder_by: str | None
    width_nm: int | None
    advance_nm: int | None


@dataclass(frozen=True, slots=True)
class _Front:
    strong: bool
    position: str
    cold: str | None
    warm: str | None
    days: int | None
    towards: str | None
    knots: str | None


@dataclass(frozen=True, slots=True)
class _Drift:
    towards: str | None
    knots: str


def summary(advisory: Advisory, order: Order, voice: Voice) -> str:
    """One paragraph a line."""
    template = templating.load(_TEMPLATE, domain="chart", language=order.language, folder=order.templates)
    values = {
        "region": order.title,
        "vessel": order.vessel,
        "since": advisory.earlier_at and voice.day(advisory.earlier_at, "d MMM"),
        "abridged": advisory.abridged,
        "verdict": advisory.upwelling_verdict,
        "upwelling": _upwelling(advisory, voice.words),
        "front": _front(advisory, voice),
        "drift": _drift(advisory),
    }
    return templating.render(template, values)


def check_templates(folder: Path) -> None:
    """Try a folder's chart template on full, sparse and empty advisories. Raises SettingsError."""
    for language, advisory in itertools.product(LANGUAGES, _trial_advisories()):
        summary(advisory, Order("pdf", language=language, templates=folder), Voice(Words(language)))


def _upwelling(advisory: Advisory, words: Words) -> _Upwelling | None:
    """The largest."""
    if not advisory.upwellings:
        return None
    largest = max(advisory.upwellings, key=lambda upwelling: upwelling.polygon.area)
    width, advance = (
        None if km is None else round(km / KM_PER_NM) for km in (largest.width_km, largest.advance_km)
    )
    colder_by = None if largest.index_c is None else f"{words.difference(largest.index_c)}°{words.unit}"
    return _Upwelling(colder_by, width, advance)


def _front(advisory: Advisory, voice: Voice) -> _Front | None:
    """Of the strong ones, if there are any, the one with the most length and steepness together."""
    if not advisory.fronts:
        return None
    main = max(
        advisory.fronts, key=lambda f: (f.strength == "strong", f.line.length * (f.gradient_c_per_km or 0.05))
    )
    middle = main.line.interpolate(0.5, normalized=True)
    cold = warm = towards = speed = None
    if main.cold_c is not None and main.warm_c is not None:
        cold, warm = voice.words.temperature(main.cold_c), voice.temperature(main.warm_c)
    if main.drift_east_m_s is not None and main.drift_north_m_s is not None:
        bearing, knots = drift(main.drift_east_m_s, main.drift_north_m_s)
        towards, speed = (compass(bearing), f"{knots:.1f}") if knots >= 0.05 else (None, None)
    position = voice.position(Position(middle.y, middle.x))
    return _Front(main.strength == "strong", position, cold, warm, main.days_persisted, towards, speed)


def _drift(advisory: Advisory) -> _Drift | None:
    if not advisory.vectors:
        return None
    count = len(advisory.vectors)
    knots = math.fsum(drift(vector.east_m_s, vector.north_m_s)[1] for vector in advisory.vectors) / count
    bearing, net = drift(
        math.fsum(vector.east_m_s for vector in advisory.vectors) / count,
        math.fsum(vector.north_m_s for vector in advisory.vectors) / count,
    )
    return _Drift(
        compass(bearing) if net > _STEADY * knots else None, f"{knots:.{1 if knots >= 0.095 else 2}f}"
    )


def _trial_advisories() -> list[Advisory]:
    """Between them, every value that a template sees is both known and unknown."""
    area, now = Area(-11, 42, -9, 44), datetime(2000, 7, 1, tzinfo=UTC)
    line, water = shapely.LineString([(-10, 42), (-10, 43)]), area.polygon
    empty = Advisory(area, now)
    east, west = Vector(area.centre, 0.2, 0), Vector(area.centre, -0.2, 0)
    return [
        empty,
        replace(empty, upwelling_verdict="none", abridged=True),
        replace(empty, upwelling_verdict="too-cloudy"),
        replace(empty, fronts=(Front(line, "weak"),), upwellings=(Upwelling(water),), vectors=(east, west)),
        *(
            replace(
                empty,
                earlier_at=now - timedelta(days=1),
                upwelling_verdict="found",
                fronts=(Front(line, "strong", 0.2, 14, 16, "upwelling", days, 0.1, 0.1),),
                upwellings=(Upwelling(water, 15, 3, 900, 30, advance_km),),
                vectors=(east,),
            )
            for days, advance_km in ((1, 9), (2, 0), (5, -9))
        ),
    ]
