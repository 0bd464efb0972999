"""Filtered log-periodogram regression: Feng and Beran (2008)."""

from collections.abc import Hashable, Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, OptionError, choice

from ._gph import Gph
from ._local_polynomial_whittle import pilot_derivative
from .contract import Fits, Fitter, Method, StandardError, bandwidth, implemented_by, is_asymptotic
from .contract.results import Estimate
from .contract.series import estimate
from .numerics.batch import Batch
from .numerics.filter_family import apply_filter, cancelling_alpha, check_filter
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
        # The first value out of F has had no filtering, so it is dropped.
        dropped = {1: 0 if unfiltered else 1, -1: 0}
        regressions = {
            tau: Gph.prepare(
                [
                    Gph(first.n - dropped[tau], m=v.m, r=0, regressor="sine", trim=0, se=v.se)
                    for v in variants
                ]
            )
            for tau in ((1, -1) if first.auto else (first.tau,))
        }

        def fit(batch: Batch) -> Fits:
            alpha, taus = first.choose(batch)
            d, se = np.empty((2, len(variants), batch.size))
            for tau, regression in regressions.items():
                rows = taus == tau
                if rows.any():
                    y = apply_filter(batch.series[rows], alpha[rows], tau, first.k)
                    fits = regression(Batch(np.ascontiguousarray(y[:, dropped[tau] :])))
                    d[:, rows], se[:, rows] = fits.values["d"], fits.se["d"]
            return Fits({"d": d, "alpha": alpha[None], "tau": taus[None]}, {"d": se})

        return fit


@implemented_by(FilteredGph)
def filtered_gph(
    x: ArrayLike,
    *,
    m: float | None = None,
    alpha: float | Literal["auto"] = "auto",
    tau: int | None = None,
    k: float | None = None,
    se: StandardError = "finite_sample",
) -> Estimate:
    """GPH after a filter that flattens the short-memory spectrum near zero: their Definition 3.

    `tau=1`, the default with a given `alpha`, applies 1 - αB; `tau=-1` applies its inverse. With
    `k` > 4 the filter is F(α, k) of (4.1). "auto" chooses α and τ by longmc's own rule; the result
    has them as `.alpha` and `.tau`, and the standard error treats them as given.
    """
    return estimate(FilteredGph, x, m=m, alpha=alpha, tau=tau, k=k, se=se)
