"""Mergeable moments, and from them each statistic with its Monte Carlo standard error."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from longmc.validation import Array, suggestion

# The columns of a tally. Counts of covering intervals, then of rejections, follow for each level.
COUNT, MEAN, M2, M3, M4, SE_COUNT, SE_MEAN, SE_M2, AT_BOUND, FLAGGED, TEST_COUNT, LEVELS = range(12)

RATIOS = ("mse", "rmse", "variance", "sd")
_PLAIN = ("mean", "bias", "sd", "variance", "mse", "rmse", "mean_se", "at_bound", "flagged")
_EXAMPLES = ("coverage95", "length95", "rejection05", "median", "median_bias", "quantile90")
# Always tallied, so that asking for one of these later needs no new simulation.
_USUAL_LEVELS = (0.9, 0.95, 0.99)


@dataclass(frozen=True)
class Statistic:
    family: str
    level: float = 0.5
    """The confidence level of an interval or test, or the probability of a quantile."""

    @staticmethod
    @cache
    def parse(name: str) -> "Statistic":
        if name in (*_PLAIN, "median", "median_bias"):
            return Statistic(name)
        match = re.fullmatch(r"(coverage|length|rejection|quantile)(\d\d?(\.\d{1,6})?)", name)
        if match is None or float(match[2]) == 0:
            raise ValueError(f"unknown statistic '{name}': {suggestion(name, _PLAIN + _EXAMPLES)}")
        share = float(match[2]) / 100
        return Statistic(match[1], round(1 - share if match[1] == "rejection" else share, 10))

    @property
    def needs_draws(self) -> bool:
        return self.family in ("median", "median_bias", "quantile")

    @property
    def needs_truth(self) -> bool:
        return self.family in ("bias", "mse", "rmse", "coverage", "median_bias")


def is_proportion(name: str) -> bool:
    return name.startswith(("coverage", "rejection")) or name in ("at_bound", "flagged")


def levels_for(names: Iterable[str]) -> list[float]:
    parsed = map(Statistic.parse, names)
    return sorted(
        {*_USUAL_LEVELS, *(s.level for s in parsed if s.family in ("coverage", "rejection"))}
    )


def critical_values(levels: Iterable[float]) -> Array:
    return np.array([NormalDist().inv_cdf((1 + level) / 2) for level in levels])


def _pooled_mean(counts: Array, means: Array) -> Array:
    """Measured from a mean that is present, so that a constant stays exactly itself."""
    anchor = np.take_along_axis(means, np.broadcast_to(counts, means.shape).argmax(0)[None], 0)[0]
    return np.asarray(anchor + (counts * (means - anchor)).sum(0) / np.maximum(counts.sum(0), 1))


def merge_tallies(parts: Array) -> Array:
    """One tally from (blocks, outputs, columns). Central moments shift to the new mean."""
    total = parts.sum(axis=0)
    count, m2, m3 = parts[..., COUNT], parts[..., M2], parts[..., M3]
    total[:, MEAN] = _pooled_mean(count, parts[..., MEAN])
    shift = parts[..., MEAN] - total[:, MEAN]
    total[:, M2] += (count * shift**2).sum(axis=0)
    total[:, M3] += (3 * shift * m2 + count * shift**3).sum(axis=0)
    total[:, M4] += (4 * shift * m3 + 6 * shift**2 * m2 + count * shift**4).sum(axis=0)
    total[:, SE_MEAN] = _pooled_mean(parts[..., SE_COUNT], parts[..., SE_MEAN])
    shift = parts[..., SE_MEAN] - total[:, SE_MEAN]
    total[:, SE_M2] += (parts[..., SE_COUNT] * shift**2).sum(axis=0)
    return np.asarray(total)


def from_tally(
    statistic: Statistic, tally: Array, truth: Array, levels: list[float]
) -> tuple[Array, Array, Array]:
    """For each output: the value, its standard error, and the replications that it rests on."""
    family = statistic.family
    with np.errstate(all="ignore"):
        if family in ("mean_se", "length"):
            count = tally[:, SE_COUNT]
            factor = 2 * critical_values([statistic.level])[0] if family == "length" else 1
            error = np.sqrt(tally[:, SE_M2] / (count * (count - 1)))
            return factor * np.where(count > 0, tally[:, SE_MEAN], np.nan), factor * error, count
        if family in ("coverage", "rejection", "at_bound", "flagged"):
            hits, count = _hits(statistic, tally, levels)
            share = hits / count
            return share, np.sqrt(share * (1 - share) / count), count
        count = tally[:, COUNT]
        return (*_from_moments(family, tally, truth), count)


def _hits(statistic: Statistic, tally: Array, levels: list[float]) -> tuple[Array, Array]:
    if statistic.family == "coverage":
        return tally[:, LEVELS + levels.index(statistic.level)], tally[:, SE_COUNT]
    if statistic.family == "rejection":
        return tally[:, LEVELS + len(levels) + levels.index(statistic.level)], tally[:, TEST_COUNT]
    return tally[:, AT_BOUND if statistic.family == "at_bound" else FLAGGED], tally[:, COUNT]


def _from_moments(family: str, tally: Array, truth: Array) -> tuple[Array, Array]:
    R = np.where(tally[:, COUNT] > 0, tally[:, COUNT], np.nan)
    m2, m3, m4 = (tally[:, column] / R for column in (M2, M3, M4))
    mean, variance = tally[:, MEAN] + 0 * R, tally[:, M2] / (R - 1)
    bias = mean - truth
    if family in ("mean", "bias"):
        return mean if family == "mean" else bias, np.sqrt(variance / R)
    if family in ("variance", "sd"):
        # With the kurtosis: the normal-theory error is far too small under heavy tails.
        kurtosis = np.where(m2 > 0, m4 / m2**2, 3.0)
        value, error = variance, variance * np.sqrt((kurtosis - (R - 3) / (R - 1)) / R)
    else:
        spread = m4 - m2**2 + 4 * bias * m3 + 4 * bias**2 * m2  # of the squared error
        value, error = m2 + bias**2, np.sqrt(np.maximum(spread, 0) / (R - 1))
    return _root(value, error) if family in ("sd", "rmse") else (value, error)


def _root(value: Array, error: Array) -> tuple[Array, Array]:
    return np.sqrt(value), np.where(error == 0, 0.0, error / (2 * np.sqrt(value)))


def from_draws(statistic: Statistic, draws: Array, truth: float) -> tuple[float, float, int]:
    """A quantile. Its error is from the order statistics that bound it with 95% confidence."""
    kept, p = draws[np.isfinite(draws)], statistic.level
    if len(kept) == 0:
        return np.nan, np.nan, 0
    spread = np.sqrt(p * (1 - p) / len(kept))
    low, high = max(p - 2 * spread, 0), min(p + 2 * spread, 1)
    below, value, above = np.quantile(kept, [low, p, high])
    error = (above - below) / (high - low) * spread if len(kept) > 1 else np.nan
    return value - (truth if statistic.needs_truth else 0), error, len(kept)


def pair_tally(first: Array, second: Array) -> Array:
    """Count, means and co-moments of (a, a², b, b²), over replications where both succeeded."""
    both = np.isfinite(first) & np.isfinite(second)
    terms = np.where(both[:, None], np.stack([first, first**2, second, second**2], axis=1), 0)
    count = both.sum(axis=1, keepdims=True)
    means = terms.sum(axis=2) / np.maximum(count, 1)
    centred = (terms - means[..., None]) * both[:, None]
    return np.hstack([count, means, (centred @ centred.swapaxes(1, 2)).reshape(-1, 16)])


def merge_pairs(parts: Array) -> Array:
    total = parts.sum(axis=0)
    total[:, 1:5] = _pooled_mean(parts[..., :1], parts[..., 1:5])
    shift = parts[..., 1:5] - total[:, 1:5]
    total[:, 5:] += np.einsum("kp,kpa,kpb->pab", parts[..., 0], shift, shift).reshape(-1, 16)
    return np.asarray(total)


def from_pairs(name: str, pairs: Array) -> tuple[Array, Array, Array]:
    """A ratio, with the delta method's error, which credits the pairing."""
    R, (a, a2, b, b2) = pairs[:, 0], pairs[:, 1:5].T
    moments = pairs[:, 5:].reshape(-1, 4, 4)
    with np.errstate(all="ignore"):
        if name in ("mse", "rmse"):
            top, bottom, a, b = a2, b2, 0 * a, 0 * b
        else:
            top, bottom = moments[:, 0, 0] / R, moments[:, 2, 2] / R
        ratio = top / bottom
        gradient = np.stack([-2 * a, np.ones_like(a), 2 * b * ratio, -ratio], axis=1)
        spread = np.einsum("pa,pab,pb->p", gradient, moments, gradient)
        error = np.sqrt(np.maximum(spread, 0) / (R * (R - 1))) / bottom
        return (*(_root(ratio, error) if name in ("rmse", "sd") else (ratio, error)), R)
