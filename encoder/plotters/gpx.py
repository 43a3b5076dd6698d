"""An advisory as GPX 1.1 for a chart plotter: zones as waypoints, and a track for each line.

Plotters join the segments of one track, so no track has more than one. A plotter shows only names
and keeps them for weeks, so each name carries the day on which its feature was seen.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from string import ascii_lowercase
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely
from shapely import LineString, Polygon

from ...config.layers import LayerName
from ...geo import Area, Plane
from ...intake.dates import stamp
from ...products.model.advisory import Advisory
from ...products.model.features import ColourFront, Eddy, Front, Upwelling, Zone
from ...templates import Language
from ..order import Order, left_out
from ..tailoring import tailored
from ..wording import Words, month_and_day, sees_through_cloud
from ..wording.spots import Spot, spots

DEFAULT_MAX_POINTS = 3000

_NAMESPACES = {
    "xmlns": "http://www.topografix.com/GPX/1/1",
    "xmlns:gpxx": "http://www.garmin.com/xmlschemas/GpxExtensions/v3",
}
_WORLD = Area(-180, -90, 180, 90)
_TOLERANCES_KM = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0, 1.4, 2.0)
_ABRIDGED = "Some features were left out to fit the message. Empty sea may not be empty."
_TRACKED = {"closed", "unseen", "upwelling", "front", "isotherm", "forecast", "eddy", "colour-front"}
_NOT_FOR_PLOTTERS = {"vector", "chlorophyll", "convergence", "depth", "seamount"}
"""A plotter draws no arrows or colours, would be crowded by more lines, and has its own depths."""
_NOT_XML = re.compile("[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True, slots=True)
class _Kind:
    colour: str
    """One of Garmin's names, which OpenCPN reads too."""
    worth: float
    """Of a kilometre of this line, against one of isotherm, when lines must be left out."""
    exact: bool = False


_CLOSED = _Kind("Magenta", 1e9, exact=True)  # a legal boundary must not be moved
_UNSEEN = _Kind("LightGray", 4)
_UPWELLING = _Kind("Blue", 50)
_STRONG_FRONT = _Kind("Red", 1000)
_WEAK_FRONT = _Kind("DarkYellow", 4)
_ISOTHERM = _Kind("DarkCyan", 1)
_EDDY = _Kind("DarkBlue", 20)
_COLOUR_FRONT = _Kind("Green", 10)
_FORECAST = _Kind("DarkMagenta", 1)


@dataclass(frozen=True, slots=True)
class _Track:
    name: str
    kind: _Kind
    line: LineString
    """Within -180 to 180."""
    age_days: float | None


def to_gpx(
    advisory: Advisory,
    *,
    max_points: int = DEFAULT_MAX_POINTS,
    max_tracks: int | None = None,
    language: Language = "en",
    fahrenheit: bool = False,
    forecast: bool = False,
    layers: Sequence[LayerName] = ("chlorophyll", "eddies"),
) -> bytes:
    """A file with at most `max_points` waypoints and track points together.

    To fit, lines are simplified by up to 2 km, and then the least useful are left out. A `forecast`
    gets what today's lines leave over. Of the `layers`, a plotter can show eddies and colour fronts.
    """
    order = Order("text", forecast=forecast, layers=tuple({*layers} & {"chlorophyll", "eddies"}))
    advisory = tailored(advisory, order)
    words = Words(language, fahrenheit=fahrenheit)
    zones = list(_numbered(spots(advisory, order)))[: max(max_points // 2, 1)]
    tracks = list(_tracks(advisory, words))
    kept = _fitted(tracks, advisory.area, max_points - len(zones), max_tracks)
    missing = left_out(advisory, {"zone": len(zones)}).keys() - _TRACKED - _NOT_FOR_PLOTTERS
    abridged = advisory.abridged or len(kept) < len(tracks) or bool(missing)

    spare_points = max_points - len(zones) - sum(len(track.line.coords) for track in kept)
    spare_tracks = None if max_tracks is None else max_tracks - len(kept)
    ahead = _fitted(list(_forecast_tracks(advisory, words)), advisory.area, spare_points, spare_tracks)

    root = Element("gpx", {"version": "1.1", "creator": "Frontcast", **_NAMESPACES})
    root.append(_metadata(advisory, words, abridged))
    for label, zone in zones:
        title = words.species(zone.species) + ("" if zone.weak else f" ({zone.rank})")
        remarks = words.standing(zone, int(label.rstrip(ascii_lowercase))) + words.passage(
            zone, advisory.speed_kt
        )
        root.append(_waypoint(zone, _name(advisory, label, title, zone.age_days), remarks, words))
    # Isotherms come last. The viewer traces a picture's by itself, and no other number may depend on how.
    in_order = sorted([*kept, *ahead], key=lambda track: track.kind is _ISOTHERM)
    for number, track in enumerate(in_order, 1):
        undated = f"{_mark(advisory)}{number} {track.name}"
        is_forecast = track.kind.colour == _FORECAST.colour
        root.append(
            _track(track, undated if is_forecast else _name(advisory, number, track.name, track.age_days))
        )
    indent(root, space="")
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True)) + b"\n"


def _numbered(numbered: list[Spot]) -> Iterator[tuple[str, Zone]]:
    """Each zone with its spot's number, as on the chart. Further species there are 1b, 1c and so on."""
    for spot in numbered:
        for index, zone in enumerate(spot.zones):
            yield f"{spot.number}{ascii_lowercase[index % 26] if index else ''}", zone


def _name(advisory: Advisory, number: int | str, title: str, age_days: float | None) -> str:
    """A waypoint's name.

    The number comes first because older plotters keep six characters, and overwrite a namesake.
    """
    seen_at = advisory.observed_at - timedelta(days=age_days or 0)
    return f"{_mark(advisory)}{number} {title} {month_and_day(seen_at)}"


def _mark(advisory: Advisory) -> str:
    return "SIM " if advisory.source.kind == "simulated" else ""


def _tracks(advisory: Advisory, words: Words) -> Iterator[_Track]:
    _ = words.translate
    for closed in advisory.closed:
        yield from _cut(f"{_('Closed area')} {closed.name}".strip(), _CLOSED, closed.polygon)
    unseen = _("No data") if sees_through_cloud(advisory.source) else _("Cloud: not seen")
    for gap in advisory.unseen:
        yield from _cut(unseen, _UNSEEN, gap.polygon)
    for upwelling in advisory.upwellings:
        yield from _cut(_title(upwelling, words), _UPWELLING, upwelling.polygon, upwelling.age_days)
    for front in advisory.fronts:
        kind = _STRONG_FRONT if front.strength == "strong" else _WEAK_FRONT
        yield from _cut(_title(front, words), kind, front.line, front.age_days)
    for eddy in advisory.eddies:
        title = _("Cyclonic eddy") if eddy.rotation == "cyclonic" else _("Anticyclonic eddy")
        yield from _of_a_layer(title, _EDDY, eddy, advisory, words)
    for edge in advisory.colour_fronts:
        yield from _of_a_layer(_("Colour front"), _COLOUR_FRONT, edge, advisory, words)
    for isotherm in advisory.isotherms:
        name = f"{round(words.degrees(isotherm.temperature_c), 2):g}{words.unit}"
        yield from _cut(name, _ISOTHERM, isotherm.line, isotherm.age_days)


def _of_a_layer(
    title: str, kind: _Kind, feature: Eddy | ColourFront, advisory: Advisory, words: Words
) -> Iterator[_Track]:
    """An eddy or a colour front as tracks. Its name has the day of its own map, and says if that is a model's."""
    age = advisory.observed_at - (feature.valid_at or advisory.observed_at)
    name = f"{title} ({words.translate('modelled')})" if feature.modelled else title
    shape = feature.polygon if isinstance(feature, Eddy) else feature.line
    return _cut(name, kind, shape, age / timedelta(days=1))


def _forecast_tracks(advisory: Advisory, words: Words) -> Iterator[_Track]:
    """The forecasts' lines as tracks. The word comes first in a name, where no plotter cuts it off."""
    _ = words.translate
    for day, forecast in enumerate(advisory.forecasts):
        opening = _("FORECAST %(date)s:") % {"date": month_and_day(forecast.valid_at)}
        kind = replace(_FORECAST, worth=0.01**day)
        for patch in forecast.upwellings:
            yield from _cut(f"{opening} {_title(patch, words)}", kind, patch.polygon)
        for front in forecast.fronts:
            yield from _cut(f"{opening} {_title(front, words)}", kind, front.line)


def _title(feature: Front | Upwelling, words: Words) -> str:
    _ = words.translate
    if isinstance(feature, Front):
        return _("Strong front") if feature.strength == "strong" else _("Weak front")
    return _("Upwelling") if feature.upwelled else _("Cold coastal water")


def _cut(
    name: str, kind: _Kind, shape: LineString | Polygon, age_days: float | None = None
) -> Iterator[_Track]:
    """A line or each ring, cut at the antimeridian: a plotter would draw that step round the world."""
    for line in shapely.get_rings(shape) if isinstance(shape, Polygon) else [shape]:
        for piece in _WORLD.clip(LineString(line.coords)):
            yield _Track(name, kind, piece, age_days)


def _fitted(tracks: list[_Track], area: Area, max_points: int, max_tracks: int | None) -> list[_Track]:
    """The tracks that fit, the most useful first, and simplified no more than the limit demands."""
    plane = Plane.of(area)
    by_worth = sorted(tracks, key=lambda track: -track.kind.worth * plane.project(track.line).length)
    tracks = by_worth[:max_tracks]
    lines_km = np.array([plane.project(track.line) for track in tracks], object)
    movable = np.array([not track.kind.exact for track in tracks])
    for tolerance_km in _TOLERANCES_KM:
        simplified = shapely.simplify(lines_km, tolerance_km * movable)
        if shapely.get_num_coordinates(simplified).sum() <= max_points:
            break
    kept = []
    for track, line in zip(tracks, simplified, strict=True):
        if len(line.coords) <= max_points:
            max_points -= len(line.coords)
            kept.append(replace(track, line=plane.unproject(line)))
    return kept


def _metadata(advisory: Advisory, words: Words, abridged: bool) -> Element:
    cautions = words.cautions(advisory, Order("text", issued_at=advisory.observed_at))
    sentences = [caution.text for caution in cautions]
    if abridged:
        sentences.append(words.translate(_ABRIDGED))
    metadata = Element("metadata")
    _text(metadata, "name", f"Frontcast {stamp(advisory.observed_at)}")
    _text(metadata, "desc", " ".join([*sentences, advisory.note]).strip())
    _text(metadata, "time", stamp(advisory.observed_at))
    return metadata


def _waypoint(zone: Zone, name: str, remarks: list[str], words: Words) -> Element:
    waypoint = Element("wpt", _coordinates(zone.position.longitude, zone.position.latitude))
    temperature = [] if zone.temperature_c is None else [words.temperature(zone.temperature_c) + words.unit]
    _text(waypoint, "name", name)
    _text(waypoint, "desc", ", ".join([*temperature, *map(words.reason, zone.reasons), *remarks]))
    _text(waypoint, "sym", "fish")  # OpenCPN's name for it
    return waypoint


def _track(track: _Track, name: str) -> Element:
    element = Element("trk")
    _text(element, "name", name)
    style = SubElement(SubElement(element, "extensions"), "gpxx:TrackExtension")
    _text(style, "gpxx:DisplayColor", track.kind.colour)
    segment = SubElement(element, "trkseg")
    for longitude, latitude in track.line.coords:
        SubElement(segment, "trkpt", _coordinates(longitude, latitude))
    return element


def _coordinates(longitude: float, latitude: float) -> dict[str, str]:
    """A point's attributes, to about a metre. GPX allows a longitude of -180, but not of 180."""
    return {"lat": f"{latitude:z.5f}", "lon": f"{min(longitude, 179.99999):z.5f}"}


def _text(parent: Element, tag: str, text: str) -> None:
    if text:
        SubElement(parent, tag).text = _NOT_XML.sub(" ", text)
