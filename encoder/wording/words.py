"""Cautions, reasons, names and figures, in one language and one temperature scale."""

import functools
import math
import re
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Literal, Self

from ...config.species import load_species
from ...geo import KM_PER_NM, Position
from ...products.model import quantities
from ...products.model.advisory import Advisory
from ...products.model.conditions import Conditions
from ...products.model.features import Eddy, Front, Upwelling, Zone, ZoneReason
from ...products.model.field import AnalysedField
from ...products.model.source import Source
from ...templates import Language, catalogue, later
from ..layers import value_at
from ..order import Order
from .closures import approaches
from .weather import day_and_hour, excess, knots, over_limits

VALIDITY = timedelta(hours=72)
"""After the observation. By then a front drifting at 0.2 knots is 15 miles from where it was seen."""

MOSTLY_UNSEEN = 0.5

_SLACK_KNOTS = 0.05
_MOST_CLOSURES, _LONGEST_NAME = 2, 50

COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
"""The same in every language, as in Iberian shipping forecasts: a Spanish "NO" would read as "no"."""

CautionKind = Literal[
    "simulated", "modelled", "stale", "nothing-new", "cloudy", "no-data", "mean", "filled", "gap-filled",
    "no-position", "old-position", "outside-region", "weather", "closed", "weak-zones",
]  # fmt: skip

CAUTIONS: dict[CautionKind, tuple[str, str]] = {
    "simulated": (later("SIMULATED DATA: not the real sea."), later("SIMULATED")),
    "modelled": (later("MODEL DATA: not observed."), later("MODEL")),
    "stale": (
        later("OLD DATA: {n} day. Fronts will have moved.", "OLD DATA: {n} days. Fronts will have moved."),
        later("OLD {n}D"),
    ),
    "nothing-new": (later("NOTHING NEW: this sea was hidden on {date}."), later("NOTHING NEW {date}")),
    "cloudy": (later("MOSTLY CLOUD: {n}% of the sea not seen."), later("CLOUD {n}%")),
    "no-data": (later("NO DATA for {n}% of the sea."), later("NO DATA {n}%")),
    "mean": (
        later("MEAN of {n} day: fronts are blurred.", "MEAN of {n} days: fronts are blurred."),
        later("MEAN {n}D"),
    ),
    "filled": (later("COMPOSITE: {n}% is up to {days} d older."), later("COMPOSITE {n}% {days}D")),
    "gap-filled": (later("GAP-FILLED: estimated under cloud."), later("GAP-FILLED")),
    "no-position": (later("Whole region: your position is not known."), later("NO POS")),
    "old-position": (later("Whole region: your last position is old."), later("OLD POS")),
    "outside-region": (later("Whole region: you are outside it."), later("OUTSIDE REGION")),
    "weak-zones": (
        later("NOTHING STANDS OUT: these zones are hardly better than the water around them."),
        later("NOTHING STANDS OUT"),
    ),
}
"""Each caution as a sentence, and as a word or two for the smallest messages."""

REASONS: dict[ZoneReason, str] = {
    "temperature": later("right temperature"),
    "warm-side": later("warm side of front"),
    "cold-side": later("cold side of front"),
    "upwelled": later("upwelled water"),
    "cold-water": later("cold coastal water"),
    "clear-water": later("clear water"),
    "rich-water": later("rich water"),
    "depth": later("right depth"),
    "catches": later("past catches"),
}


_DEPTHS = {
    quantities.THERMOCLINE: later("thermocline {metres} m"),
    quantities.DEPTH_OF_20_C: later("{degrees} {unit} at {metres} m"),
    quantities.TEMPERATURE_AT_DEPTH: later("{degrees} {unit} at {metres} m"),
    quantities.MIXED_LAYER: later("mixed to {metres} m"),
}


@dataclass(frozen=True, slots=True)
class Caution:
    """Something to know before trusting the rest."""

    kind: CautionKind
    text: str
    short: str


def valid_until(advisory: Advisory) -> datetime:
    return advisory.observed_at + VALIDITY


def data_age(advisory: Advisory, order: Order) -> timedelta:
    """The data's age at the time of issue.

    It is never negative, though a daily grid may be stamped with a noon that is still to come.
    """
    return max((order.issued_at or datetime.now(UTC)) - advisory.observed_at, timedelta())


def sees_through_cloud(source: Source) -> bool:
    """Whether sea that a source lacks is merely outside it, and must not be called cloud."""
    return source.kind in ("modelled", "gap-filled")


def seen_share(advisory: Advisory) -> float | None:
    """The share of the sea that was seen at the advisory's time. None where the unseen share says it all."""
    if advisory.unseen_share is None or not advisory.filled_share:
        return None
    return max(round(1 - advisory.unseen_share - advisory.filled_share, 6), 0)


def upwelling_verdict(advisory: Advisory) -> str:
    """The verdict on upwelling, for a template.

    It is empty where all the cold water has another cause, of which an entry speaks.
    """
    merely_cold = advisory.upwellings and not any(patch.upwelled for patch in advisory.upwellings)
    return "" if merely_cold else advisory.upwelling_verdict or ""


def month_and_day(time: datetime) -> str:
    return f"{time.astimezone(UTC):%m-%d}"


def days_older(age_days: float | None) -> int:
    """The age of water last seen in an earlier image, in whole days. Only the newest image's is 0."""
    return max(1, math.floor(age_days + 0.5)) if age_days else 0


def percent(share: float) -> int:
    """A share as a whole percentage. Only none is 0, and only all is 100."""
    return round(100 * share) if share in (0, 1) else min(max(round(100 * share), 1), 99)


def milligrams(mg_m3: float) -> str:
    """Chlorophyll, to two figures."""
    return f"{mg_m3:.{min(max(1 - math.floor(math.log10(mg_m3)), 0), 3)}f}"


def steaming_hours(hours: float) -> str:
    """A steaming time, in tenths while it is short, and then rounded up."""
    return f"{hours:.1f}" if hours < 10 else str(math.ceil(hours))


def compass(bearing_deg: float) -> str:
    """The nearest of eight points."""
    return COMPASS[round(bearing_deg / 45) % 8]


def drift(east_m_s: float, north_m_s: float) -> tuple[float, float]:
    """The true bearing towards which something moves, and its speed in knots."""
    bearing = math.degrees(math.atan2(east_m_s, north_m_s)) % 360
    return bearing, math.hypot(east_m_s, north_m_s) * 3.6 / KM_PER_NM


def motion(east_m_s: float | None, north_m_s: float | None) -> dict[str, str]:
    """A drift for a template. Both values are empty where it is unknown, and `towards` where it is slack."""
    if east_m_s is None or north_m_s is None:
        return {"knots": "", "towards": ""}
    bearing, speed = drift(east_m_s, north_m_s)
    return {"knots": f"{speed:.1f}", "towards": compass(bearing) if speed >= _SLACK_KNOTS else ""}


def _whole_nm(km: float | None) -> int | None:
    return None if km is None else round(km / KM_PER_NM)


_shipped_species = functools.cache(load_species)


@dataclass(frozen=True, slots=True)
class Words:
    """Says things in one language and one temperature scale."""

    language: Language = "en"
    _: KW_ONLY
    fahrenheit: bool = False
    species_names: tuple[tuple[str, str], ...] = ()
    """(key, name) pairs, which come before the shipped names."""

    @classmethod
    def of(cls, order: Order) -> Self:
        return cls(order.language, fahrenheit=order.fahrenheit, species_names=order.species_names)

    def translate(self, english: str) -> str:
        return catalogue(self.language).gettext(english)

    def _filled(self, english: str, values: dict[str, Any]) -> str:
        return catalogue(self.language).ngettext(english, english, values.get("n", 1)).format(**values)

    @property
    def unit(self) -> str:
        return "F" if self.fahrenheit else "C"

    def degrees(self, celsius: float) -> float:
        return celsius * 1.8 + 32 if self.fahrenheit else celsius

    def temperature(self, celsius: float, decimals: int = 1) -> str:
        """The number alone, in this scale."""
        return f"{self.degrees(celsius):z.{decimals}f}"

    def difference(self, celsius: float) -> str:
        """The number alone, for a step between two temperatures."""
        return f"{celsius * (1.8 if self.fahrenheit else 1):z.1f}"

    def age(self, age: timedelta) -> str:
        """An age as "30 h" or "4 d"."""
        hours = round(age / timedelta(hours=1))
        return f"{hours} h" if age <= VALIDITY else self.translate("{n} d").format(n=round(hours / 24))

    def reason(self, reason: ZoneReason) -> str:
        return self.translate(REASONS[reason])

    def species(self, key: str) -> str:
        """A species' name, or its key where none is known."""
        shipped = _shipped_species().get(key)
        return dict(self.species_names).get(key) or (shipped.title(self.language) if shipped else key)

    def standing(self, zone: Zone, number: int) -> list[str]:
        """Whether the zone under a number is weak, and whether it is new or had another number before."""
        _, renumbered = self.translate, zone.last_number not in (None, number)
        said = (
            zone.weak and _("weak zone"),
            zone.new and _("NEW"),
            renumbered and _("was zone %(n)s") % {"n": zone.last_number},
        )
        return [each for each in said if each]

    def passage(self, zone: Zone, speed_kt: float | None) -> list[str]:
        """The time and the fuel to a zone, as far as they are known."""
        _, said = self.translate, []
        if zone.steaming_h is not None and speed_kt is not None:
            hours = steaming_hours(zone.steaming_h)
            said.append(_("{hours} h at {knots} kt").format(hours=hours, knots=f"{speed_kt:g}"))
        if zone.fuel_l is not None:
            said.append(_("fuel {litres} L").format(litres=zone.fuel_l))
        return said

    def front(self, front: Front, unit: str) -> dict[str, object]:
        """A front for a template, with `unit` after each temperature."""
        cold, warm = ("" if c is None else self.temperature(c) + unit for c in (front.cold_c, front.warm_c))
        return {
            "strong": front.strength == "strong",
            "cold": cold,
            "warm": warm,
            "days_seen": front.days_persisted,
            "days_older": days_older(front.age_days),
            **motion(front.drift_east_m_s, front.drift_north_m_s),
        }

    def upwelling(self, upwelling: Upwelling, unit: str) -> dict[str, object]:
        """An upwelling for a template, with `unit` after each temperature."""
        boundary_c, index_c = upwelling.boundary_c, upwelling.index_c
        return {
            "temperature": "" if boundary_c is None else self.temperature(boundary_c) + unit,
            "upwelled": upwelling.upwelled,
            "days_older": days_older(upwelling.age_days),
            "colder_by": "" if index_c is None else self.difference(index_c) + unit,
            "width_nm": _whole_nm(upwelling.width_km),
            "advance_nm": _whole_nm(upwelling.advance_km),
        }

    def rotation(self, eddy: Eddy) -> str:
        _ = self.translate
        return _("cyclonic") if eddy.rotation == "cyclonic" else _("anticyclonic")

    def conditions(self, period: Conditions) -> str:
        """A period as "NW 25 kt 2.5 m": the wind's direction and mean speed, and the waves' height, where known."""
        wind_from = "" if period.wind_from_deg is None else compass(period.wind_from_deg)
        wind = "" if period.wind_m_s is None else f"{knots(period.wind_m_s)} kt"
        waves = "" if period.wave_height_m is None else f"{period.wave_height_m:.1f} m"
        return " ".join(filter(None, [wind_from, wind, waves]))

    def depths_at(self, fields: Iterable[AnalysedField], position: Position) -> list[str]:
        """What the fields of the thermocline's layer say of a position, as far as they know it."""
        said = []
        for field in fields:
            if (value := value_at(field, position)) is not None:
                metres, celsius = (value, 20) if field.depth_m is None else (field.depth_m, value)
                degrees = self.temperature(celsius).removesuffix(".0")
                words = self.translate(_DEPTHS[field.quantity])
                said.append(words.format(metres=round(metres), degrees=degrees, unit=self.unit))
        return said

    def weather_warning(self, advisory: Advisory, order: Order) -> Caution | None:
        """Where the outlook passes the order's limits."""
        if not (periods := over_limits(advisory.outlook, order)):
            return None
        _, (wind_kt, wave_m) = self.translate, excess(periods, order)
        wind, waves = f"{wind_kt} kt" if wind_kt else "", f"{wave_m:.1f} m" if wave_m else ""
        named = [
            wind and _("wind {speed}").format(speed=wind),
            waves and _("waves {height}").format(height=waves),
        ]
        text = _(
            "WEATHER WARNING: over your limits from {time}. Worst: {figures}. Modelled: it does not replace "
            "the official forecast."
        )
        short, time = _("WARNING {figures} {time}: see official forecast."), day_and_hour(periods[0].start)
        return Caution(
            "weather",
            text.format(figures=", ".join(filter(None, named)), time=time),
            short.format(figures=f"{wind} {waves}".strip(), time=time),
        )

    def closure_warning(self, advisory: Advisory, order: Order) -> Caution | None:
        """Where the vessel is in or near a closed area. Distances are rounded down, to err on the safe side."""
        _, texts, shorts = self.translate, [], []
        for near in approaches(advisory, order.position)[:_MOST_CLOSURES] if order.position else ():
            miles = math.floor(near.distance_nm) or math.floor(near.distance_nm * 10) / 10
            said = {"name": near.closure.name[:_LONGEST_NAME], "n": miles, "side": compass(near.bearing_deg)}
            if near.distance_nm:
                text, short = _("CLOSED AREA {n} nm to the {side}: {name}."), _("CLOSED {n} nm {side}")
            else:
                text, short = _("YOU ARE IN A CLOSED AREA: {name}."), _("IN CLOSED AREA")
            texts.append(re.sub(r" ?: \.$", ".", text.format(**said)))
            shorts.append(short.format(**said))
        return Caution("closed", " ".join(texts), shorts[0]) if texts else None

    def cautions(self, advisory: Advisory, order: Order) -> list[Caution]:
        """What must stand at the top of a message, the gravest first."""
        source, age = advisory.source, data_age(advisory, order)
        found: dict[CautionKind, dict[str, Any]] = {}
        if source.kind != "observed":
            found[source.kind] = {}
        if age > VALIDITY:
            found["stale"] = {"n": round(age / timedelta(days=1))}
        if advisory.analysed_at is not None:
            found["nothing-new"] = {"date": month_and_day(advisory.analysed_at)}
        if advisory.unseen_share and sees_through_cloud(source):
            found["no-data"] = {"n": percent(advisory.unseen_share)}
        elif advisory.unseen_share and advisory.unseen_share > MOSTLY_UNSEEN:
            found["cloudy"] = {"n": percent(advisory.unseen_share)}
        if source.span_days >= 1.5:
            found["mean"] = {"n": round(source.span_days)}
        if advisory.filled_share > 0:
            days = max(1, days_older(advisory.oldest_fill_days))
            found["filled"] = {"n": percent(advisory.filled_share), "days": days}
        if whole_region := order.whole_region or advisory.whole_region:
            found[whole_region] = {}
        if advisory.zones and all(zone.weak for zone in advisory.zones):
            found["weak-zones"] = {}
        return [
            *filter(None, [self.weather_warning(advisory, order), self.closure_warning(advisory, order)]),
            *(
                Caution(kind, *(self._filled(form, found[kind]) for form in forms))
                for kind, forms in CAUTIONS.items()
                if kind in found
            ),
        ]
