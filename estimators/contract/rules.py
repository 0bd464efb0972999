"""A rule that chooses each series' bandwidth, put in front of any estimator."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

from ..numerics.batch import Batch
from .method import Fits, Fitter, Method

Rule = Callable[[Batch], Array]
"""A function that gives each series a bandwidth, or NaN where it cannot choose one."""

_FREQUENCIES_KEPT = 1_000_000  # in all the fitters that are kept for later batches


def at_chosen_bandwidths(rule: Rule, with_bandwidth: Callable[[int], Method], most: int) -> Fitter:
    """Return a fitter that fits each series at the bandwidth that the rule chooses for it.

    `with_bandwidth` builds the method for a given m, and `most` is the largest m that the rule can
    choose. The chosen bandwidths are reported as "m".
    """

    @lru_cache(maxsize=max(1, _FREQUENCIES_KEPT // most))
    def fitter_at(m: int) -> Fitter:
        method = with_bandwidth(m)
        return type(method).prepare([method])

    def fit(batch: Batch) -> Fits:
        chosen = rule(batch)
        usable = np.isfinite(chosen)
        bandwidths = np.where(usable, chosen, most).astype(int)
        batch.periodogram(most)  # computed once here, and handed on to each part
        whole = Fits({}, flags=np.zeros((1, batch.size), np.uint8))
        for m in np.unique(bandwidths).tolist():
            rows = np.flatnonzero(bandwidths == m)
            part = fitter_at(m)(batch.take(rows))
            whole.flags[:, rows] = part.flags
            _insert(part.values, whole.values, rows, batch.size)
            _insert(part.se, whole.se, rows, batch.size)
        for values in (*whole.values.values(), *whole.se.values()):
            values[:, ~usable] = np.nan
        whole.values["m"] = chosen[None]
        return whole

    return fit


def _insert(
    part: dict[str, Array], whole: dict[str, Array], rows: NDArray[np.intp], size: int
) -> None:
    """Write the results for some rows of a batch into those for all its `size` rows."""
    for name, values in part.items():
        if name not in whole:
            whole[name] = np.empty((1, size))
        whole[name][:, rows] = values
