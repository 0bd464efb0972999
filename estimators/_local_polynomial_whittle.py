"""Local polynomial Whittle estimation. Equation numbers are those of Andrews and Sun (2001)."""

import math
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, choice, integer

from .contract import (
    NOT_CONVERGED,
    Bounds,
    Fits,
    Fitter,
    Flags,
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
from .numerics.polynomial_theory import MAX_R, constants, optimal_bandwidth, pilot_bandwidth
from .numerics.regression import even_polynomials, slope_weights


def solver(n: int, r: int, bandwidths: Sequence[int], bounds: Bounds) -> ConvexWhittle:
    """Minimises (2.3) over θ_1..θ_r and d."""
    grid = frequencies(n, bandwidths[-1])
    regressors = np.column_stack([*(grid ** (2 * k) for k in range(1, r + 1)), 2 * np.log(grid)])
    return ConvexWhittle(regressors, bandwidths, bounds)


def pilot_derivative(batch: Batch, r: int) -> Array:
    """b_{2+2r} by (5.8), from a fit of one more order; NaN where that fails."""
    m = pilot_bandwidth(batch.n, r)
    beta, flags = solver(batch.n, r + 1, [m], search_bounds(None))(batch.periodogram(m))
    return np.where(flags[0] & NOT_CONVERGED, np.nan, -math.factorial(2 + 2 * r) * beta[r, 0])


class LocalPolynomialWhittle(Method):
    def __init__(
        self, n: int, *, m: float | str | None, r: int, bounds: Bounds | None, se: str
    ) -> None:
        self.n = n
        self.r = integer("r", r, 0, MAX_R)
        self.bounds = search_bounds(bounds)
        self.asymptotic = is_asymptotic(se)
        self.plugin = isinstance(m, str)
        self.extras = tuple(f"theta{k}" for k in range(1, self.r + 1))
        if isinstance(m, str):
            choice("m", m, ["plugin"])
            self.m = bandwidth(pilot_bandwidth(n, self.r), n, 2 * self.r + 6)
            self.extras += ("m",)
        else:
            self.m = bandwidth(m, n, self.r + 2)

    @property
    def family(self) -> Hashable:
        return id(self) if self.plugin else (self.r, self.bounds, self.asymptotic)

    def standard_error(self, m: int) -> float:
        if self.asymptotic:
            return math.sqrt(constants(self.r)[0] / (4 * m))
        # √[J⁻¹]₁₁: interval (7.1), with the square root that the paper omits
        grid = frequencies(self.n, m)
        weights = slope_weights(2 * np.log(grid), even_polynomials(grid, self.r))
        return math.sqrt(weights @ weights)

    def named(self, beta: Array, se: Array, flags: Flags) -> Fits:
        thetas = dict(zip(self.extras, beta[:-1], strict=False))
        return Fits({"d": beta[-1], **thetas}, {"d": se}, flags=flags)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        widest = variants[-1]
        if widest.plugin:
            return widest.prepare_plugin()
        solve = solver(widest.n, widest.r, [variant.m for variant in variants], widest.bounds)
        se = np.array([[variant.standard_error(variant.m)] for variant in variants])

        def fit(batch: Batch) -> Fits:
            beta, flags = solve(batch.periodogram(widest.m))
            return widest.named(beta, se, flags)

        return fit

    def prepare_plugin(self) -> Fitter:
        @lru_cache(maxsize=max(1, 1_000_000 // self.m))
        def at(m: int) -> tuple[ConvexWhittle, float]:
            return solver(self.n, self.r, [m], self.bounds), self.standard_error(m)

        def fit(batch: Batch) -> Fits:
            # (5.9), kept within the pilot's band, beyond which its estimate says nothing
            optimal = optimal_bandwidth(self.n, self.r, pilot_derivative(batch, self.r))
            chosen = np.floor(np.clip(optimal, 2 * self.r + 6, self.m))
            beta = np.full((self.r + 1, 1, batch.size), np.nan)
            se, flags = beta[0].copy(), np.zeros((1, batch.size), np.uint8)
            for m in np.unique(chosen[np.isfinite(chosen)]):
                rows = chosen == m
                solve, se[:, rows] = at(int(m))
                beta[..., rows], flags[:, rows] = solve(batch.periodogram(self.m)[rows])
            fits = self.named(beta, se, flags)
            fits.values["m"] = chosen[None]
            return fits

        return fit


@implemented_by(LocalPolynomialWhittle)
def local_polynomial_whittle(
    x: ArrayLike,
    *,
    m: float | Literal["plugin"] | None = None,
    r: int = 1,
    bounds: Bounds | None = None,
    se: StandardError = "finite_sample",
) -> Estimate:
    """Local Whittle with log φ(λ) ≈ log G - Σ θ_k λ^2k, for k = 1..r: Andrews and Sun (2001).

    `m="plugin"` chooses the bandwidth by their (5.9). The result has `.theta` where r > 0.
    """
    return estimate(LocalPolynomialWhittle, x, m=m, r=r, bounds=bounds, se=se)
