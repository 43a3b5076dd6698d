"""What a chart plotter is given, whatever its file format: zones as waypoints, and a track for each line.

A plotter shows only names and keeps them for weeks, so each name carries the day on which its feature was seen.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from string import ascii_lowercase

import numpy as np
import shapely
from shapely import LineString, Polygon

from ...config import BudgetError
from ...config.layers import LAYERS
from ...geo import Area, Plane, Position
from ...intake.dates import stamp
from ...products.model.advisory import Advisory
from ...products.model.features import ColourFront, Eddy, Front, Upwelling, Zone
from ..order import Message, Order, left_out
from ..wording import Words, month_and_day, sees_through_cloud
from ..wording.spots import Spot, spots

DEFAULT_MAX_POINTS = 3000

_WORLD = Area(-180, -90, 180, 90)
_TOLERANCES_KM = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0, 1.4, 2.0)
_NOT_MISSED = {"vector", "convergence", "depth", "seamount", "forecast"}
"""A plotter draws no arrows or colours, would be crowded by more lines, and has its own depths."""
_CLOSE_ENOUGH = 0.93  # of a budget


@dataclass(frozen=True, slots=True)
class _Kind:
    counted_as: str
    colour: str
    """One of Garmin's names, which OpenCPN reads too."""
    worth: float
    """Of a kilometre of this line, against one of isotherm, when lines must be left out."""
    exact: bool = False


_CLOSED = _Kind("closed", "Magenta", 1e9, exact=True)  # a legal boundary must not be moved
_UNSEEN = _Kind("unseen", "LightGray", 4)
_UPWELLING = _Kind("upwelling", "Blue", 50)
_STRONG_FRONT = _Kind("front", "Red", 1000)
_WEAK_FRONT = _Kind("front", "DarkYellow", 4)
_ISOTHERM = _Kind("isotherm", "DarkCyan", 1)
_EDDY = _Kind("eddy", "DarkBlue", 20)
_COLOUR_FRONT = _Kind("colour-front", "Green", 10)
_FORECAST = _Kind("forecast", "DarkMagenta", 1)


@dataclass(frozen=True, slots=True)
class Track:
    """One unbroken line, since plotters join the segments of a track."""

    name: str
    kind: _Kind
    line: LineString
    """Within -180 to 180."""
    age_days: float | None
    feature: int
    """The same for all the tracks of one feature."""


@dataclass(frozen=True, slots=True)
class Waypoint:
    """One zone."""

    name: str
    description: str
    position: Position


@dataclass(frozen=True, slots=True)
class Marks:
    """All that goes into one file."""

    title: str
    description: str
    """The cautions and the note."""
    area: Area
    observed_at: datetime
    waypoints: list[Waypoint]
    tracks: list[Track]
    dropped: dict[str, int]


def marks(advisory: Advisory, order: Order, max_points: int, max_tracks: int | None = None) -> Marks:
    """At most `max_points` waypoints and track points together, of an advisory that is tailored to the order.

    To fit, lines are simplified by up to 2 km, and then the least useful are left out. A forecast gets what
    today's lines leave over.
    """
    words = Words.of(order)
    zones = list(_numbered(spots(advisory, order)))[: max(max_points // 2, 1)]
    today, later = list(_tracks(advisory, words)), list(_forecast_tracks(advisory, words))
    kept = _fitted(today, advisory.area, max_points - len(zones), max_tracks)
    spare_points = max_points - len(zones) - sum(len(track.line.coords) for track in kept)
    kept += _fitted(later, advisory.area, spare_points, max_tracks and max_tracks - len(kept))

    offered, sent = (
        Counter((each.kind.counted_as, each.feature) for each in some) for some in (today + later, kept)
    )
    whole = Counter(kind for (kind, feature), count in sent.items() if count == offered[kind, feature])
    dropped = left_out(advisory, whole | Counter(zone=len(zones)))
    # Isotherms come last. The viewer traces a picture's by itself, and no other number may depend on how.
    in_order = enumerate(sorted(kept, key=lambda track: track.kind is _ISOTHERM), 1)
    return Marks(
        f"Frontcast {stamp(advisory.observed_at)}",
        _description(advisory, order, abridged=bool(dropped.keys() - _NOT_MISSED - set(LAYERS))),
        advisory.area,
        advisory.observed_at,
        [_waypoint(advisory, label, zone, words) for label, zone in zones],
        [replace(track, name=_track_name(advisory, number, track)) for number, track in in_order],
        dropped,
    )


def fitted_file(advisory: Advisory, order: Order, write: Callable[[Marks], bytes]) -> Message:
    """The file with as many points as fit the order's limit, up to what most plotters take."""
    best, fitting, too_many = None, 0, DEFAULT_MAX_POINTS + 1
    points = DEFAULT_MAX_POINTS
    while fitting < points and fitting < _CLOSE_ENOUGH * too_many:
        chosen = marks(advisory, order, points)
        if order.fits(data := write(chosen)):
            best, fitting = Message((data,), dropped=chosen.dropped), points
        else:
            too_many = points
        points = (fitting + too_many) // 2
    if best is None:
        raise BudgetError(
            "The smallest plotter file takes %(size)s bytes, and only %(limit)s are allowed. Raise the budget.",
            size=order.measure(data),
            limit=order.limit,
        )
    return best


def _description(advisory: Advisory, order: Order, *, abridged: bool) -> str:
    """What to know first. A file outlives the day, so it leaves the data's age to the dates in its names."""
    words = Words.of(order)
    sentences = [
        each.text for each in words.cautions(advisory, replace(order, issued_at=advisory.observed_at))
    ]
    if abridged or advisory.abridged:
        sentences.append(
            words.translate("Some features were left out to fit the message. Empty sea may not be empty.")
        )
    return " ".join([*sentences, order.note or advisory.note]).strip()


def _waypoint(advisory: Advisory, label: str, zone: Zone, words: Words) -> Waypoint:
    title = words.species(zone.species) + ("" if zone.weak else f" ({zone.rank})")
    said = [
        *([] if zone.temperature_c is None else [words.temperature(zone.temperature_c) + words.unit]),
        *map(words.reason, zone.reasons),
        *words.standing(zone, int(label.rstrip(ascii_lowercase))),
        *words.passage(zone, advisory.speed_kt),
    ]
    return Waypoint(_name(advisory, label, title, zone.age_days), ", ".join(said), zone.position)


def _track_name(advisory: Advisory, number: int, track: Track) -> str:
    if track.kind.counted_as == _FORECAST.counted_as:  # which names its own day
        return f"{_mark(advisory)}{number} {track.name}"
    return _name(advisory, number, track.name, track.age_days)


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


def _tracks(advisory: Advisory, words: Words) -> Iterator[Track]:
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
) -> Iterator[Track]:
    """An eddy or a colour front as tracks. Its name has the day of its own map, and says if that is a model's."""
    age = advisory.observed_at - (feature.valid_at or advisory.observed_at)
    name = f"{title} ({words.translate('modelled')})" if feature.modelled else title
    shape = feature.polygon if isinstance(feature, Eddy) else feature.line
    return _cut(name, kind, shape, age / timedelta(days=1))


def _forecast_tracks(advisory: Advisory, words: Words) -> Iterator[Track]:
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
) -> Iterator[Track]:
    """A line or each ring, cut at the antimeridian: a plotter would draw that step round the world."""
    for line in shapely.get_rings(shape) if isinstance(shape, Polygon) else [shape]:
        for piece in _WORLD.clip(LineString(line.coords)):
            yield Track(name, kind, piece, age_days, id(shape))


def _fitted(tracks: list[Track], area: Area, max_points: int, max_tracks: int | None) -> list[Track]:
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
