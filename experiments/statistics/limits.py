"""The tally of the confidence limits that an estimator gives itself, in place of ± z se."""

from collections.abc import Mapping

import numpy as np

from longmc.validation import Array

from .means import pool_means, pooled_mean

# For each level: whether limits were given at all; how many intervals were usable, covered the
# truth, lay wholly below it, and had an infinite end; their mean length and its sum of squares.
GIVEN, INTERVALS, COVERED, BELOW, UNBOUNDED, LENGTH, LENGTH_M2 = range(7)
COLUMNS = 7


def limits_tally(
    values: Array,
    limits: Mapping[float, tuple[Array, Array]],
    truth: float | Array,
    levels: list[float],
) -> Array:
    """Return a block's tally, as (outputs, levels, columns). `limits` are by confidence level."""
    out = np.zeros((len(values), len(levels), COLUMNS))
    for level, (lower, upper) in limits.items():
        usable = np.isfinite(values) & (lower <= upper)
        bounded = usable & np.isfinite(lower) & np.isfinite(upper)
        length = np.where(bounded, upper, 0) - np.where(bounded, lower, 0)
        row = out[:, levels.index(level)]
        row[:, GIVEN] = 1
        row[:, INTERVALS] = usable.sum(axis=1)
        row[:, COVERED] = (usable & (lower <= truth) & (truth <= upper)).sum(axis=1)
        row[:, BELOW] = (usable & (upper < truth)).sum(axis=1)
        row[:, UNBOUNDED] = (usable & ~bounded).sum(axis=1)
        row[:, LENGTH] = pooled_mean(usable.T, length.T)
        row[:, LENGTH_M2] = (usable * (length - row[:, LENGTH, None]) ** 2).sum(axis=1)
    return out


def merge_limits(parts: Array) -> Array:
    """Return one tally from those of several blocks, each flattened to a row for each output."""
    blocks, outputs, _ = parts.shape
    parts = parts.reshape(blocks, outputs, -1, COLUMNS)
    total: Array = parts.sum(axis=0)
    pool_means(total, parts, INTERVALS, LENGTH, LENGTH_M2)
    return total.reshape(outputs, -1)
