"""Statistics of a series' partial sums: the long-run variance, and scaling across windows."""

import math
from collections.abc import Iterable

import numpy as np

from longmc.jit import kernel
from longmc.validation import Array, OptionError, choice, integer

_SHORTEST_WINDOW, _MOST_WINDOWS = 8, 20


def checked_lags(lags: int | str, n: int) -> int | None:
    if isinstance(lags, str):
        choice("lags", lags, ["auto"])
        return None
    return integer("lags", lags, 0, n - 2, f" for n = {n}")


def scaled_sums(series: Array, lags: int | None) -> tuple[Array, Array]:
    """The partial sums of x - mean over √(n s²), and the lags of s² for each series."""
    n = series.shape[1]
    centred = series - series.mean(axis=1, keepdims=True)
    chosen = np.full(len(series), float(lags or 0))
    if lags is None:
        rho = np.abs((centred[:, 1:] * centred[:, :-1]).sum(axis=1) / (centred**2).sum(axis=1))
        rule = (1.5 * n) ** (1 / 3) * (2 * rho / (1 - rho**2)) ** (2 / 3)
        chosen = np.minimum(np.floor(np.nan_to_num(rule)), n - 2)
    sums, variance = np.cumsum(centred, axis=1), np.empty(len(series))
    _bartlett(sums, chosen, variance)
    return sums / np.sqrt(n * variance)[:, None], chosen


@kernel
def _bartlett(sums: Array, lags: Array, out: Array) -> None:
    """With Bartlett's weights, n (lags + 1) s² is the sum of squares of all moving sums of lags + 1
    values, the series being padded with zeros. That takes time n, whatever the lags."""
    n = sums.shape[1]
    for row in range(len(sums)):
        width, total = int(lags[row]) + 1, 0.0
        for t in range(n + width - 1):
            total += (sums[row, min(t, n - 1)] - (sums[row, t - width] if t >= width else 0.0)) ** 2
        out[row] = total / (n * width)


def window_sizes(sizes: Iterable[int] | None, n: int, least: int) -> list[int]:
    if sizes is None:
        shortest = max(_SHORTEST_WINDOW, least)
        if n // 4 <= shortest:
            raise OptionError("n", f"the series is too short: n = {n} has no two sizes of window")
        return sorted({round(size) for size in np.geomspace(shortest, n // 4, _MOST_WINDOWS)})
    if isinstance(sizes, str) or not isinstance(sizes, Iterable):
        raise OptionError("sizes", f"sizes must be a list of window lengths, not {sizes!r}")
    found = sorted({integer("sizes", size, least, n, f" for n = {n}") for size in sizes})
    if len(found) < 2:
        raise OptionError("sizes", "sizes must hold at least two different lengths")
    return found


def windows(series: Array, size: int) -> Array:
    """(series, windows, size), side by side from the start; what is left over is dropped."""
    return series[:, : series.shape[1] // size * size].reshape(len(series), -1, size)


def log_slope(sizes: list[int], values: list[Array]) -> Array:
    """Of each series' log values on the log sizes, by least squares."""
    x = np.array([math.log(size) for size in sizes])
    x -= x.mean()
    return np.asarray((x[:, None] * np.log(values)).sum(axis=0) / (x @ x))
