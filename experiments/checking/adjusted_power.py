"""The exact test that judges a size-adjusted power.

The reference's critical value is one of its own null draws. How many of our null draws lie beyond
it has a beta-binomial law, whatever the test. Given that, the two runs count their rejections at
one critical value, and Fisher's test compares the counts.
"""

import math

import numpy as np
from scipy import special

from longmc.validation import Array

from ..statistics.quantiles import PowerSample, rounding_of

# The critical value's places beyond all our null draws, as shares of the size at the outermost
_SHARES_OF_SIZE = np.linspace(1, 0, 21)
_COUNTS_TRIED = 60


class PowerTest:
    """Compares a count of rejections in `their_size` replications with our draws."""

    def __init__(self, sample: PowerSample, their_size: int) -> None:
        draws, null = sample.statistics(), sample.null()
        self._our_size, self._their_size = len(draws), their_size
        signs = [1 if side == "upper" else -1 for side in sample.sides]
        # The reference's critical value lies between its kth null draw from the end and the next.
        k = math.floor((their_size - 1) * sample.size + 1e-9) + 1
        fewest, most = [], []
        for sign in signs:
            rejections = _rejections_by_size(sign * draws, sign * null)
            fewest.append(_fewest_rejections(rejections, k, their_size))
            most.append(_most_rejections(rejections, min(k + 1, their_size), their_size))
        self._fewest = self._law_of_sum(fewest, round_up=False)
        self._most = self._law_of_sum(most, round_up=True)

    def shortfall_z(self, their_hits: int) -> float:
        """Return how clearly the reference has too few rejections, as a normal deviate."""
        from scipy import stats

        ours, chances = self._fewest
        both = self._our_size + self._their_size
        p_values = stats.hypergeom.cdf(their_hits, both, their_hits + ours, self._their_size)
        return _normal_deviate(float(chances @ p_values))

    def excess_z(self, their_hits: int) -> float:
        """Return how clearly the reference has too many rejections, as a normal deviate."""
        from scipy import stats

        ours, chances = self._most
        both = self._our_size + self._their_size
        p_values = stats.hypergeom.sf(their_hits - 1, both, their_hits + ours, self._their_size)
        return _normal_deviate(float(chances @ p_values))

    def _law_of_sum(self, sides: list[tuple[Array, Array]], round_up: bool) -> tuple[Array, Array]:
        """Return the counts of our rejections on all sides together, and the chance of each.

        To save time, each side's counts are rounded to a coarse grid, in the reference's favour.
        """
        likely = [counts[chances > 1e-12] for counts, chances in sides]
        step = max(math.ceil(sum(map(np.ptp, likely)) / _COUNTS_TRIED), 1)
        total = np.ones(1)
        for counts, chances in sides:
            steps = np.ceil(counts / step) if round_up else np.floor(counts / step)
            total = np.convolve(total, np.bincount(steps.astype(int), weights=chances))
        kept = np.flatnonzero(total > 1e-30)
        return np.minimum(kept * step, self._our_size), total[kept]


def _rejections_by_size(draws: Array, null: Array) -> Array:
    """Return how many draws lie above our largest null draw, above the second, and so on.

    Draws that tie with some null draws are shared evenly among the gaps between those.
    """
    draws, null = np.sort(draws), np.sort(null)
    critical = null[::-1]
    rounding = rounding_of(critical, null)

    def above_and_tied(values: Array) -> tuple[Array, Array]:
        top = np.searchsorted(values, critical + rounding, side="right")
        return len(values) - top, top - np.searchsorted(values, critical - rounding, side="left")

    above, tied = above_and_tied(draws)
    null_above, null_tied = above_and_tied(null)
    ranks = np.arange(1, len(null) + 1)
    return np.append(above + tied * (ranks - null_above) / (null_tied + 1), len(draws))


def _chances_of_ranks(our_null_size: int, k: int, their_size: int) -> Array:
    """Return the chance that 0, 1, 2, ... of our null draws lie above the reference's kth."""
    from scipy import stats

    ranks = np.arange(our_null_size + 1)
    return np.asarray(stats.betabinom.pmf(ranks, our_null_size, k, their_size - k + 1))


def _most_rejections(rejections: Array, k: int, their_size: int) -> tuple[Array, Array]:
    """Return our counts at the null draw next below the reference's kth, and their chances."""
    return rejections, _chances_of_ranks(len(rejections) - 1, k, their_size)


def _fewest_rejections(rejections: Array, k: int, their_size: int) -> tuple[Array, Array]:
    """Return our counts at the null draw next above the reference's kth, and their chances.

    Above all our null draws there is none. There the power is taken to fall no faster than the
    size, as it does for any test whose larger statistics are the stronger evidence.
    """
    our_size = len(rejections) - 1
    chances = _chances_of_ranks(our_size, k, their_size)
    # The two sizes are nearly gamma variables, of shapes k and 1. This is the law of their ratio.
    at_most = (_SHARES_OF_SIZE * their_size / (_SHARES_OF_SIZE * their_size + our_size)) ** k
    beyond = -np.diff(at_most) / at_most[0] if at_most[0] else np.zeros(len(at_most) - 1)
    return (
        np.concatenate([rejections[0] * _SHARES_OF_SIZE[1:], rejections[:-1]]),
        np.concatenate([chances[0] * beyond, chances[1:]]),
    )


def _normal_deviate(p_value: float) -> float:
    return max(-float(special.ndtri(min(max(p_value, 1e-30), 1.0))), 0.0)
