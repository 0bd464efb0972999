"""The largest Wald statistic for a break in level, with a Bartlett long-run variance."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import toeplitz
from scipy.signal import fftconvolve

Array = NDArray[np.float64]


def sup_wald(series: Array, b: float, trim: float = 0.15) -> Array:
    """Return the statistic of each row, over the breaks k from trim n to (1 - trim) n.

    Let y be the series less its mean, and u(t) = 1(t ≤ k) - k/n. Less its two means, the series is
    e = y - c u, and n V(k) = e'We for the matrix W of Bartlett's weights. So Wy serves every k.
    """
    n = series.shape[1]
    k = np.arange(round(trim * n), round((1 - trim) * n) + 1)
    y = series - series.mean(axis=1, keepdims=True)
    weights = _bartlett(np.arange(-np.floor(b * n), np.floor(b * n) + 1), b * n)
    wy = fftconvolve(y, weights[None], mode="same", axes=1)

    partial_sums, uu = y.cumsum(axis=1)[:, k - 1], k * (n - k) / n
    c = partial_sums / uu
    ywy = (y * wy).sum(axis=1, keepdims=True)
    uwy = wy.cumsum(axis=1)[:, k - 1] - k / n * wy.sum(axis=1, keepdims=True)
    variance = (ywy - 2 * c * uwy + c**2 * _uwu(n, b)[k - 1]) / n
    return np.asarray((partial_sums**2 / (uu * variance)).max(axis=1))


def _bartlett(lags: Array, bandwidth: float) -> Array:
    return np.maximum(1 - np.abs(lags) / bandwidth, 0)


@cache
def _uwu(n: int, b: float) -> Array:
    """Return u'Wu for k from 1 to n."""
    sums = toeplitz(_bartlett(np.arange(n, dtype=float), b * n)).cumsum(axis=0).cumsum(axis=1)
    share = np.arange(1, n + 1) / n
    return np.asarray(sums.diagonal() - 2 * share * sums[-1] + share**2 * sums[-1, -1])
