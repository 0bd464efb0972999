"""The exact Gaussian likelihood of a stationary series, and derivatives by differences.

The plain version is `gaussian_objective` in tests/plain/likelihood.py.
"""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np

from longmc.jit import kernel
from longmc.validation import Array

STEP = 1e-4
"""The step in each parameter with which derivatives are taken."""


@kernel
def deviance(x: Array, gamma: Array) -> float:
    """Return -2/n times the log likelihood of x, with its scale estimated, up to a constant.

    `gamma` has the autocovariances at lags 0..n-1. Durbin and Levinson's recursion gives each
    value's prediction error and its variance.

    The plain version is `gaussian_objective` in tests/plain/likelihood.py.
    """
    n = len(x)
    # The prediction's coefficients φ are kept twice, so that every sum runs upwards in memory: by
    # increasing lag at the start of one array, and by decreasing lag at the end of the other.
    by_lag = np.zeros(n)
    by_time = np.zeros(n)
    variance = gamma[0]
    sum_of_squares = x[0] ** 2 / variance
    log_determinant = math.log(variance)
    for t in range(1, n):
        phi = by_lag[: t - 1]
        reversed_phi = by_time[n - t + 1 :]
        partial_correlation = gamma[t]
        covariances = gamma[1:t]
        for k in range(t - 1):
            partial_correlation -= reversed_phi[k] * covariances[k]
        partial_correlation /= variance
        error = x[t] - partial_correlation * x[0]
        past = x[1:t]
        for k in range(t - 1):
            forward, backward = phi[k], reversed_phi[k]
            phi[k] = forward - partial_correlation * backward
            reversed_phi[k] = backward - partial_correlation * forward
            error -= reversed_phi[k] * past[k]
        by_lag[t - 1] = by_time[n - t] = partial_correlation
        variance *= 1 - partial_correlation**2
        sum_of_squares += error**2 / variance
        log_determinant += math.log(variance)
    return math.log(sum_of_squares / n) + log_determinant / n


def with_derivatives(
    function: Callable[[Array], float], point: Array
) -> tuple[float, Array, Array]:
    """Return a function's value, and its gradient and Hessian by central differences.

    The value is NaN if a step leaves the function's domain.
    """
    steps = STEP * np.eye(len(point))
    value = function(point)
    up = np.array([function(point + step) for step in steps])
    down = np.array([function(point - step) for step in steps])
    along_axes = up + down - 2 * value
    second_differences = np.diag(along_axes)
    for a, b in combinations(range(len(point)), 2):
        both_up = function(point + steps[a] + steps[b])
        both_down = function(point - steps[a] - steps[b])
        along_diagonal = both_up + both_down - 2 * value
        mixed = (along_diagonal - along_axes[a] - along_axes[b]) / 2
        second_differences[a, b] = second_differences[b, a] = mixed
    if not np.isfinite(second_differences).all():
        value = math.nan
    return value, (up - down) / (2 * STEP), second_differences / STEP**2
