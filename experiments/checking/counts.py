"""Fisher's exact test, which judges proportions and quantiles."""

import math

import numpy as np
from scipy.special import gammaln, ndtri_exp


def shortfall_z(hits: int, size: int, other_hits: int, other_size: int) -> float:
    """Return how clearly the first sample has too few hits, as a normal deviate.

    It is that of the one-sided p-value, and 0 where the first sample has about its share or more.
    """
    total, both = hits + other_hits, size + other_size
    if hits * other_size >= other_hits * size:
        return 0.0
    # Given the total, the first count is hypergeometric. Terms further out are below rounding.
    reach = int(10 * math.sqrt(min(total, both - total, size, other_size))) + 20
    k = np.arange(max(hits - reach, total - other_size, 0), hits + 1, dtype=float)
    log_terms = _log_choose(size, k) + _log_choose(other_size, total - k) - _log_choose(both, total)
    log_p = min(float(np.logaddexp.reduce(log_terms)), 0.0)
    return max(-float(ndtri_exp(log_p)), 0.0)


def _log_choose(n: float, k: "float | np.ndarray") -> "float | np.ndarray":
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
