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
        self.n, self.se = n, se
        is_asymptotic(se)
        self.m = bandwidth(m, n, most=(n - 1) // 2)
        self.auto = isinstance(alpha, str)
        if self.auto:
            choice("alpha", alpha, ["auto"])
            bandwidth(pilot_bandwidth(n, 0), n, 6)
            if tau is not None:
                raise OptionError("tau", "tau is chosen with alpha; give alpha too, or neither")
        self.alpha, self.tau, self.k = check_filter(
            0.0 if self.auto else alpha, 1 if tau is None else tau, k
        )

    @property
    def family(self) -> Hashable:
        return self.auto, self.alpha, self.tau, self.k

    def choose(self, batch: Batch) -> tuple[Array, Array]:
        """α and τ for each series."""
        if not self.auto:
            return np.full(batch.size, self.alpha), np.full(batch.size, float(self.tau))
        # The paper leaves this open. Our rule: the curvature is -2θ₁ of a polynomial Whittle fit.
        curvature = pilot_derivative(batch, 0)
        return cancelling_alpha(curvature, self.k), np.where(curvature > 0, -1.0, 1.0)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        first = variants[0]
        unfiltered = not first.auto and first.alpha == 0
        m = max(variant.m for variant in variants)
        filters, regressions = {}, {}
        for tau in (1, -1) if first.auto else (first.tau,):
            n = first.n - (tau == 1 and not unfiltered)
            filters[tau] = filter_for(first.n, tau, first.k, m)
            regressions[tau] = Gph.prepare(
                [Gph(n, m=v.m, r=0, regressor="sine", trim=0, se=v.se) for v in variants]
            )

        def fit(batch: Batch) -> Fits:
            alpha, taus = first.choose(batch)
            d, se = np.empty((2, len(variants), batch.size))
            for tau, regression in regressions.items():
                if len(rows := np.flatnonzero(taus == tau)):
                    part = batch if len(rows) == batch.size else batch.take(rows)
                    fits = regression(part if unfiltered else filters[tau](part, alpha[rows]))
                    d[:, rows], se[:, rows] = fits.values["d"], fits.se["d"]
            return Fits({"d": d, "alpha": alpha[None], "tau": taus[None]}, {"d": se})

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
