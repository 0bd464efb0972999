"""The tally of a block: the counts and moments of its estimates. Tallies of blocks can be merged.

A tally has a row for each output, and the columns that are named below.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.estimators import contract
from longmc.estimators.contract import Flags
from longmc.jit import helper, kernel
from longmc.validation import Array, critical_value

from .means import pool_means

# Of the estimates that succeeded. M2 to M4 are sums of powers about the mean.
COUNT, MEAN, M2, M3, M4 = range(5)
# The same of their standard errors
SE_COUNT, SE_MEAN, SE_M2 = range(5, 8)
# How many are at a bound, are flagged, can be tested at all, and have a p-value
AT_BOUND, FLAGGED, TEST_COUNT, P_COUNT = range(8, 12)
# The extreme estimates, each with the number of its replication
LEAST, LEAST_AT, GREATEST, GREATEST_AT = range(12, 16)
# Three groups of columns follow, each with a count for every confidence level.
FIRST_BY_LEVEL = 16
COVERED, REJECTED, BELOW = range(3)
_GROUPS = 3

# A p-value of 2/20 must count as 0.1, however it was rounded.
P_ROUNDING = 1e-12


def empty_tally(outputs: int, levels: int) -> Array:
    """Return the tally of no replications."""
    return np.zeros((outputs, FIRST_BY_LEVEL + _GROUPS * levels))


def tally(
    values: Array,
    se: Array | None,
    p_values: Array | None,
    flags: Flags,
    truth: float,
    null: float,
    levels: Sequence[float],
    first: int = 0,
    tail: str = "both",
) -> Array:
    """Return the tally of a block whose first replication has the number `first`.

    `values` is (outputs, replications), and is not finite where a replication failed. The other
    arrays broadcast to it. `truth` and `null` are NaN where there is no such value. `tail` is
    where the t-ratio rejects.
    """
    out = empty_tally(len(values), len(levels))
    sizes = np.array([1 - level + P_ROUNDING for level in levels])
    critical = np.array([critical_value(level) for level in levels])
    # A t-ratio rejects above `highest` or below `lowest`.
    is_one_sided = tail in ("upper", "lower")
    limit = (
        np.array([NormalDist().inv_cdf(level) for level in levels]) if is_one_sided else critical
    )
    never = np.full(len(levels), np.inf)
    highest, lowest = never if tail == "lower" else limit, -never if tail == "upper" else -limit
    values, se, p_values, flags = map(_for_kernel, (values, se, p_values, flags))
    _fill_tally(values, se, p_values, flags, truth, null, sizes, critical, lowest, highest, out)
    out[:, [LEAST_AT, GREATEST_AT]] += first
    return out


def _for_kernel(array: NDArray[Any] | None) -> Any:
    """Return the array, or NaN for None, in one layout, so that the kernel is compiled once."""
    return np.require(np.full((1, 1), np.nan) if array is None else array, requirements=["C", "W"])


@kernel
def _fill_tally(
    values: Array,
    se: Array,
    p_values: Array,
    flags: Flags,
    truth: float,
    null: float,
    sizes: Array,
    critical: Array,
    lowest: Array,
    highest: Array,
    out: Array,
) -> None:
    """Fill in the tally, output by output.

    The plain version is `plain_tally` in tests/experiments/statistics/test_tally.py.
    """
    replications = values.shape[1]
    x, s, p = np.empty(replications), np.empty(replications), np.empty(replications)
    for output in range(len(values)):
        row = out[output]
        # An array with a single row serves every output.
        own_se, own_p = se[output % len(se)], p_values[output % len(p_values)]
        _copy_usable(values[output], own_se, own_p, x, s, p)
        row[COUNT], row[MEAN], row[M2], row[M3], row[M4] = _moments(x)
        row[SE_COUNT], row[SE_MEAN], row[SE_M2], _, _ = _moments(s)
        row[LEAST], row[LEAST_AT], row[GREATEST], row[GREATEST_AT] = _extremes(x)
        row[AT_BOUND], row[FLAGGED] = _count_flags(x, flags[output % len(flags)])
        row[TEST_COUNT], row[P_COUNT] = _count_tests(s, p, null)
        levels = len(critical)
        for k in range(levels):
            covered, below = _count_intervals(x, s, truth, critical[k])
            rejected = _count_rejections(x, s, p, null, sizes[k], lowest[k], highest[k])
            row[FIRST_BY_LEVEL + COVERED * levels + k] = covered
            row[FIRST_BY_LEVEL + REJECTED * levels + k] = rejected
            row[FIRST_BY_LEVEL + BELOW * levels + k] = below


@helper
def _copy_usable(values: Array, se: Array, p_values: Array, x: Array, s: Array, p: Array) -> None:
    """Copy estimates, errors and p-values into x, s and p, with NaN for what cannot be used."""
    for i in range(len(values)):
        succeeded = abs(values[i]) < math.inf
        error = se[i if len(se) > 1 else 0]
        x[i] = values[i] if succeeded else math.nan
        s[i] = error if succeeded and 0.0 <= error < math.inf else math.nan
        p[i] = p_values[i if len(p_values) > 1 else 0] if succeeded else math.nan


@helper
def _moments(x: Array) -> tuple[float, float, float, float, float]:
    """Return the count, the mean and three central sums of the values that are not NaN."""
    origin = 0.0  # the first value, so that a constant has no spread at all
    for i in range(len(x)):
        if not math.isnan(x[i]):
            origin = x[i]
            break
    count = total = 0.0
    for i in range(len(x)):
        count += 0.0 if math.isnan(x[i]) else 1.0
        total += 0.0 if math.isnan(x[i]) else x[i] - origin
    mean = origin + total / count if count else 0.0
    m2 = m3 = m4 = 0.0
    for i in range(len(x)):
        deviation = 0.0 if math.isnan(x[i]) else x[i] - mean
        m2 += deviation * deviation
        m3 += deviation * deviation * deviation
        m4 += (deviation * deviation) * (deviation * deviation)
    return count, mean, m2, m3, m4


@helper
def _extremes(x: Array) -> tuple[float, float, float, float]:
    """Return the least value, its position, the greatest value and its position."""
    least, greatest = math.inf, -math.inf
    least_at = greatest_at = 0
    for i in range(len(x)):
        if x[i] < least:
            least, least_at = x[i], i
        if x[i] > greatest:
            greatest, greatest_at = x[i], i
    return least, float(least_at), greatest, float(greatest_at)


@helper
def _count_flags(x: Array, flags: Flags) -> tuple[float, float]:
    """Return how many of the estimates are at a bound, and how many are flagged."""
    at_bound = flagged = 0.0
    if flags.any():
        for i in range(len(x)):
            flag = flags[i if len(flags) > 1 else 0]
            if flag and not math.isnan(x[i]):
                at_bound += (flag & contract.AT_BOUND) != 0
                flagged += (flag & contract.SUSPECT) != 0
    return at_bound, flagged


@helper
def _count_tests(s: Array, p: Array, null: float) -> tuple[float, float]:
    """Return how many replications have a p-value or a t-ratio, and how many a p-value."""
    tests = p_values = 0.0
    for i in range(len(p)):
        has_p_value = not math.isnan(p[i])
        has_t_ratio = (not math.isnan(s[i])) & (not math.isnan(null))
        p_values += 1.0 if has_p_value else 0.0
        tests += 1.0 if has_p_value | has_t_ratio else 0.0
    return tests, p_values


@helper
def _count_intervals(x: Array, s: Array, truth: float, z: float) -> tuple[float, float]:
    """Return how many of the intervals x ± z s cover the truth, and how many lie below it."""
    covered = below = 0.0
    for i in range(len(x)):  # a comparison with NaN is false
        covered += 1.0 if abs(x[i] - truth) <= z * s[i] else 0.0
        below += 1.0 if truth - x[i] > z * s[i] else 0.0
    return covered, below


@helper
def _count_rejections(
    x: Array, s: Array, p: Array, null: float, alpha: float, lowest: float, highest: float
) -> float:
    """Return how many p-values are at most alpha, or without one, t-ratios outside the limits."""
    rejected = 0.0
    for i in range(len(x)):  # & and | do not branch, so this becomes vector code
        is_outside = (x[i] - null > highest * s[i]) | (x[i] - null < lowest * s[i])
        rejected += 1.0 if (p[i] <= alpha) | (math.isnan(p[i]) & is_outside) else 0.0
    return rejected


def from_format_1(old: Array, levels: int) -> Array:
    """Return a tally of format 1 in today's columns, with NaN for what it did not count."""
    new = np.full_like(empty_tally(len(old), levels), np.nan)
    new[:, :P_COUNT] = old[:, :P_COUNT]
    covered_and_rejected = old[:, P_COUNT:]
    new[:, FIRST_BY_LEVEL : FIRST_BY_LEVEL + 2 * levels] = covered_and_rejected
    return new


def merge_tallies(parts: Array) -> Array:
    """Return one tally from those of several blocks, given as (blocks, outputs, columns)."""
    total: Array = parts.sum(axis=0)
    count, m2, m3 = parts[..., COUNT], parts[..., M2], parts[..., M3]
    # The central moments move from each block's mean to the pooled mean.
    shift = pool_means(total, parts, COUNT, MEAN, M2)
    total[:, M3] += (3 * shift * m2 + count * shift**3).sum(axis=0)
    total[:, M4] += (4 * shift * m3 + 6 * shift**2 * m2 + count * shift**4).sum(axis=0)
    pool_means(total, parts, SE_COUNT, SE_MEAN, SE_M2)
    outputs = np.arange(len(total))
    with_least = parts[parts[..., LEAST].argmin(axis=0), outputs]
    with_greatest = parts[parts[..., GREATEST].argmax(axis=0), outputs]
    total[:, [LEAST, LEAST_AT]] = with_least[:, [LEAST, LEAST_AT]]
    total[:, [GREATEST, GREATEST_AT]] = with_greatest[:, [GREATEST, GREATEST_AT]]
    return total
