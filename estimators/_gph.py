"""Log-periodogram regression: Geweke and Porter-Hudak (1983), Andrews and Guggenberger (2003)."""

from collections.abc import Hashable, Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, choice, integer

from .contract import Fits, Fitter, Method, StandardError, bandwidth, implemented_by, is_asymptotic
from .contract.results import Estimate
from .contract.series import estimate
from .numerics.batch import frequencies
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
    def __init__(
        self, n: int, *, m: float | None, r: int, regressor: str, trim: int, se: str
    ) -> None:
        self.n = n
        self.r = integer("r", r, 0, MAX_R)
        self.trim = integer("trim", trim, 0)
        self.m = bandwidth(m, n, self.trim + self.r + 2)
        self.regressor = choice("regressor", regressor, ("sine", "log"))
        self.asymptotic = is_asymptotic(se)

    @property
    def family(self) -> Hashable:
        return None

    def weights(self) -> Array:
        grid = frequencies(self.n, self.m)[self.trim :]
        regressor = sine_regressor(grid) if self.regressor == "sine" else -2 * np.log(grid)
        return np.pad(slope_weights(regressor, even_polynomials(grid, self.r)), (self.trim, 0))

    def variance(self, weights: Array) -> float:
        if self.asymptotic:
            return LOG_VARIANCE * constants(self.r)[0] / (4 * self.m)
        return LOG_VARIANCE * float(weights @ weights)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        weights = stack_weights([variant.weights() for variant in variants])
        se = np.sqrt([v.variance(w) for v, w in zip(variants, weights, strict=True)])[:, None]
        m = variants[-1].m
        return lambda batch: Fits(
            {"d": weighted_sums(weights, batch.log_periodogram(m))}, {"d": se}
        )


@implemented_by(Gph)
def gph(
    x: ArrayLike,
    *,
    m: float | None = None,
    r: int = 0,
    regressor: Literal["sine", "log"] = "sine",
    trim: int = 0,
    se: StandardError = "finite_sample",
) -> Estimate:
    """The slope of log I(λ_j) on -2 log(2 sin(λ_j / 2)), or on -2 log λ_j, for j = trim + 1..m.

    `r` adds the bias-reducing regressors λ², ..., λ^2r.
    """
    return estimate(Gph, x, m=m, r=r, regressor=regressor, trim=trim, se=se)
