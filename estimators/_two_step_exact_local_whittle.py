"""Exact local Whittle estimation with an unknown mean and trend: Shimotsu (2010)."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import choice, integer

from ._exact_local_whittle import DEFAULT_BOUNDS, exact_fits
from ._local_whittle import LocalWhittle
from .contract import (
    Bounds,
    Fits,
    Fitter,
    Method,
    StandardError,
    implemented_by,
    is_asymptotic,
    search_bounds,
)
from .contract.results import Estimate, critical_value
from .contract.series import estimate
from .numerics.batch import Batch
from .numerics.exact_objective import ExactObjective, exact_memory
from .numerics.tapers import VALID_D


class TwoStepExactLocalWhittle(Method):
    def __init__(
        self, n: int, *, m: float | None, bounds: Bounds, trend: int, taper: str, se: str
    ) -> None:
        self.n = n
        self.bounds = search_bounds(bounds, finite=True)
        self.trend = integer("trend", trend, 0, max(0, min(10, n - 3)))
        self.valid = (-0.5, 1.75 if self.trend else 2.0)
        self.asymptotic = is_asymptotic(se)
        self.first_step = LocalWhittle(
            n, m=m, bounds=self.bounds, taper=choice("taper", taper, VALID_D), se="finite_sample"
        )
        self.m = self.first_step.m

    def memory(self, size: int) -> float:
        return exact_memory(self.n, self.m, self.bounds, size) + 16.0 * self.n * (self.trend + 2)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        tapered = LocalWhittle.prepare([method.first_step])
        objective = ExactObjective(method.n, method.m, method.bounds)
        time = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, method.n), method.trend)
        basis = np.linalg.qr(time).Q

        def fit(batch: Batch) -> Fits:
            x = batch.series - (batch.series @ basis) @ basis.T
            # Of an exact polynomial, only rounding error is left.
            x[np.abs(x).max(axis=1) < 1e-13 * np.abs(batch.series).max(axis=1)] = 0.0
            residuals = Batch(x)
            first = tapered(residuals)
            reach = critical_value(0.99) * first.se["d"].item()
            windows = first.values["d"].T + np.array([-reach, reach])
            d = objective.minimise(x, windows, starts=x[:, 0].copy())
            return exact_fits(residuals, d, method.m, method.bounds, method.asymptotic)

        return fit


@implemented_by(TwoStepExactLocalWhittle)
def two_step_exact_local_whittle(
    x: ArrayLike,
    *,
    m: float | None = None,
    bounds: Bounds = DEFAULT_BOUNDS,
    trend: int = 0,
    taper: Literal["hurvich_chen", "bartlett", "cosine", "kolmogorov"] = "hurvich_chen",
    se: StandardError = "finite_sample",
) -> Estimate:
    """Exact local Whittle after removing a polynomial of degree `trend` (0: the mean).

    The level moves from the sample mean to the first value as d goes from 1/2 to 3/4. The result
    is the lowest minimum within, or downhill from, the 99% interval of a tapered first step.
    """
    return estimate(
        TwoStepExactLocalWhittle, x, m=m, bounds=bounds, trend=trend, taper=taper, se=se
    )
