"""How a statistic of a series grows with the length of the windows into which it is cut."""

import math
from collections.abc import Iterable

import numpy as np

from longmc.validation import Array, OptionError, integer

_SHORTEST_WINDOW = 8
_MOST_WINDOWS = 20


def window_sizes(sizes: Iterable[int] | None, n: int, least: int) -> list[int]:
    """Return the lengths of the windows in order: those given, or else the default ones.

    Raises OptionError unless there are at least two, each from `least` to n.
    """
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
    """Return each row cut into windows, with shape (series, windows, size). The rest is dropped."""
    return series[:, : series.shape[1] // size * size].reshape(len(series), -1, size)


def log_slope(sizes: list[int], values: list[Array]) -> Array:
    """Return each series' least-squares slope of log value on log size.

    `values` has an array for each size, with an element for each series.
    """
    x = np.array([math.log(size) for size in sizes])
    x -= x.mean()
    return np.asarray((x[:, None] * np.log(values)).sum(axis=0) / (x @ x))
