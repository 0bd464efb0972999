"""A test of d = 0: Lobato and Robinson (1998)."""

import math
from collections.abc import Sequence
from typing import Self

from numpy.typing import ArrayLike
from scipy.special import ndtr

from .contract import TEST, Batch, Fits, Fitter, Method, bandwidth, implemented_by
from .contract.calls import run_test
from .contract.results import TestResult
from .numerics.score_process import centred_logs


class LobatoRobinsonTest(Method):
    """The method behind `lobato_robinson_test`."""

    tail = "upper"
    null = "d = 0"
    alternative = "long memory"

    def __init__(self, n: int, *, m: float | None) -> None:
        self.n = n
        self.m = bandwidth(m, n)

    def ordinates(self) -> int:
        return self.m

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        m = variants[0].m
        nu = centred_logs(m)

        def fit(batch: Batch) -> Fits:
            power = batch.periodogram(m)
            t = -math.sqrt(m) * ((power * nu).sum(axis=1) / power.sum(axis=1))[None]
            return Fits({TEST: t}, p_values={TEST: ndtr(-t)})

        return fit


@implemented_by(LobatoRobinsonTest)
def lobato_robinson_test(
    x: ArrayLike, *, m: float | str | None = None, axis: int | None = None
) -> TestResult:
    """Test for short memory, d = 0, against long memory.

    It is the score test of `local_whittle`, so it needs no estimate of d and no model of the short-
    run dynamics.

    Parameters
    ----------
    $x
    $m
    $axis

    Returns
    -------
    TestResult
        t and its one-sided p-value. Large values reject; for a two-sided test, double the smaller
        of p and 1 - p.

    Notes
    -----
    With ν_j = log λ_j - mean(log λ), t = -√m mean(ν I) / mean(I) is standard normal in the limit
    [1]_. Positive autocorrelation within the band makes it reject too often.

    References
    ----------
    .. [1] Lobato, I. N. and Robinson, P. M. (1998). A nonparametric test for I(0). Review of
       Economic Studies 65, 475-495.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import lobato_robinson_test
    >>> x = ARFIMA(0.4).simulate(2048, rng=2024)
    >>> fit = lobato_robinson_test(x)
    >>> fit.p_value < 0.01
    True
    """
    return run_test(LobatoRobinsonTest, x, axis, m=m)
