"""Rounding, simplifying and measuring lines and areas on the page."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import shapely
from shapely import LineString, Polygon

from .detail import Detail
from .pen import Points

_Shape = TypeVar("_Shape", LineString, Polygon)


def rounded(shape: _Shape, reach: float) -> _Shape:
    """With each corner cut back by at most `reach`, so that a coarse grid does not show at a large scale."""
    if isinstance(shape, LineString):
        return LineString(_cut_corners(shapely.get_coordinates(shape), reach))
    shell, *holes = (_cut_corners(shapely.get_coordinates(ring), reach) for ring in shapely.get_rings(shape))
    return Polygon(shell, holes)


def _cut_corners(points: Points, reach: float) -> Points:
    """Chaikin's method, three times over, with a limit on each cut."""
    closed = np.array_equal(points[0], points[-1])
    for limit in (reach, reach / 2, reach / 4):
        steps = np.diff(points, axis=0)
        cuts = steps * (limit / np.maximum(np.hypot(*steps.T), 4 * limit))[:, None]
        inner = np.stack([points[:-1] + cuts, points[1:] - cuts], axis=1).reshape(-1, 2)
        points = np.vstack([inner, inner[:1]] if closed else [points[:1], inner[1:-1], points[-1:]])
    return points


def simplified(lines: Sequence[shapely.Geometry], tolerance: float) -> list[Points]:
    if not len(lines):
        return []
    simple = shapely.simplify(lines, tolerance, preserve_topology=False)
    return np.split(shapely.get_coordinates(simple), np.cumsum(shapely.get_num_coordinates(simple))[:-1])


def outlines(polygons: Sequence[Polygon], detail: Detail, smallest: float | None = None) -> list[Points]:
    """The simplified rings of some areas, without those narrower than `smallest`, or else than a speck."""
    least_area = (detail.speck if smallest is None else smallest) ** 2 / 2
    rings = shapely.get_rings(np.array(polygons, object))
    rings = rings[shapely.area(shapely.polygons(rings)) >= least_area] if len(rings) else rings
    lines = [LineString(ring) for ring in rings]
    # A thin strip collapses under the tolerance, and is then drawn as it came.
    return [
        simple if len(simple) > 3 else shapely.get_coordinates(line.simplify(detail.tolerance))
        for line, simple in zip(lines, simplified(lines, detail.tolerance), strict=True)
    ]


def distances(line: Points) -> Points:
    """From the start to each point, along the line."""
    return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])


def points_along(line: Points, at: Points) -> Points:
    along = distances(line)
    return np.column_stack([np.interp(at, along, line[:, 0]), np.interp(at, along, line[:, 1])])


def stations(line: Points, spacing: float, chord: float, end: float = 0) -> tuple[Points, Points, Points]:
    """Points spread evenly along a line, at least `end` from its ends.

    With them come the heading of a chord about each, in radians, and how far the line bows from that chord.
    """
    usable = distances(line)[-1] - 2 * end
    count = max(1, round(usable / spacing)) if usable > 0 else 0
    at = end + (np.arange(count) + 0.5) * usable / max(count, 1)
    behind, middle, ahead = np.split(
        points_along(line, np.concatenate([at - chord / 2, at, at + chord / 2])), 3
    )
    east, north = (ahead - behind).T
    return middle, np.arctan2(north, east), np.hypot(*((ahead + behind) / 2 - middle).T)
