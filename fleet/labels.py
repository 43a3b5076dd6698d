"""What the console calls a vessel's columns and values. Whatever it shows, in any language, a list may say."""

from collections.abc import Iterator

from ..config.phrases import Phrase
from ..templates import LANGUAGES, catalogue, later
from .vessel import ChartStyle, Status

COLUMNS = {
    "name": (later("Name"), later("Vessel")),
    "link": (later("Link"),),
    "address": (later("Address"),),
    "link2": (later("Second link, if the first fails"),),
    "address2": (later("Second address"),),
    "status": (later("State"),),
    "cfr": (later("Register number (CFR)"),),
    "hull_marking": (later("Hull marking"),),
    "mmsi": ("MMSI",),
    "imo": ("IMO",),
    "call_sign": (later("Call sign"),),
    "home_port": (later("Home port"),),
    "groups": (later("Groups"),),
    "language": (later("Language"),),
    "fahrenheit": (later("Temperatures"),),
    "species": (later("Species"),),
    "position": (later("Position"), later("New position")),
    "position_at": (later("Time of the position, UTC"),),
    "range_nm": (later("Range, nautical miles"),),
    "speed_kt": (later("Steaming speed, knots"),),
    "fuel_l_h": (later("Fuel at that speed, litres an hour"),),
    "area": (later("Fixed area, in place of the range"),),
    "region": (later("Region"),),
    "formats": (later("Format"),),
    "attachments": (later("Also attach"),),
    "message_bytes": (later("Largest size, bytes"),),
    "message_parts": (later("Parts of a compact chart"),),
    "chart_style": (later("Colours of its charts"),),
    "send_days": (later("Days"),),
    "monthly_budget": (later("Monthly budget"),),
    "reply_address": (later("Address that its replies come from"),),
    "pin": ("PIN",),
    "layers": (later("Layers"),),
    "wind_limit_kt": (later("Warn above this wind, knots"),),
    "wave_limit_m": (later("Warn above these waves, metres"),),
    "shares_catches": (later("Shares its catches"),),
}
"""The first of each is the one that an import's preview shows."""

STATUSES: dict[Status, str] = {
    "at-sea": later("At sea"),
    "in-port": later("In port"),
    "paused": later("Paused"),
    "retired": later("Retired"),
}
STYLES: dict[ChartStyle, str] = {"colour": later("Colour"), "mono": later("Black and white")}
DAILY, NONE = later("Every day"), later("None")
MAIN_REGION = Phrase("Main region")
DEFAULTS = {
    "region": later("By its position"),
    "formats": later("As its link suits"),
    "layers": later("As its species suit"),
}
"""What stands for an empty cell."""


def in_every_language(*english: str) -> Iterator[str]:
    """Labels as each language has them. This loads every catalogue, so it is the last place to look."""
    for language in LANGUAGES:
        yield from map(catalogue(language).gettext, english)
