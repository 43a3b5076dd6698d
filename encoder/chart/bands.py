"""Temperature bands, whose edges are the isotherms themselves.

The rebuilt field is contoured at each level, which gives closed rings. Where a ring follows an
isotherm it is moved onto it, and only those stretches are drawn as lines. The rest closes the ring,
mostly under land and cloud. Fill and line so share their points, and cannot disagree.
"""

import itertools
from dataclasses import dataclass

import contourpy
import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree
from shapely import LineString, Polygon

from ...products.advisory import Advisory
from ..field import Rebuilt, rebuild
from .detail import Detail
from .frame import Frame
from .pen import Points
from .shapes import simplified

_PIXEL = 2.0  # points
_OVERRUN = 10  # rings close this far outside the frame
_MOST_LEVELS = 18


@dataclass(frozen=True, slots=True)
class _Ring:
    stretches: list[LineString]
    charted: list[bool]
    """For each stretch, whether it is an isotherm."""
    span: float


@dataclass(frozen=True, slots=True)
class Level:
    celsius: float
    main: bool
    """Drawn heavier, as every second level is."""
    rings: list[Points]
    """Around the water that is warmer."""
    lines: list[Points]


class Bands:
    def __init__(self, advisory: Advisory, frame: Frame) -> None:
        self._frame = frame
        self._rings: dict[float, list[_Ring]] = {}
        self._isotherms: dict[float, list[LineString]] = {}
        self.untold: list[Polygon] = []
        """Sea whose band no isotherm tells."""
        self._field = rebuild(advisory, round(max(frame.box.width, frame.box.height) / _PIXEL))
        if self._field is None:
            return
        lines = shapely.transform([isotherm.line for isotherm in advisory.isotherms], frame.project)
        for isotherm, line in zip(advisory.isotherms, lines, strict=True):
            self._isotherms.setdefault(isotherm.temperature_c, []).append(line)
        self._x, self._y = frame.axes(self._field.grid.longitude, self._field.grid.latitude)
        self._contours = self._generator(self._field.celsius, outside=-1e4)
        self.untold = self._untold(self._field)

    def levels(self, detail: Detail) -> list[Level]:
        """From cold to warm."""
        return [self._level(celsius, main, detail) for celsius, main in self._chosen(detail)]

    def celsius_at(self, x: float, y: float) -> float | None:
        if self._field is None:
            return None
        pixel = np.abs(self._y - y).argmin(), np.abs(self._x - x).argmin()
        return None if self._field.untold[pixel] else float(self._field.celsius[pixel])

    def _chosen(self, detail: Detail) -> list[tuple[float, bool]]:
        """Every level, or every second, fourth and so on: as many as leave room between the lines."""
        if self._field is None:
            return []
        levels = np.array(sorted(self._isotherms))
        lengths = np.array([shapely.length(self._isotherms[level]).sum() for level in levels])
        sea = self._frame.box.width * self._frame.box.height * (1 - self._field.hidden.mean())
        room = max(sea, 0.3 * self._frame.box.width * self._frame.box.height)
        step = np.diff(levels).min() if len(levels) > 1 else 1.0
        regular = np.allclose(levels / step, np.rint(levels / step), atol=0.01, rtol=0)
        number = np.rint(levels / step) if regular else np.arange(len(levels))
        strides = (
            (1, 2, 5, 10, 20, 50, 100) if round(1 / step) % 5 == 0 and step < 1 else (1, 2, 4, 8, 16, 32, 64)
        )
        stride = 1
        for wider in strides[1:]:
            kept = number % stride == 0
            roomy = kept.sum() <= _MOST_LEVELS and lengths[kept].sum() * detail.crowding <= room
            if roomy or np.count_nonzero(number % wider == 0) < 3:
                break
            stride = wider
        main = next((wider for wider in strides if wider > stride and wider % stride == 0), stride)
        return [
            (float(level), n % main == 0) for level, n in zip(levels, number, strict=True) if n % stride == 0
        ]

    def _level(self, celsius: float, main: bool, detail: Detail) -> Level:
        if celsius not in self._rings:
            self._rings[celsius] = self._trace(celsius)
        kept = [ring for ring in self._rings[celsius] if ring.span >= detail.speck]
        simple = iter(simplified([s for ring in kept for s in ring.stretches], detail.tolerance))
        rings, lines = [], []
        for ring in kept:
            stretches = list(itertools.islice(simple, len(ring.stretches)))
            points = np.vstack([stretches[0], *(stretch[1:] for stretch in stretches[1:])])
            if len(points) > 3:
                rings.append(points)
                lines += itertools.compress(stretches, ring.charted)
        return Level(celsius, main, rings, lines)

    def _trace(self, celsius: float) -> list[_Ring]:
        isotherms = shapely.get_coordinates(
            shapely.segmentize(self._isotherms[celsius], _PIXEL / 2), return_index=True
        )
        outer = self._frame.box.grown(_OVERRUN)
        contours = self._contours.lines(celsius)
        if not contours:
            return []
        points = np.vstack(contours).clip((outer.left, outer.bottom), (outer.right, outer.top))
        points, charted = _snapped(points, *isotherms)
        ends = np.cumsum([len(contour) for contour in contours])[:-1]
        return list(map(_ring, np.split(points, ends), np.split(charted, ends)))

    def _generator(self, values: np.ndarray, outside: float) -> contourpy.ContourGenerator:
        """Of a grid carried on beyond the frame and then walled in, so that every contour closes."""
        outer = self._frame.box.grown(_OVERRUN)
        x = np.concatenate([[outer.left - 1, outer.left], self._x, [outer.right, outer.right + 1]])
        y = np.concatenate([[outer.bottom - 1, outer.bottom], self._y, [outer.top, outer.top + 1]])
        walled = np.pad(np.pad(values, 1, "edge"), 1, constant_values=outside)
        return contourpy.contour_generator(x, y, walled, line_type="Separate", fill_type="OuterOffset")

    def _untold(self, field: Rebuilt) -> list[Polygon]:
        if not field.untold.any():
            return []
        # It is spread under the land and cloud around it, which are drawn later and give it their edge.
        spread = ndimage.maximum_filter(field.untold, 5) & (field.untold | field.hidden)
        areas = zip(*self._generator(spread.astype(float), outside=0).filled(0.5, 2), strict=True)
        return [Polygon(points[: ends[1]], np.split(points, ends[1:-1])[1:]) for points, ends in areas]


def _snapped(points: Points, vertices: Points, line: np.ndarray) -> tuple[Points, np.ndarray]:
    """Points moved onto the lines that pass within a pixel, and which points those are."""
    joined = line[1:] == line[:-1]
    starts, steps = vertices[:-1][joined], np.diff(vertices, axis=0)[joined]
    distance, segment = KDTree(starts + steps / 2).query(points, distance_upper_bound=1.1 * _PIXEL)
    near = np.isfinite(distance)
    start, step = starts[segment[near]], steps[segment[near]]
    along = ((points[near] - start) * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-12)
    points[near] = start + along.clip(0, 1)[:, None] * step
    return points, near


def _ring(points: Points, charted: np.ndarray) -> _Ring:
    on_line = charted[:-1] & charted[1:]
    cuts = [0, *(np.flatnonzero(np.diff(on_line)) + 1), len(on_line)]
    stretches = [shapely.linestrings(points[start : end + 1]) for start, end in itertools.pairwise(cuts)]
    return _Ring(stretches, on_line[cuts[:-1]].tolist(), float(np.ptp(points, axis=0).max()))
