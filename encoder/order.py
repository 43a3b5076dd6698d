"""What a vessel asks of the encoder, and what it gets."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self, get_args

from ..config import InputError
from ..config.errors import suggest
from ..config.formats import FORMATS, Attachment, Format
from ..config.layers import LAYERS, USUAL_WAVE_LIMIT_M, USUAL_WIND_LIMIT_KT, LayerName
from ..config.links import MAX_PARTS, Link
from ..config.steaming import FUELS_L_H, SPEEDS_KT
from ..geo import Area, Place, Position
from ..products.model.advisory import Advisory, WholeRegion
from ..products.model.features import FEATURE_KINDS
from ..products.model.learnt import Grounds
from ..templates import Language
from .layers import mapped_layers

ChartStyle = Literal["colour", "mono"]
Paper = Literal["a4", "letter"]

_CHOICES = {"format": Format, "language": Language, "style": ChartStyle, "paper": Paper}
_ALWAYS_READ = {"format", "link", "budget", "parts", "attach", "area", "issued_at"}


class SentZone(NamedTuple):
    """A zone as a message gave it."""

    number: int
    species: str
    position: Position
    weak: bool = False
    last_number: int | None = None
    """Its number in the vessel's message before, if that had it."""


@dataclass(frozen=True, slots=True)
class Order:
    """Everything besides the advisory that shapes a message.

    Orders can be hashed, and equal ones with an `issued_at` give equal bytes. What a format has no
    use for, such as `paper` in a bulletin, it ignores.
    """

    format: Format
    _: KW_ONLY
    link: Link | None = None
    """One of `load_links()`. It sets the limit, what counts against it, and the alphabet."""
    budget: int | None = None
    """The most that one part may hold, as the link counts it. Unset, it is the link's usual size."""
    parts: int = 1
    """How many messages the advisory may be spread over (binary only)."""
    attach: tuple[Format, ...] = ()
    """Further formats for the same message, the most wanted first, as far as the link and the budget allow."""
    attached: tuple[Attachment, ...] = ()
    """Those that `encode` has made so far, which count against the limit."""
    tolerance_km: float | None = None
    """Send the fewest bytes that keep the mean position error within this (binary only)."""
    area: Area | None = None
    """The sea to send. Unset, it is all of the advisory's. No zone lies beyond the range of an `Area.around` the
    vessel's position."""
    position: Position | None = None
    """The vessel's own. What lies near it comes first, and bearings are given from it."""
    speed_kt: float | None = None
    """At which it steams to a zone. Unset, it is a usual speed."""
    fuel_l_h: float | None = None
    """The litres that it burns in an hour at that speed. With it, the message gives the fuel to each zone."""
    last_zones: tuple[SentZone, ...] = ()
    """The `zones` of its last message. Those that are still good are kept, and the others are marked as new."""
    grounds: tuple[tuple[str, Grounds], ...] = ()
    """By species, what the vessel's own catches have taught. A home fills it in, and its contents are internal."""
    port: Place | None = None
    """Where bearings are given from when the position is not known."""
    whole_region: WholeRegion | None = None
    """Why the vessel gets the whole region. The message says so."""
    species: tuple[str, ...] = ()
    """Whose zones to send. Empty means all."""
    species_names: tuple[tuple[str, str], ...] = ()
    """(key, name in the order's language) for the coordinator's own species."""
    issued_at: datetime | None = None
    """The time against which the data's age is stated. Unset, it is now."""
    forecast: bool = False
    """Add the advisory's forecast of fronts and of the upwelling edge, where there is room to spare."""
    layers: tuple[LayerName, ...] = ()
    """What to add to the temperature, as far as the advisory has it and there is room, the most wanted first."""
    layers_first: bool = False
    """Give the layers most of the room, as for a skipper who has asked for them."""
    wind_limit_kt: float | None = None
    wave_limit_m: float | None = None
    """With the last, above which the message warns. Unset, they are the usual ones if `weather` is a layer."""
    language: Language = "en"
    fahrenheit: bool = False
    title: str = ""
    """The region's name."""
    vessel: str = ""
    """The vessel's name."""
    known_as: tuple[str, ...] = ()
    """Which of the names of vessels and groups in the advisory's closed and permitted areas are this vessel's."""
    note: str = ""
    """The coordinator's own words."""
    places: tuple[Place, ...] = ()
    """Ports and capes, besides the shipped ones."""
    style: ChartStyle = "colour"
    paper: Paper = "a4"
    templates: Path | None = None
    """A folder whose templates replace the shipped ones of the same name."""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in get_args(choices):
                raise InputError(
                    "There is no %(name)s '%(value)s'. %(hint)s",
                    name=name,
                    value=value,
                    hint=suggest(str(value), get_args(choices)),
                )
        for layer in set(self.layers) - LAYERS.keys():
            raise InputError(
                "There is no layer '%(layer)s'. %(hint)s", layer=layer, hint=suggest(layer, LAYERS)
            )
        for limit in (self.wind_limit_kt, self.wave_limit_m):
            if limit is not None and not 0 < limit < math.inf:
                raise InputError(
                    "A limit of wind or waves cannot be %(limit)s. Give one above 0.", limit=f"{limit:g}"
                )
        if self.speed_kt is not None and not SPEEDS_KT[0] <= self.speed_kt <= SPEEDS_KT[1]:
            raise InputError(
                "'%(text)s' is out of range. Give %(least)s to %(most)s knots.",
                text=f"{self.speed_kt:g}",
                least=SPEEDS_KT[0],
                most=SPEEDS_KT[1],
            )
        if self.fuel_l_h is not None and not FUELS_L_H[0] <= self.fuel_l_h <= FUELS_L_H[1]:
            raise InputError(
                "'%(text)s' is out of range. Give %(least)s to %(most)s litres an hour.",
                text=f"{self.fuel_l_h:g}",
                least=FUELS_L_H[0],
                most=FUELS_L_H[1],
            )
        if not 1 <= self.parts <= MAX_PARTS:
            raise InputError(
                "An advisory cannot go in %(parts)s parts. Give 1 to %(max_parts)s.",
                parts=self.parts,
                max_parts=MAX_PARTS,
            )
        if self.tolerance_km is not None and not 0 < self.tolerance_km < math.inf:
            raise InputError(
                "A tolerance of %(tolerance_km)s km cannot be kept. Give one above 0.",
                tolerance_km=f"{self.tolerance_km:g}",
            )
        if self.issued_at is not None and self.issued_at.tzinfo is None:
            raise InputError("The time of issue has no time zone. Give it one, such as datetime.UTC.")

    def shareable(self) -> Self:
        """The order without what its format does not read, so that more vessels share one encoding."""
        profiles = [FORMATS[each] for each in (self.format, *self.attach)]
        read = _ALWAYS_READ.union(*(each.reads for each in profiles))
        if any(each.payload == "coded" for each in profiles) and any(self.weather_limits):
            read |= {"language"}  # a warning goes in words
        unread: dict[str, Any] = {each.name: each.default for each in fields(self) if each.name not in read}
        return replace(self, **unread)

    @property
    def weather_limits(self) -> tuple[float | None, float | None]:
        """The knots of wind and the metres of waves above which the message warns."""
        if "weather" not in self.layers:
            return self.wind_limit_kt, self.wave_limit_m
        return self.wind_limit_kt or USUAL_WIND_LIMIT_KT, self.wave_limit_m or USUAL_WAVE_LIMIT_M

    @property
    def limit(self) -> int | None:
        """The most that `measure` may give for one part, or None where nothing limits it."""
        if self.link is None:
            return self.budget
        return self.link.usual_size if self.budget is None else min(self.budget, self.link.limit)

    def measure(self, payload: bytes) -> int:
        """A payload's size as the link counts it."""
        return len(payload) if self.link is None else self.link.carried(payload, self.format, self.attached)

    def fits(self, payload: bytes) -> bool:
        """Whether a payload is within the limit."""
        return self.limit is None or self.measure(payload) <= self.limit


@dataclass(frozen=True, slots=True)
class Message:
    """The bytes for one order."""

    parts: tuple[bytes, ...]
    """One payload for each mail. Text has line feeds, and is ASCII unless its link takes any text."""
    _: KW_ONLY
    attachments: tuple[Attachment, ...] = ()
    """Further files in the same mail. With any, there is only one part."""
    dropped: Mapping[str, int] = field(default_factory=dict)
    """How many features of each kind ("isotherm", "front", ...) were left out, to fit or because the
    format has no place for them."""
    error_km: float | None = None
    """The mean distance between the lines sent and the lines analysed, where the format measures it."""
    error_c: float | None = None
    """How far a picture's temperatures are from the sea's, as one standard deviation. The message states it."""
    zones: tuple[SentZone, ...] = field(default=(), compare=False, repr=False)
    """The zones that it gives under its first twelve numbers, for the vessel's next order."""


def left_out(advisory: Advisory, sent: Mapping[str, int]) -> dict[str, int]:
    """A message's `dropped`, from how many features of each kind it holds.

    The count runs over the advisory's kinds, so a kind that an encoder has never heard of is reported too.
    The features of its forecasts count together, as "forecast". A layer's map or outlook counts as one,
    under the layer's name.
    """
    there = {name: len(getattr(advisory, kind.collection)) for name, kind in FEATURE_KINDS.items()}
    there["forecast"] = sum(
        len(getattr(forecast, kind.collection, ()))
        for forecast in advisory.forecasts
        for kind in FEATURE_KINDS.values()
    )
    there |= dict.fromkeys(mapped_layers(advisory), 1)
    return {name: count - sent.get(name, 0) for name, count in there.items() if count > sent.get(name, 0)}
