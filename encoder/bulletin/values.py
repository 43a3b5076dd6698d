"""The values that bulletin templates print. docs/bulletin.md lists them for those who write their own."""

import functools
import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from ...geo import KM_PER_NM, Area, Plane, Position
from ...geo.notation import format_position
from ...products.advisory import Advisory, Front, Isotherm, Reason, Upwelling, Vector, Zone
from ...templates import translations
from ..order import Order
from ..plaintext import carriable
from ..wording import Words, compass, data_age, drift, landmark, own_position, percent, valid_until
from .choice import Kind, Step
from .sketch import Sketch, right_side

Values = dict[str, Any]

SHORT_REASONS: dict[Reason, str] = {
    "temperature": "temp",
    "warm-side": "warm side",
    "cold-side": "cold side",
    "upwelled": "upwelled",
    "clear-water": "clear",
    "rich-water": "rich",
    "depth": "depth",
}

_LISTS: dict[Kind, str] = {
    "zone": "zones",
    "upwelling": "edges",
    "front": "fronts",
    "isotherm": "isotherms",
    "unseen": "clouds",
    "vector": "drifts",
}
_LONGEST_NAME = 40
_SLACK_KNOTS = 0.05


class Describer:
    """Puts one advisory into the words and numbers of one order."""

    def __init__(self, advisory: Advisory, order: Order, cloud_side: str) -> None:
        self._advisory, self._order = advisory, order
        self._words = Words(order.language, order.fahrenheit)
        self._origin = own_position(order)
        self._entry = functools.cache(self._describe)
        self._heading = self._describe_whole(cloud_side)

    def values(self, chosen: Iterable[Step]) -> Values:
        """For a bulletin that holds these steps, one for each item."""
        lists: dict[str, list[Values]] = {name: [] for name in _LISTS.values()}
        for step in chosen:
            lists[_LISTS[step.item.kind]].append(self._entry(step))
        lists["isotherms"].sort(key=lambda isotherm: isotherm["celsius"])
        return self._heading | lists

    def _describe_whole(self, cloud_side: str) -> Values:
        advisory, order = self._advisory, self._order
        # An advisory that was itself abridged cannot vouch that what it lacks is not there.
        complete = not advisory.abridged
        return {
            "title": _name(order.title),
            "vessel": _name(order.vessel),
            "source": _name(advisory.source.name),
            "observed": _time(advisory.observed_at),
            "valid_until": _time(valid_until(advisory))[5:],
            "age": self._words.age(data_age(advisory, order)),
            "cloud": None if advisory.unseen_share is None else f"{percent(advisory.unseen_share)}%",
            "cloud_side": cloud_side,
            "cautions": {caution.kind: caution for caution in self._words.cautions(advisory, order)},
            "corners": [_position(corner) for corner in _corners(advisory.area)],
            "own_position": _position(order.position) if order.position else "",
            "port": _name(order.port.name) if order.port and not order.position else "",
            "upwelling": advisory.upwelling_verdict,
            "no_zones": complete and not advisory.zones,
            "no_strong_fronts": complete and all(front.strength != "strong" for front in advisory.fronts),
            "abridged": advisory.abridged,
        }

    def _describe(self, step: Step) -> Values:
        feature, line = step.features[0], self._line(step.sketch) if step.sketch else {}
        match feature:
            case Zone():
                return self._spot([zone for zone in step.features if isinstance(zone, Zone)])
            case Vector():
                return {"position": _position(feature.position)} | _drift(feature.east_m_s, feature.north_m_s)
            case Front():
                return line | self._front(feature)
            case Upwelling():
                return line | self._upwelling(feature)
            case Isotherm(temperature_c=celsius):
                number = self._words.temperature(celsius, 2).rstrip("0").rstrip(".")
                return line | {"celsius": celsius, "temperature": number + self._words.unit}
        return line

    def _line(self, sketch: Sketch) -> Values:
        return {
            "waypoints": [_position(Position(round(y, 9), x)) for x, y in sketch.waypoints.coords],
            "stray_nm": round(sketch.stray_km / KM_PER_NM),
            "part": sketch.part,
            "warm_side": right_side(sketch, Plane.of(self._advisory.area)),
        }

    def _spot(self, zones: list[Zone]) -> Values:
        zone = zones[0]
        shared = [reason for reason in zone.reasons if all(reason in other.reasons for other in zones)]
        # The temperature is printed anyway, so it is given as a reason only where it is the only one.
        reasons = [reason for reason in shared if reason != "temperature"] or shared
        place = None if self._origin else landmark(zone.position, self._advisory, self._order)
        origin = place.position if place else self._origin
        translate = translations("bulletin", self._order.language).gettext
        return {
            "species": [{"rank": z.rank, "name": self._species(z.species)} for z in zones],
            "position": _position(zone.position),
            "temperature": self._temperature(zone.temperature_c),
            "bearing": f"{round(origin.bearing_deg(zone.position)) % 360:03d}" if origin else "",
            "distance_nm": round(origin.distance_nm(zone.position)) if origin else None,
            "place": _name(place.name) if place else "",
            "reasons": [self._words.reason(reason) for reason in reasons],
            "short_reason": translate(SHORT_REASONS[reasons[0]]) if reasons else "",
        }

    def _species(self, key: str) -> str:
        """Without the stroke that parts one species from the next."""
        return _name(self._words.species(key)).replace("/", "-") or "?"

    def _front(self, front: Front) -> Values:
        cold, warm = self._temperature(front.cold_c), self._temperature(front.warm_c)
        return {
            "strong": front.strength == "strong",
            "temperatures": f"{cold[:-1]}/{warm}" if cold and warm else "",
            "days": front.days_persisted,
            "older_days": math.ceil(front.age_days or 0),
        } | _drift(front.drift_east_m_s, front.drift_north_m_s)

    def _upwelling(self, upwelling: Upwelling) -> Values:
        index_c = upwelling.index_c
        return {
            "temperature": self._temperature(upwelling.boundary_c),
            "colder": "" if index_c is None else self._words.difference(index_c) + self._words.unit,
            "advance_nm": round((upwelling.advance_km or 0) / KM_PER_NM),
        }

    def _temperature(self, celsius: float | None) -> str:
        return "" if celsius is None else self._words.temperature(celsius) + self._words.unit


def _position(position: Position) -> str:
    return format_position(position, style="compact")


def _time(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H%M}Z"


def _name(text: str) -> str:
    """Short, on one line, and with nothing in it that could pass for the time of the observation."""
    spelled = " ".join(carriable(text, None).split())
    return re.sub(r"(?<=\d{4})(?=[Zz])", " ", spelled)[:_LONGEST_NAME].rstrip()


def _corners(area: Area) -> tuple[Position, Position]:
    """South-west and north-east, rounded outward so that every printed position lies between them."""
    west, south = (math.floor(edge * 60 + 1e-6) / 60 for edge in (area.west, area.south))
    east, north = (math.ceil(edge * 60 - 1e-6) / 60 for edge in (area.east, area.north))
    return Position(south, west), Position(north, min(east, west + 360))


def _drift(east_m_s: float | None, north_m_s: float | None) -> Values:
    if east_m_s is None or north_m_s is None:
        return {"knots": "", "towards": ""}
    bearing, knots = drift(east_m_s, north_m_s)
    return {"knots": f"{knots:.1f}", "towards": compass(bearing) if knots >= _SLACK_KNOTS else ""}
