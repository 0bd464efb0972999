"""The tally of a mean: a count, a mean and a sum of squares, which can be merged over blocks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

COUNT, MEAN, M2 = range(3)
COLUMNS = 3


def pooled_mean(counts: NDArray[Any], means: Array) -> Array:
    """Return the weighted mean over the first axis, or a value that is ignored if no count is > 0.

    It is measured from one of the means, so that a constant stays exactly itself.
    """
    heaviest = np.broadcast_to(counts, means.shape).argmax(axis=0)
    origin = np.take_along_axis(means, heaviest[None], axis=0)[0]
    total = np.maximum(counts.sum(axis=0), 1)
    return np.asarray(origin + (counts * (means - origin)).sum(axis=0) / total)


def pool_means(total: Array, parts: Array, count: int, mean: int, m2: int) -> Array:
    """Correct the columns `mean` and `m2` of `total`, which is the plain sum of the `parts`.

    Returns the distance of each part's mean from the pooled mean.
    """
    total[..., mean] = pooled_mean(parts[..., count], parts[..., mean])
    shift: Array = parts[..., mean] - total[..., mean]
    total[..., m2] += (parts[..., count] * shift**2).sum(axis=0)
    return shift


def mean_tally(values: Array) -> Array:
    """Return the tally of each row of `values`, leaving out what is not finite."""
    usable = np.isfinite(values)
    values = np.where(usable, values, 0)
    out = np.empty((len(values), COLUMNS))
    out[:, COUNT] = usable.sum(axis=1)
    out[:, MEAN] = pooled_mean(usable.T, values.T)
    out[:, M2] = (usable * (values - out[:, MEAN, None]) ** 2).sum(axis=1)
    return out


def merge_means(parts: Array) -> Array:
    """Return one tally from those of several blocks, given as (blocks, outputs, columns)."""
    total: Array = parts.sum(axis=0)
    pool_means(total, parts, COUNT, MEAN, M2)
    return total
