"""Statistics that need all the draws at once: quantiles, critical values, size-adjusted power."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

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
    statistics = draws.test_statistics()
    power, error = _power(statistics, draws.null.test_statistics(), draws.tail, 1 - level)
    if draws.is_null:  # the size is α by construction
        error = 0.0
    return [Value(float(power), error, draws.replications, draws.replications - len(statistics))]


def _quantile_of(
    sample: Callable[[], Array], p: float, replications: int, is_lower: bool = False
) -> Value:
    """Return a quantile, with an error from the order statistics that bound it at 95%."""
    draws = sample()
    value = error = math.nan
    if len(draws):
        spread, low, high = _probabilities_around(p, len(draws))
        below, value, above = np.quantile(draws, [low, p, high]).tolist()
        if len(draws) > 1:
            error = (above - below) / (high - low) * spread
    failures = replications - len(draws)
    return Value(value, error, replications, failures, Quantile(p, sample), is_lower)


def _probabilities_around(p: float, count: int) -> tuple[float, float, float]:
    """Return the SD of the share of draws below the p-quantile, and p less and plus two SDs."""
    spread = math.sqrt(p * (1 - p) / count)
    return spread, max(p - 2 * spread, 0), min(p + 2 * spread, 1)


def _critical_probabilities(tail: str, alpha: float) -> dict[str, float]:
    """Return, by side, the quantile of the null beyond which a test rejects. Tails are equal."""
    if tail == "both":
        return {"upper": 1 - alpha / 2, "lower": alpha / 2}
    return {"lower": alpha} if tail == "lower" else {"upper": 1 - alpha}


def _power(draws: Array, null: Array, tail: str, alpha: float) -> tuple[float, float]:
    """Return the share of draws beyond the null draws' critical values, and its error.

    A simulated critical value cuts off a true share of the null that is off by a binomial error.
    That error moves the power by the slope of power against size, found by differences.
    """
    if len(draws) == 0 or len(null) == 0:
        return math.nan, math.nan
    power, slopes = 0.0, []
    sides = _critical_probabilities(tail, alpha)
    for side, p in sides.items():
        _, low, high = _probabilities_around(p, len(null))
        limits = np.quantile(null, [low, p, high])[:, None]
        below, at, above = (draws > limits if side == "upper" else draws < limits).mean(axis=1)
        power += at
        slopes.append(abs(above - below) / (high - low))
    size = alpha / len(sides)  # the two tails' counts are multinomial
    from_critical = (size * sum(s**2 for s in slopes) - (size * sum(slopes)) ** 2) / len(null)
    return power, math.sqrt(power * (1 - power) / len(draws) + from_critical)
