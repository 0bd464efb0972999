"""The score z of a printed number against ours.

It is standard normal, or less spread, if the reference and our run are of one design.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri, stdtr

from ..results.rows import Row
from ..statistics.definition import Kind
from ..statistics.row_names import is_proportion, row_name
from .adjusted_power import PowerTest
from .counts import shortfall_z

_SCALES = (Kind.POSITIVE_MEAN, Kind.VARIANCE, Kind.SD, Kind.STANDARD_ERROR)

_UNSEEN_DISCORDANT = 2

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
    has_longer_neighbours: bool = False
    times: float = 1.0
    """What is on the page is `value` times this."""


def kind_of(ours: Row) -> Kind:
    """Return how a row of a simulated statistic is compared."""
    name = row_name(ours.statistic)
    assert name is not None
    return name.kind


def is_scale(ours: Row) -> bool:
    """Return whether the statistic is positive by nature, as an SD is."""
    return kind_of(ours) in _SCALES


def is_bounded(ours: Row) -> bool:
    """Return whether the statistic is a proportion or a difference of two, so no draw is wild."""
    return is_proportion(ours.statistic) or kind_of(ours) is Kind.RATE_DIFFERENCE


def score_of(printed: Printed, ours: Row) -> Score:
    """Return the score that suits the kind of statistic."""
    if ours.quantile is not None:
        return _quantile_score(printed, ours)
    if is_proportion(ours.statistic):
        return _proportion_score(printed, ours)
    if kind_of(ours) is Kind.RATE_DIFFERENCE:
        return _rate_difference_score(printed, ours)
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


def kurtosis_behind(ours: Row) -> float:
    """Return the kurtosis of our draws; for a mean of standard errors, its like."""
    if kind_of(ours) is Kind.STANDARD_ERROR:
        return 1 + ours.succeeded * (ours.mcse / ours.value) ** 2 if ours.value else 1
    return ours.subject.tails.kurtosis


def replications_behind_error(printed: Printed, ours: Row) -> int:
    """Return from how many replications the error of the difference is estimated."""
    return ours.succeeded + (0 if math.isnan(printed.mcse) else printed.replications)


def moment_score(printed: Printed, ours: Row, error: float | None = None) -> Score:
    """Return the difference over its standard error, which `error` replaces if it is given.

    A scale is compared by its logarithm. Else a value that is low by chance would come with an
    error that is too small, and a wild one with an error that excuses it.
    """
    if error is None:
        error = _error_of_difference(printed, ours)
    degrees_of_freedom = replications_behind_error(printed, ours) - 1
    skew = _skew_coefficient(printed, ours)
    # For an earlier summary, the rounding is that of another machine's arithmetic.
    unit = printed.unit or 1e-9 * max(abs(ours.value), 1e-3)
    by_logarithm = is_scale(ours) and ours.value > 0

    def score(value: float) -> float:
        spread = error
        if by_logarithm:
            spread *= _logarithmic_mean(max(value, unit / 2), ours.value)
        total = math.hypot(spread, unit / math.sqrt(12))
        t = abs(value - ours.value) / total
        # Rounding has no long tail, so the allowances apply to the Monte Carlo share alone.
        share = spread / total
        if share > 0.01 and math.isfinite(t):
            t = 2 * t / (1 + math.sqrt(1 + 4 * skew * share**3 * t))  # u, where u + skew u² = t
            p_value = stdtr(degrees_of_freedom / share**4, -t)
            t = -float(ndtri(p_value)) if p_value else t
        return math.copysign(t, value - ours.value)

    return score


def _error_of_difference(printed: Printed, ours: Row) -> float:
    """Return the two errors combined. The shorter run's is at least what the longer one implies."""
    own, theirs = standard_errors(printed, ours)
    to_theirs = math.sqrt(ours.succeeded / printed.replications)
    if to_theirs < 1 and theirs > own * to_theirs:
        own = theirs / to_theirs
    elif to_theirs > 1 and theirs < own * to_theirs:
        theirs = own * to_theirs
    return math.hypot(own, theirs)


def _skew_coefficient(printed: Printed, ours: Row) -> float:
    """Return the b for which a normal quantile u corresponds to a t-ratio of at most u + b u².

    For a mean of R draws with skewness γ, b is γ / (3√R) if the error is estimated from those same
    draws, and half as much if not: Hall (1992), The Bootstrap and Edgeworth Expansion, section 2.6.
    Here γ is raised by two standard errors. For the logarithm of a scale, √κ stands in for γ.
    """
    if is_scale(ours):
        skewness = math.sqrt(max(kurtosis_behind(ours), 3))
    else:
        skewness = abs(ours.subject.tails.skewness)
    skewness += 2 * math.sqrt(6 / ours.succeeded)
    coefficient = skewness / (3 * math.sqrt(min(ours.succeeded, printed.replications)))
    return coefficient if math.isnan(printed.mcse) else coefficient / 2


def _logarithmic_mean(a: float, b: float) -> float:
    """Return the number by which a - b must be divided to give log(a / b)."""
    return a if math.isclose(a, b) else (a - b) / math.log(a / b)


def _proportion_score(printed: Printed, ours: Row) -> Score:
    """Return an exact test, at whichever count behind the printed digits is nearest to ours."""
    their_size, our_size = printed.replications, ours.succeeded
    if ours.subject.chosen:  # its error is more than binomial, so it is worth fewer replications
        binomial = ours.value * (1 - ours.value) / our_size
        inflation = max(ours.mcse**2 / binomial, 1) if binomial else 2
        their_size, our_size = math.ceil(their_size / inflation), math.ceil(our_size / inflation)
    our_hits = round(ours.value * our_size)
    power = None if ours.power is None else PowerTest(ours.power, their_size)

    @cache
    def too_few(hits: int) -> float:
        return (
            power.shortfall_z(hits) if power else shortfall_z(hits, their_size, our_hits, our_size)
        )

    @cache
    def too_many(hits: int) -> float:
        return power.excess_z(hits) if power else shortfall_z(our_hits, our_size, hits, their_size)

    def score(value: float) -> float:
        if not -printed.unit <= value <= 1 + printed.unit:
            return math.copysign(math.inf, value)
        nearest = round(value * their_size)
        if value < ours.value:
            most = math.floor((value + printed.unit / 2) * their_size + 1e-6)
            return -too_few(min(max(most, nearest, 0), their_size))
        least = math.ceil((value - printed.unit / 2) * their_size - 1e-6)
        return too_many(max(min(least, nearest, their_size), 0))

    return score


def _rate_difference_score(printed: Printed, ours: Row) -> Score:
    """Return the score of a paired difference of two rates, whose draws are -1, 0 or 1.

    The variance of a draw is the largest that either run shows, or that the printed value implies.
    To that come a few discordant pairs more, since a run may have seen none by chance.
    """
    sizes = ours.succeeded, printed.replications
    shown = [ours.mcse**2 * sizes[0], printed.mcse**2 * sizes[1]]

    def score(value: float) -> float:
        implied = abs(value) * (1 - min(abs(value), 1))
        variance = np.nanmax([*shown, implied]) + _UNSEEN_DISCORDANT / min(sizes)
        error = math.sqrt(variance * (1 / sizes[0] + 1 / sizes[1]) + printed.unit**2 / 12)
        return (value - ours.value) / error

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
