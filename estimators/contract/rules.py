"""A rule that chooses each series' bandwidth, put in front of any estimator."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from longmc.validation import Array

from ..numerics.batch import Batch
from .method import Fits, Fitter, Method

Rule = Callable[[Batch], Array]
"""Gives a whole number for each series, or NaN where it cannot choose."""


def at_chosen_bandwidths(rule: Rule, with_bandwidth: Callable[[int], Method], most: int) -> Fitter:
    """Fits each series by the method for its own m, and reports that as "m"."""

    @lru_cache(maxsize=max(1, 1_000_000 // most))
    def fitter_at(m: int) -> Fitter:
        method = with_bandwidth(m)
        return type(method).prepare([method])

    def fit(batch: Batch) -> Fits:
        chosen = rule(batch)
        usable, shape = np.isfinite(chosen), (1, batch.size)
        whole = Fits({}, flags=np.zeros(shape, np.uint8))
        batch.periodogram(most)  # once, for all the parts
        bandwidths = np.where(usable, chosen, most).astype(int)
        for m in np.unique(bandwidths).tolist():
            rows = np.flatnonzero(bandwidths == m)
            part = fitter_at(m)(batch.take(rows))
            whole.flags[:, rows] = part.flags
            for ours, theirs in ((whole.values, part.values), (whole.se, part.se)):
                for name, values in theirs.items():
                    ours.setdefault(name, np.empty(shape))[:, rows] = values
        for values in (*whole.values.values(), *whole.se.values()):
            values[:, ~usable] = np.nan
        whole.values["m"] = chosen[None]
        return whole

    return fit
