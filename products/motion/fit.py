"""The one smooth, steady flow that best carries each of several images onto its partner.

This is variational optical flow (Horn and Schunck 1981), solved from coarse pixels to fine by Gauss-Newton
steps on

    first(x - flow(x) days / 2) = second(x + flow(x) days / 2) + warming(x)

The warming is whatever is broader than a few nodes. The flow is penalised for its speed, shear and bending
beside a first guess, and most for diverging, which the sea's surface flow hardly does. The numbers are our
choices, made on planted seas and on the held-back pixels of benchmarks/real_drift.py.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse.linalg import cg

from ..model.scene import GridValues
from .anchors import find_anchors
from .kernels import cell_sums, displaced
from .match import Pair
from .mesh import CELL_PX, enlarged, enlarged_flow, mesh_shape
from .significance import Evidence, likeness
from .tracer import ImagePair, Tracer, blur, smooth

_Derivative = tuple[sparse.dia_array, sparse.dia_array]

_STAGES = ((8, 5), (4, 5), (2, 5), (1, 4))  # pixels binned each way, and Gauss-Newton steps
_ANCHOR_BIN = 4
_ANCHOR_NODES, _FEW_ANCHORS = 3.0, 0.1  # they are spread over this, and fade where they are a smaller share
_FEWEST_NODES = 3  # each way, for bending to have a meaning
_SOLVER_ITERATIONS = 30
_OVERSHOOT = 1.2  # noise in the gradients makes each step too short

_NOISE_PX = 0.7  # finer than this is smoothed away
_PATTERN_NODES = 1.2  # broader than this has no say in the flow
_WARMING_NODES = 1.5  # and broader than this is warming, whose slope would mislead beside a gap
_MISFIT_NODES = 3.0  # the misfit's variance is taken over this
_LEAST_MISFIT_C = 0.005  # no instrument is better, so that a pattern fainter than this counts as flat
_MISPLACED_PX = 1.6  # navigation and resampling misplace even an unchanged pattern by about this
_LEAST_LIKENESS = 0.4
_TRUST = 30.0  # in a node's pixels, against the penalties
_COARSE_TRUST = 0.4  # of that at half the bin: a supple coarse flow would chase chance likenesses

_USUAL_KM_A_DAY = 25.0
_SPEED, _SHEAR, _DIVERGENCE = 0.3, 1.5, 12.0  # their penalties, beside 1 for bending


@dataclass(frozen=True, slots=True)
class FlowScales:
    """The sizes that the fit works to."""

    pixel_km: tuple[float, float]
    """Between rows, and between columns."""
    window: Pair
    """The pixels over which the flow usually changes."""
    reach: tuple[float, float]
    """The fastest drift that is looked for, in rows and in columns a day."""

    @property
    def window_nodes(self) -> float:
        return math.sqrt(math.prod(self.window)) / CELL_PX


@dataclass(frozen=True, eq=False)
class Fit:
    """The flow, and how far to believe it, at the nodes of the images' mesh."""

    flow: GridValues
    """Rows and columns a day, shaped (2, *nodes)."""
    evidence: list[Evidence]
    """For each pair."""
    trust: list[GridValues]
    """For each pair, the inverse variance of its misfit in degrees."""


def fit_flow(pairs: Sequence[ImagePair], scales: FlowScales) -> Fit | None:
    """The flow of some pairs, of which the first is the best. None if the images are too small."""
    shape = pairs[0].first.values.shape
    stages = [(size, steps) for size, steps in _STAGES if min(shape) // size >= _FEWEST_NODES * CELL_PX]
    if len(stages) < 2:
        return None
    guess = _first_guess(pairs[0], scales)
    flow, before = guess, _ANCHOR_BIN
    warming = np.zeros((len(pairs), 1, 1), np.float32)
    evidence = [Evidence.none(mesh_shape(shape)) for _ in pairs]
    for size, steps in stages:
        binned = _binned(pairs, size)
        pixels = binned[0].first.values.shape
        flow, warming = (_remeshed(part, size / before, mesh_shape(pixels)) for part in (flow, warming))
        before = size
        dense = enlarged_flow(flow / np.float32(size), CELL_PX, pixels)
        for total, pair in zip(evidence, binned, strict=True):
            total.add(likeness(*_met(pair, dense)), size)
        stiffness = _stiffness(mesh_shape(pixels), size, scales)
        guessed = _remeshed(guess, size / _ANCHOR_BIN, mesh_shape(pixels))
        for _ in range(steps):
            trust = _improve(flow, warming, binned, size, stiffness, guessed)
    return Fit(flow, evidence, trust)


def _first_guess(pair: ImagePair, scales: FlowScales) -> GridValues:
    """The anchors' flow, which fades to stillness away from them, on the mesh of their binned images."""
    first, second = pair.first.binned(_ANCHOR_BIN), pair.second.binned(_ANCHOR_BIN)
    shape = first.values.shape
    rows, columns = (
        min(math.ceil(speed * pair.days / _ANCHOR_BIN), length)
        for speed, length in zip(scales.reach, shape, strict=True)
    )
    nodes = np.moveaxis(np.indices(mesh_shape(shape)), 0, -1) * CELL_PX + CELL_PX // 2
    anchors = np.moveaxis(find_anchors(first, second, nodes, (rows, columns)), -1, 0).astype(np.float32)
    support = np.maximum(blur(np.isfinite(anchors[0]).astype(np.float32), _ANCHOR_NODES), _FEW_ANCHORS)
    spread = np.stack([blur(np.nan_to_num(part), _ANCHOR_NODES) for part in anchors])
    return np.asarray(spread / support * (_ANCHOR_BIN / pair.days), np.float32)


def _binned(pairs: Sequence[ImagePair], size: int) -> list[ImagePair]:
    binned = {image: image.binned(size) for image in {image for pair in pairs for image in pair[:2]}}
    ready = {image: Tracer(smooth(b.values, _NOISE_PX), b.weights) for image, b in binned.items()}
    return [pair._replace(first=ready[pair.first], second=ready[pair.second]) for pair in pairs]


def _remeshed(fields: GridValues, scale: float, nodes: Pair) -> GridValues:
    return np.stack(
        [
            ndimage.affine_transform(p, scale * np.eye(2), (scale - 1) / 2, nodes, order=1, mode="nearest")
            for p in fields
        ]
    ).astype(np.float32)


def _met(pair: ImagePair, dense: GridValues) -> tuple[GridValues, GridValues]:
    half = pair.days / 2
    return displaced(pair.first.values, dense, -half), displaced(pair.second.values, dense, half)


def _improve(
    flow: GridValues,
    warming: GridValues,
    pairs: Sequence[ImagePair],
    size: int,
    stiffness: sparse.csr_array,
    guess: GridValues,
) -> list[GridValues]:
    """Move the flow and each pair's warming on by one Gauss-Newton step, and give each pair's trust.

    A node's pixels are lumped on it, which keeps the matrix small.
    """
    dense = enlarged_flow(flow / np.float32(size), CELL_PX, pairs[0].first.values.shape)
    pull, hold = np.zeros(flow.shape, np.float32), np.zeros((3, *flow.shape[1:]), np.float32)
    trusts = []
    for pair, warmed in zip(pairs, warming, strict=True):
        first, second = _met(pair, dense)
        sums = np.zeros((12, *warmed.shape))
        cell_sums(first, second - enlarged(warmed, CELL_PX, second.shape), CELL_PX, sums)
        sums /= CELL_PX**2
        warmed -= blur(sums[1], _WARMING_NODES) / np.maximum(blur(sums[0], _WARMING_NODES), 1e-3)
        covariances, trust = _compared(sums)
        weight = trust * (pair.weight * _TRUST * _COARSE_TRUST ** math.log2(size))
        pull += covariances[:2] * (weight * (pair.days / size))
        hold += covariances[2:] * (weight * (pair.days / size) ** 2)
        trusts.append(trust)
    yy, yx, xx = hold.reshape(3, -1)
    held = sparse.diags_array([np.concatenate([yy, xx]), yx, yx], offsets=[0, len(yx), -len(yx)])
    matrix = stiffness + held
    jacobi = sparse.diags_array(1 / matrix.diagonal())
    change, _ = cg(
        matrix,
        pull.ravel() - stiffness @ (flow - guess).ravel(),
        rtol=1e-2,
        maxiter=_SOLVER_ITERATIONS,
        M=jacobi,
    )
    flow += _OVERSHOOT * change.reshape(flow.shape)
    return trusts


def _compared(sums: NDArray[np.float64]) -> tuple[GridValues, GridValues]:
    """Each node's covariances dy, dx, yy, yx and xx, in the letters of `cell_sums`, and the trust in them.

    Where a pattern has changed or has not been recognised, the trust is low and the flow stays smooth.
    """
    seen, totals = sums[0], sums[1:5]
    support = np.maximum(blur(seen, _PATTERN_NODES), 1e-6)
    means = [blur(total, _PATTERN_NODES) / support for total in totals]
    factors = (0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2), (3, 3)
    dd, dy, dx, yy, yx, xx, mm = (
        (product - means[i] * totals[j] - means[j] * (totals[i] - seen * means[i])).astype(np.float32)
        for product, (i, j) in zip(sums[5:], factors, strict=True)
    )
    misfit, slope, pattern, support = (
        np.maximum(blur(part, _MISFIT_NODES), 1e-9) for part in (dd, yy + xx, mm, seen.astype(np.float32))
    )
    correlation = np.maximum((4 * pattern - misfit) / (4 * pattern + misfit), _LEAST_LIKENESS)
    variance = (misfit + _MISPLACED_PX**2 * slope) / support + _LEAST_MISFIT_C**2
    return np.stack([dy, dx, yy, yx, xx]), correlation**2 / variance


def _stiffness(nodes: Pair, size: int, scales: FlowScales) -> sparse.csr_array:
    """The matrix S for which `flow @ S @ flow` is the sum of the penalties, each taken over a window.

    A derivative is the Kronecker product of one difference down and one across, and so is its square.
    """
    per_window = [length / (CELL_PX * size) for length in scales.window]
    down, across = (_Differences.along(*axis) for axis in zip(nodes, per_window, strict=True))

    def square(first: _Derivative, second: _Derivative | None = None) -> sparse.csr_array:
        return sparse.kron(*(a.T @ b for a, b in zip(first, second or first, strict=True)), format="csr")

    rough = (
        _SPEED**2 * square((down.same, across.same))
        + _SHEAR**2 * (square((down.slope, across.same)) + square((down.same, across.slope)))
        + square((down.curve, across.same))
        + square((down.same, across.curve))
        + 2 * square((down.slope, across.slope))
    )
    row_km, column_km = scales.pixel_km
    spread = (
        (_DIVERGENCE * row_km * down.slope, across.middle),
        (down.middle, _DIVERGENCE * column_km * across.slope),
    )
    (yy, yx), (xy, xx) = ([square(first, second) for second in spread] for first in spread)
    total = sparse.block_array([[yy + row_km**2 * rough, yx], [xy, xx + column_km**2 * rough]], format="csr")
    return (total / (math.prod(per_window) * _USUAL_KM_A_DAY**2)).astype(np.float32)


class _Differences(NamedTuple):
    """The matrices of finite differences along one axis of the mesh."""

    same: sparse.dia_array
    middle: sparse.dia_array
    slope: sparse.dia_array
    curve: sparse.dia_array

    @classmethod
    def along(cls, nodes: int, per_window: float) -> Self:
        stencils = [1.0], [0.5, 0.5], per_window * np.array([-1, 1]), per_window**2 * np.array([1, -2, 1])
        return cls(
            *(
                sparse.diags_array(list(taps), offsets=range(len(taps)), shape=(nodes - len(taps) + 1, nodes))
                for taps in stencils
            )
        )
