"""The minimiser behind the local, tapered and polynomial Whittle estimators.

Each minimises R(β) = log Σ_j I_j exp((x_j - x̄)'β), which is convex, for its own regressors x_j.
The last element of β is d. Several series are fitted at once, one in each lane of a vector
register, so masks take the place of branches: see `lanes`.

The plain versions are `local_whittle` and `local_polynomial_whittle` in tests/plain/whittle.py.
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
    LanesArray,
    Mask,
    and_not,
    any_lane,
    as_lanes,
    as_pointer,
    broadcast,
    clamp,
    lane,
    stack_array,
    where,
    with_lane,
)
from .vector_math import exp
from .whittle_sums import (
    SUM_Y,
    Band,
    compute_sums,
    copy_sums,
    extend_sums,
    newton_step,
    update_sums,
)

# Newton's last step is taken unchecked once its squared length, in the Hessian's metric, is below
# this; the error left is of about the same size.
_TOLERANCE = 2e-9
_MAX_STEPS = 200
_SHORT_STEP = 1e-2  # the squared length below which `update_sums` is usually accurate


class ConvexWhittle:
    """A minimiser of R(β) on the first m rows of `regressors`, for increasing bandwidths m."""

    def __init__(self, regressors: Array, bandwidths: Sequence[int], bounds: Bounds) -> None:
        p = regressors.shape[1]
        x = np.array(regressors[: max(bandwidths)], order="C")
        means = np.array([regressors[:m].mean(axis=0) for m in bandwidths])
        covariances = np.array(
            [np.cov(regressors[:m].T, bias=True).reshape(p, p) for m in bandwidths]
        )
        # A tuple's length is known when a kernel is compiled, so that its loops over p unroll.
        tuple_of_length_p = (0,) * p
        self._design = (
            tuple_of_length_p,
            x,
            np.array(bandwidths, dtype=np.int64),
            means,
            covariances,
            *bounds,
        )
        self._p = p
        self._bandwidth_count = len(bandwidths)
        self._work_shape = (2, (len(x) + 1) * WIDTH)

    def __call__(self, power: Array) -> tuple[Array, Flags]:
        """Return β with shape (p, bandwidths, series), and flags with shape (bandwidths, series).

        `power` has a row of ordinates for each series. Where they are all zero, d is NaN.
        """
        arguments = self.arguments(power)
        minimise(*arguments)
        estimates, flags = arguments[-2:]
        return estimates, flags

    def arguments(self, power: Array) -> tuple[Any, ...]:
        """Return the arguments of `minimise`. The last two are the empty arrays that it fills."""
        estimates = np.empty((self._p, self._bandwidth_count, len(power)))
        flags = np.empty((self._bandwidth_count, len(power)), np.uint8)
        return (*self._design, power, np.empty(self._work_shape), estimates, flags)


@kernel
def minimise(
    tuple_of_length_p: tuple[int, ...],
    x: Array,
    bandwidths: NDArray[np.int64],
    means: Array,
    covariances: Array,
    low: float,
    high: float,
    power: Array,
    work: Array,
    estimates: Array,
    flags: Flags,
) -> None:
    """Fill `estimates` and `flags` for each bandwidth and series, with d from low to high.

    A search starts from the solution at the last bandwidth if that is near, and otherwise from
    zero. Each lane takes the steps that its series would take alone.

    The plain versions are `local_whittle` and `local_polynomial_whittle` in tests/plain/whittle.py.
    """
    ordinates = as_lanes(work[0])
    y = as_lanes(work[1])
    beta = stack_array()  # the last point at which the sums were computed
    sums = stack_array()
    solution = stack_array()
    all_lanes = broadcast(0.0) == 0.0
    no_lanes = and_not(all_lanes, all_lanes)
    for first in range(0, len(power), WIDTH):
        count = min(WIDTH, len(power) - first)
        _load_ordinates(power, first, count, len(x), ordinates)
        last_m = 0
        converged = no_lanes
        offset = broadcast(0.0)
        for variant in range(len(bandwidths)):
            m = bandwidths[variant]
            mean, covariance = as_pointer(means[variant]), as_pointer(covariances[variant])
            band = Band(tuple_of_length_p, m, as_pointer(x), mean, covariance, ordinates, y)
            restarting = all_lanes
            if m <= last_m + last_m // 4 + 1 and any_lane(converged):
                # The last fit's sums lack only the new frequencies, so the first step is free.
                extend_sums(band, last_m, beta, offset, sums)
                restarting = and_not(all_lanes, converged)
            if any_lane(restarting):
                offset = _restart(band, restarting, min(max(0.0, low), high), beta, offset, sums)
            converged, offset = _iterate(band, low, high, beta, offset, sums, solution)
            _store(band, solution, converged, low, high, estimates, flags, variant, first, count)
            last_m = m


@helper
def _restart(
    band: Band, mask: Mask, d: float, beta: LanesArray, offset: Lanes, sums: LanesArray
) -> Lanes:
    """Set β to (0, ..., 0, d) in the lanes of the mask, and their sums. Return the new offset."""
    p = len(band.tuple_of_length_p)
    for a in range(p):
        beta[a] = where(mask, d if a == p - 1 else 0.0, beta[a])
    offset = where(mask, d * band.mean[p - 1], offset)
    new_sums = stack_array()
    compute_sums(band, mask, beta, offset, new_sums)
    copy_sums(band, mask, new_sums, sums)
    return offset


@helper
def _iterate(
    band: Band,
    low: float,
    high: float,
    beta: LanesArray,
    offset: Lanes,
    sums: LanesArray,
    solution: LanesArray,
) -> tuple[Mask, Lanes]:
    """Run Newton's method with Levenberg's damping from β, and fill `solution`.

    β and its sums are moved along. Returns the lanes that converged, and the offset of the sums.
    """
    p = len(band.tuple_of_length_p)
    step = stack_array()
    damping = broadcast(0.0)
    usable = (sums[SUM_Y] > 0.0) & (sums[SUM_Y] < math.inf)
    for _ in range(_MAX_STEPS):
        d = beta[p - 1]
        length = newton_step(band, sums, damping, low - d, high - d, step)
        has_step = usable & (length >= 0.0)
        converged = has_step & (length < _TOLERANCE) & (damping == 0.0)
        for a in range(p):
            solution[a] = beta[a] + step[a]
        searching = and_not(usable, converged)
        if not any_lane(searching):
            break
        moving = and_not(has_step, converged)
        # Without damping the last step was accepted, so the y_j are those of β and can be updated.
        short = moving & (length < _SHORT_STEP) & (damping == 0.0)
        improved, offset = _try_step(band, moving, short, step, beta, offset, sums)
        eased = where(damping > 1e-3, damping / 8, 0.0)
        raised = clamp(4 * damping, 0.25, math.inf)
        damping = where(searching, raised, 0.0)
        damping = where(improved, eased, damping)
    for a in range(p):
        solution[a] = where(converged, solution[a], beta[a])
    solution[p - 1] = where(usable, solution[p - 1], math.nan)
    return converged, offset


@helper
def _try_step(
    band: Band,
    moving: Mask,
    short: Mask,
    step: LanesArray,
    beta: LanesArray,
    offset: Lanes,
    sums: LanesArray,
) -> tuple[Mask, Lanes]:
    """Move β and its sums by the step, in the moving lanes in which R does not rise.

    Returns those lanes, and the offset of the sums.
    """
    p = len(band.tuple_of_length_p)
    trial = stack_array()
    trial_sums = stack_array()
    trial_centre = broadcast(0.0)  # x̄'β, which as the offset makes Σ y equal to exp R
    centre = broadcast(0.0)
    for a in range(p):
        step[a] = where(moving, step[a], 0.0)
        trial[a] = beta[a] + step[a]
        trial_centre += trial[a] * band.mean[a]
        centre += beta[a] * band.mean[a]

    if any_lane(short):
        short &= update_sums(band, step, where(moving, trial_centre - offset, 0.0), trial_sums)
    long = and_not(moving, short)
    if any_lane(long):
        new_sums = stack_array()
        compute_sums(band, long, trial, trial_centre, new_sums)
        copy_sums(band, long, new_sums, trial_sums)

    exp_R = sums[SUM_Y] * exp(offset - centre)
    improved = moving & (trial_sums[SUM_Y] <= exp_R * (1 + 1e-13))
    for a in range(p):
        beta[a] = where(improved, trial[a], beta[a])
    copy_sums(band, improved, trial_sums, sums)
    return improved, where(improved, trial_centre, offset)


@helper
def _load_ordinates(power: Array, first: int, count: int, m: int, ordinates: LanesArray) -> None:
    """Put `count` rows of `power`, from row `first`, in the lanes. Spare lanes repeat the last."""
    for j in range(m):
        values = broadcast(0.0)
        for k in range(WIDTH):
            values = with_lane(values, k, power[first + min(k, count - 1), j])
        ordinates[j] = values


@helper
def _store(
    band: Band,
    solution: LanesArray,
    converged: Mask,
    low: float,
    high: float,
    estimates: Array,
    flags: Flags,
    variant: int,
    first: int,
    count: int,
) -> None:
    """Write the first `count` lanes to the results, for the series from `first` on.

    A d that is within rounding of a bound is put on it exactly, and flagged.
    """
    p = len(band.tuple_of_length_p)
    d = solution[p - 1]
    at_bound = (d <= low + 1e-12) | (d >= high - 1e-12)
    nearer_bound = where(d - low < high - d, low, high)
    solution[p - 1] = where(at_bound, nearer_bound, d)
    codes = where(converged, 0, NOT_CONVERGED) + where(at_bound, AT_BOUND, 0)
    for k in range(WIDTH):
        if k < count:
            flags[variant, first + k] = lane(codes, k)
            for a in range(p):
                estimates[a, variant, first + k] = lane(solution[a], k)
