"""Paired differences: what one replication adds to a statistic, and the tally of two sides.

An interval or a test has two outcomes: by the standard error, and by the estimator's own limits or
p-value. Which of them counts is known only from the whole cell, so the differences of all four
combinations are tallied.
"""

from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array, critical_value

from .tally import P_ROUNDING, tally

if TYPE_CHECKING:
    from .definition import Replications

COMBINATIONS = 4
_NO_FLAGS = np.zeros((1, 1), np.uint8)


def covered(replications: "Replications", level: float) -> tuple[Array, Array]:
    """Return 1 where the interval contains the truth and 0 where not; NaN where there is none."""
    se, truth = replications.se, replications.truth
    is_inside = np.abs(replications.error) <= critical_value(level) * se
    lower, upper = replications.limits.get(level, (np.nan, np.nan))
    has_truth = np.isfinite(truth)
    return (
        np.where(_is_usable(se) & has_truth, is_inside, np.nan),
        np.where((lower <= upper) & has_truth, (lower <= truth) & (truth <= upper), np.nan),
    )


def rejected(replications: "Replications", level: float) -> tuple[Array, Array]:
    """Return 1 where the test rejects at the size 1 - level and 0 where not; NaN without a test."""
    p, se, tail = replications.p_value, replications.se, replications.tail
    distance = replications.estimate - replications.null
    if tail in ("upper", "lower"):
        is_beyond = (distance if tail == "upper" else -distance) > NormalDist().inv_cdf(level) * se
    else:
        is_beyond = np.abs(distance) > critical_value(level) * se
    by_t_ratio = np.where(_is_usable(se) & np.isfinite(distance), is_beyond, np.nan)
    by_p_value = np.where(np.isnan(p), np.nan, p <= 1 - level + P_ROUNDING)
    return np.where(np.isnan(p), by_t_ratio, by_p_value), by_p_value


def _is_usable(se: Array) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(se) & (se >= 0))


def combination(top_is_own: bool, bottom_is_own: bool) -> int:
    """Return the position of a combination of outcomes, among a pair's rows of the tally."""
    return 2 * top_is_own + bottom_is_own


def difference_tally(top: Array, bottom: Array, pairs: NDArray[Any], first: int) -> Array:
    """Return a block's tally, with a row for each pair and combination.

    The sides have shape (outputs, 2 outcomes, replications). Each row of `pairs` names an output
    of each, and `first` is the number of the first replication.
    """
    of_top, of_bottom = pairs.T
    differences = (top[of_top, :, None] - bottom[of_bottom, None]).reshape(-1, top.shape[-1])
    return tally(differences, None, None, _NO_FLAGS, np.nan, np.nan, [], first)
