"""The moments and counts of one block's estimates, and merging them over blocks."""

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.estimators import contract as status
from longmc.jit import helper, kernel
from longmc.validation import Array

# The columns of a tally. M2 to M4 are sums of powers about the mean.
COUNT, MEAN, M2, M3, M4, SE_COUNT, SE_MEAN, SE_M2, AT_BOUND, FLAGGED, TEST_COUNT = range(11)
P_COUNT, LEAST, LEAST_AT, GREATEST, GREATEST_AT, LEVELS = range(11, 17)
# From LEVELS on there are three groups, each with a count for every level.
COVERED, REJECTED, BELOW = range(3)

# The columns, for each level, of a tally of an estimator's own limits
GIVEN, INTERVALS, OWN_COVERED, OWN_BELOW, UNBOUNDED, LENGTH, LENGTH_M2 = range(7)
LIMIT_COLUMNS = 7

# A p-value of 2/20 must count as 0.1, however it was rounded.
_P_ROUNDING = 1e-12


def critical_value(level: float) -> float:
    return NormalDist().inv_cdf((1 + level) / 2)


def tally(
    values: Array,
    se: Array | None,
    p_values: Array | None,
    flags: status.Flags,
    truth: float,
    null: float,
    levels: Sequence[float],
    first: int = 0,
) -> Array:
    """One row for each row of `values`, whose columns are the replications from `first` on."""
    out = np.zeros((len(values), LEVELS + 3 * len(levels)))
    x, s, p, f = map(_for_kernel, (values, se, p_values, flags))
    sizes = np.array([1 - level + _P_ROUNDING for level in levels])
    _tally(x, s, p, f, truth, null, sizes, np.array([*map(critical_value, levels)]), out)
    out[:, [LEAST_AT, GREATEST_AT]] += first
    return out


def _for_kernel(array: NDArray[Any] | None) -> Any:
    """In one layout, so that the kernel is compiled once."""
    return np.require(np.full((1, 1), np.nan) if array is None else array, requirements=["C", "W"])


@kernel
def _tally(
    values: Array,
    se: Array,
    p_values: Array,
    flags: status.Flags,
    truth: float,
    null: float,
    sizes: Array,
    critical: Array,
    out: Array,
) -> None:
    size, levels = values.shape[1], len(critical)
    x, s, p = np.empty(size), np.empty(size), np.empty(size)  # NaN where there is none
    for v in range(len(values)):
        row, flag_row = out[v], flags[v % len(flags)]
        se_row, p_row = se[v % len(se)], p_values[v % len(p_values)]
        tests = with_p = 0.0
        for i in range(size):
            good, given = abs(values[v, i]) < math.inf, se_row[i if len(se_row) > 1 else 0]
            x[i] = values[v, i] if good else math.nan
            s[i] = given if good and 0.0 <= given < math.inf else math.nan
            p[i] = p_row[i if len(p_row) > 1 else 0] if good else math.nan
        for i in range(size):
            with_p += 1.0 if p[i] == p[i] else 0.0
            tests += 1.0 if (p[i] == p[i]) | ((s[i] == s[i]) & (null == null)) else 0.0
        row[TEST_COUNT], row[P_COUNT] = tests, with_p
        row[COUNT], row[MEAN], row[M2], row[M3], row[M4] = _moments(x)
        row[SE_COUNT], row[SE_MEAN], row[SE_M2], _, _ = _moments(s)
        row[LEAST], row[LEAST_AT], row[GREATEST], row[GREATEST_AT] = _extremes(x)
        for i in range(size if flag_row.any() else 0):
            flag = flag_row[i if len(flag_row) > 1 else 0]
            if flag and x[i] == x[i]:
                row[AT_BOUND] += (flag & status.AT_BOUND) != 0
                row[FLAGGED] += (flag & status.SUSPECT) != 0
        for k in range(levels):
            covered = rejected = below = 0.0
            z, alpha = critical[k], sizes[k]
            for i in range(size):  # a comparison with NaN is false
                covered += 1.0 if abs(x[i] - truth) <= z * s[i] else 0.0
                below += 1.0 if truth - x[i] > z * s[i] else 0.0
                rejects = (p[i] <= alpha) | ((p[i] != p[i]) & (abs(x[i] - null) > z * s[i]))
                rejected += 1.0 if rejects else 0.0
            row[LEVELS + COVERED * levels + k] = covered
            row[LEVELS + REJECTED * levels + k] = rejected
            row[LEVELS + BELOW * levels + k] = below


@helper
def _moments(x: Array) -> tuple[float, float, float, float, float]:
    """The count, the mean and three central sums of the values that are not NaN."""
    origin = 0.0  # the first value, so that a constant has no spread at all
    for i in range(len(x)):
        if x[i] == x[i]:
            origin = x[i]
            break
    count = total = 0.0
    for i in range(len(x)):
        count += 1.0 if x[i] == x[i] else 0.0
        total += x[i] - origin if x[i] == x[i] else 0.0
    mean = origin + total / count if count else 0.0
    m2 = m3 = m4 = 0.0
    for i in range(len(x)):
        gap = x[i] - mean if x[i] == x[i] else 0.0
        m2 += gap * gap
        m3 += gap * gap * gap
        m4 += (gap * gap) * (gap * gap)
    return count, mean, m2, m3, m4


@helper
def _extremes(x: Array) -> tuple[float, float, float, float]:
    least, greatest, least_at, greatest_at = math.inf, -math.inf, 0, 0
    for i in range(len(x)):
        if x[i] < least:
            least, least_at = x[i], i
        if x[i] > greatest:
            greatest, greatest_at = x[i], i
    return least, float(least_at), greatest, float(greatest_at)


def limits_tally(
    values: Array, limits: Mapping[float, tuple[Array, Array]], truth: float, levels: list[float]
) -> Array:
    """(variants, levels, columns), of the intervals that an estimator gave itself."""
    out = np.zeros((len(values), len(levels), LIMIT_COLUMNS))
    for level, (lower, upper) in limits.items():
        row, usable = out[:, levels.index(level)], np.isfinite(values) & (lower <= upper)
        bounded = usable & np.isfinite(lower) & np.isfinite(upper)
        length = np.where(bounded, upper, 0) - np.where(bounded, lower, 0)
        row[:, GIVEN], row[:, INTERVALS] = 1, usable.sum(axis=1)
        row[:, OWN_COVERED] = (usable & (lower <= truth) & (truth <= upper)).sum(axis=1)
        row[:, OWN_BELOW] = (usable & (upper < truth)).sum(axis=1)
        row[:, UNBOUNDED] = (usable & ~bounded).sum(axis=1)
        row[:, LENGTH] = pooled_mean(usable.T, length.T)
        row[:, LENGTH_M2] = (usable * (length - row[:, LENGTH, None]) ** 2).sum(axis=1)
    return out


def from_format_1(parts: Array, levels: int) -> Array:
    """Tallies of format 1 in today's columns, with NaN for what was not counted then."""
    places = [P_COUNT] * (LEVELS - P_COUNT) + [parts.shape[-1]] * levels
    return np.insert(parts, places, np.nan, axis=-1)


def pooled_mean(counts: NDArray[Any], means: Array) -> Array:
    """Measured from a mean that is present, so that a constant stays exactly itself."""
    anchor = np.take_along_axis(means, np.broadcast_to(counts, means.shape).argmax(0)[None], 0)[0]
    return np.asarray(anchor + (counts * (means - anchor)).sum(0) / np.maximum(counts.sum(0), 1))


def _pool_spread(total: Array, parts: Array, count: int, mean: int, m2: int) -> Array:
    """Pools one mean and its sum of squares. Gives each part's distance from the new mean."""
    total[..., mean] = pooled_mean(parts[..., count], parts[..., mean])
    shift: Array = parts[..., mean] - total[..., mean]
    total[..., m2] += (parts[..., count] * shift**2).sum(axis=0)
    return shift


def merge_tallies(parts: Array) -> Array:
    """One tally from (blocks, outputs, columns). Central moments shift to the new mean."""
    total: Array = parts.sum(axis=0)
    count, m2, m3 = parts[..., COUNT], parts[..., M2], parts[..., M3]
    shift = _pool_spread(total, parts, COUNT, MEAN, M2)
    total[:, M3] += (3 * shift * m2 + count * shift**3).sum(axis=0)
    total[:, M4] += (4 * shift * m3 + 6 * shift**2 * m2 + count * shift**4).sum(axis=0)
    _pool_spread(total, parts, SE_COUNT, SE_MEAN, SE_M2)
    outputs = np.arange(len(total))
    for value, at, pick in ((LEAST, LEAST_AT, np.argmin), (GREATEST, GREATEST_AT, np.argmax)):
        total[:, [value, at]] = parts[pick(parts[..., value], axis=0), outputs][:, [value, at]]
    return total


def merge_limits(parts: Array) -> Array:
    parts = parts.reshape(*parts.shape[:2], -1, LIMIT_COLUMNS)
    total: Array = parts.sum(axis=0)
    _pool_spread(total, parts, INTERVALS, LENGTH, LENGTH_M2)
    return total.reshape(len(total), -1)
