"""The filters F(α, k) = 1 - α Σ j^-k B^j / ζ(k) of Feng and Beran (2008), and their inverses.

k = None is the limit 1 - αB.
"""

import numpy as np
from scipy.special import zeta

from longmc.jit import kernel
from longmc.validation import Array, OptionError, choice, real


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


def apply_filter(x: Array, alpha: Array, tau: int, k: float | None) -> Array:
    """Each row, less its mean, through the filter with its own α, started from rest."""
    weights = np.ones(1)
    if k is not None:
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
        if len(weights) == 1:  # the usual filter, without the inner loop that would slow it
            source, target, gain = x[row], out[row], gains[row] * weights[0]
            target[0] = source[0]
            for t in range(len(source) - 1):
                target[t + 1] = source[t + 1] + gain * source[t]
            continue
        previous = 0.0
        for t in range(x.shape[1]):
            total = weights[0] * previous
            for j in range(1, min(t, len(weights))):
                total += weights[j] * x[row, t - 1 - j]
            out[row, t] = x[row, t] + gains[row] * total
            previous = x[row, t]
