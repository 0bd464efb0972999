"""The score z of a printed number against ours.

It is standard normal, or less spread, if the reference and our run are of one design.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr

from ..results.rows import Row
from ..statistics.definition import Kind
from ..statistics.row_names import is_proportion, row_name
from .counts import shortfall_z

_SCALES = (Kind.POSITIVE_MEAN, Kind.VARIANCE, Kind.SD, Kind.STANDARD_ERROR)
_FEW_REPLICATIONS = 100

Score = Callable[[float], float]
"""z, as a function of the printed value."""


@dataclass(frozen=True)
class Printed:
    """A number of the reference."""

    value: float
    unit: float
    """One unit of its last digit; 0 for an earlier summary."""
    replications: int
    """Those that succeeded."""
    mcse: float = math.nan
    failures: int | None = None
    spread_agrees: bool = False
    """The reference also gives an SD, or the like, of the same draws, and ours agrees with it."""


def kind_of(ours: Row) -> Kind:
    """Return how a row of a simulated statistic is compared."""
    name = row_name(ours.statistic)
    assert name is not None
    return name.kind


def is_scale(ours: Row) -> bool:
    """Return whether the statistic is positive by nature, as an SD is."""
    return kind_of(ours) in _SCALES


def score_of(printed: Printed, ours: Row) -> Score:
    """Return the score that suits the kind of statistic."""
    if ours.quantile is not None:
        return _quantile_score(printed, ours)
    if is_proportion(ours.statistic):
        return _proportion_score(printed, ours)
    return moment_score(printed, ours)


def standard_errors(printed: Printed, ours: Row) -> tuple[float, float]:
    """Return our error and the reference's. Those of a scale are relative to its value.

    Where the reference gives none, it is ours, rescaled to its replications.
    """
    relative = is_scale(ours) and ours.value > 0
    own = ours.mcse / ours.value if relative else ours.mcse
    if math.isnan(printed.mcse) or (relative and printed.value <= 0):
        return own, own * math.sqrt(ours.succeeded / printed.replications)
    return own, printed.mcse / printed.value if relative else printed.mcse


def moment_score(printed: Printed, ours: Row, error: float | None = None) -> Score:
    """Return the difference over its standard error, which `error` replaces if it is given.

    A scale is compared by its logarithm. Else a value that is low by chance would come with an
    error that is too small, and a wild one with an error that excuses it.
    """
    if error is None:
        error = math.hypot(*standard_errors(printed, ours))
    degrees_of_freedom = ours.succeeded - 1
    if not math.isnan(printed.mcse):
        degrees_of_freedom += printed.replications - 1
    # For an earlier summary, the rounding is that of another machine's arithmetic.
    unit = printed.unit or 1e-9 * max(abs(ours.value), 1e-3)
    by_logarithm = is_scale(ours) and ours.value > 0

    def score(value: float) -> float:
        spread = error
        if by_logarithm:
            spread *= _logarithmic_mean(max(value, unit / 2), ours.value)
        z = (value - ours.value) / math.sqrt(spread**2 + unit**2 / 12)
        if 0 < degrees_of_freedom < _FEW_REPLICATIONS and spread > unit:
            # The error is itself uncertain, so z has Student's law. Take its normal equivalent.
            return math.copysign(ndtri(stdtr(degrees_of_freedom, -abs(z))), z)
        return z

    return score


def _logarithmic_mean(a: float, b: float) -> float:
    """Return the number by which a - b must be divided to give log(a / b)."""
    return a if math.isclose(a, b) else (a - b) / math.log(a / b)


def _proportion_score(printed: Printed, ours: Row) -> Score:
    """Return Fisher's test, at whichever count behind the printed digits is nearest to ours."""
    their_size, our_size = printed.replications, ours.succeeded
    if kind_of(ours) is Kind.ADJUSTED_PROPORTION or ours.subject.chosen:
        # Its error is more than binomial, so it is worth fewer replications.
        binomial = ours.value * (1 - ours.value) / our_size
        inflation = max(ours.mcse**2 / binomial, 1) if binomial else 2
        their_size, our_size = math.ceil(their_size / inflation), math.ceil(our_size / inflation)
    our_hits = round(ours.value * our_size)

    def score(value: float) -> float:
        if not -printed.unit <= value <= 1 + printed.unit:
            return math.copysign(math.inf, value)
        nearest = round(value * their_size)
        if value < ours.value:
            most = math.floor((value + printed.unit / 2) * their_size + 1e-6)
            return -shortfall_z(max(most, nearest, 0), their_size, our_hits, our_size)
        least = math.ceil((value - printed.unit / 2) * their_size - 1e-6)
        return shortfall_z(our_hits, our_size, min(least, nearest, their_size), their_size)

    return score


def _quantile_score(printed: Printed, ours: Row) -> Score:
    """Return Fisher's test of the two studies' shares of draws beyond the printed value."""
    assert ours.quantile is not None
    draws, p = np.sort(ours.quantile.sample()), ours.quantile.probability
    their_size = printed.replications
    rounding = printed.unit / 2 + 1e-9 * abs(ours.value)

    def score(value: float) -> float:
        if value >= ours.value:
            below = int(np.searchsorted(draws, value - rounding, side="left"))
            return shortfall_z(math.ceil((their_size - 1) * p), their_size, below, len(draws))
        above = len(draws) - int(np.searchsorted(draws, value + rounding, side="right"))
        return -shortfall_z(math.ceil((their_size - 1) * (1 - p)), their_size, above, len(draws))

    return score


def tolerance_of(score: Score, printed: float, ours: float, threshold: float) -> float:
    """Return the largest difference from ours that passes, on the printed number's side."""
    side = 1 if printed >= ours else -1

    def passes(difference: float) -> bool:
        return abs(score(ours + side * difference)) <= threshold

    inside, outside = 0.0, max(abs(printed - ours), 1e-3 * abs(ours), 1e-12)
    while passes(outside):
        inside, outside = outside, 4 * outside
        if outside > 1e12 * max(abs(ours), 1):
            return math.inf
    while outside - inside > 1e-7 * outside + 1e-300:
        middle = (inside + outside) / 2
        if passes(middle):
            inside = middle
        else:
            outside = middle
    return inside
