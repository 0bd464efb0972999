"""The filters F(α, k) = 1 - α Σ j^-k B^j / ζ(k) of Feng and Beran (2008), and their inverses.

k = None is the limit 1 - αB. The direction τ is 1 for the filter, and -1 for its inverse.

The plain version is `feng_beran_filter` in tests/plain/filters.py.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import zeta

from longmc.jit import helper, kernel
from longmc.validation import Array, OptionError, choice, real

from .batch import NOISE_FLOOR, Batch, frequencies


def check_filter(alpha: object, tau: object, k: object) -> tuple[float, int, float | None]:
    """Return α, τ and k as numbers. Raises OptionError if one is out of its range."""
    checked_alpha = real("alpha", alpha)
    if not -1 < checked_alpha < 1:
        raise OptionError("alpha", f"alpha must be between -1 and 1, not {alpha}")
    checked_k = None if k is None else real("k", k)
    if checked_k is not None and checked_k <= 4:
        raise OptionError("k", f"k must exceed 4, not {k}")
    sign = choice("tau", real("tau", tau), (1, -1))
    return checked_alpha, int(sign), checked_k


def curvature_terms(k: float | None) -> tuple[float, float]:
    """Return a and b in the curvature a·u + b·u² of F(α, k), where u = α / (1 - α)."""
    if k is None:
        return 2.0, 2.0
    return float(2 * zeta(k - 2) / zeta(k)), float(2 * (zeta(k - 1) / zeta(k)) ** 2)


def cancelling_alpha(curvature: Array, k: float | None) -> Array:
    """Return the α whose filter has a curvature of this size. If k is None it is their (4.14)."""
    a, b = curvature_terms(k)
    odds = 2 * np.abs(curvature) / (a + np.sqrt(a**2 + 4 * b * np.abs(curvature)))
    return np.asarray(odds / (1 + odds))


def filter_for(n: int, tau: int, k: float | None, m: int) -> Callable[[Batch, Array], Batch]:
    """Return a function that filters a batch of series of length n, given an α for each.

    The mean is removed, and the filter starts from rest. The first value out of F has had no
    filtering, so it is dropped. Of the result, only the periodogram up to m is sure to be known.
    """
    inverse = tau == -1
    length = n if inverse else n - 1
    grid = frequencies(length, m)
    cosines, sines = np.cos(grid), np.sin(grid)

    def apply_one_lag(batch: Batch, alpha: Array) -> Batch:
        # The output's transform follows from the input's, which every α shares.
        source = batch if inverse else batch.without_last
        parts = source.transform.view(np.float64)
        power = np.empty((batch.size, m))
        _one_lag_power(batch.series, parts, cosines, sines, alpha, inverse, power)
        return Batch.of_periodogram(power, length)

    def apply_many_lags(batch: Batch, alpha: Array) -> Batch:
        assert k is not None
        y = _filter_with_many_lags(batch.series, alpha, tau, k)
        return Batch(y if inverse else np.ascontiguousarray(y[:, 1:]))

    return apply_one_lag if k is None else apply_many_lags


@kernel
def _one_lag_power(
    x: Array,
    parts: Array,
    cosines: Array,
    sines: Array,
    alphas: Array,
    inverse: bool,
    power: Array,
) -> None:
    """Fill `power` with the periodogram of each series after the filter 1 - αB, or its inverse.

    `parts` is the transform X of the input, with real and imaginary parts alternating. With
    z = exp(-iλ), the filter gives |(1 - αz) X + x(n-1) - x(0)|². Its inverse, whose output is y,
    gives |X - α y(n-1)|² / |1 - αz|².

    The plain version is `feng_beran_filter` in tests/plain/filters.py.
    """
    n = x.shape[1]
    for row in range(len(x)):
        alpha = alphas[row]
        end_term = x[row, n - 1] - x[row, 0]
        sum_of_squares = 0.0
        for t in range(n):
            sum_of_squares += x[row, t] ** 2
        if inverse:
            mean = parts[row, 0] / n  # at frequency zero the transform is the sum
            end_term = _end_term_of_inverse(x[row], mean, alpha)
        for column in range(power.shape[1]):  # the frequency is column + 1
            # X = u + iv, and 1 - αz = a + ib
            u, v = parts[row, 2 * column + 2], parts[row, 2 * column + 3]
            a, b = 1 - alpha * cosines[column], alpha * sines[column]
            if inverse:
                value = ((u + end_term) ** 2 + v**2) / (a * a + b * b)
            else:
                value = (a * u - b * v + end_term) ** 2 + (a * v + b * u) ** 2
            power[row, column] = 0.0 if value < NOISE_FLOOR * sum_of_squares else value


@helper
def _end_term_of_inverse(x: Array, mean: float, alpha: float) -> float:
    """Return -α y(n-1), for y(t) = α y(t-1) + x(t) - mean."""
    n = len(x)
    total = 0.0
    weight = -alpha
    for lag in range(n):
        total += weight * (x[n - 1 - lag] - mean)
        weight *= alpha
        if abs(weight) < 1e-20:
            break
    return total


def _filter_with_many_lags(x: Array, alpha: Array, tau: int, k: float) -> Array:
    """Return each row of x, less its mean, after the filter F(α, k) or its inverse."""
    lags = min(x.shape[1], int(1e17 ** (1 / k)) + 1)  # later weights are below rounding
    weights = np.arange(1.0, lags + 1) ** -k / zeta(k)
    centred: Array = x - x.mean(axis=1, keepdims=True)
    # Filtering in place feeds the outputs back, which gives the inverse filter (4.6).
    result = centred if tau == -1 else np.empty_like(centred)
    _add_lags(centred, -tau * alpha, weights, result)
    return result


@kernel
def _add_lags(x: Array, gains: Array, weights: Array, out: Array) -> None:
    """Fill `out` with x(t) + gain Σ_j weights[j] x(t-1-j), where each row has its own gain.

    `out` may be x itself. The plain version is `feng_beran_filter` in tests/plain/filters.py.
    """
    for row in range(len(x)):
        previous = 0.0
        for t in range(x.shape[1]):
            total = weights[0] * previous
            for j in range(1, min(t, len(weights))):
                total += weights[j] * x[row, t - 1 - j]
            out[row, t] = x[row, t] + gains[row] * total
            previous = x[row, t]
