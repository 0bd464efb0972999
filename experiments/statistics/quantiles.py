"""Statistics that need all the draws at once: quantiles, critical values, size-adjusted power."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from longmc.validation import Array


class Draws(Protocol):
    """The stored replications of one output in one cell."""

    @property
    def replications(self) -> int:
        """How many were run, failures included."""

    @property
    def tail(self) -> str:
        """Where the test statistic rejects: upper, lower, both or absolute."""

    @property
    def null(self) -> "Draws":
        """The same output in the null cell."""

    @property
    def is_null(self) -> bool:
        """Whether these are the very draws of the null cell."""

    def estimates(self) -> Array:
        """Return the estimates that succeeded."""

    def errors(self) -> Array:
        """Return those estimates less the true value."""

    def test_statistics(self) -> Array:
        """Return a test's statistics, or an estimator's t-ratios; if `tail` says so, absolute."""


@dataclass(frozen=True, slots=True)
class Quantile:
    """A quantile's probability, and a function that reads its draws, for the check."""

    probability: float
    sample: Callable[[], Array]


@dataclass(frozen=True, slots=True)
class PowerSample:
    """What the check needs of a size-adjusted power: its draws, and the size of each side."""

    statistics: Callable[[], Array]
    null: Callable[[], Array]
    sides: tuple[str, ...]
    size: float


@dataclass(frozen=True)
class Value:
    """A statistic of one output."""

    value: float
    mcse: float
    replications: int
    failures: int
    quantile: Quantile | None = None
    is_lower: bool = False
    """It is the lower of the two critical values of a two-sided test."""
    has_ties: bool = False
    """It is a power, and the test was randomised at a critical value that null draws share."""
    power: PowerSample | None = None


def median(draws: Draws) -> list[Value]:
    """Return the median of the estimates."""
    return [_quantile_of(draws.estimates, 0.5, draws.replications)]


def median_bias(draws: Draws) -> list[Value]:
    """Return the median less the true value."""
    return [_quantile_of(draws.errors, 0.5, draws.replications)]


def quantile(draws: Draws, probability: float) -> list[Value]:
    """Return a quantile of the estimates."""
    return [_quantile_of(draws.estimates, probability, draws.replications)]


def critical(draws: Draws, level: float) -> list[Value]:
    """Return the critical value that the null cell gives; for a two-sided test, both of them."""
    null, values = draws.null, []
    if null.replications:
        for side, p in _critical_probabilities(draws.tail, 1 - level).items():
            is_lower = draws.tail == "both" and side == "lower"
            values.append(_quantile_of(null.test_statistics, p, null.replications, is_lower))
    return values


def adjusted_power(draws: Draws, level: float) -> list[Value]:
    """Return the share of the test statistics beyond the null cell's critical values."""
    statistics, null = draws.test_statistics(), draws.null.test_statistics()
    counts = draws.replications, draws.replications - len(statistics)
    if len(statistics) == 0 or len(null) == 0:
        return [Value(math.nan, math.nan, *counts)]
    sides = _critical_probabilities(draws.tail, 1 - level)
    tests = [_OneSidedTest.at(null, side, p) for side, p in sides.items()]
    rejections = np.sum([test.rejections(statistics) for test in tests], axis=0)
    variance = rejections.var() / len(statistics)
    variance += _variance_from_critical_values(statistics, null, sides, 1 - level)
    power, has_ties = float(rejections.mean()), any(test.tied_share for test in tests)
    if draws.is_null:  # the size is α by construction
        return [Value(power, 0.0, *counts, has_ties=has_ties)]
    size = (1 - level) / len(sides)
    sample = PowerSample(draws.test_statistics, draws.null.test_statistics, tuple(sides), size)
    return [Value(power, math.sqrt(variance), *counts, has_ties=has_ties, power=sample)]


def _quantile_of(
    sample: Callable[[], Array], p: float, replications: int, is_lower: bool = False
) -> Value:
    """Return a quantile, with an error from the order statistics that bound it at 95%."""
    draws = sample()
    value = error = math.nan
    if len(draws):
        spread, low, high = _probabilities_around(p, len(draws))
        below, value, above = np.quantile(draws, [low, p, high]).tolist()
        nearby = draws[(below <= draws) & (draws <= above)]
        if len(np.unique(nearby)) < len(nearby):
            error = _maritz_jarrett_error(draws, p)
        elif len(draws) > 1:
            error = (above - below) / (high - low) * spread
    failures = replications - len(draws)
    return Value(value, error, replications, failures, Quantile(p, sample), is_lower)


def _maritz_jarrett_error(draws: Array, p: float) -> float:
    """Return the SD of a quantile over all resamples: Maritz and Jarrett (1978).

    Where draws tie, a quantile jumps from value to value, and has no slope to go by.
    """
    from scipy.special import betainc

    values, counts = np.unique(draws, return_counts=True)
    rank = 1 + p * (len(draws) - 1)
    at_most = betainc(rank, len(draws) + 1 - rank, np.cumsum(counts) / len(draws))
    chances = np.diff(at_most, prepend=0)
    return math.sqrt(chances @ (values - chances @ values) ** 2)


def _probabilities_around(p: float, count: int) -> tuple[float, float, float]:
    """Return the SD of the share of draws below the p-quantile, and p less and plus two SDs."""
    spread = math.sqrt(p * (1 - p) / count)
    return spread, max(p - 2 * spread, 0), min(p + 2 * spread, 1)


def _critical_probabilities(tail: str, alpha: float) -> dict[str, float]:
    """Return, by side, the quantile of the null beyond which a test rejects. Tails are equal."""
    if tail == "both":
        return {"upper": 1 - alpha / 2, "lower": alpha / 2}
    return {"lower": alpha} if tail == "lower" else {"upper": 1 - alpha}


@dataclass(frozen=True)
class _OneSidedTest:
    """A test that rejects beyond a critical value, and with some chance at that very value."""

    side: str
    critical: float
    rounding: float
    tied_share: float = 0.0
    """The share of the null draws at the critical value, if there are several."""
    chance: float = 0.0

    @classmethod
    def at(cls, null: Array, side: str, p: float) -> "_OneSidedTest":
        """Return the test at the null's p-quantile. With ties, its chance makes the size exact."""
        position = p * (len(null) - 1)
        # Where the quantile is one of the draws, the rounding of p must not move it off that draw.
        is_a_draw = abs(position - round(position)) < 1e-14 * len(null)
        critical = float(np.quantile(null, p, method="nearest" if is_a_draw else "linear"))
        test = cls(side, critical, rounding_of(critical, null))
        ties = np.count_nonzero(np.abs(null - critical) <= test.rounding)
        if ties < 2:
            return test
        size, tied_share = 1 - p if side == "upper" else p, ties / len(null)
        chance = (size - test.rejections(null).mean()) / tied_share
        return replace(test, tied_share=tied_share, chance=min(max(chance, 0.0), 1.0))

    def rejections(self, draws: Array) -> Array:
        """Return the probability that it rejects, for each draw."""
        is_beyond = draws > self.critical if self.side == "upper" else draws < self.critical
        return np.where(np.abs(draws - self.critical) <= self.rounding, self.chance, is_beyond)


def rounding_of(value: Any, draws: Array) -> Any:
    """Return how far from a value a draw may be and still tie, as 0.7 - 0.5 does with 0.5 - 0.3."""
    return 1e-13 * np.abs(value) + 1e-14 * np.median(np.abs(draws))


def _variance_from_critical_values(
    draws: Array, null: Array, sides: dict[str, float], alpha: float
) -> float:
    """Return what it adds to the variance of a power that the critical values are simulated.

    Each cuts off a true share of the null that is off by a binomial error. That error moves the
    power by the slope of power against size, found by differences.
    """
    size = alpha / len(sides)
    variance = total_slope = 0.0
    for side, p in sides.items():
        _, low, high = _probabilities_around(p, len(null))
        below, test, above = (_OneSidedTest.at(null, side, x) for x in (low, p, high))
        slope = abs(above.rejections(draws).mean() - below.rejections(draws).mean()) / (high - low)
        # A tie adds its chance to the share, and only the square of that to the mean square.
        mean_square = size - test.tied_share * test.chance * (1 - test.chance)
        variance += slope**2 * mean_square
        total_slope += slope
    return max(variance - (size * total_slope) ** 2, 0.0) / len(null)
