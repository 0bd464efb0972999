"""Local Whittle estimation: Robinson (1995), Velasco (1999), Hurvich and Chen (2000)."""

from collections.abc import Hashable, Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import choice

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
from .contract.results import Estimate
from .contract.series import estimate
from .numerics.batch import Batch, frequencies
from .numerics.convex_whittle import ConvexWhittle
from .numerics.tapers import VALID_D, Taper


def effective_bandwidth(m: int, asymptotic: bool) -> float:
    """m, or Hurvich and Chen's c_m = Σ (log j - mean)². Four times it is the information on d."""
    return m if asymptotic else m * float(np.log(np.arange(1, m + 1)).var())


class LocalWhittle(Method):
    def __init__(
        self, n: int, *, m: float | None, bounds: Bounds | None, taper: str | None, se: str
    ) -> None:
        self.n = n
        self.bounds = search_bounds(bounds)
        self.asymptotic = is_asymptotic(se)
        self.taper = None
        if taper is None or choice("taper", taper, ("none", *VALID_D)) == "none":
            self.m = bandwidth(m, n)
        else:
            self.taper = Taper(taper, n)
            self.m = bandwidth(m, n, 2 * self.taper.stride, self.taper.highest)
            self.valid = VALID_D[taper]

    @property
    def family(self) -> Hashable:
        return self.bounds, self.taper, self.asymptotic

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        widest = variants[-1]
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
    m: float | None = None,
    bounds: Bounds | None = None,
    taper: Literal["none", "hurvich_chen", "bartlett", "cosine", "kolmogorov"] = "none",
    se: StandardError = "finite_sample",
) -> Estimate:
    """The local Whittle (Gaussian semiparametric) estimate of Robinson (1995), Section 2.

    `m` is the number of frequencies, floor(n^0.65) by default. `bounds` confine d. A taper extends
    the estimator to nonstationary series: "hurvich_chen" differences once and applies their
    complex taper, and the other three are Velasco's. The result is always the d of x itself.
    """
    return estimate(LocalWhittle, x, m=m, bounds=bounds, taper=taper, se=se)
