"""Newton's method on many smooth, perhaps non-convex, problems at once.

The plain version is `newton_step` in tests/plain/search.py.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from longmc.jit import helper, kernel
from longmc.validation import Array

from .flags import AT_BOUND, NOT_CONVERGED, Flags

Rows = NDArray[np.intp]
Derivatives = tuple[Array, Array, Array]
"""Values, their gradients and their Hessians."""
Objective = Callable[[Rows, Array], Derivatives]
"""A function of some problems' numbers, and of a point for each."""

_TOLERANCE = 1e-6  # on the last Newton step, which leaves an error of about its square
_SHORT_STEP = 0.05  # over which the quadratic model can be trusted to give the fall in value
_MAX_STEPS = 300
_LEAST_EIGENVALUE = 1e-8


def minimise(
    objective: Objective,
    start: Array,
    low: Array,
    high: Array,
    most_steps: int = _MAX_STEPS,
    resolution: float = 0.0,
    negligible: float = 0.0,
    longest_step: float = 0.5,
) -> tuple[Array, Array, Flags]:
    """Return the local minimum downhill of each row of `start`, its value, and its flags.

    The search stays from `low` to `high`. The point is NaN where the objective is not finite at the
    start. If the derivatives are numerical, give their step as `resolution`: they cannot locate a
    minimum more finely than that. For a rough minimum, give the fall in value that is `negligible`.
    """
    count = start.shape[1]
    low, high = np.full(count, low), np.full(count, high)
    point = np.minimum(np.maximum(start, low), high, order="C")
    value, gradient, hessian = map(np.ascontiguousarray, objective(np.arange(len(point)), point))
    is_finite = np.isfinite(value)
    point[~is_finite] = np.nan
    (active,) = is_finite.nonzero()  # the problems that are still being searched
    share = np.ones(len(point))  # of the whole step to try; it shrinks while steps fail
    state = point, value, gradient, hessian, share
    trial = np.empty(point.shape)
    for _ in range(most_steps):
        going_on = _propose(active, trial, *state, low, high, resolution, negligible, longest_step)
        active, trial = active[:going_on], trial[:going_on]
        if going_on == 0:
            break
        new_value, new_gradient, new_hessian = map(np.ascontiguousarray, objective(active, trial))
        _accept(active, trial, new_value, new_gradient, new_hessian, *state)
    flags = np.zeros(len(point), np.uint8)
    flags[((point <= low) | (point >= high)).any(axis=1)] = AT_BOUND
    flags[active] |= NOT_CONVERGED
    return point, value, flags


@kernel
def _propose(
    active: Rows,
    trial: Array,
    point: Array,
    value: Array,
    gradient: Array,
    hessian: Array,
    share: Array,
    low: Array,
    high: Array,
    resolution: float,
    negligible: float,
    longest_step: float,
) -> int:
    """Return how many problems go on, after moving those to the front of `active`.

    Their next points to try are put in `trial`. A problem that has arrived takes its last step.

    The plain version is `newton_step` in tests/plain/search.py.
    """
    p = point.shape[1]
    step = np.empty(p)
    work = np.empty((p, p))
    count = 0
    for i in range(len(active)):
        row = active[i]
        x = point[row]
        is_convex = _fill_step(x, gradient[row], hessian[row], low, high, work, step)
        length = fall = 0.0
        is_inside = True
        for a in range(p):
            length = max(length, abs(step[a]))
            fall -= gradient[row, a] * step[a] / 2  # as the quadratic model predicts
            is_inside &= low[a] <= x[a] + step[a] <= high[a]
        is_near = is_convex and is_inside and fall < negligible and length < _SHORT_STEP
        if length < _TOLERANCE or is_near:
            for a in range(p):
                x[a] = min(max(x[a] + step[a], low[a]), high[a])
            if is_near:
                value[row] -= fall
        elif share[row] == 1 or length >= resolution:
            scale = share[row] * longest_step / max(length, longest_step)
            for a in range(p):
                trial[count, a] = min(max(x[a] + scale * step[a], low[a]), high[a])
            active[count] = row
            count += 1
    return count


@kernel
def _accept(
    active: Rows,
    trial: Array,
    trial_value: Array,
    trial_gradient: Array,
    trial_hessian: Array,
    point: Array,
    value: Array,
    gradient: Array,
    hessian: Array,
    share: Array,
) -> None:
    """Move each active problem to its trial point if that is no higher, or else shorten its step.

    The plain version is `minimise` in tests/plain/search.py.
    """
    p = point.shape[1]
    for i in range(len(active)):
        row = active[i]
        if trial_value[i] <= value[row] + 1e-13:
            share[row] = 1.0
            value[row] = trial_value[i]
            for a in range(p):
                point[row, a] = trial[i, a]
                gradient[row, a] = trial_gradient[i, a]
                for b in range(p):
                    hessian[row, a, b] = trial_hessian[i, a, b]
        else:
            share[row] /= 3


@helper
def _fill_step(
    x: Array, gradient: Array, hessian: Array, low: Array, high: Array, H: Array, step: Array
) -> bool:
    """Fill in Newton's step in the coordinates that no bound holds. Return whether H is definite.

    A negative eigenvalue of the Hessian is replaced by its size, so that the step leads downhill.
    """
    _fill_system(x, gradient, hessian, low, high, H, step)
    if _solve_if_definite(H, step):
        return True
    _fill_system(x, gradient, hessian, low, high, H, step)
    if not np.isfinite(H.sum()):  # there is no step, and so the search will not converge
        step[:] = np.inf
        return False
    values, vectors = np.linalg.eigh(H)
    downhill = step.copy()
    step[:] = 0.0
    for k in range(len(x)):
        along_vector = 0.0
        for a in range(len(x)):
            along_vector += vectors[a, k] * downhill[a]
        for a in range(len(x)):
            if not _is_held(x[a], gradient[a], low[a], high[a]):
                step[a] += vectors[a, k] * along_vector / max(abs(values[k]), _LEAST_EIGENVALUE)
    return bool(values[0] > _LEAST_EIGENVALUE)


@helper
def _is_held(x: float, slope: float, low: float, high: float) -> bool:
    """Return whether a coordinate is at a bound, and downhill is beyond it."""
    return (x <= low and slope > 0) or (x >= high and slope < 0)


@helper
def _fill_system(
    x: Array, gradient: Array, hessian: Array, low: Array, high: Array, H: Array, downhill: Array
) -> None:
    """Fill in the Hessian and minus the gradient, such that a held coordinate does not move."""
    for a in range(len(x)):
        is_held = _is_held(x[a], gradient[a], low[a], high[a])
        downhill[a] = 0.0 if is_held else -gradient[a]
        for b in range(a + 1):
            if is_held or _is_held(x[b], gradient[b], low[b], high[b]):
                H[a, b] = H[b, a] = 1.0 if a == b else 0.0
            else:
                H[a, b] = H[b, a] = hessian[a, b]


@helper
def _solve_if_definite(H: Array, vector: Array) -> bool:
    """Multiply the vector by H⁻¹, by elimination, which is quicker than eigenvectors.

    Returns False if H may have an eigenvalue below _LEAST_EIGENVALUE. H is overwritten.
    """
    p = len(vector)
    trace = 0.0
    for a in range(p):
        trace += H[a, a]
    lower_bound = trace  # becomes det / trace^(p - 1), which the least eigenvalue exceeds
    for k in range(p):
        if not H[k, k] > 0.0:
            return False
        lower_bound *= H[k, k] / trace
        for a in range(k + 1, p):
            multiplier = H[a, k] / H[k, k]
            vector[a] -= multiplier * vector[k]
            for b in range(k + 1, a + 1):
                H[a, b] -= multiplier * H[b, k]
    for k in range(p - 1, -1, -1):
        for a in range(k + 1, p):
            vector[k] -= H[a, k] * vector[a]
        vector[k] /= H[k, k]
    return lower_bound > _LEAST_EIGENVALUE
