"""Newton's method on many smooth, perhaps non-convex, problems at once.

The plain version is `newton_step` in tests/plain/search.py.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from longmc.jit import kernel
from longmc.validation import Array

from .flags import AT_BOUND, NOT_CONVERGED, Flags

Objective = Callable[[NDArray[np.intp], Array], tuple[Array, Array, Array]]
"""A function of some problems' numbers and a point for each: their values, gradients, Hessians."""

_TOLERANCE = 1e-6  # on the last Newton step, which leaves an error of about its square
_LONGEST_STEP = 0.5
_MAX_STEPS = 300
_LEAST_EIGENVALUE = 1e-8


def minimise(
    objective: Objective,
    start: Array,
    low: Array,
    high: Array,
    most_steps: int = _MAX_STEPS,
    resolution: float = 0.0,
) -> tuple[Array, Array, Flags]:
    """Return the local minimum downhill of each row of `start`, its value, and its flags.

    The search stays from `low` to `high`. The point is NaN where the objective is not finite at the
    start. If the derivatives are numerical, give their step as `resolution`: they cannot locate a
    minimum more finely than that.
    """
    point = np.clip(start, low, high)
    value, gradient, hessian = objective(np.arange(len(point)), point)
    point[~np.isfinite(value)] = np.nan
    active = np.flatnonzero(np.isfinite(value))  # the problems that are still being searched
    share = np.ones(len(point))  # of the whole step to try; it shrinks while steps fail
    for _ in range(most_steps):
        if len(active) == 0:
            break
        step = _descent(point[active], gradient[active], hessian[active], low, high)
        length = np.abs(step).max(axis=1)

        arrived = length < _TOLERANCE
        point[active[arrived]] = np.clip(point[active[arrived]] + step[arrived], low, high)
        unresolved = (share[active] < 1) & (length < resolution)
        going_on = ~(arrived | unresolved)
        active = active[going_on]
        step = step[going_on]

        trial = np.clip(point[active] + share[active, None] * step, low, high)
        trial_value, trial_gradient, trial_hessian = objective(active, trial)
        better = trial_value <= value[active] + 1e-13
        moved = active[better]
        point[moved] = trial[better]
        value[moved] = trial_value[better]
        gradient[moved] = trial_gradient[better]
        hessian[moved] = trial_hessian[better]
        share[active] = np.where(better, 1.0, share[active] / 3)
    at_bound = ((point <= low) | (point >= high)).any(axis=1)
    flags = np.where(at_bound, AT_BOUND, 0).astype(np.uint8)
    flags[active] |= NOT_CONVERGED
    return point, value, flags


def _descent(point: Array, gradient: Array, hessian: Array, low: Array, high: Array) -> Array:
    """Return Newton's step for each problem, in the coordinates that no bound holds.

    A negative eigenvalue of the Hessian is replaced by its size, so that the step leads downhill.
    """
    held = ((point <= low) & (gradient > 0)) | ((point >= high) & (gradient < 0))
    free = ~held
    hessian = np.where(free[:, :, None] & free[:, None, :], hessian, np.eye(point.shape[1]))
    gradient = gradient * free
    step = np.empty(gradient.shape)
    _solve_where_definite(np.ascontiguousarray(hessian), np.ascontiguousarray(gradient), step)
    unsolved = np.isnan(step[:, 0])
    if unsolved.any():
        values, vectors = np.linalg.eigh(hessian[unsolved])
        sizes = np.maximum(np.abs(values), _LEAST_EIGENVALUE)
        along_vectors = np.einsum("sab,sa->sb", vectors, gradient[unsolved]) / sizes
        step[unsolved] = -np.einsum("sab,sb->sa", vectors, along_vectors) * free[unsolved]
    longest = np.abs(step).max(axis=1, keepdims=True)
    return np.asarray(step * (_LONGEST_STEP / np.maximum(longest, _LONGEST_STEP)))


@kernel
def _solve_where_definite(hessians: Array, gradients: Array, steps: Array) -> None:
    """Fill each row of `steps` with -H⁻¹g, by elimination, which is quicker than eigenvectors.

    A row starts with NaN if H may have an eigenvalue below _LEAST_EIGENVALUE.

    The plain version is `newton_step` in tests/plain/search.py.
    """
    p = gradients.shape[1]
    H = np.empty((p, p))  # only its lower triangle is used
    for row in range(len(steps)):
        trace = 0.0
        for a in range(p):
            steps[row, a] = -gradients[row, a]
            trace += hessians[row, a, a]
            for b in range(a + 1):
                H[a, b] = hessians[row, a, b]
        lower_bound = trace  # becomes det / trace^(p - 1), which the least eigenvalue exceeds
        for k in range(p):
            lower_bound = lower_bound * H[k, k] / trace if H[k, k] > 0.0 else 0.0
            for a in range(k + 1, p):
                multiplier = H[a, k] / H[k, k]
                steps[row, a] -= multiplier * steps[row, k]
                for b in range(k + 1, a + 1):
                    H[a, b] -= multiplier * H[b, k]
        for k in range(p - 1, -1, -1):
            for a in range(k + 1, p):
                steps[row, k] -= H[a, k] * steps[row, a]
            steps[row, k] /= H[k, k]
        if np.isnan(lower_bound) or lower_bound <= _LEAST_EIGENVALUE:
            steps[row, 0] = np.nan
