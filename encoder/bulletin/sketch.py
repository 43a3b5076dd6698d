"""Lines reduced to the few waypoints that a pencil can follow."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import LineString

from ...geo import KM_PER_NM, Plane
from ..wording import compass

_MOST_WAYPOINTS = 16
_FIRST_WAYPOINTS = 4
_FINEST_KM = 0.6 * KM_PER_NM  # positions are printed to the minute


@dataclass(frozen=True, slots=True)
class Sketch:
    """Straight legs between points of a line, in degrees. The line strays up to `stray_km` from them."""

    waypoints: LineString
    stray_km: float


def sketches(line: LineString, plane: Plane) -> list[Sketch]:
    """Ever closer versions of a line, from the roughest worth sending. One too small to plot has none."""
    whole = plane.project(line).simplify(_FINEST_KM / 4, preserve_topology=False)
    west, south, east, north = whole.bounds
    extent_km = math.hypot(east - west, north - south)
    found: list[Sketch] = []
    closing = 2 * line.is_closed  # a ring needs a third corner, and repeats its first
    count, tolerance_km = 1 + closing, max(extent_km / 2, _FINEST_KM)
    while extent_km >= 2 * KM_PER_NM and tolerance_km >= _FINEST_KM:
        legs = whole.simplify(tolerance_km, preserve_topology=False)
        tolerance_km /= 1.3
        if len(legs.coords) <= count:
            continue
        count = len(legs.coords)
        if found and count > _MOST_WAYPOINTS:
            break
        if found and count <= _FIRST_WAYPOINTS + closing and found[0].stray_km > extent_km / 10:
            found.clear()
        found.append(Sketch(LineString(plane.unproject(legs)), whole.hausdorff_distance(legs)))
    return found


def mean_error_km(pairs: list[tuple[LineString, Sketch]], plane: Plane) -> float | None:
    """The mean distance from each line to its sketch, along the whole length of them all."""
    lengths, errors = [], []
    for line, sketch in pairs:
        whole = plane.project(line)
        samples = shapely.line_interpolate_point(whole, np.linspace(0, 1, 40), normalized=True)
        lengths.append(whole.length)
        errors.append(shapely.distance(samples, plane.project(sketch.waypoints)).mean())
    return float(np.average(errors, weights=lengths)) if pairs else None


def right_side(sketch: Sketch, plane: Plane) -> str:
    """Where a line's right hand lies: a compass point, "inside", "outside", or "right" for a bent line."""
    points = plane.to_km(shapely.get_coordinates(sketch.waypoints))
    if sketch.waypoints.is_closed:
        return "outside" if shapely.LinearRing(points).is_ccw else "inside"
    east, north = points[-1] - points[0]
    legs = np.diff(points, axis=0)
    if math.hypot(east, north) < 0.7 * np.hypot(*legs.T).sum():
        return "right"
    return compass(math.degrees(math.atan2(east, north)) + 90)
