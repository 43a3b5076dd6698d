"""A vessel: who it is, how it is reached, and what it wants to be sent."""

from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from typing import Literal

from ..config.formats import Format
from ..config.layers import LayerName
from ..geo import Area, Position
from ..templates import Language

Status = Literal["at-sea", "in-port", "paused", "retired"]
ChartStyle = Literal["colour", "mono"]

EVERY_DAY = (0, 1, 2, 3, 4, 5, 6)


@dataclass(frozen=True, slots=True)
class Contact:
    """One way to reach a vessel."""

    link: str
    """The name of a link profile."""
    address: str
    """A mail address, an Inmarsat number or an IMEI, as the link requires."""


@dataclass(frozen=True, slots=True)
class Vessel:
    """One entry in the registry. A choice that is None is left to the link's profile or to the home."""

    name: str
    contacts: tuple[Contact, ...]
    """In order of preference."""
    _: KW_ONLY
    id: int | None = None
    """Given by the registry, and never used again."""
    mmsi: str = ""
    imo: str = ""
    call_sign: str = ""
    cfr: str = ""
    """Its number in the EU's fleet register, or in its own country's."""
    hull_marking: str = ""
    """The letters and numbers on its bow. Others may have the same, but hardly a namesake."""
    home_port: str = ""
    groups: tuple[str, ...] = ()
    language: Language = "en"
    fahrenheit: bool = False
    species: tuple[str, ...] = ()
    """Whose zones it wants. Empty means all."""
    position: Position | None = None
    position_at: datetime | None = None
    range_nm: float | None = None
    """How far around its position the advisory reaches."""
    speed_kt: float | None = None
    """At which it steams to a zone."""
    fuel_l_h: float | None = None
    """The litres that it burns in an hour at that speed."""
    area: Area | None = None
    """A fixed area, which takes the place of the range."""
    region: str | None = None
    formats: tuple[Format, ...] = ()
    """In order of preference: the first that a link carries is sent."""
    attachments: tuple[Format, ...] = ()
    """Further formats for the same message, on a link that is wide enough, the most wanted first."""
    message_bytes: int | None = None
    """The most that one message may hold. It takes the place of the link's `size`."""
    message_parts: int | None = None
    """How many messages an advisory may be spread over. It takes the place of the link's `parts`."""
    chart_style: ChartStyle = "colour"
    layers: tuple[LayerName, ...] | None = None
    """What it gets beside the temperature, the most wanted first. None leaves that to its species."""
    wind_limit_kt: float | None = None
    wave_limit_m: float | None = None
    """With the last, the mean wind and the significant wave height above which it is warned."""
    send_days: tuple[int, ...] = EVERY_DAY
    """The weekdays on which it is served, as `date.weekday` counts them: Monday is 0."""
    monthly_budget: float | None = None
    """In the home's currency."""
    reply_address: str | None = None
    """Where its mail comes from, when that is not one of its contacts."""
    pin: str | None = None
    """The digits that its replies must give."""
    shares_catches: bool = False
    """Whether it has agreed that its catches, pooled with others', may shape other vessels' zones."""
    status: Status = "at-sea"
    """Only a vessel at sea gets the daily advisory."""
