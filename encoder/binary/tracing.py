"""Turning a layer's lines into curves, in the order that makes the jumps between them short."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from .curves import Curve, Pen, Step
from .lattice import Lattice, Point, Points
from .search import SPACING, K, Samples, Task, search
from .steps import CELL
from .walls import Walls

_SHORTEST = 4  # samples worth a curve of their own, once a wall has broken a line


@dataclass(frozen=True, slots=True)
class Route:
    """A line in degrees, turned to run in the direction in which it will be traced."""

    source: int
    vertices: Points
    ring: bool
    backwards: bool


@dataclass(frozen=True, slots=True)
class Traced:
    source: int
    curve: Curve
    vertices: Points
    """As they will be decoded."""


def plan_routes(lines: Sequence[Points], lattice: Lattice) -> list[Route]:
    """Each line in turn starts at whichever free end, or point of a ring, lies nearest to the last one's end."""
    rings = [len(line) > 3 and bool((line[0] == line[-1]).all()) for line in lines]
    entries = [
        (source, vertex)
        for source, (line, ring) in enumerate(zip(lines, rings, strict=True))
        for vertex in (range(0, len(line) - 1, 1 + len(line) // 12) if ring else (0, len(line) - 1))
    ]
    sources = np.array([source for source, _ in entries])
    places = _complex(lattice.from_degrees(np.array([lines[source][vertex] for source, vertex in entries])))
    at, routes = complex(lattice.columns, lattice.rows) / 2, []
    for _ in lines:
        source, vertex = entries[int(np.argmin(np.abs(places - at)))]
        line, backwards = lines[source], vertex > 0 and not rings[source]
        if rings[source]:
            line = np.vstack([line[vertex:-1], line[: vertex + 1]])
        routes.append(Route(source, line[::-1] if backwards else line, rings[source], backwards))
        places[sources == source] = np.inf
        at = complex(*lattice.from_degrees(routes[-1].vertices[-1]))
    return routes


class Tracer:
    """Traces one route after another, keeping each walled one clear of those before it."""

    def __init__(self, lattice: Lattice, beam: int) -> None:
        self._pen = Pen(lattice)
        self._plane = self._pen.plane
        self._walls, self._no_walls = Walls(self._plane), Walls(self._plane)
        self._beam = beam

    def avoid(self, vertices: Points) -> None:
        self._walls.add(self._plane.from_degrees(vertices))

    def repeat(self, traced: Traced, *, walled: bool) -> None:
        """Go on as if this curve had just been traced."""
        self._pen.follow(traced.curve)
        if walled:
            self.avoid(traced.vertices)

    def trace(self, route: Route, price: float, *, walled: bool) -> Iterator[Traced]:
        """One curve for the route, or several where walls break it."""
        samples = _resampled(_complex(self._plane.from_degrees(route.vertices)))
        ring = route.ring
        while True:
            curve, covered = self._best_curve(samples, ring, route.backwards, price, walled)
            if curve is not None:
                yield self._draw(route, curve, walled)
            elif ring:
                ring = False
                continue
            samples = samples[max(covered, 2) :]
            if ring or len(samples) < _SHORTEST * 2:
                return

    def _best_curve(
        self, samples: Samples, ring: bool, backwards: bool, price: float, walled: bool
    ) -> tuple[Curve | None, int]:
        jumps = self._jumps_to(samples[0])
        starts = np.array([complex(*self._pen.landing(jump)) for jump in jumps])
        line = np.concatenate([samples[:-1], samples]) if ring else samples
        corner = complex(self._plane.columns, self._plane.rows)
        task = Task(line, len(samples) - ring, ring, corner, price, self._beam, K)
        start, steps, covered, _ = search(task, (self._walls if walled else self._no_walls).filing, starts)
        if not len(steps):
            return None, 0
        return Curve(jumps[start], tuple(Step(*step) for step in steps.tolist()), ring, backwards), covered

    def _jumps_to(self, point: complex) -> list[Point]:
        east, north = (point.real - self._pen.at[0]) / CELL, (point.imag - self._pen.at[1]) / CELL
        return [(math.floor(east) + i, math.floor(north) + j) for i in (0, 1) for j in (0, 1)]

    def _draw(self, route: Route, curve: Curve, walled: bool) -> Traced:
        self._pen.follow(curve)
        points = self._pen.drawn(curve)
        if walled:
            self._walls.add(points.astype(float))
        return Traced(route.source, curve, self._plane.to_degrees(points))


def _complex(points: Points) -> Samples:
    return np.ascontiguousarray(points).view(np.complex128).ravel()


def _resampled(line: Samples) -> Samples:
    along = np.concatenate([[0], np.abs(np.diff(line)).cumsum()])
    count = max(2, round(along[-1] / SPACING) + 1)
    return np.asarray(np.interp(np.arange(count) * (along[-1] / (count - 1)), along, line))
