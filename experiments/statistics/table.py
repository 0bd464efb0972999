"""The statistics on offer, and each with its Monte Carlo standard error from a merged tally."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from longmc.validation import Array, suggestion

from . import tally as column

_PLAIN = (
    *("mean", "bias", "sd", "variance", "mse", "rmse", "mean_se", "at_bound", "flagged"),
    *("median", "median_bias"),
)
_EXAMPLES = (
    *("coverage95", "length95", "miss_below95", "miss_above95", "quantile90"),
    *("rejection05", "critical05", "adjusted_power05"),
)
OF_INTERVALS = ("coverage", "length", "miss_below", "miss_above")
OF_TESTS = ("rejection", "critical", "adjusted_power")
_WITH_LEVEL = re.compile(rf"({'|'.join((*OF_INTERVALS, *OF_TESTS))}|quantile)(\d+(?:\.\d{{1,6}})?)")
# Always tallied, so that asking for one of these later needs no new simulation.
_USUAL_LEVELS = (0.9, 0.95, 0.99)

Estimates = tuple[Array, Array, Array]
"""For each output: the value, its standard error, and the replications that it rests on."""


@dataclass(frozen=True)
class Statistic:
    family: str
    level: float = 0.5
    """The confidence level of an interval or test, or the probability of a quantile."""

    @staticmethod
    @cache
    def parse(name: str) -> "Statistic":
        if name in _PLAIN:
            return Statistic(name)
        match = _WITH_LEVEL.fullmatch(name)
        if match is None or float(match[2]) == 0:
            raise ValueError(f"unknown statistic '{name}': {suggestion(name, _PLAIN + _EXAMPLES)}")
        family, digits = match.groups()
        if len(digits.partition(".")[0]) > 2:
            meant = f"{family}{digits[:2]}.{digits[2:].replace('.', '')}"
            raise ValueError(
                f"unknown statistic '{name}': the level is a percentage; did you mean '{meant}'?"
            )
        share = float(digits) / 100
        return Statistic(family, round(1 - share if family in OF_TESTS else share, 10))

    @property
    def needs_draws(self) -> bool:
        return self.family in ("median", "median_bias", "quantile", "critical", "adjusted_power")

    @property
    def needs_truth(self) -> bool:
        errors = ("bias", "mse", "rmse", "median_bias")
        return self.family in (*errors, "coverage", "miss_below", "miss_above")


def is_proportion(name: str) -> bool:
    shares = ("coverage", "miss_", "rejection", "adjusted_power")
    return name.startswith(shares) or name in ("at_bound", "flagged")


def levels_for(names: Iterable[str]) -> list[float]:
    counted = (s for s in map(Statistic.parse, names) if s.family in (*OF_INTERVALS, "rejection"))
    return sorted({*_USUAL_LEVELS, *(statistic.level for statistic in counted)})


def from_tally(statistic: Statistic, tally: Array, truth: Array, levels: list[float]) -> Estimates:
    family = statistic.family
    with np.errstate(all="ignore"):
        if family in ("mean_se", "length"):
            factor = 2 * column.critical_value(statistic.level) if family == "length" else 1
            mean, error, count = _mean(*tally[:, [column.SE_COUNT, column.SE_MEAN, column.SE_M2]].T)
            return factor * mean, factor * error, count
        if family in ("at_bound", "flagged"):
            hits = tally[:, column.AT_BOUND if family == "at_bound" else column.FLAGGED]
            return _share(hits, tally[:, column.COUNT])
        if family in (*OF_INTERVALS, "rejection"):
            groups = tally[:, column.LEVELS :].reshape(len(tally), 3, -1)
            covered, rejected, below = groups[..., levels.index(statistic.level)].T
            if family == "rejection":
                return _share(rejected, tally[:, column.TEST_COUNT])
            return _interval_share(family, covered, below, tally[:, column.SE_COUNT])
        return (*_from_moments(family, tally, truth), tally[:, column.COUNT])


def from_limits(family: str, limits: Array) -> Estimates:
    """The same for an estimator's own intervals, from their tally at one level."""
    count = limits[:, column.INTERVALS]
    with np.errstate(all="ignore"):
        if family != "length":
            covered, below = limits[:, column.OWN_COVERED], limits[:, column.OWN_BELOW]
            return _interval_share(family, covered, below, count)
        mean, error, _ = _mean(count, limits[:, column.LENGTH], limits[:, column.LENGTH_M2])
    unbounded = limits[:, column.UNBOUNDED] > 0
    return np.where(unbounded, np.inf, mean), np.where(unbounded, np.nan, error), count


def _mean(count: Array, mean: Array, m2: Array) -> Estimates:
    return np.where(count > 0, mean, np.nan), np.sqrt(m2 / (count * (count - 1))), count


def _share(hits: Array, count: Array) -> Estimates:
    share = hits / count
    return share, np.sqrt(share * (1 - share) / count), count


def _interval_share(family: str, covered: Array, below: Array, count: Array) -> Estimates:
    hits = {"coverage": covered, "miss_below": below, "miss_above": count - covered - below}
    return _share(hits[family], count)


def kurtosis(tally: Array) -> Array:
    """That of a normal variable where there is no spread."""
    with np.errstate(all="ignore"):
        ratio = tally[:, column.COUNT] * (tally[:, column.M4] / tally[:, column.M2])
        return np.where(tally[:, column.M2] > 0, ratio / tally[:, column.M2], 3.0)


def _from_moments(family: str, tally: Array, truth: Array) -> tuple[Array, Array]:
    present = tally[:, column.COUNT] > 0
    R, mean = (np.where(present, tally[:, c], np.nan) for c in (column.COUNT, column.MEAN))
    m2, m3, m4 = (tally[:, c] / R for c in (column.M2, column.M3, column.M4))
    variance, bias = tally[:, column.M2] / (R - 1), mean - truth
    if family in ("mean", "bias"):
        return mean if family == "mean" else bias, np.sqrt(variance / R)
    if family in ("variance", "sd"):
        # With the kurtosis: the normal-theory error is far too small under heavy tails.
        value, error = variance, variance * np.sqrt((kurtosis(tally) - (R - 3) / (R - 1)) / R)
    else:
        spread = m4 - m2**2 + 4 * bias * m3 + 4 * bias**2 * m2  # of the squared error
        value, error = m2 + bias**2, np.sqrt(np.maximum(spread, 0) / (R - 1))
    return with_root(value, error) if family in ("sd", "rmse") else (value, error)


def with_root(value: Array, error: Array) -> tuple[Array, Array]:
    return np.sqrt(value), np.where(error == 0, 0.0, error / (2 * np.sqrt(value)))
