"""Statistics that follow from the tallies, each with its Monte Carlo standard error.

R is the number of replications that succeeded. A formula gives NaN where R is too small.
"""

import numpy as np

from longmc.validation import Array, critical_value

from . import limits, p_values, tally
from .totals import StatisticValues, Totals


def mean(totals: Totals) -> StatisticValues:
    """Return the mean of the estimates, with the error S / √R."""
    R = _replications(totals)
    value = np.where(totals.count > 0, totals.tally[:, tally.MEAN], np.nan)
    sample_variance = totals.tally[:, tally.M2] / (R - 1)
    return StatisticValues(value, np.sqrt(sample_variance / R), totals.count)


def bias(totals: Totals) -> StatisticValues:
    """Return the mean less the true value."""
    estimates = mean(totals)
    return StatisticValues(estimates.value - totals.truth, estimates.mcse, estimates.count)


def variance(totals: Totals) -> StatisticValues:
    """Return the sample variance.

    Its error uses the kurtosis, since that of normal theory is far too small under heavy tails.
    """
    R = _replications(totals)
    value = totals.tally[:, tally.M2] / (R - 1)
    error = value * np.sqrt((totals.kurtosis - (R - 3) / (R - 1)) / R)
    return StatisticValues(value, error, totals.count)


def sd(totals: Totals) -> StatisticValues:
    """Return the sample standard deviation."""
    return square_root(variance(totals))


def mse(totals: Totals) -> StatisticValues:
    """Return the mean squared error, with the SD of the squared error over √R."""
    R, b = _replications(totals), bias(totals).value
    m2, m3, m4 = (totals.tally[:, column] / R for column in (tally.M2, tally.M3, tally.M4))
    variance_of_square = m4 - m2**2 + 4 * b * m3 + 4 * b**2 * m2
    error = np.sqrt(np.maximum(variance_of_square, 0) / (R - 1))
    return StatisticValues(m2 + b**2, error, totals.count)


def rmse(totals: Totals) -> StatisticValues:
    """Return the root mean squared error."""
    return square_root(mse(totals))


def mean_se(totals: Totals) -> StatisticValues:
    """Return the mean of the estimator's own standard errors."""
    columns = totals.tally
    return mean_of(columns[:, tally.SE_COUNT], columns[:, tally.SE_MEAN], columns[:, tally.SE_M2])


def at_bound(totals: Totals) -> StatisticValues:
    """Return the share of the estimates that lie at a bound of their search."""
    return share(totals.tally[:, tally.AT_BOUND], totals.count)


def flagged(totals: Totals) -> StatisticValues:
    """Return the share of the estimates that their method flagged."""
    return share(totals.tally[:, tally.FLAGGED], totals.count)


def share_of_category(totals: Totals) -> StatisticValues:
    """Return the share of the replications in which a category is chosen."""
    return share(np.rint(totals.tally[:, tally.MEAN] * totals.count), totals.count)


def rejection(totals: Totals, level: float) -> StatisticValues:
    """Return the share of the tests that reject at the significance level 1 - `level`.

    An output that has p-values is tested by those alone: where one is missing, no t-ratio steps in.
    """
    rejected, tests = totals.counted(tally.REJECTED, level), totals.tally[:, tally.TEST_COUNT]
    if totals.own_p_values is not None:
        own = totals.own_p_values[:, totals.levels.index(level)]
        has_p_values = own[:, p_values.COUNT] > 0
        rejected = np.where(has_p_values, own[:, p_values.REJECTED], rejected)
        tests = np.where(has_p_values, own[:, p_values.COUNT], tests)
    return share(rejected, tests)


def coverage(totals: Totals, level: float) -> StatisticValues:
    """Return the share of the intervals that contain the true value."""
    intervals, covered, _ = _interval_counts(totals, level)
    return share(covered, intervals)


def miss_below(totals: Totals, level: float) -> StatisticValues:
    """Return the share of the intervals that lie wholly below the true value."""
    intervals, _, below = _interval_counts(totals, level)
    return share(below, intervals)


def miss_above(totals: Totals, level: float) -> StatisticValues:
    """Return the share of the intervals that lie wholly above the true value."""
    intervals, covered, below = _interval_counts(totals, level)
    return share(intervals - covered - below, intervals)


def length(totals: Totals, level: float) -> StatisticValues:
    """Return the mean length of the estimator's own intervals, or else of ± z se."""
    errors, width = mean_se(totals), 2 * critical_value(level)
    own = totals.limits_at(level)
    lengths = mean_of(own[:, limits.INTERVALS], own[:, limits.LENGTH], own[:, limits.LENGTH_M2])
    given, unbounded = own[:, limits.GIVEN] > 0, own[:, limits.UNBOUNDED] > 0
    return StatisticValues(
        np.where(given, np.where(unbounded, np.inf, lengths.value), width * errors.value),
        np.where(given, np.where(unbounded, np.nan, lengths.mcse), width * errors.mcse),
        np.where(given, lengths.count, errors.count),
    )


def _interval_counts(totals: Totals, level: float) -> tuple[Array, Array, Array]:
    """Return how many intervals there are, cover the truth, and lie below it.

    They are the estimator's own where it gave limits at that level, and otherwise ± z se.
    """
    own = totals.limits_at(level)
    given = own[:, limits.GIVEN] > 0
    return (
        np.where(given, own[:, limits.INTERVALS], totals.tally[:, tally.SE_COUNT]),
        np.where(given, own[:, limits.COVERED], totals.counted(tally.COVERED, level)),
        np.where(given, own[:, limits.BELOW], totals.counted(tally.BELOW, level)),
    )


def _replications(totals: Totals) -> Array:
    """Return R, with NaN in place of 0."""
    return np.where(totals.count > 0, totals.count, np.nan)


def mean_of(count: Array, mean: Array, m2: Array) -> StatisticValues:
    """Return a mean with its error, from its count and its sum of squares."""
    return StatisticValues(
        np.where(count > 0, mean, np.nan), np.sqrt(m2 / (count * (count - 1))), count
    )


def share(hits: Array, count: Array) -> StatisticValues:
    """Return a proportion with its binomial error."""
    p = hits / count
    return StatisticValues(p, np.sqrt(p * (1 - p) / count), count)


def square_root(estimates: StatisticValues) -> StatisticValues:
    """Return the square root of a statistic, with its error by the delta method."""
    root = np.sqrt(estimates.value)
    error = np.where(estimates.mcse == 0, 0.0, estimates.mcse / (2 * root))
    return StatisticValues(root, error, estimates.count)
