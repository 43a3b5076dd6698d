"""An advisory as GPX 1.1, which nearly every chart plotter reads."""

from xml.etree.ElementTree import Element, SubElement

from ...intake.dates import stamp
from ...products.model.advisory import Advisory
from ...templates import Language
from ..order import Message, Order
from ..tailoring import tailored
from .marks import DEFAULT_MAX_POINTS, Marks, fitted_file, marks
from .markup import add_text, document

_NAMESPACES = {
    "xmlns": "http://www.topografix.com/GPX/1/1",
    "xmlns:gpxx": "http://www.garmin.com/xmlschemas/GpxExtensions/v3",
}


def encode_gpx(advisory: Advisory, order: Order) -> Message:
    return fitted_file(advisory, order, _written)


def to_gpx(
    advisory: Advisory,
    *,
    max_points: int = DEFAULT_MAX_POINTS,
    max_tracks: int | None = None,
    language: Language = "en",
    fahrenheit: bool = False,
    forecast: bool = False,
) -> bytes:
    """A file with at most `max_points` waypoints and track points together.

    To fit, lines are simplified by up to 2 km, and then the least useful are left out. A `forecast`
    gets what today's lines leave over. Of the layers, a plotter can show eddies and colour fronts.
    """
    order = Order(
        "gpx", forecast=forecast, layers=("chlorophyll", "eddies"), language=language, fahrenheit=fahrenheit
    )
    return _written(marks(tailored(advisory, order), order, max_points, max_tracks))


def _written(chosen: Marks) -> bytes:
    root = Element("gpx", {"version": "1.1", "creator": "Frontcast", **_NAMESPACES})
    add_text(
        SubElement(root, "metadata"),
        name=chosen.title,
        desc=chosen.description,
        time=stamp(chosen.observed_at),
    )
    for zone in chosen.waypoints:
        waypoint = SubElement(root, "wpt", _coordinates(zone.position.longitude, zone.position.latitude))
        add_text(waypoint, name=zone.name, desc=zone.description, sym="fish")  # OpenCPN's name for the symbol
    for track in chosen.tracks:
        element = SubElement(root, "trk")
        add_text(element, name=track.name)
        style = SubElement(SubElement(element, "extensions"), "gpxx:TrackExtension")
        add_text(style, **{"gpxx:DisplayColor": track.kind.colour})
        segment = SubElement(element, "trkseg")
        for longitude, latitude in track.line.coords:
            SubElement(segment, "trkpt", _coordinates(longitude, latitude))
    return document(root)


def _coordinates(longitude: float, latitude: float) -> dict[str, str]:
    """A point's attributes, to about a metre. GPX allows a longitude of -180, but not of 180."""
    return {"lat": f"{latitude:z.5f}", "lon": f"{min(longitude, 179.99999):z.5f}"}
