"""The self-normalized CUSUM statistic, whose limit the Wilcoxon test shares."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def self_normalized_cusum(series: Array, trim: float = 0.15) -> Array:
    """Return the statistic of each row, over the breaks k from trim n to (1 - trim) n."""
    n = series.shape[1]
    k = np.arange(round(trim * n), round((1 - trim) * n) + 1)
    y = series - series.mean(axis=1, keepdims=True)
    # A piece has the same sum of squares backwards.
    before, after = _squared_bridges(y)[:, k - 1], _squared_bridges(y[:, ::-1])[:, n - k - 1]
    ratios = np.abs(y.cumsum(axis=1)[:, k - 1]) / np.sqrt((before + after) / n)
    return np.asarray(ratios.max(axis=1))


def _squared_bridges(y: Array) -> Array:
    """Return, for each k, the sum of (S(t) - t S(k) / k)² over t ≤ k, with S the partial sums."""
    t = np.arange(1.0, y.shape[1] + 1)
    sums = y.cumsum(axis=1)
    means = sums / t
    cross = (t * sums).cumsum(axis=1)
    return np.asarray((sums**2).cumsum(axis=1) - 2 * means * cross + means**2 * (t**2).cumsum())
