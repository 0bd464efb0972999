"""Ratios of two estimators' statistics on the same series.

A pair's tally has the count, the means and the co-moments of the four terms (a, a², b, b²), over
the replications in which both sides succeeded. a and b are the two sides' errors, or for a `MeanOf`
statistic the two quantities that it averages.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

from .formulas import square_root
from .means import pooled_mean
from .totals import StatisticValues

_A, _A_SQUARED, _B, _B_SQUARED = range(4)
_COUNT, _MEANS, _COMOMENTS = 0, slice(1, 5), slice(5, 21)
_COLUMNS = 21
_PAIRS_AT_ONCE = 256


def pair_tally(top: Array, bottom: Array, pairs: NDArray[Any]) -> Array:
    """Return a block's tally. Each row of `pairs` names a row of `top` and one of `bottom`."""
    out = np.empty((len(pairs), _COLUMNS))
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        some = slice(start, start + _PAIRS_AT_ONCE)
        of_top, of_bottom = pairs[some].T
        a, b = top[of_top], bottom[of_bottom]
        both = np.isfinite(a) & np.isfinite(b)
        terms = np.where(both[:, None], np.stack([a, a**2, b, b**2], axis=1), 0)
        count = both.sum(axis=1)
        means = terms.sum(axis=2) / np.maximum(count, 1)[:, None]
        centred = (terms - means[..., None]) * both[:, None]
        out[some, _COUNT], out[some, _MEANS] = count, means
        out[some, _COMOMENTS] = (centred @ centred.swapaxes(1, 2)).reshape(len(a), -1)
    return out


def merge_pairs(parts: Array) -> Array:
    """Return one tally from those of several blocks, given as (blocks, pairs, columns)."""
    total: Array = parts.sum(axis=0)
    counts = parts[..., _COUNT]
    total[:, _MEANS] = pooled_mean(counts[..., None], parts[..., _MEANS])
    shift = parts[..., _MEANS] - total[:, _MEANS]
    between_blocks = np.einsum("kp,kpa,kpb->pab", counts, shift, shift)
    total[:, _COMOMENTS] += between_blocks.reshape(len(total), -1)
    return total


def ratio_of_means(pairs: Array) -> StatisticValues:
    """Return mean(a) / mean(b)."""
    return _ratio_of_terms(pairs, _A, _B)


def mse_ratio(pairs: Array) -> StatisticValues:
    """Return mean(a²) / mean(b²)."""
    return _ratio_of_terms(pairs, _A_SQUARED, _B_SQUARED)


def rmse_ratio(pairs: Array) -> StatisticValues:
    """Return the square root of the ratio of the MSEs."""
    return square_root(mse_ratio(pairs))


def variance_ratio(pairs: Array) -> StatisticValues:
    """Return var(a) / var(b), where var(a) = mean(a²) - mean(a)²."""
    R, means, comoments = pairs[:, _COUNT], pairs[:, _MEANS], _comoments(pairs)
    top, bottom = comoments[:, _A, _A] / R, comoments[:, _B, _B] / R
    ratio = top / bottom
    gradient = np.empty_like(means)
    gradient[:, _A], gradient[:, _A_SQUARED] = -2 * means[:, _A], 1
    gradient[:, _B], gradient[:, _B_SQUARED] = 2 * means[:, _B] * ratio, -ratio
    return StatisticValues(ratio, _delta_method(pairs, gradient) / bottom, R)


def sd_ratio(pairs: Array) -> StatisticValues:
    """Return the square root of the ratio of the variances."""
    return square_root(variance_ratio(pairs))


def _ratio_of_terms(pairs: Array, top: int, bottom: int) -> StatisticValues:
    """Return the ratio of the means of two of the four terms."""
    means = pairs[:, _MEANS]
    ratio = means[:, top] / means[:, bottom]
    gradient = np.zeros_like(means)
    gradient[:, top], gradient[:, bottom] = 1, -ratio
    error = _delta_method(pairs, gradient) / np.abs(means[:, bottom])
    return StatisticValues(ratio, error, pairs[:, _COUNT])


def _comoments(pairs: Array) -> Array:
    return pairs[:, _COMOMENTS].reshape(-1, 4, 4)


def _delta_method(pairs: Array, gradient: Array) -> Array:
    """Return the standard error of that combination of the four means. It credits the pairing."""
    R = pairs[:, _COUNT]
    sum_of_squares = np.einsum("pa,pab,pb->p", gradient, _comoments(pairs), gradient)
    return np.asarray(np.sqrt(np.maximum(sum_of_squares, 0) / (R * (R - 1))))
