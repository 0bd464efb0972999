"""The rescaled variance test: Giraitis, Kokoszka, Leipus and Teyssière (2003)."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import kolmogorov

from .contract import TEST, Batch, Fits, Fitter, Method, implemented_by
from .contract.calls import run_test
from .contract.results import TestResult
from .numerics.partial_sums import checked_lags, scaled_sums


class VsTest(Method):
    """The method behind `vs_test`."""

    tail = "upper"
    null = "short memory"
    alternative = "long memory"
    extras = ("lags",)

    def __init__(self, n: int, *, lags: int | str) -> None:
        self.n = n
        self.lags = checked_lags(lags, n)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (test,) = variants

        def fit(batch: Batch) -> Fits:
            sums, lags = scaled_sums(batch.series, test.lags)
            statistic = sums.var(axis=1)[None]
            # In the limit, π √(V/S) has the law of Kolmogorov's statistic.
            p_value = kolmogorov(np.pi * np.sqrt(statistic))
            return Fits({TEST: statistic, "lags": lags[None]}, p_values={TEST: p_value})

        return fit


@implemented_by(VsTest)
def vs_test(
    x: ArrayLike, *, lags: int | Literal["auto"] = "auto", axis: int | None = None
) -> TestResult:
    """Test for short memory by the rescaled variance, V/S.

    It is like `lo_test`, with the variance of the partial sums in place of their range.

    Parameters
    ----------
    $x
    $lags
    $axis

    Returns
    -------
    TestResult
        V/S, its p-value, and ``lags``. At 5% it rejects above 0.1869.

    Notes
    -----
    V/S is the variance, with divisor n, of the partial sums of x - mean, over n s². Under short
    memory its limit has the distribution function 1 + 2 Σ (-1)^k exp(-2k²π²x) [1]_.

    References
    ----------
    .. [1] Giraitis, L., Kokoszka, P., Leipus, R. and Teyssière, G. (2003). Rescaled variance and
       related tests for long memory in volatility and levels. Journal of Econometrics 112, 265-294.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import vs_test
    >>> x = ARFIMA(0.4).simulate(2048, rng=2024)
    >>> fit = vs_test(x, lags=5)
    >>> fit.p_value < 0.01
    True
    """
    return run_test(VsTest, x, axis, lags=lags)
