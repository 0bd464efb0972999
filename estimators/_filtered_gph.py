"""Filtered log-periodogram regression: Feng and Beran (2008)."""

from collections.abc import Hashable, Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, OptionError, choice

from ._gph import Gph
from .contract import Fits, Fitter, Method, StandardError, bandwidth, implemented_by, is_asymptotic
from .contract.calls import estimate
from .contract.results import Estimate
from .numerics.bandwidth_rules import pilot_derivative
from .numerics.batch import Batch
from .numerics.filter_family import cancelling_alpha, check_filter, filter_for
from .numerics.polynomial_theory import pilot_bandwidth


class FilteredGph(Method):
    """The method behind `filtered_gph`."""

    valid = (-0.5, 0.5)
    extras = ("alpha", "tau")

    def __init__(
        self,
        n: int,
        *,
        m: float | None,
        alpha: float | str,
        tau: int | None,
        k: float | None,
        se: str,
    ) -> None:
        self.n = n
        self.se = se
        is_asymptotic(se)  # only to check it
        self.m = bandwidth(m, n, most=(n - 1) // 2)
        self.auto = isinstance(alpha, str)
        if self.auto:
            choice("alpha", alpha, ["auto"])
            bandwidth(pilot_bandwidth(n, 0), n, least=6)  # checks that n is enough for the pilot
            if tau is not None:
                raise OptionError("tau", "tau is chosen with alpha; give alpha too, or neither")
            alpha = 0.0  # not used
        self.alpha, self.tau, self.k = check_filter(alpha, 1 if tau is None else tau, k)

    @property
    def family(self) -> Hashable:
        return self.auto, self.alpha, self.tau, self.k

    def choose_filters(self, batch: Batch) -> tuple[Array, Array]:
        """Return α and τ for each series."""
        if not self.auto:
            return np.full(batch.size, self.alpha), np.full(batch.size, float(self.tau))
        # The paper leaves this open. Our rule: the curvature is -2θ₁ of a polynomial Whittle fit.
        curvature = pilot_derivative(batch, 0)
        return cancelling_alpha(curvature, self.k), np.where(curvature > 0, -1.0, 1.0)

    def regression(self, length: int) -> Gph:
        """Return the regression that this variant runs on a filtered series of that length."""
        return Gph(length, m=self.m, r=0, regressor="sine", trim=0, se=self.se)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        first = variants[0]
        unfiltered = not first.auto and first.alpha == 0
        widest_m = max(variant.m for variant in variants)
        directions = [1, -1] if first.auto else [first.tau]
        filters = {}
        regressions = {}
        for tau in directions:
            drops_first_value = tau == 1 and not unfiltered
            length = first.n - 1 if drops_first_value else first.n
            filters[tau] = filter_for(first.n, tau, first.k, widest_m)
            regressions[tau] = Gph.prepare([variant.regression(length) for variant in variants])

        def fit(batch: Batch) -> Fits:
            alphas, taus = first.choose_filters(batch)
            d = np.empty((len(variants), batch.size))
            se = np.empty_like(d)
            for tau in directions:
                rows = np.flatnonzero(taus == tau)
                if len(rows) == 0:
                    continue
                part = batch if len(rows) == batch.size else batch.take(rows)
                if not unfiltered:
                    part = filters[tau](part, alphas[rows])
                fits = regressions[tau](part)
                d[:, rows] = fits.values["d"]
                se[:, rows] = fits.se["d"]
            return Fits({"d": d, "alpha": alphas[None], "tau": taus[None]}, {"d": se})

        return fit


@implemented_by(FilteredGph)
def filtered_gph(
    x: ArrayLike,
    *,
    m: float | str | None = None,
    alpha: float | Literal["auto"] = "auto",
    tau: int | None = None,
    k: float | None = None,
    se: StandardError = "finite_sample",
    axis: int | None = None,
) -> Estimate:
    """Estimate d by log-periodogram regression, after a filter that flattens the spectrum.

    The right filter cancels the curvature that short-run dynamics give the spectrum near zero, and
    with it the leading term of the bias of `gph`.

    Parameters
    ----------
    $x
    $m
    alpha : float or "auto", default "auto"
        The strength of the filter, between -1 and 1. "auto" is longmc's own rule, and not the
        paper's: it takes the curvature as -2θ₁ of a polynomial Whittle pilot, and chooses the α and
        τ that cancel it.
    tau : {1, -1}, optional
        With a given `alpha`: 1, the default, applies the filter, and -1 its inverse.
    k : float, optional
        Above 4, it selects the filter F(α, k) = 1 - α Σ j^-k B^j / ζ(k). The default is its limit 1
        - αB.
    $se
    $axis

    Returns
    -------
    Estimate
        The estimate, with ``alpha`` and ``tau``, and a standard error that treats them as given.

    Notes
    -----
    This is Definition 3 of [1]_. The mean is removed first, and the forward filter's first value is
    dropped. The asymptotic variance is π² / 24m, for -1/2 < d < 1/2.

    References
    ----------
    .. [1] Feng, Y. and Beran, J. (2008). Filtered log-periodogram regression of long memory
       processes. Working paper.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import filtered_gph
    >>> x = ARFIMA(0.3, ar=[0.6]).simulate(2048, rng=2024)
    >>> fit = filtered_gph(x, m=400, alpha=0.6)
    >>> round(fit.d, 2)
    0.33
    """
    return estimate(FilteredGph, x, axis, m=m, alpha=alpha, tau=tau, k=k, se=se)
