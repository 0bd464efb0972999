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
from .contract.rules import Rule, at_chosen_bandwidths
from .numerics.bandwidth_rules import LEAST, LocalBootstrap, plug_in
from .numerics.batch import Batch, frequencies
from .numerics.convex_whittle import ConvexWhittle
from .numerics.polynomial_theory import pilot_bandwidth
from .numerics.tapers import VALID_D, Taper


def effective_bandwidth(m: int, asymptotic: bool) -> float:
    """m, or Hurvich and Chen's c_m = Σ (log j - mean)². Four times it is the information on d."""
    return m if asymptotic else m * float(np.log(np.arange(1, m + 1)).var())


class LocalWhittle(Method):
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
        self.n, self.se = n, se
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
            self.m = bandwidth(m, n, 2 * self.taper.stride, self.taper.highest)
            self.valid = VALID_D[taper]
        elif self.rule:
            self.m = bandwidth(pilot_bandwidth(n, 0) if m == "auto" else n // 2, n, LEAST)
            self.extras = ("m",)
        else:
            self.m = bandwidth(m, n)
        self.resampling = (
            integer("resamples", resamples, 2, 100_000),
            None if width is None else integer("width", width, 1, n // 2),
            integer("seed", seed, 0),
        )

    @property
    def family(self) -> Hashable:
        return id(self) if self.rule else (self.bounds, self.taper, self.asymptotic)

    def ordinates(self) -> int | None:
        return None if self.taper else self.m

    def ignored(self, given: Collection[str]) -> list[str]:
        unused = [] if self.rule == "bootstrap" else ["resamples", "width", "seed"]
        return [f"{name}, which is for m: bootstrap" for name in unused if name in given]

    def memory(self, size: int) -> float:
        resampled = 16.0 * self.n * self.resampling[0] if self.rule == "bootstrap" else 0
        return super().memory(size) + resampled + (56.0 * self.n if self.taper else 0)

    def behind_rule(self) -> Fitter:
        rule: Rule = partial(plug_in, r=0)
        if self.rule == "bootstrap":
            rule = LocalBootstrap(self.n, self.bounds, *self.resampling)
        fitter = at_chosen_bandwidths(
            rule, lambda m: LocalWhittle(self.n, m=m, bounds=self.bounds, se=self.se), self.m
        )
        # The bootstrap favours bandwidths whose estimate is near its first, and so as noisy.
        return fitter if self.rule == "auto" else lambda batch: replace(fitter(batch), se={})

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        widest = variants[-1]
        if widest.rule:
            return widest.behind_rule()
        taper, ms = widest.taper, [variant.m for variant in variants]
        if taper is None:
            grid, stride, shift = frequencies(widest.n, widest.m), 1, 0
            variances = [0.25 / effective_bandwidth(m, widest.asymptotic) for m in ms]
        else:
            grid, stride, shift = taper.frequencies(widest.m), taper.stride, taper.differences
            variances = [taper.variance(m, widest.asymptotic) for m in ms]
        low, high = widest.bounds
        # R(d) = log mean(λ^2d I) - 2d mean(log λ)
        solve = ConvexWhittle(
            2 * np.log(grid)[:, None], [m // stride for m in ms], (low - shift, high - shift)
        )
        se = np.sqrt(variances)[:, None]

        def fit(batch: Batch) -> Fits:
            power = taper.periodogram(batch, widest.m) if taper else batch.periodogram(widest.m)
            beta, flags = solve(power)
            d = np.clip(beta[0] + shift, low, high) if shift else beta[0]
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
