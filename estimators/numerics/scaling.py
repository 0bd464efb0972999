"""How a statistic of a series grows with the length of the windows into which it is cut."""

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


def log_slope_weights(sizes: list[int]) -> Array:
    """Return w such that w'y is the least-squares slope of y on log size."""
    x = np.log(sizes)
    x -= x.mean()
    return np.asarray(x / (x @ x))
