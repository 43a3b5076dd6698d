"""An advisory as plot data for Olex: gzipped Latin-1 text, in Norwegian keywords and minutes of arc.

Olex publishes no specification. The layout is that of files that others write for it, such as BarentsWatch's. Of the
colours, only yellow and black have been seen in those.
"""

import gzip
import textwrap
from collections.abc import Iterator, Sequence

from anyascii import anyascii

from ...products.model.advisory import Advisory
from ..order import Message, Order
from .marks import Marks, fitted_file

_COLOURS = {
    "Red": "Rød",
    "Magenta": "Rød",
    "DarkYellow": "Gul",
    "Blue": "Blå",
    "DarkBlue": "Blå",
    "Green": "Grønn",
}
_OTHER_COLOUR = "Svart"
_NOTE_COLUMNS = 48


def encode_olex(advisory: Advisory, order: Order) -> Message:
    return fitted_file(advisory, order, _written)


def _written(chosen: Marks) -> bytes:
    def route(points: Sequence[Sequence[float]], name: str, note: str = "", *style: str) -> Iterator[str]:
        yield from ("", "Rute ukjent", *style)
        for place, (longitude, latitude) in enumerate(points):
            yield f"{latitude * 60:z.3f} {longitude * 60:z.3f} {chosen.observed_at.timestamp():.0f} Brunsirkel"
            if place == 0:
                yield f"Navn {_on_one_line(name)}"
                notes = textwrap.wrap(_on_one_line(note), _NOTE_COLUMNS)
                yield from (f"MTekst {number}: {line}" for number, line in enumerate(notes))

    # The file has no heading of its own, so its cautions go on a mark in the corner of its area.
    lines = [
        "Ferdig forenklet",
        *route([(chosen.area.west, chosen.area.north)], chosen.title, chosen.description),
    ]
    for zone in chosen.waypoints:
        lines += route([(zone.position.longitude, zone.position.latitude)], zone.name, zone.description)
    for track in chosen.tracks:
        is_area = track.kind.counted_as == "closed" and track.line.is_closed
        colour = _COLOURS.get(track.kind.colour, _OTHER_COLOUR)
        style = f"Rutetype {'Areal' if is_area else 'Strek'}", f"Linjefarge {colour}"
        lines += route(list(track.line.coords), track.name, "", *style)
    return gzip.compress("\n".join([*lines, "", ""]).encode("latin-1"), mtime=0)


def _on_one_line(text: str) -> str:
    """Text in Latin-1, of which no part can pass for a line of its own."""
    spelled = "".join(letter if letter <= "\xff" else anyascii(letter) for letter in text)
    return " ".join("".join(letter if letter.isprintable() else " " for letter in spelled).split())
