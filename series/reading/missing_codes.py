"""Numbers that stand for "missing", such as -99.99."""

import re

import numpy as np

from longmc.validation import Array

_USUAL = re.compile(r"-?(9{2,}(\.9+)?|9\.9+)|-9|-32768|-(8{3,}|7{3,})(\.[789]+)?")
_HUGE = 1e19


def suspected_code(values: Array) -> tuple[float, bool] | None:
    """A value that is probably a code, and whether it is certain enough to refuse the series."""
    for code in (float(values.min()), float(values.max())):
        usual = bool(_USUAL.fullmatch(f"{code:.10g}")) or abs(code) >= _HUGE
        count = int(np.count_nonzero(values == code))
        if count == len(values) or (count == 1 and not usual and code != -1):
            continue
        rest = values[values != code]
        low, high = float(rest.min()), float(rest.max())
        distance = max(low - code, code - high)
        alone_negative = code < 0 <= low
        if usual and high > low and (distance > (high - low) / 2 or alone_negative):
            return code, True
        far = distance > (high - low) / (4 if usual else 2) > 0 and count > 1
        if far or (alone_negative and code.is_integer() and len(np.unique(rest)) > 10):
            return code, False
    return None
