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

_TERMS = np.arange(1, 51)
_NEGLIGIBLE = 0.3  # F(0.3) is below 1e-20, and the series converges ever more slowly there


def bridge_range_tail(v: Array) -> Array:
    """1 - F(v) for the range of a Brownian bridge, where F = 1 + 2 Σ (1 - 4k²v²) exp(-2k²v²)."""
    squares = (np.maximum(v, _NEGLIGIBLE)[..., None] * _TERMS) ** 2
    return np.asarray(np.clip(2 * ((4 * squares - 1) * np.exp(-2 * squares)).sum(axis=-1), 0, 1))


class LoTest(Method):
    tail, extras = "both", ("lags",)
    null, alternative = "short memory", "long memory or antipersistence"

    def __init__(self, n: int, *, lags: int | str) -> None:
        self.n, self.lags = n, checked_lags(lags, n)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        def fit(batch: Batch) -> Fits:
            sums, lags = scaled_sums(batch.series, variants[0].lags)
            V = np.ptp(sums, axis=1)[None]
            above = bridge_range_tail(V)
            return Fits(
                {TEST: V, "lags": lags[None]}, p_values={TEST: 2 * np.minimum(above, 1 - above)}
            )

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
