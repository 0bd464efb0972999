"""Spotting a number that stands for "missing", such as -99.99."""

import re
from typing import NamedTuple

import numpy as np

from longmc.validation import Array

# 99, -999.99, 9.99, -9, -32768, -888 or -777.7
_CUSTOMARY_CODE = re.compile(r"-?(9{2,}(\.9+)?|9\.9+)|-9|-32768|-(8{3,}|7{3,})(\.[789]+)?")
_HUGE = 1e19
"""Fill values such as 1e20, and netCDF's 9.97e36, are above this."""
_FEW_LEVELS = 10
"""With no more distinct values than this, a series is a scale on which -1 may well be a level."""


class SuspectedCode(NamedTuple):
    """A value that is probably a code for missing."""

    value: float
    is_certain: bool
    """Whether the evidence is enough to refuse the series, and not just to warn."""


def suspected_code(values: Array) -> SuspectedCode | None:
    """Return the lowest or the highest value if it looks like a code for missing, or else None."""
    for extreme in (float(values.min()), float(values.max())):
        suspected = _judge_extreme(values, extreme)
        if suspected is not None:
            return suspected
    return None


def _judge_extreme(values: Array, extreme: float) -> SuspectedCode | None:
    """Judge an extreme by its spelling, how often it occurs, and how far it is from the rest."""
    is_customary = bool(_CUSTOMARY_CODE.fullmatch(f"{extreme:.10g}")) or abs(extreme) >= _HUGE
    count = int(np.count_nonzero(values == extreme))
    if count == len(values):
        return None
    if count == 1 and not is_customary and extreme != -1:
        return None

    rest = values[values != extreme]
    low, high = float(rest.min()), float(rest.max())
    spread = high - low
    distance = max(low - extreme, extreme - high)
    is_only_negative = extreme < 0 <= low
    if is_customary and spread > 0 and (distance > spread / 2 or is_only_negative):
        return SuspectedCode(extreme, is_certain=True)
    far = spread / 4 if is_customary else spread / 2
    if count > 1 and distance > far > 0:
        return SuspectedCode(extreme, is_certain=False)
    if is_only_negative and extreme.is_integer() and len(np.unique(rest)) > _FEW_LEVELS:
        return SuspectedCode(extreme, is_certain=False)
    return None
