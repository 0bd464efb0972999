"""The filters F(α, k) = 1 - α Σ j^-k B^j / ζ(k) of Feng and Beran (2008), and their inverses.

k = None is the limit 1 - αB.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import zeta

from longmc.jit import kernel
from longmc.validation import Array, OptionError, choice, real

from .batch import NOISE_FLOOR, Batch, frequencies


def check_filter(alpha: object, tau: object, k: object) -> tuple[float, int, float | None]:
    if not -1 < real("alpha", alpha) < 1:
        raise OptionError("alpha", f"alpha must be between -1 and 1, not {alpha}")
    if k is not None and real("k", k) <= 4:
        raise OptionError("k", f"k must exceed 4, not {k}")
    sign = choice("tau", real("tau", tau), (1, -1))
    return real("alpha", alpha), int(sign), None if k is None else real("k", k)


def curvature_terms(k: float | None) -> tuple[float, float]:
    """a and b in the curvature a·u + b·u² of F(α, k), where u = α / (1 - α)."""
    if k is None:
        return 2.0, 2.0
    return float(2 * zeta(k - 2) / zeta(k)), float(2 * (zeta(k - 1) / zeta(k)) ** 2)


def cancelling_alpha(curvature: Array, k: float | None) -> Array:
    """The α whose filter has a curvature of this size: (4.14) where k is None."""
    a, b = curvature_terms(k)
    odds = 2 * np.abs(curvature) / (a + np.sqrt(a**2 + 4 * b * np.abs(curvature)))
    return np.asarray(odds / (1 + odds))


def filter_for(n: int, tau: int, k: float | None, m: int) -> Callable[[Batch, Array], Batch]:
    """Passes each series, less its mean, through the filter with its own α, started from rest.

    The first value out of F has had no filtering, so it is dropped. The result is known at least by
    its periodogram up to frequency m.
    """
    grid = frequencies(n - (tau == 1), m)
    circle = np.array([np.cos(grid), np.sin(grid)])

    def apply(batch: Batch, alpha: Array) -> Batch:
        if k is not None:
            y = _with_many_lags(batch.series, alpha, tau, k)
            return Batch(np.ascontiguousarray(y[:, 1:]) if tau == 1 else y)
        # With one lag, the output's transform follows from the input's, which every α shares.
        source, power = batch.without_last if tau == 1 else batch, np.empty((batch.size, m))
        parts = source.transform.view(np.float64)
        _one_lag_power(batch.series, parts, circle, alpha, tau == -1, power)
        return Batch.of_periodogram(power, source.n)

    return apply


@kernel
def _one_lag_power(
    x: Array, parts: Array, circle: Array, alphas: Array, inverse: bool, power: Array
) -> None:
    """With z = exp(-iλ): |(1 - αz) X + x(n-1) - x(0)|², or |X - α y(n-1)|² / |1 - αz|²."""
    n = x.shape[1]
    for row in range(len(x)):
        alpha, energy, end = alphas[row], 0.0, x[row, n - 1] - x[row, 0]
        for t in range(n):
            energy += x[row, t] ** 2
        if inverse:
            mean, weight, end = parts[row, 0] / n, -alpha, 0.0
            for t in range(n):
                end += weight * (x[row, n - 1 - t] - mean)
                weight *= alpha
                if abs(weight) < 1e-20:
                    break
        for j in range(power.shape[1]):
            u, v = parts[row, 2 * j + 2], parts[row, 2 * j + 3]
            a, b = 1 - alpha * circle[0, j], alpha * circle[1, j]
            if inverse:
                value = ((u + end) ** 2 + v**2) / (a * a + b * b)
            else:
                value = (a * u - b * v + end) ** 2 + (a * v + b * u) ** 2
            power[row, j] = 0.0 if value < NOISE_FLOOR * energy else value


def _with_many_lags(x: Array, alpha: Array, tau: int, k: float) -> Array:
    reach = min(x.shape[1], int(1e17 ** (1 / k)) + 1)
    weights = np.arange(1.0, reach + 1) ** -k / zeta(k)
    centred: Array = x - x.mean(axis=1, keepdims=True)
    # Filtering in place feeds the outputs back, which gives the inverse filter (4.6).
    result = centred if tau == -1 else np.empty_like(centred)
    _add_lags(centred, -tau * alpha, weights, result)
    return result


@kernel
def _add_lags(x: Array, gains: Array, weights: Array, out: Array) -> None:
    for row in range(len(x)):
        previous = 0.0
        for t in range(x.shape[1]):
            total = weights[0] * previous
            for j in range(1, min(t, len(weights))):
                total += weights[j] * x[row, t - 1 - j]
            out[row, t] = x[row, t] + gains[row] * total
            previous = x[row, t]
