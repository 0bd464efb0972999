"""The minimiser behind the local, tapered and polynomial Whittle estimators.

Each minimises R(β) = log Σ_j I_j exp((x_j - x̄)'β), which is convex, for its own regressors x_j.
The last element of β is d.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.jit import helper, kernel
from longmc.validation import Array

from .flags import AT_BOUND, NOT_CONVERGED, Bounds, Flags
from .vector_math import exp, scratch

# Newton's last step is taken unchecked once its squared length, in the Hessian's metric, is below
# this; the error left is of about the same size.
_TOLERANCE = 2e-9
_MAX_STEPS = 200
_LANES = 8
_SHORT_STEP = 1e-3  # the squared length below which `_nudge` usually succeeds


class ConvexWhittle:
    """Fits on the first m rows of `regressors`, for each of the increasing `bandwidths`."""

    def __init__(self, regressors: Array, bandwidths: Sequence[int], bounds: Bounds) -> None:
        size, p = regressors.shape
        self._bounds = bounds
        self._bandwidths = np.array(bandwidths, dtype=np.int64)
        self._x = np.zeros((p, size + _LANES))
        self._x[:, :size] = regressors.T
        self._means = np.array([regressors[:m].mean(axis=0) for m in bandwidths])
        self._spreads = np.array(
            [np.cov(regressors[:m].T, bias=True).reshape(p, p) for m in bandwidths]
        )

    def __call__(self, power: Array) -> tuple[Array, Flags]:
        """β with shape (p, bandwidths, series), and flags with shape (bandwidths, series)."""
        arguments = self.arguments(power)
        minimise(*arguments)
        return arguments[-2], arguments[-1]

    def arguments(self, power: Array) -> tuple[Any, ...]:
        p, shape = len(self._x), (len(self._bandwidths), len(power))
        design = (self._x, self._bandwidths, self._means, self._spreads, *self._bounds)
        work = np.empty((2, self._x.shape[1]))
        return ((0,) * p, power, *design, work, np.empty((p, *shape)), np.empty(shape, np.uint8))


@kernel
def minimise(
    order: tuple[int, ...],
    power: Array,
    x: Array,
    bandwidths: NDArray[np.int64],
    means: Array,
    spreads: Array,
    low: float,
    high: float,
    work: Array,
    estimates: Array,
    flags: Flags,
) -> None:
    """Newton's method with Levenberg's damping, warm-started along the bandwidths."""
    p = len(order)  # a tuple's length is a compile-time constant, so loops over p unroll
    width = 1 + p + p * p
    beta, trial, step = scratch(), scratch(), scratch()
    sums, tried, factors = scratch(), scratch(), scratch()
    for row in range(len(power)):
        work[:] = 0.0  # I_j and y_j; zeros beyond m let the sums run over whole vectors
        done, warm, offset = 0, False, 0.0
        for v in range(len(bandwidths)):
            m = bandwidths[v]
            for j in range(done, m):
                work[0, j] = power[row, j]
            if warm and m <= done + done // 4 + 1:
                # The last fit's sums lack only the new frequencies, so the first step is free.
                for j in range(done, m):
                    work[1, j] = work[0, j] * exp(_exponent(p, x, j, beta, offset))
                    _add_term(p, work[1, j], x, j, sums)
            else:
                for a in range(p):
                    beta[a] = 0.0
                beta[p - 1] = min(max(0.0, low), high)
                offset = beta[p - 1] * means[v, p - 1]
                _weigh(p, work, x, m, beta, offset)
                _add_up(p, work, x, m, sums)
            done, warm, damping = m, False, 0.0
            usable = 0.0 < sums[0] < math.inf
            for _ in range(_MAX_STEPS if usable else 0):
                room = (low - beta[p - 1], high - beta[p - 1])
                length = _newton_step(p, sums, means, spreads, v, damping, room, factors, step)
                if 0.0 <= length < _TOLERANCE and damping == 0.0:
                    warm = True
                    break
                improved = False
                if length >= 0.0:
                    centre, old_centre = 0.0, 0.0
                    for a in range(p):
                        trial[a] = beta[a] + step[a]
                        centre += trial[a] * means[v, a]
                        old_centre += beta[a] * means[v, a]
                    # Without damping the last step was accepted, so the y_j are those of β.
                    short = length < _SHORT_STEP and damping == 0.0
                    if not (short and _nudge(p, work, x, m, step, centre - offset)):
                        _weigh(p, work, x, m, trial, centre)
                    _add_up(p, work, x, m, tried)
                    improved = tried[0] <= sums[0] * exp(offset - old_centre) * (1 + 1e-13)
                    if improved:
                        offset = centre
                        for a in range(p):
                            beta[a] = trial[a]
                        for k in range(width):
                            sums[k] = tried[k]
                if not improved:
                    damping = max(4 * damping, 0.25)
                else:
                    damping = damping / 8 if damping > 1e-3 else 0.0
            for a in range(p):
                estimates[a, v, row] = beta[a] + step[a] if warm else beta[a]
            d = estimates[p - 1, v, row] if usable else math.nan
            flags[v, row] = 0 if warm else NOT_CONVERGED
            if d <= low + 1e-12 or d >= high - 1e-12:
                d = low if d - low < high - d else high
                flags[v, row] |= AT_BOUND
            estimates[p - 1, v, row] = d


@helper
def _padded(m: int) -> int:
    return (m + _LANES - 1) // _LANES * _LANES


@helper
def _exponent(p: int, x: Array, j: int, beta: Any, offset: float) -> float:
    exponent = -offset
    for a in range(p):
        exponent += x[a, j] * beta[a]
    return exponent


@helper
def _weigh(p: int, work: Array, x: Array, m: int, beta: Any, offset: float) -> None:
    """y_j = I_j exp(x_j'β - offset)"""
    for j in range(_padded(m)):
        work[1, j] = work[0, j] * exp(_exponent(p, x, j, beta, offset))


@helper
def _nudge(p: int, work: Array, x: Array, m: int, step: Any, offset: float) -> bool:
    """Moves the y_j by a short step, at a third of the cost of exp. False if it was not short."""
    omitted = 0.0
    for j in range(_padded(m)):
        e = _exponent(p, x, j, step, offset)
        e2 = e * e
        e4 = e2 * e2
        high = (1 / 24 + e * (1 / 120)) + e2 * (1 / 720 + e * (1 / 5040))
        work[1, j] *= (1 + e) + e2 * (1 / 2 + e * (1 / 6)) + e4 * high
        omitted += e4 * e4
    return omitted / 40320 < 1e-11  # the next term of Taylor's series, over all j


@helper
def _add_term(p: int, y: float, x: Array, j: int, sums: Any) -> None:
    """Adds y_j, y_j x_j and the lower triangle of y_j x_j x_j' to the sums."""
    sums[0] += y
    for a in range(p):
        product = y * x[a, j]
        sums[1 + a] += product
        for b in range(p):
            if b <= a:
                sums[1 + p + a * p + b] += product * x[b, j]


@helper
def _add_up(p: int, work: Array, x: Array, m: int, sums: Any) -> None:
    for k in range(1 + p + p * p):
        sums[k] = 0.0
    for j in range(_padded(m)):  # apart from the loop for y_j: one would not fit in the registers
        _add_term(p, work[1, j], x, j, sums)


@helper
def _newton_step(
    p: int,
    sums: Any,
    means: Array,
    spreads: Array,
    v: int,
    damping: float,
    room: Bounds,
    h: Any,
    step: Any,
) -> float:
    """Fills `step` and gives its squared length, or -1 if the Hessian is singular."""
    scale = 1 / sums[0]
    for a in range(p):
        step[a] = means[v, a] - sums[1 + a] * scale
        for b in range(p):
            if b <= a:
                h[a * p + b] = (
                    sums[1 + p + a * p + b] * scale
                    - (sums[1 + a] * scale) * (sums[1 + b] * scale)
                    + damping * spreads[v, a, b]
                )
    positive = True
    for k in range(p):  # H = L D L', with L' stored above the diagonal
        positive &= h[k * p + k] > 0.0
        inverse = 1 / h[k * p + k]
        for a in range(p):
            if a > k:
                h[k * p + a] = h[a * p + k] * inverse
                step[a] -= h[k * p + a] * step[k]
                for b in range(p):
                    if k < b <= a:
                        h[a * p + b] -= h[k * p + a] * h[b * p + k]
        step[k] *= inverse
    # d is solved first, so clamping it here leaves the others optimal at the bound.
    step[p - 1] = min(max(step[p - 1], room[0]), room[1])
    length = 0.0
    for k in range(p):
        length += h[k * p + k] * step[k] ** 2
    for back in range(p):
        for a in range(p):
            if a > p - 1 - back:
                step[p - 1 - back] -= h[(p - 1 - back) * p + a] * step[a]
    return length if positive else -1.0
