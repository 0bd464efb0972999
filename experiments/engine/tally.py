"""The moments and counts of one block's estimates."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.estimators import contract as status
from longmc.jit import kernel
from longmc.validation import Array

from . import statistics as column


def tally(
    values: Array,
    se: Array | None,
    p_values: Array | None,
    flags: status.Flags,
    truth: float,
    null: float,
    levels: Array,
    critical: Array,
) -> Array:
    """One row for each row of `values`. The other arrays broadcast to its shape."""
    out = np.zeros((len(values), column.LEVELS + 2 * len(levels)))
    x, s, p, f = map(_for_kernel, (values, se, p_values, flags))
    _tally(x, s, p, f, truth, null, levels, critical, out)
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
    levels: Array,
    critical: Array,
    out: Array,
) -> None:
    size = values.shape[1]
    s, p = np.empty(size), np.empty(size)
    for v in range(len(values)):
        x, row = values[v], out[v]
        se_row, p_row = se[v % len(se)], p_values[v % len(p_values)]
        flag_row = flags[v % len(flags)]
        # Sums are taken from the first good value, so that a constant has no spread at all.
        origin = se_origin = math.nan
        for i in range(size):
            good = abs(x[i]) < math.inf
            given = se_row[i if len(se_row) > 1 else 0]
            s[i] = given if good and 0.0 <= given < math.inf else math.nan
            p[i] = p_row[i if len(p_row) > 1 else 0] if good else math.nan
        for i in range(size):
            if origin != origin and abs(x[i]) < math.inf:
                origin = x[i]
            if s[i] == s[i]:
                se_origin = s[i]
                break
        count = total = se_count = se_total = tests = 0.0
        for i in range(size):
            good, has_se = abs(x[i]) < math.inf, s[i] == s[i]
            count += 1.0 if good else 0.0
            total += x[i] - origin if good else 0.0
            se_count += 1.0 if has_se else 0.0
            se_total += s[i] - se_origin if has_se else 0.0
            tests += 1.0 if (p[i] == p[i]) | (has_se & (null == null)) else 0.0
        mean = origin + total / count if count else 0.0
        se_mean = se_origin + se_total / se_count if se_count else 0.0
        m2 = m3 = m4 = se_m2 = 0.0
        for i in range(size):
            gap = x[i] - mean if abs(x[i]) < math.inf else 0.0
            m2 += gap * gap
            m3 += gap * gap * gap
            m4 += (gap * gap) * (gap * gap)
            se_m2 += (s[i] - se_mean) ** 2 if s[i] == s[i] else 0.0
        row[column.COUNT], row[column.MEAN], row[column.TEST_COUNT] = count, mean, tests
        row[column.M2], row[column.M3], row[column.M4] = m2, m3, m4
        row[column.SE_COUNT], row[column.SE_MEAN], row[column.SE_M2] = se_count, se_mean, se_m2
        for i in range(len(flag_row)):
            if flag_row[i] and abs(x[i]) < math.inf:
                row[column.AT_BOUND] += (flag_row[i] & status.AT_BOUND) != 0
                row[column.FLAGGED] += (flag_row[i] & status.SUSPECT) != 0
        for k in range(len(levels)):
            covered = rejected = 0.0
            z, alpha = critical[k], 1 - levels[k]
            for i in range(size):  # a comparison with NaN is false
                covered += 1.0 if abs(x[i] - truth) <= z * s[i] else 0.0
                rejects = (p[i] < alpha) | ((p[i] != p[i]) & (abs(x[i] - null) > z * s[i]))
                rejected += 1.0 if rejects else 0.0
            row[column.LEVELS + k], row[column.LEVELS + len(levels) + k] = covered, rejected
