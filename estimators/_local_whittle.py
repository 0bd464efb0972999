"""Local Whittle estimation: Robinson (1995), Velasco (1999), Hurvich and Chen (2000)."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import OptionError, choice, integer

from .contract import (
    Bounds,
    Fits,
    Fitter,
    Method,
    StandardError,
    bandwidth,
    implemented_by,
    is_asymptotic,
    search_bounds,
)
from .contract.calls import estimate
from .contract.results import Estimate
from .contract.rules import at_chosen_bandwidths
from .numerics.bandwidth_rules import LEAST_BANDWIDTH, LocalBootstrap, plug_in
from .numerics.batch import Batch, frequencies
from .numerics.convex_whittle import ConvexWhittle
from .numerics.polynomial_theory import pilot_bandwidth
from .numerics.tapers import VALID_D, Taper


def effective_bandwidth(m: int, asymptotic: bool) -> float:
    """Return a quarter of the information on d: m in the limit, and otherwise Σ (log j - mean)².

    The second is c_m of Hurvich and Chen (2000).
    """
    return m if asymptotic else m * float(np.log(np.arange(1, m + 1)).var())


class LocalWhittle(Method):
    """The method behind `local_whittle`."""

    rules = ("auto", "bootstrap")

    def __init__(
        self,
        n: int,
        *,
        m: float | str | None,
        bounds: Bounds | None,
        taper: str | None = None,
        se: str,
        resamples: int = 200,
        width: int | None = None,
        seed: int = 0,
    ) -> None:
        self.n = n
        self.se = se
        self.bounds = search_bounds(bounds)
        self.asymptotic = is_asymptotic(se)
        self.rule = choice("m", m, self.rules) if isinstance(m, str) else None
        self.taper = None
        if taper is not None and choice("taper", taper, ("none", *VALID_D)) != "none":
            if self.rule:
                raise OptionError(
                    "taper", f"m: {m} is for the untapered estimator; give m a number"
                )
            self.taper = Taper(taper, n)
            self.m = bandwidth(m, n, least=2 * self.taper.stride, most=self.taper.highest)
            self.valid = VALID_D[taper]
        elif self.rule:
            largest_choice = pilot_bandwidth(n, 0) if self.rule == "auto" else n // 2
            self.m = bandwidth(largest_choice, n, least=LEAST_BANDWIDTH)
            self.extras = ("m",)
        else:
            self.m = bandwidth(m, n)
        self.resamples = integer("resamples", resamples, 2, 100_000)
        self.width = None if width is None else integer("width", width, 1, n // 2)
        self.seed = integer("seed", seed, 0)

    @property
    def family(self) -> Hashable:
        return id(self) if self.rule else (self.bounds, self.taper, self.asymptotic)

    def ordinates(self) -> int | None:
        return None if self.taper else self.m

    def ignored(self, given: Collection[str]) -> list[str]:
        if self.rule == "bootstrap":
            return []
        unused = [name for name in ("resamples", "width", "seed") if name in given]
        return [f"{name}, which is for m: bootstrap" for name in unused]

    def memory(self, size: int) -> float:
        needed = super().memory(size)
        if self.rule == "bootstrap":
            needed += 16.0 * self.n * self.resamples
        if self.taper:
            needed += 56.0 * self.n
        return needed

    def variance(self) -> float:
        """Return the variance of d, which does not depend on the series."""
        if self.taper:
            return self.taper.variance(self.m, self.asymptotic)
        return 0.25 / effective_bandwidth(self.m, self.asymptotic)

    def with_bandwidth(self, m: int) -> "LocalWhittle":
        """Return this method at a bandwidth that its rule has chosen."""
        return LocalWhittle(self.n, m=m, bounds=self.bounds, se=self.se)

    def bootstrap_fitter(self) -> Fitter:
        """Return the fitter for m="bootstrap", which gives no standard error.

        The bootstrap favours bandwidths whose estimate is near its first, noisy one. So the usual
        error at the chosen m would be too small.
        """
        rule = LocalBootstrap(self.n, self.bounds, self.resamples, self.width, self.seed)
        fitter = at_chosen_bandwidths(rule, self.with_bandwidth, self.m)
        return lambda batch: replace(fitter(batch), se={})

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        widest = variants[-1]
        if widest.rule == "auto":
            return at_chosen_bandwidths(partial(plug_in, r=0), widest.with_bandwidth, widest.m)
        if widest.rule == "bootstrap":
            return widest.bootstrap_fitter()

        taper = widest.taper
        grid = taper.frequencies(widest.m) if taper else frequencies(widest.n, widest.m)
        stride = taper.stride if taper else 1
        differences = taper.differences if taper else 0
        low, high = widest.bounds
        # R(d) = log mean(λ^2d I) - 2d mean(log λ), where d is that of the differenced series
        solve = ConvexWhittle(
            regressors=2 * np.log(grid)[:, None],
            bandwidths=[variant.m // stride for variant in variants],
            bounds=(low - differences, high - differences),
        )
        se = np.sqrt([variant.variance() for variant in variants])[:, None]

        def fit(batch: Batch) -> Fits:
            power = taper.periodogram(batch, widest.m) if taper else batch.periodogram(widest.m)
            beta, flags = solve(power)
            d = beta[-1]
            if differences:
                d = np.clip(d + differences, low, high)  # rounding must not cross a bound
            return Fits({"d": d}, {"d": se}, flags=flags)

        return fit


@implemented_by(LocalWhittle)
def local_whittle(
    x: ArrayLike,
    *,
    m: float | Literal["auto", "bootstrap"] | str | None = None,
    bounds: Bounds | None = None,
    taper: Literal["none", "hurvich_chen", "bartlett", "cosine", "kolmogorov"] = "none",
    se: StandardError = "finite_sample",
    resamples: int = 200,
    width: int | None = None,
    seed: int = 0,
    axis: int | None = None,
) -> Estimate:
    """Estimate d by the local Whittle, or Gaussian semiparametric, method.

    It fits a power law to the periodogram at the m lowest frequencies, and assumes nothing of the
    rest. It is the usual first choice for a stationary series.

    Parameters
    ----------
    $x
    m : int or str, optional
        The bandwidth: the number of Fourier frequencies λ_j = 2πj/n used, up to n/2. It may be an
        expression in n, such as "n^0.7"; the default is n^0.65. "auto" is the plug-in rule of
        `local_polynomial_whittle` at r = 0, and "bootstrap" the rule of [4]_. The result has the
        chosen m. The standard error of "auto" treats that as given. "bootstrap" has none, since
        that error would be only about three fifths of its spread.
    $bounds
    taper : {"none", "hurvich_chen", "bartlett", "cosine", "kolmogorov"}, default "none"
        A taper extends the estimator to nonstationary series, at a cost in variance. "hurvich_chen"
        differences once and applies the complex taper of [3]_. The other three, from [2]_, remove
        the mean and keep every p-th frequency, where p is 2 for "bartlett" and otherwise 3. The
        result is always the d of `x` itself.
    $se
    resamples : int, default 200
        For the bootstrap: its number of resamples.
    width : int, optional
        For the bootstrap: how far along the frequencies an ordinate may be drawn from. The default
        is 50, or 4 where the standardised periodogram is far from flat, and at most n/10.
    seed : int, default 0
        For the bootstrap. The resamples depend on it and on the series, so a call can be repeated,
        and two series do not share them.
    $axis

    Returns
    -------
    Estimate
        The estimate, with its standard error.

    Notes
    -----
    With I the periodogram and means over j = 1..m, the estimate minimises [1]_

        R(d) = log mean(λ^2d I) - 2d mean(log λ).

    Its asymptotic variance is 1/4m for -1/2 < d < 3/4; the finite-sample one puts Σ (log j - mean)²
    in place of m. The taper of [3]_ has 1.5/4m, up to d = 3/2. The others have pΦ/4m, where Φ sums
    the correlations of their ordinates, up to d = 3/2, or 5/2 for "kolmogorov".

    The bootstrap resamples λ^2d I from neighbouring frequencies, takes the m from 6 to n/2 with the
    least mean squared error about the current estimate, and repeats until that falls by under 1%.
    It starts from m = 15, and above 256 tries bandwidths 2% apart.

    References
    ----------
    .. [1] Robinson, P. M. (1995). Gaussian semiparametric estimation of long range dependence.
       Annals of Statistics 23, 1630-1661.
    .. [2] Velasco, C. (1999). Gaussian semiparametric estimation of non-stationary time series.
       Journal of Time Series Analysis 20, 87-127.
    .. [3] Hurvich, C. M. and Chen, W. W. (2000). An efficient taper for potentially overdifferenced
       long-memory time series. Journal of Time Series Analysis 21, 155-180.
    .. [4] Arteche, J. and Orbe, J. (2017). A strategy for optimal bandwidth selection in local
       Whittle estimation. Econometrics and Statistics 4, 3-17.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import local_whittle
    >>> x = ARFIMA(0.3).simulate(2048, rng=2024)
    >>> fit = local_whittle(x, m="n^0.7")
    >>> round(fit.d, 2), fit.m
    (0.27, 207)
    """
    return estimate(
        LocalWhittle,
        x,
        axis,
        m=m,
        bounds=bounds,
        taper=taper,
        se=se,
        resamples=resamples,
        width=width,
        seed=seed,
    )
