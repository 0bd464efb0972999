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
from .lanes import (
    WIDTH,
    Lanes,
    Mask,
    as_lanes,
    clamp,
    lane,
    scratch,
    some,
    spread,
    unless,
    where,
    with_lane,
)
from .vector_math import exp

# Newton's last step is taken unchecked once its squared length, in the Hessian's metric, is below
# this; the error left is of about the same size.
_TOLERANCE = 2e-9
_MAX_STEPS = 200
_SUMMED_AT_ONCE = 2  # with more parameters, the sums are quicker in a loop of their own
_SHORT_STEP = 1e-2  # the squared length below which `_nudge` usually succeeds


class ConvexWhittle:
    """Fits on the first m rows of `regressors`, for each of the increasing `bandwidths`."""

    def __init__(self, regressors: Array, bandwidths: Sequence[int], bounds: Bounds) -> None:
        p = regressors.shape[1]
        self._bounds = bounds
        self._bandwidths = np.array(bandwidths, dtype=np.int64)
        self._x = np.array(regressors[: max(bandwidths)], order="C")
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
        p, shape = self._x.shape[1], (len(self._bandwidths), len(power))
        design = (self._x, self._bandwidths, self._means, self._spreads, *self._bounds)
        work = np.empty((2, (len(self._x) + 1) * WIDTH))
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
    """Newton's method with Levenberg's damping, warm-started along the bandwidths.

    Each lane has a series, and takes the steps that it would take alone.
    """
    p = len(order)  # a tuple's length is a compile-time constant, so loops over p unroll
    ordinates, y = as_lanes(work[0]), as_lanes(work[1])
    beta, trial, step, found = scratch(), scratch(), scratch(), scratch()
    sums, tried, factors = scratch(), scratch(), scratch()
    zero = spread(0.0)
    every = zero == 0.0
    for first in range(0, len(power), WIDTH):
        count = min(WIDTH, len(power) - first)
        _gather(power, first, count, len(x), ordinates)
        done, warm, offset = 0, unless(every, every), zero
        for v in range(len(bandwidths)):
            m = bandwidths[v]
            cold = every
            if m <= done + done // 4 + 1 and some(warm):
                # The last fit's sums lack only the new frequencies, so the first step is free.
                for j in range(done, m):
                    y[j] = ordinates[j] * exp(_exponent(p, x, j, beta, offset))
                    _add_term(p, y[j], x, j, sums)
                cold = unless(every, warm)
            if some(cold):
                start = min(max(0.0, low), high)
                for a in range(p):
                    beta[a] = where(cold, start if a == p - 1 else 0.0, beta[a])
                offset = where(cold, start * means[v, p - 1], offset)
                _weigh(p, cold, ordinates, y, x, m, beta, offset, tried)
                _copy(1 + p + p * p, cold, tried, sums)
            done, damping = m, zero
            usable = (sums[0] > 0.0) & (sums[0] < math.inf)
            for _ in range(_MAX_STEPS):
                room = (low - beta[p - 1], high - beta[p - 1])
                length = _newton_step(p, sums, means, spreads, v, damping, room, factors, step)
                descends = usable & (length >= 0.0)
                warm = descends & (length < _TOLERANCE) & (damping == 0.0)
                active, moving = unless(usable, warm), unless(descends, warm)
                for a in range(p):
                    found[a] = beta[a] + step[a]
                if not some(active):
                    break
                centre, old_centre = zero, zero
                for a in range(p):
                    step[a] = where(moving, step[a], 0.0)
                    trial[a] = beta[a] + step[a]
                    centre += trial[a] * means[v, a]
                    old_centre += beta[a] * means[v, a]
                # Without damping the last step was accepted, so the y_j are those of β.
                short = moving & (length < _SHORT_STEP) & (damping == 0.0)
                if some(short):
                    short &= _nudge(p, y, x, m, step, where(moving, centre - offset, 0.0), tried)
                far = unless(moving, short)
                if some(far):
                    _weigh(p, far, ordinates, y, x, m, trial, centre, factors)
                    _copy(1 + p + p * p, far, factors, tried)
                improved = moving & (tried[0] <= sums[0] * exp(offset - old_centre) * (1 + 1e-13))
                offset = where(improved, centre, offset)
                _copy(p, improved, trial, beta)
                _copy(1 + p + p * p, improved, tried, sums)
                eased = where(damping > 1e-3, damping / 8, 0.0)
                raised = clamp(4 * damping, 0.25, math.inf)
                damping = where(improved, eased, where(active, raised, 0.0))
            for a in range(p):
                found[a] = where(warm, found[a], beta[a])
            found[p - 1] = where(usable, found[p - 1], math.nan)
            _scatter(p, found, warm, low, high, estimates, flags, v, first, count)


@helper
def _gather(power: Array, first: int, count: int, m: int, ordinates: Any) -> None:
    """Lanes that are left over repeat the last series."""
    for j in range(m):
        values = spread(0.0)
        for k in range(WIDTH):
            values = with_lane(values, k, power[first + min(k, count - 1), j])
        ordinates[j] = values


@helper
def _scatter(
    p: int,
    found: Any,
    converged: Mask,
    low: float,
    high: float,
    estimates: Array,
    flags: Flags,
    v: int,
    first: int,
    count: int,
) -> None:
    d = found[p - 1]
    at_bound = (d <= low + 1e-12) | (d >= high - 1e-12)
    found[p - 1] = where(at_bound, where(d - low < high - d, low, high), d)
    codes = where(converged, 0, NOT_CONVERGED) + where(at_bound, AT_BOUND, 0)
    for k in range(WIDTH):
        if k < count:
            flags[v, first + k] = lane(codes, k)
            for a in range(p):
                estimates[a, v, first + k] = lane(found[a], k)


@helper
def _copy(count: int, mask: Mask, source: Any, target: Any) -> None:
    for k in range(count):
        target[k] = where(mask, source[k], target[k])


@helper
def _exponent(p: int, x: Array, j: int, beta: Any, offset: Lanes) -> Lanes:
    exponent = 0.0 - offset
    for a in range(p):
        exponent += x[j, a] * beta[a]
    return exponent


@helper
def _weigh(
    p: int,
    mask: Mask,
    ordinates: Any,
    y: Any,
    x: Array,
    m: int,
    beta: Any,
    offset: Lanes,
    sums: Any,
) -> None:
    """y_j = I_j exp(x_j'β - offset) in the lanes of the mask; and the sums."""
    for j in range(m):
        y[j] = where(mask, ordinates[j] * exp(_exponent(p, x, j, beta, offset)), y[j])
    _clear(p, sums)
    for j in range(m):
        _add_term(p, y[j], x, j, sums)


@helper
def _nudge(p: int, y: Any, x: Array, m: int, step: Any, offset: Lanes, sums: Any) -> Mask:
    """Moves the y_j by a short step, at half the cost of exp. Gives where it was short."""
    _clear(p, sums)
    widest = spread(0.0)
    for j in range(m):
        e = _exponent(p, x, j, step, offset)
        e2 = e * e
        e4 = e2 * e2
        low = (1 + e) + e2 * (1 / 2 + e * (1 / 6))
        middle = (1 / 24 + e * (1 / 120)) + e2 * (1 / 720 + e * (1 / 5040))
        y[j] *= low + e4 * (middle + e4 * (1 / 40320 + e * (1 / 362880)))
        widest = where(e2 > widest, e2, widest)
        if p <= _SUMMED_AT_ONCE:
            _add_term(p, y[j], x, j, sums)
    for j in range(m if p > _SUMMED_AT_ONCE else 0):
        _add_term(p, y[j], x, j, sums)
    return widest < 0.08  # the next term of Taylor's series is then below 1e-12


@helper
def _clear(p: int, sums: Any) -> None:
    for k in range(1 + p + p * p):
        sums[k] = spread(0.0)


@helper
def _add_term(p: int, y: Lanes, x: Array, j: int, sums: Any) -> None:
    """Adds y_j, y_j x_j and the lower triangle of y_j x_j x_j' to the sums."""
    sums[0] += y
    for a in range(p):
        product = y * x[j, a]
        sums[1 + a] += product
        for b in range(p):
            if b <= a:
                sums[1 + p + a * p + b] += product * x[j, b]


@helper
def _newton_step(
    p: int,
    sums: Any,
    means: Array,
    spreads: Array,
    v: int,
    damping: Lanes,
    room: tuple[Lanes, Lanes],
    h: Any,
    step: Any,
) -> Lanes:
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
    positive = h[0] > 0.0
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
    step[p - 1] = clamp(step[p - 1], room[0], room[1])
    length = spread(0.0)
    for k in range(p):
        length += h[k * p + k] * (step[k] * step[k])
    for back in range(p):
        for a in range(p):
            if a > p - 1 - back:
                step[p - 1 - back] -= h[(p - 1 - back) * p + a] * step[a]
    return where(positive, length, -1.0)
