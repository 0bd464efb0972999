"""A pass needs power: the reasons for which a tolerance is too wide to show anything."""

import math
from dataclasses import replace

import numpy as np

from ..results.rows import Row
from ..statistics.definition import Kind
from .scores import Printed, is_bounded, is_scale, kind_of, score_of, tolerance_of

FEWEST_REPLICATIONS = 20
TOO_COARSE = (
    "it agrees only by the rounding of its one digit; if trailing zeros were lost, as a "
    "spreadsheet loses them, put them back"
)


def why_too_few(printed: Printed, ours: Row) -> str:
    """Say so if either run has only a handful of replications."""
    for whose, count in (("our", ours.succeeded), ("the reference's", printed.replications)):
        if count < FEWEST_REPLICATIONS:
            return (
                f"{whose} {count} replications are too few to judge by; at least "
                f"{FEWEST_REPLICATIONS} must succeed"
            )
    return ""


def gross_difference(printed: Printed, ours: Row) -> float:
    """Return a difference, on the printed number's side, that never passes, whatever its z.

    It is a third for a proportion, a factor of three for an SD, and two SDs of one draw for a mean.
    Rounding adds to it.
    """
    if ours.quantile is not None:
        low, median, high = np.quantile(ours.quantile.sample(), [0.05, 0.5, 0.95]).tolist()
        gross = max(high - low, abs(ours.value - median))
    elif is_bounded(ours):
        gross = 1 / 3
    elif is_scale(ours):
        factor = 9 if kind_of(ours) is Kind.VARIANCE else 3
        gross = ours.value * (factor - 1 if printed.value >= ours.value else 1 - 1 / factor)
    else:
        gross = 2 * ours.mcse * math.sqrt(ours.succeeded)
    return float(gross) + 2 * printed.unit + 1e-8 * max(abs(ours.value), 1e-3)


def has_single_digit(printed: Printed) -> bool:
    """Return whether it is printed as 0, 1.0 or 0.4 are, which may once have had more zeros."""
    value, unit = _on_the_page(printed)
    return unit >= 0.1 and (abs(value) < 1 or value in range(-9, 10))


def _on_the_page(printed: Printed) -> tuple[float, float]:
    """Return the value and the unit of its last digit, as they are printed."""
    return round(printed.value * printed.times, 12), round(printed.unit * abs(printed.times), 12)


def trusted_rounding(printed: Printed) -> float:
    """Return how far from a single digit a value may lie, and still be shown by it.

    In a table of such numbers, 0.4 stands for what rounds to it. Beside longer ones it stands only
    for itself, and so does any whole number: 0 is no match for 0.459.
    """
    is_whole = _on_the_page(printed)[0].is_integer()
    return 0.0 if is_whole or printed.has_longer_neighbours else printed.unit / 2


def tolerance_of_single_digit(printed: Printed, ours: Row, threshold: float) -> float:
    """Return the Monte Carlo tolerance of a single digit, plus the rounding that is trusted."""
    score = score_of(replace(printed, unit=1e-6), ours)
    return tolerance_of(score, printed.value, ours.value, threshold) + trusted_rounding(printed)
