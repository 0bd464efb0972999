"""The exact Gaussian likelihood of a stationary series, and derivatives by differences."""

import math
from collections.abc import Callable

import numpy as np

from longmc.jit import kernel
from longmc.validation import Array

STEP = 1e-4


@kernel
def deviance(x: Array, gamma: Array) -> float:
    """-2/n times the log likelihood, with the scale estimated, up to a constant.

    Durbin and Levinson's recursion gives each value's prediction error and its variance.
    """
    n = len(x)
    # `backward` is `forward` in reverse, kept at the end of its array so that sums run upwards.
    forward, backward = np.zeros(n), np.zeros(n)
    variance = gamma[0]
    squares, logs = x[0] ** 2 / variance, math.log(variance)
    for t in range(1, n):
        old, new = forward[: t - 1], backward[n - t + 1 :]
        partial, lagged = gamma[t], gamma[1:t]
        for k in range(t - 1):
            partial -= new[k] * lagged[k]
        partial /= variance
        error, past = x[t] - partial * x[0], x[1:t]
        for k in range(t - 1):
            old[k], new[k] = old[k] - partial * new[k], new[k] - partial * old[k]
            error -= new[k] * past[k]
        forward[t - 1] = backward[n - t] = partial
        variance *= 1 - partial**2
        squares, logs = squares + error**2 / variance, logs + math.log(variance)
    return math.log(squares / n) + logs / n


def with_derivatives(f: Callable[[Array], float], point: Array) -> tuple[float, Array, Array]:
    """The value, gradient and Hessian. The value is NaN if a step leaves f's domain."""
    steps, centre = STEP * np.eye(len(point)), f(point)
    up, down = (np.array([f(point + sign * step) for step in steps]) for sign in (1, -1))
    bends = up + down - 2 * centre
    hessian = np.diag(bends)
    for a, b in zip(*np.triu_indices(len(point), 1), strict=True):
        both = f(point + steps[a] + steps[b]) + f(point - steps[a] - steps[b]) - 2 * centre
        hessian[a, b] = hessian[b, a] = (both - bends[a] - bends[b]) / 2
    return (
        centre if np.isfinite(hessian).all() else math.nan,
        (up - down) / (2 * STEP),
        hessian / STEP**2,
    )
