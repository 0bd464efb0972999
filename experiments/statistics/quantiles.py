"""Statistics that need the draws: quantiles, critical values and size-adjusted power."""

import math

import numpy as np

from longmc.validation import Array


def _neighbours(p: float, count: int) -> tuple[float, float, float]:
    """The SD of the share of draws below the p-quantile, and the shares two SDs either side."""
    spread = math.sqrt(p * (1 - p) / count)
    return spread, max(p - 2 * spread, 0), min(p + 2 * spread, 1)


def quantile(draws: Array, p: float) -> tuple[float, float]:
    """Its error is from the order statistics that bound it with 95% confidence."""
    if len(draws) == 0:
        return math.nan, math.nan
    spread, low, high = _neighbours(p, len(draws))
    below, value, above = np.quantile(draws, [low, p, high])
    return value, (above - below) / (high - low) * spread if len(draws) > 1 else math.nan


def critical_probabilities(tail: str, alpha: float) -> dict[str, float]:
    """By side, the quantile of the null draws beyond which a test rejects. Tails are equal."""
    if tail == "both":
        return {"upper": 1 - alpha / 2, "lower": alpha / 2}
    return {tail: 1 - alpha if tail == "upper" else alpha}


def adjusted_power(draws: Array, null: Array, tail: str, alpha: float) -> tuple[float, float]:
    """The share of draws beyond the null draws' critical values, and its error.

    A simulated critical value cuts off a true share of the null that is off by a binomial error.
    That error moves the power by the slope of power against size, found by differences.
    """
    if len(draws) == 0 or len(null) == 0:
        return math.nan, math.nan
    power, slopes = 0.0, []
    sides = critical_probabilities(tail, alpha)
    for side, p in sides.items():
        _, low, high = _neighbours(p, len(null))
        limits = np.quantile(null, [low, p, high])[:, None]
        below, at, above = (draws > limits if side == "upper" else draws < limits).mean(axis=1)
        power += at
        slopes.append(abs(above - below) / (high - low))
    size = alpha / len(sides)  # the two tails' counts are multinomial
    from_critical = (size * sum(s**2 for s in slopes) - (size * sum(slopes)) ** 2) / len(null)
    return power, math.sqrt(power * (1 - power) / len(draws) + from_critical)
