"""Newton's method on many smooth, perhaps non-convex, problems at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from longmc.jit import kernel
from longmc.validation import Array

from .flags import AT_BOUND, NOT_CONVERGED, Flags

Objective = Callable[[NDArray[np.intp], Array], tuple[Array, Array, Array]]
"""Value, gradient and Hessian of the given problems, each at its own point."""

_TOLERANCE = 1e-6  # on the last Newton step, which leaves an error of about its square
_LONGEST_STEP = 0.5
_MAX_STEPS = 300
_FLAT = 1e-8


def minimise(
    objective: Objective,
    start: Array,
    low: Array,
    high: Array,
    most_steps: int = _MAX_STEPS,
    resolution: float = 0.0,
) -> tuple[Array, Array, Flags]:
    """The local minimum downhill of each row of `start`, within the bounds; its value; flags.

    Numerical derivatives cannot locate it more finely than their `resolution`.
    """
    point = np.clip(start, low, high)
    value, gradient, hessian = objective(np.arange(len(point)), point)
    point[~np.isfinite(value)] = np.nan
    active = np.flatnonzero(np.isfinite(value))
    share = np.ones(len(point))
    for _ in range(most_steps):
        if not len(active):
            break
        step = _descent(point[active], gradient[active], hessian[active], low, high)
        arrived = np.abs(step).max(axis=1) < _TOLERANCE
        point[active[arrived]] = np.clip(point[active[arrived]] + step[arrived], low, high)
        arrived |= (share[active] < 1) & (np.abs(step).max(axis=1) < resolution)
        active, step = active[~arrived], step[~arrived]
        trial = np.clip(point[active] + share[active, None] * step, low, high)
        tried = objective(active, trial)
        better = tried[0] <= value[active] + 1e-13
        moved = active[better]
        point[moved] = trial[better]
        value[moved], gradient[moved], hessian[moved] = (part[better] for part in tried)
        share[active] = np.where(better, 1.0, share[active] / 3)
    flags = np.where(((point <= low) | (point >= high)).any(axis=1), AT_BOUND, 0).astype(np.uint8)
    flags[active] |= NOT_CONVERGED
    return point, value, flags


def _descent(point: Array, gradient: Array, hessian: Array, low: Array, high: Array) -> Array:
    """Newton's step on the coordinates that no bound holds, with negative curvature reflected."""
    free = ~(((point <= low) & (gradient > 0)) | ((point >= high) & (gradient < 0)))
    reduced = np.where(free[:, :, None] & free[:, None, :], hessian, np.eye(point.shape[1]))
    slope, step = gradient * free, np.empty(gradient.shape)
    _plain_steps(np.ascontiguousarray(reduced), np.ascontiguousarray(slope), step)
    if (bent := np.isnan(step[:, 0])).any():
        values, vectors = np.linalg.eigh(reduced[bent])
        along = np.einsum("sab,sa->sb", vectors, slope[bent]) / np.maximum(np.abs(values), _FLAT)
        step[bent] = -np.einsum("sab,sb->sa", vectors, along) * free[bent]
    longest = np.abs(step).max(axis=1, keepdims=True)
    return np.asarray(step * (_LONGEST_STEP / np.maximum(longest, _LONGEST_STEP)))


@kernel
def _plain_steps(hessians: Array, gradients: Array, steps: Array) -> None:
    """-H⁻¹g by elimination where no eigenvalue is below _FLAT, and otherwise NaN."""
    p = gradients.shape[1]
    h = np.empty((p, p))
    for s in range(len(steps)):
        trace = 0.0
        for a in range(p):
            steps[s, a], trace = -gradients[s, a], trace + hessians[s, a, a]
            for b in range(a + 1):
                h[a, b] = hessians[s, a, b]
        least = trace  # becomes det / trace^(p - 1), which the least eigenvalue exceeds
        for k in range(p):
            least = least * h[k, k] / trace if h[k, k] > 0.0 else 0.0
            for a in range(k + 1, p):
                share = h[a, k] / h[k, k]
                steps[s, a] -= share * steps[s, k]
                for b in range(k + 1, a + 1):
                    h[a, b] -= share * h[b, k]
        for k in range(p - 1, -1, -1):
            for a in range(k + 1, p):
                steps[s, k] -= h[a, k] * steps[s, a]
            steps[s, k] /= h[k, k]
        if not least > _FLAT:
            steps[s, 0] = np.nan
