"""The wavelet coefficients that draw a grid best within a number of bits.

Each coefficient in turn takes the whole value at which the weighted squared error, plus its bits at a
price, is least. Its bits include what it does to the cost of its neighbours. Land and cloud have no
weight, so nothing is spent on them, and the picture there is whatever serves the sea around.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ....products.grids.kernels import kernel
from ....products.model.scene import GridValues
from ..wire.pictures import RUNGS, UNIT, rung, rung_above
from ..wire.wavelet import COSTS, LONGEST_BITS, MOST_FELT, UNCODABLE_BITS, Integers, Pyramid, doubled

_Floats = NDArray[np.float64]

FINEST_RUNG = rung_above(1 / 20)
"""A step that leaves an error of about 0.015 C, far less than any radiometer's."""

_PRICE = 0.13  # of a bit, in squared steps; our choice, the best on a trial of 0.08 to 0.2
_BITS_EACH = 6.0  # what a coefficient that is not zero costs, with its share of the zeros
_WORTH_SENDING = 0.85  # steps: about the least that a coefficient which is sent amounts to
_RUNGS_TO_HALVE = 6.5  # the bits
_STEP_SWEEPS, _PRICE_SWEEPS = 4, 3
_LEAST_PRICE = 0.3
_ATTEMPTS = 6
_FAULT_WEIGHT = 3.0
_LARGEST = (1 << LONGEST_BITS) - 1


def fit(
    target: GridValues, weights: GridValues, bits: float, faults: Callable[[GridValues], GridValues]
) -> tuple[Integers, int]:
    """Coefficients that cost at most `bits` more than zeros would, and the rung of their step.

    The target is NaN where it has no weight. `faults` is shown the picture, and is above 1 wherever that
    must be drawn more truly. Those places are given more weight, and the attempt with the least fault is kept.
    """
    search = _Search(target, weights)
    bits += COSTS[search.pyramid.resting_activity(), 0].sum()
    step = _choose_step(search, bits)
    price, least_price = 1.0, 1.0 if step == FINEST_RUNG else _LEAST_PRICE
    best, least_fault = search.coefficients, math.inf
    for attempt in range(_ATTEMPTS):
        price = _settle(search, bits, price, least_price, _PRICE_SWEEPS if attempt == 0 else 1)
        fault = faults(search.picture())
        if fault.max() < least_fault:
            best, least_fault = search.coefficients.copy(), fault.max()
        if least_fault <= 1:
            break
        search.reweigh(np.where(fault > 1, _FAULT_WEIGHT * np.fmax(search.weights, 0.5), search.weights))
    return best, step


def _choose_step(search: "_Search", bits: float) -> int:
    """The rung at which the usual price of a bit nearly fills the room."""
    step = max(rung_above(search.step_for(bits)), FINEST_RUNG)
    search.quantise(search.exact, step)
    for sweep in range(_STEP_SWEEPS):
        search.sweep(1.0)
        wanted = min(
            max(step + round(_RUNGS_TO_HALVE * math.log2(search.bits / bits)), FINEST_RUNG), RUNGS - 1
        )
        if wanted != step and sweep:
            search.quantise(search.coefficients * search.step, step := wanted)
    return step


def _settle(search: "_Search", bits: float, price: float, least_price: float, sweeps: int) -> float:
    """Sweep at prices that close in on the room, ever more boldly, until it is kept. Returns the last price."""
    for extra in itertools.count(1 - sweeps):
        price = max(price * (search.bits / bits) ** 1.4, least_price, price * 1.03**extra**2 * (extra > 0))
        search.sweep(price)
        if extra >= 0 and (search.bits <= bits or not search.coefficients.any()):
            break
    if least_price < 1:  # the bits that are left go to whatever helps most of what they can pay for
        search.sweep(0.6 * price, most_bits=bits)
    return price


def finest_bits(target: GridValues, weights: GridValues) -> float:
    """About how many bits a grid would take with no limit."""
    return _BITS_EACH * int(
        np.count_nonzero(_Search(target, weights).sizes > _WORTH_SENDING * rung(FINEST_RUNG) / UNIT)
    )


class _Search:
    """Coefficients, with the bits that they cost and the weighted misfit that they leave."""

    def __init__(self, target: GridValues, weights: GridValues) -> None:
        self.pyramid, self._shapes = Pyramid.of(*target.shape), _shapes(*target.shape)
        self._target = filled(target)
        self.exact = np.concatenate(
            [(y.inverse @ self._target @ x.inverse.T).ravel() for y, x in self._shapes]
        )
        self.coefficients, self.step = np.zeros(len(self.exact), np.int64), 1.0
        self.reweigh(weights)

    @property
    def sizes(self) -> _Floats:
        """How much each exact coefficient matters."""
        return np.asarray(np.abs(self.exact) * np.sqrt(self._norms))

    def step_for(self, bits: float) -> float:
        place = max(len(self.exact) - 1 - int(max(bits, 0) / _BITS_EACH), 0)
        return float(np.partition(self.sizes, place)[place]) / _WORTH_SENDING

    def reweigh(self, weights: GridValues) -> None:
        self.weights = weights.astype(np.float32)
        self._norms = np.concatenate(
            [(y.squared @ self.weights @ x.squared.T).ravel() for y, x in self._shapes]
        )
        self._misfit = self.weights * (self._target - self.picture())

    def quantise(self, values: NDArray[np.floating], step_rung: int) -> None:
        self.step = rung(step_rung) / UNIT
        worthwhile = np.abs(values) * np.sqrt(self._norms) > 0.55 * self.step
        self.coefficients = (
            np.rint(worthwhile * values / self.step).clip(-_LARGEST, _LARGEST).astype(np.int64)
        )
        self._activity = self.pyramid.resting_activity()
        for band, influences in zip(self.pyramid.bands, self.pyramid.influences, strict=True):
            _stir_all(band.of(self.coefficients), band.start, influences, self._activity)
        self._misfit = self.weights * (self._target - self.picture())
        self.bits = float(COSTS[self._activity, np.frexp(self.coefficients)[1]].sum())

    def picture(self) -> GridValues:
        picture = np.zeros(self._target.shape, np.float32)
        for band, (y, x) in zip(self.pyramid.bands, self._shapes, strict=True):
            if (values := band.of(self.coefficients)).any():
                picture += y.shapes.T @ (values * self.step).astype(np.float32) @ x.shapes
        return picture

    def sweep(self, price: float, most_bits: float = UNCODABLE_BITS / 2) -> None:
        price *= _PRICE * self.step**2
        for band, influences, (y, x) in zip(
            self.pyramid.bands, self.pyramid.influences, self._shapes, strict=True
        ):
            if band.of(self._activity).any():
                self.bits += _improve(
                    (y.shapes, y.reach, x.shapes, x.reach),
                    (y.shapes @ self._misfit @ x.shapes.T, band.of(self._norms), self._misfit, self.weights),
                    (self.coefficients, self._activity, band.start, influences, COSTS),
                    self.step,
                    price,
                    most_bits - self.bits,
                )


@dataclass(frozen=True, slots=True)
class _Axis:
    """What the coefficients of a band draw along one axis, a row for each."""

    shapes: GridValues
    squared: GridValues
    inverse: GridValues
    reach: Integers
    """Where each row's values begin and end."""

    @classmethod
    def of(cls, shapes: NDArray[np.floating], inverse: NDArray[np.floating]) -> "_Axis":
        drawn = np.abs(shapes) > 1e-7
        reach = np.column_stack([drawn.argmax(axis=1), drawn.shape[1] - drawn[:, ::-1].argmax(axis=1)])
        single = np.ascontiguousarray(shapes, np.float32)
        return cls(single, single**2, np.ascontiguousarray(inverse, np.float32), reach)


def _shapes(rows: int, columns: int) -> list[tuple[_Axis, _Axis]]:
    levels = len(Pyramid.of(rows, columns).bands) // 3
    down, across = _axes(rows, levels), _axes(columns, levels)
    bands = [(down[0][0], across[0][0])]
    for (coarse_y, detail_y), (coarse_x, detail_x) in zip(down[:levels], across, strict=False):
        bands += [(coarse_y, detail_x), (detail_y, coarse_x), (detail_y, detail_x)]
    return bands


@functools.lru_cache(maxsize=32)
def _axes(count: int, levels: int) -> Sequence[tuple[_Axis, _Axis]]:
    """The coarse shapes and the details of each level, coarsest first, taken from the decoder's own synthesis."""
    shapes: NDArray[np.floating] = np.eye(count)
    inverse = shapes
    if not levels:
        return [(_Axis.of(shapes, inverse),) * 2]
    found = []
    for _ in range(levels):
        half, ones = (len(shapes) + 1) // 2, np.eye(len(shapes), dtype=np.int64) << 40
        step = doubled(ones[:half], ones[half:]) / (1 << 40)
        shapes, inverse = step.T @ shapes, np.linalg.solve(step, inverse)
        found.append((_Axis.of(shapes[:half], inverse[:half]), _Axis.of(shapes[half:], inverse[half:])))
        shapes, inverse = shapes[:half], inverse[:half]
    return found[::-1]


def filled(target: NDArray[np.floating]) -> GridValues:
    """The grid, run on smoothly over its gaps, as a start from which the search has little to undo."""
    gaps = np.isnan(target)
    if not gaps.any():
        return target.astype(np.float32)
    apart, nearest = ndimage.distance_transform_edt(gaps, return_indices=True)
    filled = target[*nearest].astype(np.float32)
    for width in (49, 17, 5):
        filled = np.where(apart > width // 5 - 1, ndimage.uniform_filter(filled, width), filled)
    return np.asarray(filled)


@kernel()
def _stir(y: int, x: int, change: int, influences: Integers, activity: Integers) -> None:
    for start, rows, columns, finer, up, right, weight in influences:
        row, column = finer * y + up, finer * x + right
        if 0 <= row < rows and 0 <= column < columns:
            activity[start + row * columns + column] += weight * change


@kernel()
def _stir_all(band: Integers, first: int, influences: Integers, activity: Integers) -> None:
    """Add a band's influence to the activity, and drop those of its coefficients that cannot be coded."""
    for y in range(band.shape[0]):
        for x in range(band.shape[1]):
            if activity[first + y * band.shape[1] + x] == 0:
                band[y, x] = 0
            elif band[y, x]:
                _stir(y, x, _felt(band[y, x]), influences, activity)


@kernel()
def _felt(value: int) -> int:
    return min(abs(value), MOST_FELT)


@kernel()
def _bit_length(value: int) -> int:
    size, bits = abs(value), 0
    while size >> bits:
        bits += 1
    return bits


@kernel(fastmath=True)
def _improve(
    axes: tuple[GridValues, Integers, GridValues, Integers],
    errors: tuple[GridValues, GridValues, GridValues, GridValues],
    coding: tuple[Integers, Integers, int, Integers, _Floats],
    step: float,
    price: float,
    spare_bits: float,
) -> float:
    """Give each coefficient of one band its best value, and return the bits that this adds."""
    (down, down_reach, across, across_reach), (pulls, norms, misfit, weights) = axes, errors
    coefficients, activity, first, influences, costs = coding
    added = 0.0
    for y in range(len(down)):
        for x in range(len(across)):
            index, norm = first + y * len(across) + x, norms[y, x]
            old = coefficients[index]
            if old == 0 and (activity[index] == 0 or pulls[y, x] ** 2 <= 1.5 * price * norm):
                continue
            west, east = across_reach[x]
            shape, pull = across[x, west:east], 0.0
            for row in range(down_reach[y, 0], down_reach[y, 1]):  # afresh, as its neighbours may have moved
                line, total = misfit[row, west:east], np.float32(0)
                for column in range(len(shape)):
                    total += shape[column] * line[column]
                pull += total * down[y, row]

            below = min(max(math.floor(old + pull / (step * (norm + 0.01))), -_LARGEST), _LARGEST - 1)
            best, best_gain, best_bits = old, 0.0, 0.0
            for new in (below, below + 1, 0):
                bits = costs[activity[index], _bit_length(new)] - costs[activity[index], _bit_length(old)]
                change = _felt(new) - _felt(old)
                if change:
                    for start, rows, columns, finer, up, right, weight in influences:
                        row, column = finer * y + up, finer * x + right
                        if 0 <= row < rows and 0 <= column < columns:
                            other = start + row * columns + column
                            now, length = activity[other], _bit_length(coefficients[other])
                            bits += costs[now + weight * change, length] - costs[now, length]
                move = (new - old) * step
                gain = move * (2 * pull - move * norm) - price * bits
                if gain > best_gain and added + bits <= spare_bits:
                    best, best_gain, best_bits = new, gain, bits

            if best != old:
                coefficients[index], added = best, added + best_bits
                _stir(y, x, _felt(best) - _felt(old), influences, activity)
                for row in range(down_reach[y, 0], down_reach[y, 1]):
                    line, weight_line = misfit[row, west:east], weights[row, west:east]
                    height = np.float32((best - old) * step * down[y, row])
                    for column in range(len(shape)):
                        line[column] -= height * shape[column] * weight_line[column]
    return added
