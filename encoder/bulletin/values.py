"""The values that bulletin templates print.

Coordinators' own templates use their names, so add to them but never rename one. docs/bulletin.md lists them.
"""

import functools
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import shapely

from ...geo import KM_PER_NM, Area, Plane, Position
from ...geo.notation import format_position
from ...products.model.advisory import Advisory
from ...products.model.features import Front, Isotherm, Upwelling, Vector, ZoneReason
from ...templates import later
from ..order import Order
from ..plaintext import words_for
from ..wording import (
    Words,
    data_age,
    days_older,
    month_and_day,
    motion,
    percent,
    seen_share,
    steaming_hours,
    upwelling_verdict,
    valid_until,
)
from ..wording.spots import Spot, course, ranks_differ
from .choice import Step, Topic
from .layers import LayerEntry
from .sketch import Sketch, right_side

Values = dict[str, Any]

SHORT_REASONS: dict[ZoneReason, str] = {
    "temperature": later("temp"),
    "warm-side": later("warm side"),
    "cold-side": later("cold side"),
    "upwelled": later("upwelled"),
    "cold-water": later("cold water"),
    "clear-water": later("clear"),
    "rich-water": later("rich"),
    "depth": later("depth"),
    "catches": later("catches"),
}

_LISTS: dict[Topic, str] = {
    "zone": "zones",
    "upwelling": "upwelling_edges",
    "front": "fronts",
    "isotherm": "isotherms",
    "unseen": "cloud_patches",
    "vector": "drifts",
    "forecast": "forecasts",
    "layer": "layers",
}
_LONGEST_NAME = 40
_AGE_SAMPLES = np.linspace(0.02, 0.98, 25)  # shares of the way along a line


class Describer:
    """Puts one advisory into the words and numbers of one order."""

    def __init__(self, advisory: Advisory, order: Order, cloud_side: str, pieces: Sequence[Isotherm]) -> None:
        """The advisory has whole isotherms, and `pieces` are the same lines cut by age."""
        self._advisory, self._order, self._pieces = advisory, order, pieces
        self._words, self._plane = Words.of(order), Plane.of(advisory.area)
        self._entry = functools.cache(self._describe)
        self._heading = self._describe_whole(cloud_side)

    def values(self, chosen: Iterable[Step]) -> Values:
        """The template's values for a bulletin that holds these steps, one for each item."""
        lists: dict[str, list[Values]] = {name: [] for name in (*_LISTS.values(), "cold_edges")}
        for step in (chosen := sorted(chosen, key=self._place_in_list)):
            cold = step.item.added and step.item.kind == "upwelling"
            lists["cold_edges" if cold else _LISTS[step.item.kind]].append(self._entry(step))
        return self._heading | lists | {"ranks_differ": ranks_differ(spots_in(chosen))}

    def _place_in_list(self, step: Step) -> float:
        """A key to sort entries by.

        Zones go by number, isotherms from cold to warm, forecasts by day, and layers as they were ordered.
        """
        if isinstance(feature := step.features[0], Isotherm):
            return feature.temperature_c
        if isinstance(feature, LayerEntry):
            return self._order.layers.index(feature.layer)
        if step.item.valid_at:
            return step.item.valid_at.timestamp()
        return step.item.spot.number if step.item.spot else 0

    def _describe_whole(self, cloud_side: str) -> Values:
        advisory, order = self._advisory, self._order
        # An advisory that was itself abridged cannot vouch that what it lacks is not there.
        complete = not advisory.abridged
        return {
            "title": self._name(order.title),
            "vessel": self._name(order.vessel),
            "source": self._name(advisory.source.name),
            "observed": _time(advisory.observed_at),
            "valid_until": _time(valid_until(advisory))[5:],
            "age": self._words.age(data_age(advisory, order)),
            "cloud_share": _share(advisory.unseen_share),
            "seen_share": _share(seen_share(advisory)),
            "cloud_side": cloud_side,
            "cautions": {caution.kind: caution for caution in self._words.cautions(advisory, order)},
            "corners": [_position(corner) for corner in _corners(advisory.area)],
            "own_position": _position(order.position) if order.position else "",
            "port": self._name(order.port.name) if order.port and not order.position else "",
            "speed_kt": "" if advisory.speed_kt is None else f"{advisory.speed_kt:g}",
            "upwelling_verdict": upwelling_verdict(advisory),
            "cold_water": not all(patch.upwelled for patch in advisory.upwellings),
            "no_zones": complete and not advisory.zones,
            "no_stock": [self._species(key) for key in advisory.no_stock],
            "no_strong_fronts": complete and all(front.strength != "strong" for front in advisory.fronts),
            "abridged": advisory.abridged,
        }

    def _describe(self, step: Step) -> Values:
        feature, sketch, words = step.features[0], step.sketch, self._words
        if isinstance(feature, LayerEntry):
            return {"layer": feature.layer, "text": step.text}
        if step.item.spot:
            return self._spot(_as_sent(step.item.spot, step))
        if isinstance(feature, Vector):
            return {"position": _position(feature.position)} | motion(feature.east_m_s, feature.north_m_s)
        assert sketch is not None
        line, unit = _line(sketch), words.unit
        if step.item.added:  # spaced so that release 1.0.0 finds neither a position nor a temperature in it
            line["waypoints"], unit = [point.replace(" ", "") for point in line["waypoints"]], f" {unit}"
        if step.item.valid_at:
            line |= {"date": month_and_day(step.item.valid_at), "is_front": isinstance(feature, Front)}
        match feature:
            case Front():
                return line | words.front(feature, unit) | {"warm_side": right_side(sketch, self._plane)}
            case Upwelling():
                return line | words.upwelling(feature, unit) | {"days_older": self._days_older(sketch)}
            case Isotherm(temperature_c=celsius):
                number = words.temperature(celsius, 2).rstrip("0").rstrip(".")
                return line | {"temperature": number + words.unit, "days_older": self._days_older(sketch)}
        return line

    def _spot(self, spot: Spot) -> Values:
        words, best, reasons = self._words, spot.zones[0], spot.reasons
        way = course(spot.position, self._advisory, self._order)
        return {
            "number": spot.number,
            "species": [
                {"rank": zone.rank, "name": self._species(zone.species), "weak": bool(zone.weak)}
                for zone in spot.zones
            ],
            "position": _position(spot.position),
            "temperature": ""
            if best.temperature_c is None
            else words.temperature(best.temperature_c) + words.unit,
            "bearing": way.bearing if way else "",
            "distance_nm": way.distance_nm if way else None,
            "place": self._name(way.landmark.name) if way and way.landmark else "",
            "reasons": [words.reason(reason) for reason in reasons],
            "short_reason": words.translate(SHORT_REASONS[reasons[0]]) if reasons else "",
            "days_older": days_older(best.age_days),
            "weak": spot.weak,
            "new": bool(best.new),
            "last_number": None if best.last_number == spot.number else best.last_number,
            "hours": "" if best.steaming_h is None else steaming_hours(best.steaming_h),
            "fuel_l": best.fuel_l,
        }

    def _name(self, text: str) -> str:
        """A name made short, on one line, and with nothing in it that could pass for the time of the observation."""
        spelled = " ".join(words_for(text, self._order.link))
        return re.sub(r"(?<=\d{4})(?=[Zz])", " ", spelled)[:_LONGEST_NAME].rstrip()

    def _species(self, key: str) -> str:
        """A species' name, without the marks that part one species from the next, or from its rank."""
        return re.sub(r"[()]", "", self._name(self._words.species(key))).replace("/", "-") or "?"

    def _days_older(self, sketch: Sketch) -> int:
        """The age of the oldest water along a sketch, as the nearest pieces of isotherm tell it."""
        if self._piece_index is None:
            return 0
        along = shapely.line_interpolate_point(
            shapely.LineString(sketch.followed), _AGE_SAMPLES, normalized=True
        )
        return max(days_older(self._pieces[index].age_days) for index in self._piece_index.nearest(along))

    @functools.cached_property
    def _piece_index(self) -> shapely.STRtree | None:
        if not any(piece.age_days for piece in self._pieces):
            return None
        return shapely.STRtree(shapely.transform([piece.line for piece in self._pieces], self._plane.to_km))


def spots_in(chosen: Iterable[Step]) -> list[Spot]:
    """The spots of a bulletin that holds these steps."""
    return [_as_sent(step.item.spot, step) for step in chosen if step.item.spot]


def _as_sent(spot: Spot, step: Step) -> Spot:
    """The spot with only the species that the step names."""
    return replace(spot, zones=spot.zones[: len(step.features)])


def _line(sketch: Sketch) -> Values:
    return {
        "waypoints": [_position(Position(round(y, 9), x)) for x, y in sketch.waypoints.coords],
        "error_nm": round(sketch.max_error_km / KM_PER_NM),
        "more_before": sketch.more_before,
        "more_after": sketch.more_after,
    }


def _share(share: float | None) -> str:
    return "" if share is None else f"{percent(share)}%"


def _position(position: Position) -> str:
    return format_position(position, style="compact")


def _time(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H%M}Z"


def _corners(area: Area) -> tuple[Position, Position]:
    """The south-west and north-east corners, rounded outward so that every printed position lies between them."""
    west, south = (math.floor(edge * 60 + 1e-6) / 60 for edge in (area.west, area.south))
    east, north = (math.ceil(edge * 60 - 1e-6) / 60 for edge in (area.east, area.north))
    return Position(south, west), Position(north, min(east, west + 360))
