"""When a value that is called m is floored, outside the built-in methods.

m is usually a bandwidth such as n^0.65, but it may be a mean or an exponent. So it is floored only
where it is an expression in n.
"""

import math
from collections.abc import Collection
from typing import Any

from longmc.expressions import names_in
from longmc.validation import floor_with_care

from .notes import Notes

LEAST_BANDWIDTH = 2


def value_of_m(
    written: Any,
    value: Any,
    from_n: Collection[str],
    owner: str,
    notes: Notes,
    is_process: bool = False,
) -> Any:
    """Return what an m that is `written` so, and evaluates to `value`, becomes for its owner.

    `from_n` are the names that are computed from n. Through one of those, m is floored only if it
    could be a bandwidth, which is the way to keep a small value or a process's as it is.
    """
    if type(value) is not float or not math.isfinite(value):
        return value
    if value.is_integer():
        return int(value)
    names = names_in(written) if isinstance(written, str) else set()
    could_be_bandwidth = value >= LEAST_BANDWIDTH and not is_process
    if "n" in names:
        if not could_be_bandwidth:
            notes.add_once(
                (owner, "m", written),
                f"{owner} has m: {written}, which is floored as a bandwidth in n would be, so that "
                f"{value:.4g} arrives as {floor_with_care(value)}. To keep it as it is, make it an "
                f"axis with another name, as in mu: {written}, and write m: mu.",
            )
        return floor_with_care(value)
    if could_be_bandwidth and not names.isdisjoint(from_n):
        return floor_with_care(value)
    return value
