"""The multivariate local Whittle score test: Sibbertsen, Leschinski and Busch (2018)."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, flag

from ._multivariate_local_whittle import MultivariateLocalWhittle
from .contract import TEST, Batch, Fits, Fitter, Method, bandwidth, implemented_by
from .contract.calls import fit_jointly, run_test, test_result
from .contract.results import TestResult
from .contract.series import dimensions_of
from .numerics.multivariate_objective import JointObjective
from .numerics.prewhitening import prewhitened
from .numerics.score_process import largest_sum, limit_p_value, trimming


class MlwsTest(Method):
    """The method behind `mlws_test`."""

    multivariate = True
    tail = "upper"
    null = "stationary long memory"
    alternative = "level shifts or a smooth trend"

    def __init__(
        self, n: int, q: int, *, m: float | None, epsilon: float | None, prewhiten: bool
    ) -> None:
        self.n = n
        self.q = max(q, 1)
        self.m = bandwidth(m, n, least=max(self.q + 1, 4), power=0.7)
        self.epsilon = trimming(epsilon, n)
        self.prewhiten = flag("prewhiten", prewhiten)

    def targets(self, q: int) -> list[str]:
        return [TEST]

    def ordinates(self) -> int | None:
        return None if self.prewhiten else self.m

    def score_terms(self, objective: JointObjective, d: Array) -> Array:
        """Return (trace(G⁻¹ Re M_j) - q) / √q at the estimates d, with shape (replications, m)."""
        z = objective.whitened(d)  # M_j = m z_j z_j*
        G = (z @ z.conj().swapaxes(1, 2)).real
        failed = ~np.isfinite(d).all(axis=1)
        G[failed] = np.eye(self.q)  # so that it can be inverted; z keeps those terms NaN
        traces = self.m * (z.conj() * (np.linalg.inv(G) @ z)).real.sum(axis=1)
        return np.asarray((traces - self.q) / math.sqrt(self.q))

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (test,) = variants
        estimator = MultivariateLocalWhittle(
            test.n, test.q, m=test.m, bounds=None, phase=True, two_step=False, se="asymptotic"
        )
        search = estimator.prepare_search()

        def fit(batch: Batch) -> Fits:
            if test.prewhiten:
                batch = prewhitened(batch)
            objective, d, flags = search(batch)
            statistic = largest_sum(test.score_terms(objective, d), test.epsilon)[None]
            p_value = limit_p_value(statistic, test.epsilon)
            return Fits({TEST: statistic}, p_values={TEST: p_value}, flags=flags[None])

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
    method, values, _, _ = fit_jointly(MlwsTest, x, True, **options)
    return test_result(method, values)
