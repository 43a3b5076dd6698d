"""A beam search for the curve that follows a line at the least cost in error and bits together.

Points are complex numbers on a layer's plane, and the line is sampled every `SPACING`. A cost is
the area between curve and line, in square cells, plus `price` for each bit. Partial curves compete
with those that have come equally far along the line, and the best few are taken a step further.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...products.kernels import kernel
from .curves import FIRST, SEGMENTS, headings
from .lattice import FULL_TURN, SINE_ONE, cosine, sine
from .steps import CELL, END_WEIGHTS, LENGTH_WEIGHTS, LENGTHS, SIDE_WEIGHTS, TURN_UNITS, TURN_WEIGHTS
from .walls import Filing, blocked, touch

SPACING = CELL * 0.6

Samples = NDArray[np.complex128]

_NODE = np.dtype(
    [
        ("control", np.complex128),  # the last control point
        ("tip", np.complex128),  # how far the curve is settled: halfway along the last step
        ("cost", np.float64),
        ("outlook", np.float64),  # the cost, with a guess at that of the half step beyond the tip
        ("sample", np.int32),  # the first sample beyond the tip
        ("parent", np.int32),
        ("root", np.int32),  # the node of the first step
        ("heading", np.int32),
        ("length", np.int32),
        ("turn", np.int32),
        ("steps", np.int32),
        ("clear", np.int32),  # found to cross nothing
    ]
)

_STRAY = 3.0 * CELL  # no sample is left further than this from the curve
_MEMORY = 40  # steps back to which a curve is checked against itself
_SEED_PLACES = 9  # rows of nodes set aside for starting points


def _bits(weights: Any) -> NDArray[np.float64]:
    table = np.full((len(weights), max(map(len, weights))), np.inf)
    for row, counts in zip(table, weights, strict=True):
        row[: len(counts)] = np.log2(sum(counts) / np.array(counts))
    return table


_LENGTH_BITS, _TURN_BITS = _bits(LENGTH_WEIGHTS), _bits(TURN_WEIGHTS)
_SIDE_BITS, _END_BITS = _bits(SIDE_WEIGHTS), _bits(END_WEIGHTS)
_LENGTHS, _TURN_UNITS = np.array(LENGTHS), np.array(TURN_UNITS)
_SHARPEST = np.array([len(weights) - 1 for weights in TURN_WEIGHTS])
_HEADINGS = np.array([headings(length) for length in range(FIRST)])
_MOVES = np.array(
    [[complex(n * cosine(a) // SINE_ONE, n * sine(a) // SINE_ONE) for a in range(FULL_TURN)] for n in LENGTHS]
)
_CHORDS = 4  # in which a bend is compared with the line
_OVERRUN = 4  # samples by which a last control point may pass the line's end
K = np.array([0.15, 0.3, 0.0, 0.125, 3.0, 3.0, 0, 0])


class Task(NamedTuple):
    """One line to follow. A ring's samples go round twice, and `end` is where the first round ends."""

    samples: Samples
    end: int
    ring: bool
    corner: complex
    """The plane's north-east corner."""
    price: float
    beam: int
    k: NDArray[np.float64]


@kernel(inline="always")
def _size(vector: complex) -> float:
    return math.sqrt(vector.real**2 + vector.imag**2)


@kernel(inline="always")
def _clamp(point: complex, corner: complex) -> complex:
    return complex(min(max(point.real, 0.0), corner.real), min(max(point.imag, 0.0), corner.imag))


@kernel(inline="always")
def _along(start: complex, control: complex, end: complex, t: float) -> complex:
    return (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end


@kernel(fastmath={"contract", "arcp", "nsz", "reassoc"}, error_model="numpy")
def _sweep(line: Samples, sample: int, start: complex, control: complex, end: complex) -> tuple[float, int]:
    """The area between a bend and the line from `sample` on, and the first sample beyond the bend."""
    area, last, behind = 0.0, len(line) - 1, start
    for chord in range(1, _CHORDS + 1):
        ahead = _along(start, control, end, chord / _CHORDS)
        size = _size(ahead - behind) + 1e-9
        direction = (ahead - behind).conjugate() * (1 / size)
        while sample <= last:
            offset = (line[sample] - behind) * direction
            distance = abs(offset.imag) if offset.real >= 0 else _size(offset)
            if distance > _STRAY:
                return np.inf, sample
            if offset.real >= size:
                break
            if sample < last and ((line[sample + 1] - line[sample]) * direction).real < 0:
                overshoot = _size(ahead - line[sample])  # the line turns back before this chord ends
                if overshoot < _STRAY / 2:
                    area += overshoot**2 / 2
                    break
            area += distance * SPACING
            sample += 1
        if sample > last:
            area += min(size, _size(ahead - line[last])) * _size(ahead - line[last]) / 3
        behind = ahead
    return area / CELL**2, sample


@kernel(inline="always")
def _aim(line: Samples, sample: int, reach: int, k: float) -> complex:
    """Where a control point belongs: outside the line's bend, since the curve cuts its corner."""
    sample = min(sample, len(line) - 1)
    reach = min(reach, sample, len(line) - 1 - sample)
    return complex(line[sample] + (2 * line[sample] - line[sample - reach] - line[sample + reach]) * k)


@kernel(inline="always")
def _end_bits(task: Task, control: complex, start: complex, steps: int, stop: int) -> float:
    if task.ring:
        near = max(abs(control.real - start.real), abs(control.imag - start.imag)) <= 6 * CELL
        return float(_END_BITS[2 + near, stop]) if steps > 1 else 0.0
    on_edge = not (0 < control.real < task.corner.real and 0 < control.imag < task.corner.imag)
    return float(_END_BITS[int(on_edge), stop])


@kernel(error_model="numpy")
def _extend(task: Task, nodes: Any, worst: NDArray[np.float64], index: int) -> None:
    """Offer each promising next step from a node to the nodes that have come equally far."""
    node, line, beam = nodes[index], task.samples, task.beam
    first, place = node.steps == 0, max(index // beam - _SEED_PLACES, 0)
    spent = node.cost
    if not first:
        spent += task.price * _end_bits(
            task, node.control, nodes[nodes[node.root].parent].control, node.steps, 0
        )
    side = 0 if node.steps < 2 or node.turn == 0 else 1 + (node.turn < 0)
    for length in range(FIRST):
        reach = int(_LENGTHS[length] / SPACING + 0.5)
        if length and place + reach * 0.7 > task.end + _OVERRUN:
            break
        if _LENGTH_BITS[node.length, length] > 7:
            continue
        wanted = _aim(line, place + reach, reach, task.k[3]) - node.control
        angle = math.atan2(wanted.imag, wanted.real) * (FULL_TURN / math.tau) - node.heading
        angle = angle % FULL_TURN if first else (angle + FULL_TURN / 2) % FULL_TURN - FULL_TURN / 2
        nearest = int(math.floor(angle / _TURN_UNITS[length] + 0.5))
        for turn in range(nearest - 1, nearest + 2):
            if first:
                turn %= _HEADINGS[length]
                bits = math.log2(_HEADINGS[length])
            elif abs(turn) <= _SHARPEST[length]:
                bits = _TURN_BITS[length, abs(turn)] + (_SIDE_BITS[side, int(turn < 0)] if turn else 0.0)
            else:
                continue
            cost = spent + task.price * (bits + _LENGTH_BITS[node.length, length])
            heading = (node.heading + turn * _TURN_UNITS[length]) % FULL_TURN
            control = _clamp(node.control + _MOVES[length, heading], task.corner)
            tip, half = 0.5 * (node.control + control), _size(control - node.control) / 2
            if half < CELL / 4:
                continue
            near = min(place + reach, task.end - 1)
            if cost > max(
                worst[_SEED_PLACES + near],
                worst[_SEED_PLACES + max(near - 1, 0)],
                worst[_SEED_PLACES + near + 1],
            ):
                continue
            area, sample = _sweep(line, node.sample, node.tip, node.control, tip)
            if area == np.inf:
                continue
            beyond = min(sample + int(half / SPACING), len(line) - 1)
            tangent = line[min(beyond + 2, len(line) - 1)] - line[max(beyond - 2, 0)]
            miss = (
                (control - _aim(line, beyond, reach, task.k[3]))
                * tangent.conjugate()
                * (1 / (_size(tangent) + 1e-9))
            )
            slip = min(max(miss.real / SPACING, -2.0), 2.0)
            stray = abs(miss.imag) + abs(miss.real - slip * SPACING)
            arrival = min(max(beyond + int(math.floor(slip + 0.5)), place + 1), task.end + _OVERRUN - 1)
            outlook = (
                cost
                + area
                + half / CELL * (task.k[0] + task.k[1] * stray / CELL)
                + task.k[2] * (stray / CELL) ** 2
            )
            row = _SEED_PLACES + arrival
            if arrival <= place or outlook >= worst[row]:
                continue
            slot = row * beam
            while nodes[slot].outlook < worst[row]:
                slot += 1
            child = nodes[slot]
            child.control, child.tip, child.cost, child.outlook = control, tip, cost + area, outlook
            child.sample, child.parent, child.root = sample, index, slot if first else node.root
            child.heading, child.length, child.turn, child.steps = heading, length, turn, node.steps + 1
            worst[row] = 0.0
            for rival in range(row * beam, (row + 1) * beam):
                worst[row] = max(worst[row], nodes[rival].outlook)


@kernel(error_model="numpy")
def _crosses(
    walls: Filing, nodes: Any, index: int, control: complex, end: complex, start: complex, closing: bool
) -> bool:
    """Whether a bend from `start` meets a wall, or the curve up to a node's tip."""
    chords = 1 if control == start or control == end else SEGMENTS
    behind = start
    for chord in range(1, chords + 1):
        ahead = _along(start, control, end, chord / chords)
        if blocked(walls, behind, ahead):
            return True
        behind = ahead
    middle, radius = 0.5 * (start + end), max(_size(control - start), _size(end - control))
    for _ in range(_MEMORY):
        node = nodes[index]
        if node.steps <= (1 if closing else 0):
            break
        index = node.parent
        before = nodes[index]
        if node.tip == start or (closing and before.tip == end):
            continue
        if _size(before.control - middle) > radius + max(
            _size(before.control - before.tip), _size(before.control - node.tip)
        ):
            continue
        for chord in range(chords):
            a, b = (
                _along(start, control, end, chord / chords),
                _along(start, control, end, (chord + 1) / chords),
            )
            for other in range(SEGMENTS):
                c = _along(before.tip, before.control, node.tip, other / SEGMENTS)
                if touch(a, b, c, _along(before.tip, before.control, node.tip, (other + 1) / SEGMENTS)):
                    return True
    return False


@kernel(error_model="numpy")
def _finish(task: Task, walls: Filing, nodes: Any, index: int, best: float) -> tuple[float, int]:
    """The whole cost of ending the curve at a node, and the samples then covered. Infinite unless it beats `best`."""
    node = nodes[index]
    root = nodes[node.root]
    start, line = nodes[root.parent].control, task.samples
    cost = node.cost + task.price * _end_bits(task, node.control, start, node.steps, 1)
    if task.ring:
        joint = 0.5 * (node.control + start)
        if node.steps < 2 or _size(node.control - start) < CELL / 2:
            return np.inf, 0
        area, sample = _sweep(line, node.sample, node.tip, node.control, joint)
        more, sample = _sweep(line, sample, joint, start, root.tip)
        cost += area + more - _sweep(line, 0, start, start, root.tip)[0]
        missing = task.end + root.sample - sample
        if abs(missing) * SPACING > _STRAY:
            return np.inf, 0
    else:
        area, sample = _sweep(line, node.sample, node.tip, node.control, node.control)
        cost += area
        missing = task.end - sample
    cost += (missing * SPACING / CELL) ** 2 / 4
    if cost >= best:
        return np.inf, 0
    if not task.ring:
        joint = node.control
    if _crosses(walls, nodes, index, node.control, joint, node.tip, task.ring) or (
        task.ring and _crosses(walls, nodes, index, start, root.tip, joint, True)
    ):
        return np.inf, 0
    return cost, min(sample, task.end)


@kernel(error_model="numpy")
def search(task: Task, walls: Filing, starts: Samples) -> tuple[int, NDArray[np.int64], int, float]:
    """The best curve from any of `starts`: which start, rows of (length, turn), samples covered, and cost.

    Where walls bar the way the curve covers only the line's beginning, and it may have no steps.
    """
    beam, rows = task.beam, _SEED_PLACES + task.end + _OVERRUN
    nodes, worst = np.zeros(rows * beam, _NODE), np.full(rows + 1, np.inf)
    for index in range(len(nodes)):
        nodes[index].outlook = np.inf
    for index in range(len(starts)):
        seed = nodes[index]
        seed.control, seed.tip, seed.length = starts[index], starts[index], FIRST
        seed.cost = 0.0 if task.ring else (_size(starts[index] - task.samples[0]) / CELL) ** 2 / 4
        _extend(task, nodes, worst, index)
    for row in range(_SEED_PLACES, rows):
        leader = np.inf
        for _ in range(beam):
            index = row * beam
            for rival in range(row * beam, (row + 1) * beam):
                if nodes[rival].outlook < nodes[index].outlook:
                    index = rival
            node = nodes[index]
            if node.outlook == np.inf or node.outlook > leader + task.k[4] * task.price:
                break
            before = nodes[node.parent]
            if not _crosses(walls, nodes, node.parent, before.control, node.tip, before.tip, False):
                leader, node.clear = min(leader, node.outlook), 1
                _extend(task, nodes, worst, index)
            node.outlook = np.inf
    best, last, covered = np.inf, 0, 0
    for index in range(len(nodes) - 1, -1, -1):
        if nodes[index].clear:
            if best < np.inf and index // beam < last // beam - 40:
                break
            cost, samples = _finish(task, walls, nodes, index, best)
            if cost < best:
                best, last, covered = cost, index, samples
    steps = np.empty((nodes[last].steps, 2), np.int64)
    for number in range(len(steps) - 1, -1, -1):
        steps[number, 0], steps[number, 1] = nodes[last].length, nodes[last].turn
        last = nodes[last].parent
    return last, steps, covered, best
