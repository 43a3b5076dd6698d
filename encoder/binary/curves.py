"""Lines as quadratic B-splines, whose control points follow one another by a length and a turn.

A line's position matters across it and hardly along it. So lengths come from a short list, while
turns are as fine as it takes to place the next control point within one cell.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from .lattice import FULL_TURN, SINE_ONE, Lattice, Point, cosine, read_jump, sine, write_jump
from .rangecoder import Reader, Sink
from .steps import CELL, END_WEIGHTS, LENGTH_WEIGHTS, LENGTHS, SIDE_WEIGHTS, TURN_UNITS, TURN_WEIGHTS

SEGMENTS = 6
"""Straight segments in which the bend at each control point is drawn."""

FIRST = len(LENGTHS)
"""Stands for the length before a curve's first step."""

_GO_ON, _STOP = 0, 1


class Step(NamedTuple):
    length: int
    """An index into `LENGTHS`."""
    turn: int
    """Anticlockwise, in that length's `TURN_UNITS`. A first step turns from due east."""


@dataclass(frozen=True, slots=True)
class Curve:
    jump: Point
    """Cells from the last control point of the curve before to the first of this one."""
    steps: tuple[Step, ...]
    closed: bool
    backwards: bool
    """The line runs from the last control point to the first."""


def headings(length: int) -> int:
    """How many directions a first step of this length may take."""
    return -(-FULL_TURN // TURN_UNITS[length])


class Pen:
    """Writes, reads or follows the curves of one layer, each of which starts from the one before."""

    def __init__(self, lattice: Lattice) -> None:
        self.plane = lattice.divided(CELL)
        self.at = self.plane.columns // 2, self.plane.rows // 2
        self._heading = 0
        self._controls: list[Point] = []

    def write(self, sink: Sink, curve: Curve) -> None:
        write_jump(sink, "curve jump", *curve.jump)
        sink.flag("closed", curve.closed)
        sink.flag("backwards", curve.backwards)
        self._start(curve.jump)
        before = Step(FIRST, 0)
        for number, step in enumerate(curve.steps, 1):
            sink.weighted(step.length, LENGTH_WEIGHTS[before.length])
            if number == 1:
                sink.uniform(step.turn, headings(step.length))
            else:
                sink.weighted(abs(step.turn), TURN_WEIGHTS[step.length])
                if step.turn:
                    sink.weighted(int(step.turn < 0), _side_weights(before))
            self._advance(step)
            if number > curve.closed:
                sink.weighted(
                    _STOP if number == len(curve.steps) else _GO_ON, self._end_weights(curve.closed)
                )
            before = step if number > 1 else Step(step.length, 0)

    def read(self, reader: Reader) -> shapely.LineString:
        jump, closed, backwards = (
            read_jump(reader, "curve jump"),
            reader.flag("closed"),
            reader.flag("backwards"),
        )
        self._start(jump)
        steps: list[Step] = []
        before = Step(FIRST, 0)
        while len(steps) <= closed or reader.weighted(self._end_weights(closed)) == _GO_ON:
            length = reader.weighted(LENGTH_WEIGHTS[before.length])
            if not steps:
                turn = reader.uniform(headings(length))
            else:
                turn = reader.weighted(TURN_WEIGHTS[length])
                if turn and reader.weighted(_side_weights(before)):
                    turn = -turn
            before = Step(length, turn if steps else 0)
            steps.append(Step(length, turn))
            self._advance(steps[-1])
        return shapely.LineString(
            self.plane.to_degrees(self.drawn(Curve(jump, tuple(steps), closed, backwards)))
        )

    def follow(self, curve: Curve) -> None:
        self._start(curve.jump)
        for step in curve.steps:
            self._advance(step)

    def drawn(self, curve: Curve) -> NDArray[np.int64]:
        """The vertices of the curve that the pen has just passed along."""
        controls = np.array(self._controls, np.int64)
        around = np.vstack([controls, controls[:2]]) if curve.closed else controls
        t = np.arange(SEGMENTS)[:, None]
        before, after = (SEGMENTS - t) ** 2, t**2
        whole = 2 * SEGMENTS**2
        bends = before * around[:-2, None] + (whole - before - after) * around[1:-1, None]
        points = ((bends + after * around[2:, None]) // whole).reshape(-1, 2)
        if curve.closed:
            points = np.vstack([points, points[:1]])
        else:
            points = np.vstack([controls[0], points, (controls[-2] + controls[-1]) // 2, controls[-1]])
        return points[::-1] if curve.backwards else points

    def landing(self, jump: Point) -> Point:
        return self.plane.clamp(self.at[0] + CELL * jump[0], self.at[1] + CELL * jump[1])

    def _start(self, jump: Point) -> None:
        self.at = self.landing(jump)
        self._heading, self._controls = 0, [self.at]

    def _advance(self, step: Step) -> None:
        self._heading = (self._heading + step.turn * TURN_UNITS[step.length]) % FULL_TURN
        east, north = (LENGTHS[step.length] * part(self._heading) // SINE_ONE for part in (cosine, sine))
        self.at = self.plane.clamp(self.at[0] + east, self.at[1] + north)
        self._controls.append(self.at)

    def _end_weights(self, closed: bool) -> tuple[int, int]:
        """A ring is likely to end near its start, and any other line on the area's edge."""
        x, y = self.at
        if closed:
            start_x, start_y = self._controls[0]
            return END_WEIGHTS[2 + (max(abs(x - start_x), abs(y - start_y)) <= 6 * CELL)]
        return END_WEIGHTS[x in (0, self.plane.columns) or y in (0, self.plane.rows)]


def _side_weights(before: Step) -> tuple[int, int]:
    return SIDE_WEIGHTS[(before.turn > 0) + 2 * (before.turn < 0)]
