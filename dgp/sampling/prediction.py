"""The best linear predictors of a stationary series, by the recursion of Durbin and Levinson.

The plain version is `best_forecasts` in tests/plain/likelihood.py.
"""

import numpy as np

from longmc.jit import kernel
from longmc.validation import Array


def last_predictors(gamma: Array, count: int) -> tuple[Array, Array]:
    """Return the predictors of the last `count` of n values, and the variances of all n errors.

    `gamma` has the autocovariances at lags 0..n-1. A predictor is a row of n - 1 weights, of the
    values from the first on; those of the value itself and of later ones are zero. The time is n².
    """
    n = len(gamma)
    weights, variances = np.zeros((count, n - 1)), np.empty(n)
    _fill_predictors(np.array(gamma, dtype=float), weights, variances)
    return weights, variances


@kernel
def _fill_predictors(gamma: Array, weights: Array, variances: Array) -> None:
    """Fill in the results of `last_predictors`.

    The plain version is `best_forecasts` in tests/plain/likelihood.py.
    """
    n = len(gamma)
    # The prediction's coefficients φ are kept twice, so that every sum runs upwards in memory: by
    # increasing lag at the start of one array, and by decreasing lag at the end of the other.
    by_lag = np.zeros(n)
    by_time = np.zeros(n)
    variances[0] = gamma[0]
    for t in range(1, n):
        phi = by_lag[: t - 1]
        reversed_phi = by_time[n - t + 1 :]
        covariances = gamma[1:t]
        partial_correlation = gamma[t]
        for k in range(t - 1):
            partial_correlation -= reversed_phi[k] * covariances[k]
        partial_correlation /= variances[t - 1]
        for k in range(t - 1):
            forward, backward = phi[k], reversed_phi[k]
            phi[k] = forward - partial_correlation * backward
            reversed_phi[k] = backward - partial_correlation * forward
        by_lag[t - 1] = by_time[n - t] = partial_correlation
        variances[t] = variances[t - 1] * (1 - partial_correlation**2)
        row = t - (n - len(weights))
        if row >= 0:
            for k in range(t):
                weights[row, k] = by_time[n - t + k]
