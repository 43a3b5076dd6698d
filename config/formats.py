"""The table of message formats. A new format is one row here, and its encoder."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from .phrases import Phrase


@dataclass(frozen=True, slots=True, kw_only=True)
class FormatProfile:
    """All that the program knows of a format without loading its encoder."""

    title: str
    """What the console calls it."""
    encoder: str
    """A function from an advisory and an order to a message, as `module:name` inside `frontcast.encoder`."""
    suffix: str
    media_type: str = "application/octet-stream"
    payload: Literal["coded", "text", "file"] = "file"
    """`coded` is a binary message, which text links carry as armour. `decode` reads that and `text`.

    A `file` is for another program, and only a link that carries bytes can take it.
    """
    useful_size: int
    """Bytes below which a message is hardly worth its price. A monthly budget stops shrinking it here."""
    preview_sizes: tuple[int, int]
    """The least and the most bytes that are worth trying."""
    in_parts: bool = False
    """Whether one advisory can be spread over several messages."""
    states_age: bool = False
    """Whether it says how old the data is, and so goes stale in the outbox. Others give only the time."""
    reads: frozenset[str]
    """The fields of an `Order` that it uses, besides the link, the budget, the area and the time of issue."""


_LAYERS = frozenset({"layers", "layers_first", "wind_limit_kt", "wave_limit_m"})
_ZONES = frozenset({"species", "known_as", "speed_kt", "fuel_l_h", "last_zones", "grounds"})
_CHOICE = frozenset({"position", "port", "whole_region", "note", "forecast"}) | _ZONES | _LAYERS
_WORDING = frozenset({"language", "fahrenheit", "title", "places", "species_names", "templates"})
_PLOTTED = _CHOICE | {"language", "fahrenheit", "species_names"}
_PAGE = frozenset({"vessel", "style", "paper"})

FORMATS = {
    "binary": FormatProfile(
        title=Phrase("Compact chart"),
        encoder="binary:encode_binary",
        suffix=".fcb",
        payload="coded",
        useful_size=150,
        preview_sizes=(60, 20_000),
        in_parts=True,
        reads=_CHOICE | {"tolerance_km"},
    ),
    "text": FormatProfile(
        title=Phrase("Text"),
        encoder="bulletin:encode_bulletin",
        suffix=".txt",
        media_type="text/plain",
        payload="text",
        useful_size=320,
        preview_sizes=(100, 8000),
        states_age=True,
        reads=_CHOICE | _WORDING,
    ),
    "pdf": FormatProfile(
        title=Phrase("PDF chart"),
        encoder="chart:encode_chart",
        suffix=".pdf",
        media_type="application/pdf",
        useful_size=18_000,
        preview_sizes=(12_000, 400_000),
        states_age=True,
        reads=_CHOICE | _WORDING | _PAGE,
    ),
    "grib": FormatProfile(
        title="GRIB",
        encoder="plotters.grib:encode_grib",
        suffix=".grb2",
        useful_size=4000,
        preview_sizes=(2000, 400_000),
        reads=_LAYERS,
    ),
    "picture": FormatProfile(
        title=Phrase("Colour picture"),
        encoder="binary:encode_picture",
        suffix=".fcb",
        payload="coded",
        useful_size=150,
        preview_sizes=(80, 20_000),
        in_parts=True,
        reads=_CHOICE,
    ),
    "png": FormatProfile(
        title=Phrase("Image for a phone"),
        encoder="chart.png:encode_png",
        suffix=".png",
        media_type="image/png",
        useful_size=30_000,
        preview_sizes=(12_000, 400_000),
        states_age=True,
        reads=_CHOICE | _WORDING | (_PAGE - {"paper"}),
    ),
    "gpx": FormatProfile(
        title="GPX",
        encoder="plotters.gpx:encode_gpx",
        suffix=".gpx",
        media_type="application/gpx+xml",
        useful_size=8000,
        preview_sizes=(2000, 200_000),
        reads=_PLOTTED,
    ),
    "olex": FormatProfile(
        title="Olex",
        encoder="plotters.olex:encode_olex",
        suffix=".olex.gz",
        media_type="application/gzip",
        useful_size=3000,
        preview_sizes=(1000, 50_000),
        reads=_PLOTTED,
    ),
    "kmz": FormatProfile(
        title="KMZ",
        encoder="plotters.kmz:encode_kmz",
        suffix=".kmz",
        media_type="application/vnd.google-earth.kmz",
        useful_size=10_000,
        preview_sizes=(4000, 400_000),
        reads=_PLOTTED,
    ),
}

if TYPE_CHECKING:
    Format = str
else:
    Format = Literal[tuple(FORMATS)]  # which settings and flags are checked against


class Attachment(NamedTuple):
    """A further file in a message, which tells of the same sea in another format."""

    format: Format
    data: bytes
