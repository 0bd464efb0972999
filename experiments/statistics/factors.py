"""The factor by which a printed value is its statistic, such as 100 or sqrt(n)."""

import math
from collections.abc import Mapping
from typing import Any

from longmc.expressions import evaluate
from longmc.labels import describe


def factor_of(written: Any, values: Mapping[str, Any]) -> float:
    """Return a number, or an expression in those values. Raises a ValueError if it is no factor."""
    factor = evaluate(written, dict(values)) if isinstance(written, str) else written
    if factor == 0 and isinstance(written, str):
        raise ValueError(f"times: {written} is 0 for {describe(values)}, and must not be")
    if type(factor) not in (int, float) or factor == 0 or not math.isfinite(factor):
        raise ValueError(
            f"times must be a number but 0, or an expression such as sqrt(n), not {written!r}"
        )
    return float(factor)
