"""The multivariate local Whittle score test: Sibbertsen, Leschinski and Busch (2018)."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import flag

from ._multivariate_local_whittle import MultivariateLocalWhittle
from .contract import (
    TEST,
    Batch,
    Fits,
    Fitter,
    Method,
    bandwidth,
    implemented_by,
)
from .contract.calls import fit_jointly, run_test, test_result
from .contract.results import TestResult
from .contract.series import dimensions_of
from .numerics.prewhitening import prewhitened
from .numerics.score_process import largest_sum, limit_p_value, trimming


class MlwsTest(Method):
    multivariate, tail = True, "upper"
    null, alternative = "stationary long memory", "level shifts or a smooth trend"

    def __init__(
        self, n: int, q: int, *, m: float | None, epsilon: float | None, prewhiten: bool
    ) -> None:
        self.n, self.q = n, max(q, 1)
        self.m = bandwidth(m, n, max(self.q + 1, 4), power=0.7)
        self.epsilon, self.prewhiten = trimming(epsilon, n), flag("prewhiten", prewhiten)

    def targets(self, q: int) -> list[str]:
        return [TEST]

    def ordinates(self) -> int | None:
        return None if self.prewhiten else self.m

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (test,) = variants
        search = MultivariateLocalWhittle(
            test.n, test.q, m=test.m, bounds=None, phase=True, two_step=False, se="asymptotic"
        ).searcher()

        def fit(batch: Batch) -> Fits:
            objective, d, flags = search(prewhitened(batch) if test.prewhiten else batch)
            z, failed = objective.whitened(d), ~np.isfinite(d).all(axis=1)
            G = (z @ z.conj().swapaxes(1, 2)).real
            G[failed] = np.eye(test.q)
            traces = test.m * (z.conj() * (np.linalg.inv(G) @ z)).real.sum(axis=1)  # tr(G⁻¹ Re M_j)
            statistic = largest_sum((traces - test.q) / math.sqrt(test.q), test.epsilon)[None]
            return Fits(
                {TEST: statistic}, {}, {TEST: limit_p_value(statistic, test.epsilon)}, flags[None]
            )

        return fit


@implemented_by(MlwsTest)
def mlws_test(
    x: ArrayLike,
    *,
    m: float | str | None = None,
    epsilon: float | None = None,
    prewhiten: bool = False,
    axis: int | None = None,
) -> TestResult:
    """Test several series together for spurious long memory.

    This extends `qu_test`, which it equals on one series. The null hypothesis is stationary long
    memory without cointegration; the alternative is level shifts or smooth trends.

    Parameters
    ----------
    x : array_like of shape (n,) or (n, q)
        One series, or one in each column.
    $m 0.7
    $epsilon
    $prewhiten
    axis : int, optional
        The axis of time, to test each of many series alone.

    Returns
    -------
    TestResult
        The statistic and its p-value. Large values reject.

    Notes
    -----
    With the estimates of `multivariate_local_whittle`, let M_j be the periodogram matrix with power
    laws and phases taken out, and G = mean(Re M). With equal weights [1]_, the statistic is that of
    `qu_test` with the terms (trace(G⁻¹ Re M_j) - q) / √q, and has the same limit. Each series is
    prewhitened by itself.

    References
    ----------
    .. [1] Sibbertsen, P., Leschinski, C. and Busch, M. (2018). A multivariate test against spurious
       long memory. Journal of Econometrics 203, 33-49.

    Examples
    --------
    >>> from longmc.dgp import MultivariateFI
    >>> from longmc.estimators import mlws_test
    >>> x = MultivariateFI([0.2, 0.3], rho=0.5).simulate(2048, rng=2024)
    >>> fit = mlws_test(x)
    >>> fit.p_value > 0.05
    True
    """
    options = {"m": m, "epsilon": epsilon, "prewhiten": prewhiten}
    if axis is not None or dimensions_of(x) == 1:
        return run_test(MlwsTest, x, axis, **options)
    return test_result(*fit_jointly(MlwsTest, x, True, **options)[:2])
