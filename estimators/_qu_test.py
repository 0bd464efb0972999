"""A test of long memory against level shifts: Qu (2011)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import flag

from ._local_whittle import LocalWhittle
from .contract import TEST, Batch, Fits, Fitter, Method, bandwidth, implemented_by
from .contract.calls import run_test
from .contract.results import TestResult
from .numerics.prewhitening import prewhitened
from .numerics.score_process import largest_sum, limit_p_value, trimming


class QuTest(Method):
    """The method behind `qu_test`."""

    tail = "upper"
    null = "stationary long memory"
    alternative = "level shifts or a smooth trend"
    extras = ("d",)

    def __init__(self, n: int, *, m: float | None, epsilon: float | None, prewhiten: bool) -> None:
        self.n = n
        self.m = bandwidth(m, n, least=4, power=0.7)
        self.epsilon = trimming(epsilon, n)
        self.prewhiten = flag("prewhiten", prewhiten)

    def ordinates(self) -> int | None:
        return None if self.prewhiten else self.m

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (test,) = variants
        fit_whittle = LocalWhittle.prepare(
            [LocalWhittle(test.n, m=test.m, bounds=None, se="asymptotic")]
        )
        log_j = np.log(np.arange(1, test.m + 1))

        def fit(batch: Batch) -> Fits:
            if test.prewhiten:
                batch = prewhitened(batch)
            whittle = fit_whittle(batch)
            d = whittle.values["d"]
            # This is λ^2d I, up to a factor that cancels against G.
            standardised = batch.periodogram(test.m) * np.exp(2 * d.T * log_j)
            G = standardised.mean(axis=1, keepdims=True)
            W = largest_sum(standardised / G - 1, test.epsilon)[None]
            p_value = limit_p_value(W, test.epsilon)
            return Fits({TEST: W, "d": d}, p_values={TEST: p_value}, flags=whittle.flags)

        return fit


@implemented_by(QuTest)
def qu_test(
    x: ArrayLike,
    *,
    m: float | str | None = None,
    epsilon: float | None = None,
    prewhiten: bool = False,
    axis: int | None = None,
) -> TestResult:
    """Test whether apparent long memory is due to level shifts or a smooth trend.

    The null hypothesis is stationary long memory, short memory included. Shifts and trends pile
    power into the very lowest frequencies, so that no one power law fits.

    Parameters
    ----------
    $x
    $m 0.7
    $epsilon
    $prewhiten
    $axis

    Returns
    -------
    TestResult
        W, its p-value, and the local Whittle estimate as ``d``. Large values reject.

    Notes
    -----
    With d the local Whittle estimate, G = mean(λ^2d I) and ν_j = log λ_j - mean(log λ),

        W = max over k ≥ εm of |Σ_{j≤k} ν_j (λ_j^2d I_j / G - 1)| / √Σν².

    This follows the code that the author distributes with [1]_. The p-value comes from 100,000
    draws of the limit. The test is conservative in small samples, and strong short-run dynamics
    make it reject unless `prewhiten` is set.

    References
    ----------
    .. [1] Qu, Z. (2011). A test against spurious long memory. Journal of Business and Economic
       Statistics 29, 423-438.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA, LevelShifts, Sum
    >>> from longmc.estimators import qu_test
    >>> x = Sum([ARFIMA(0.2), LevelShifts(0.003, variance=4)]).simulate(4096, rng=2024)
    >>> fit = qu_test(x)
    >>> fit.p_value < 0.01
    True
    """
    return run_test(QuTest, x, axis, m=m, epsilon=epsilon, prewhiten=prewhiten)
