"""Log-periodogram regression: Geweke and Porter-Hudak (1983), Andrews and Guggenberger (2003)."""

from collections.abc import Hashable, Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, OptionError, choice, integer

from .contract import Fits, Fitter, Method, StandardError, bandwidth, implemented_by, is_asymptotic
from .contract.calls import estimate
from .contract.results import Estimate
from .contract.rules import at_chosen_bandwidths
from .numerics.bandwidth_rules import LEAST_BANDWIDTH, hurvich_deo, hurvich_deo_bands
from .numerics.batch import Batch, frequencies
from .numerics.polynomial_theory import MAX_R, constants
from .numerics.regression import (
    LOG_VARIANCE,
    even_polynomials,
    sine_regressor,
    slope_weights,
    stack_weights,
    weighted_sums,
)


class Gph(Method):
    """The method behind `gph`."""

    rules = ("auto",)

    def __init__(
        self, n: int, *, m: float | str | None, r: int, regressor: str, trim: int, se: str
    ) -> None:
        self.n = n
        self.se = se
        self.r = integer("r", r, 0, MAX_R)
        self.trim = integer("trim", trim, 0)
        self.regressor = choice("regressor", regressor, ("sine", "log"))
        self.asymptotic = is_asymptotic(se)
        self.rule = choice("m", m, self.rules) if isinstance(m, str) else None
        if self.rule and (self.r or self.trim):
            raise OptionError("m", "m: auto is the optimum for r = 0 and trim = 0; give m a number")
        if self.rule:
            self.m = bandwidth(max(hurvich_deo_bands(n)), n, least=LEAST_BANDWIDTH)
            self.extras = ("m",)
        else:
            self.m = bandwidth(m, n, least=self.trim + self.r + 2)

    @property
    def family(self) -> Hashable:
        # All variants with a fixed bandwidth are fitted together, by one matrix product.
        return id(self) if self.rule else None

    def ordinates(self) -> int:
        return self.m

    def with_bandwidth(self, m: int) -> "Gph":
        """Return this method at a bandwidth that its rule has chosen."""
        return Gph(self.n, m=m, r=0, regressor=self.regressor, trim=0, se=self.se)

    def weights(self) -> Array:
        """Return the weight of each of the m log ordinates in the estimate of d."""
        grid = frequencies(self.n, self.m)[self.trim :]
        regressor = sine_regressor(grid) if self.regressor == "sine" else -2 * np.log(grid)
        return np.pad(slope_weights(regressor, even_polynomials(grid, self.r)), (self.trim, 0))

    def variance(self, weights: Array) -> float:
        """Return the variance of the estimate that has these weights."""
        if self.asymptotic:
            c_r, _ = constants(self.r)
            return LOG_VARIANCE * c_r / (4 * self.m)
        return LOG_VARIANCE * float(weights @ weights)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        widest = variants[-1]
        if widest.rule:
            return at_chosen_bandwidths(hurvich_deo, widest.with_bandwidth, widest.m)
        weights = stack_weights([variant.weights() for variant in variants])
        variances = [variant.variance(row) for variant, row in zip(variants, weights, strict=True)]
        se = np.sqrt(variances)[:, None]

        def fit(batch: Batch) -> Fits:
            d = weighted_sums(weights, batch.log_periodogram(widest.m))
            return Fits({"d": d}, {"d": se})

        return fit


@implemented_by(Gph)
def gph(
    x: ArrayLike,
    *,
    m: float | Literal["auto"] | str | None = None,
    r: int = 0,
    regressor: Literal["sine", "log"] = "sine",
    trim: int = 0,
    se: StandardError = "finite_sample",
    axis: int | None = None,
) -> Estimate:
    """Estimate d by log-periodogram regression, the method of Geweke and Porter-Hudak.

    It is a least-squares slope, so it needs no search, but its variance is 1.64 times that of
    `local_whittle`.

    Parameters
    ----------
    $x
    m : int or str, optional
        The bandwidth: the number of Fourier frequencies λ_j = 2πj/n used, up to n/2. It may be an
        expression in n, such as "n^0.7"; the default is n^0.65. "auto" is the plug-in rule of [3]_,
        which we keep between 6 and n^0.8. The result has the chosen m, and its standard error
        treats that as given.
    r : int, default 0
        Adds the regressors λ², ..., λ^2r of [2]_, which reduce bias; up to 7.
    regressor : {"sine", "log"}, default "sine"
        Whether the regressor is -2 log(2 sin(λ/2)), as in [1]_, or -2 log λ.
    trim : int, default 0
        The number of the lowest frequencies to leave out.
    $se
    $axis

    Returns
    -------
    Estimate
        The estimate, with its standard error.

    Notes
    -----
    The estimate is the slope of log I(λ_j) on the regressor, for j = trim + 1..m. Its asymptotic
    variance is π² c_r / 24m for -1/2 < d < 3/4, where c_0 = 1.

    The plug-in rule regresses log I on 1, the sine and λ²/2, up to frequency 0.3 n^(6/7). With K
    the last coefficient, m = (27 / 128π²)^(1/5) |K|^(-2/5) n^(4/5).

    References
    ----------
    .. [1] Geweke, J. and Porter-Hudak, S. (1983). The estimation and application of long memory
       time series models. Journal of Time Series Analysis 4, 221-238.
    .. [2] Andrews, D. W. K. and Guggenberger, P. (2003). A bias-reduced log-periodogram regression
       estimator for the long-memory parameter. Econometrica 71, 675-712.
    .. [3] Hurvich, C. M. and Deo, R. S. (1999). Plug-in selection of the number of frequencies in
       regression estimates of the memory parameter of a long-memory time series. Journal of Time
       Series Analysis 20, 331-341.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import gph
    >>> x = ARFIMA(0.3).simulate(2048, rng=2024)
    >>> fit = gph(x)
    >>> round(fit.d, 2), round(fit.se, 2)
    (0.32, 0.06)
    """
    return estimate(Gph, x, axis, m=m, r=r, regressor=regressor, trim=trim, se=se)
