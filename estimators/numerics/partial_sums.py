"""A series' partial sums, scaled by its long-run variance s², for the R/S and V/S tests.

The plain version is `sums_and_long_run_variance` in tests/plain/hypothesis_tests.py.
"""

import numpy as np

from longmc.jit import kernel
from longmc.validation import Array, choice, integer


def checked_lags(lags: int | str, n: int) -> int | None:
    """Return the number of lags, or None for "auto". Raises OptionError for any other value."""
    if isinstance(lags, str):
        choice("lags", lags, ["auto"])
        return None
    return integer("lags", lags, 0, n - 2, f" for n = {n}")


def scaled_sums(series: Array, lags: int | None) -> tuple[Array, Array]:
    """Return the partial sums of x - mean over √(n s²), and the lags of s² for each series.

    If `lags` is None, Lo's rule chooses them.
    """
    size, n = series.shape
    centred = series - series.mean(axis=1, keepdims=True)
    chosen = _lags_by_los_rule(centred) if lags is None else np.full(size, float(lags))
    sums = np.cumsum(centred, axis=1)
    variance = np.empty(size)
    _bartlett_variance(sums, chosen, variance)
    return sums / np.sqrt(n * variance)[:, None], chosen


def _lags_by_los_rule(centred: Array) -> Array:
    """Return the lags that Lo (1991) takes from each series' first autocorrelation ρ."""
    n = centred.shape[1]
    rho = np.abs((centred[:, 1:] * centred[:, :-1]).sum(axis=1) / (centred**2).sum(axis=1))
    lags = (1.5 * n) ** (1 / 3) * (2 * rho / (1 - rho**2)) ** (2 / 3)
    return np.asarray(np.minimum(np.floor(np.nan_to_num(lags)), n - 2))


@kernel
def _bartlett_variance(sums: Array, lags: Array, out: Array) -> None:
    """Fill `out` with each series' long-run variance s², from its partial sums.

    With Bartlett's weights, n (lags + 1) s² is the sum of squares of all moving sums of lags + 1
    values, the series being padded with zeros. That takes time n, whatever the lags.

    The plain version is `sums_and_long_run_variance` in tests/plain/hypothesis_tests.py.
    """
    n = sums.shape[1]
    for row in range(len(sums)):
        width = int(lags[row]) + 1
        total = 0.0
        for t in range(n + width - 1):
            up_to_end = sums[row, min(t, n - 1)]
            before_start = sums[row, t - width] if t >= width else 0.0
            total += (up_to_end - before_start) ** 2
        out[row] = total / (n * width)
