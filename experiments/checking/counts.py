"""Fisher's exact test, which judges proportions and quantiles."""

import math

import numpy as np
from scipy.special import gammaln, ndtri_exp


def shortfall_z(hits: int, size: int, other_hits: int, other_size: int) -> float:
    """How clearly the first sample has too few hits: the normal deviate of the one-sided p-value.

    It is 0 where the first sample has its share of the hits, or nearly.
    """
    total, both = hits + other_hits, size + other_size
    if hits * other_size >= other_hits * size:
        return 0.0
    # Given the total, the first count is hypergeometric. Terms further out are below rounding.
    reach = int(10 * math.sqrt(min(total, both - total, size, other_size))) + 20
    k = np.arange(max(hits - reach, total - other_size, 0), hits + 1, dtype=float)
    log_terms = _log_choose(size, k) + _log_choose(other_size, total - k) - _log_choose(both, total)
    return max(-float(ndtri_exp(min(float(np.logaddexp.reduce(log_terms)), 0.0))), 0.0)


def _log_choose(n: float, k: "float | np.ndarray") -> "float | np.ndarray":
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
