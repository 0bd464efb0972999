"""The modified rescaled range test: Lo (1991)."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array

from .contract import TEST, Batch, Fits, Fitter, Method, implemented_by
from .contract.calls import run_test
from .contract.results import TestResult
from .numerics.partial_sums import checked_lags, scaled_sums

_TERMS = 50
# The distribution function is below 1e-20 here, and its series converges ever more slowly.
_LEAST_RANGE = 0.3


def bridge_range_tail(v: Array) -> Array:
    """Return the chance that the range of a Brownian bridge exceeds v.

    Its distribution function is 1 + 2 Σ_k (1 - 4k²v²) exp(-2k²v²).
    """
    k = np.arange(1, _TERMS + 1)
    squares = (np.maximum(v, _LEAST_RANGE)[..., None] * k) ** 2
    tail = 2 * ((4 * squares - 1) * np.exp(-2 * squares)).sum(axis=-1)
    return np.asarray(np.clip(tail, 0, 1))


class LoTest(Method):
    """The method behind `lo_test`."""

    tail = "both"
    null = "short memory"
    alternative = "long memory or antipersistence"
    extras = ("lags",)

    def __init__(self, n: int, *, lags: int | str) -> None:
        self.n = n
        self.lags = checked_lags(lags, n)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (test,) = variants

        def fit(batch: Batch) -> Fits:
            sums, lags = scaled_sums(batch.series, test.lags)
            V = np.ptp(sums, axis=1)[None]
            upper_tail = bridge_range_tail(V)
            p_value = 2 * np.minimum(upper_tail, 1 - upper_tail)
            return Fits({TEST: V, "lags": lags[None]}, p_values={TEST: p_value})

        return fit


@implemented_by(LoTest)
def lo_test(
    x: ArrayLike, *, lags: int | Literal["auto"] = "auto", axis: int | None = None
) -> TestResult:
    """Test for short memory by the modified rescaled range.

    Long memory makes the range of the partial sums large, and antipersistence makes it small.

    Parameters
    ----------
    $x
    $lags
    $axis

    Returns
    -------
    TestResult
        V, its two-sided p-value, and ``lags``. At 5% it rejects outside [0.809, 1.862].

    Notes
    -----
    V is the range of the partial sums of x - mean, over √(n s²). Under short memory it tends to the
    range of a Brownian bridge [1]_.

    References
    ----------
    .. [1] Lo, A. W. (1991). Long-term memory in stock market prices. Econometrica 59, 1279-1313.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import lo_test
    >>> x = ARFIMA(0.4).simulate(2048, rng=2024)
    >>> fit = lo_test(x, lags=5)
    >>> fit.p_value < 0.01
    True
    """
    return run_test(LoTest, x, axis, lags=lags)
