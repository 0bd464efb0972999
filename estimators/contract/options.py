"""Options that many methods take."""

import math
from typing import Any, Literal

from longmc.validation import OptionError, choice, floor_with_care, integer, real

from ..numerics.flags import Bounds

StandardError = Literal["finite_sample", "asymptotic"]


def bandwidth(m: Any, n: int, least: int = 2, most: int | None = None, power: float = 0.65) -> int:
    """Return the number of frequencies to use: m floored, or floor(n^power) if m is None.

    Raises OptionError unless it is from `least` to `most`, which is n/2 by default.
    """
    most = n // 2 if most is None else most
    if most < least:
        raise OptionError(
            "n", f"the series is too short: n = {n} has fewer than the {least} frequencies needed"
        )
    if m is None:
        return min(max(floor_with_care(n**power), least), most)
    return integer("m", floor_with_care(real("m", m)), least, most, f" for n = {n}")


def search_bounds(bounds: Any, finite: bool = False) -> Bounds:
    """Return the lowest and the highest d to search. None means no bounds.

    Raises OptionError unless they are two increasing numbers, and with `finite` within ±10.
    """
    if bounds is None and not finite:
        return -math.inf, math.inf
    try:
        low, high = (float(bound) for bound in bounds)
    except (TypeError, ValueError):
        low = high = math.nan
    if isinstance(bounds, str) or not low < high:
        raise OptionError("bounds", f"bounds must be two numbers, lower then upper, not {bounds!r}")
    if finite and max(-low, high) > 10:
        raise OptionError("bounds", f"bounds must lie within -10 and 10, not {bounds!r}")
    return low, high


def is_asymptotic(se: str) -> bool:
    """Return whether the option `se` asks for the limit. Raises OptionError if it is unknown."""
    return choice("se", se, ("finite_sample", "asymptotic")) == "asymptotic"
