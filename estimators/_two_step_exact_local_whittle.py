"""Exact local Whittle estimation with an unknown mean and trend: Shimotsu (2010)."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longmc.validation import Array, choice, critical_value, integer

from ._exact_local_whittle import DEFAULT_BOUNDS, exact_fits
from ._local_whittle import LocalWhittle
from .contract import (
    NOT_CONVERGED,
    SUSPECT,
    Bounds,
    Fits,
    Fitter,
    Method,
    StandardError,
    implemented_by,
    is_asymptotic,
    search_bounds,
)
from .contract.calls import estimate
from .contract.results import Estimate
from .numerics.batch import Batch
from .numerics.exact_objective import ExactObjective, exact_memory
from .numerics.regression import polynomial_basis
from .numerics.tapers import VALID_D

# For the fixed point of blend="held"
_MOST_ROUNDS = 45
_ROUNDS_BEFORE_BISECTION = 15
_TOLERANCE = 1e-6


class TwoStepExactLocalWhittle(Method):
    """The method behind `two_step_exact_local_whittle`."""

    suspicion = (
        "the estimate is far from its own tapered first step, so the model does not fit; a trend "
        "does that, and setting trend=1 or 2 removes one"
    )

    def __init__(
        self,
        n: int,
        *,
        m: float | None,
        bounds: Bounds,
        trend: int,
        taper: str,
        blend: str,
        se: str,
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
        self.held = choice("blend", blend, ("moving", "held")) == "held"

    def memory(self, size: int) -> float:
        return exact_memory(self.n, self.m, self.bounds, size) + 16.0 * self.n * (self.trend + 2)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        fit_first_step = LocalWhittle.prepare([method.first_step])
        objective = ExactObjective(method.n, method.m, method.bounds)
        basis = polynomial_basis(method.n, method.trend)

        def fit(batch: Batch) -> Fits:
            x = _detrended(batch.series, basis)
            residuals = Batch(x)
            first = fit_first_step(residuals)
            first_d = first.values["d"][0]
            margin = critical_value(0.99) * first.se["d"].item()
            lower, upper = first_d - margin, first_d + margin
            windows = np.column_stack([lower, upper])
            if method.held:
                d, converged = _fixed_point(objective, x, windows, first_d)
            else:
                d = objective.minimise(x, windows, first_values=x[:, 0].copy())
                converged = np.full(batch.size, True)
            fits = exact_fits(residuals, d, method.m, method.bounds, method.asymptotic)
            fits.flags[0, (d < lower) | (d > upper)] |= SUSPECT
            fits.flags[0, ~converged & np.isfinite(d)] |= NOT_CONVERGED
            return fits

        return fit


def _detrended(series: Array, basis: Array) -> Array:
    """Return each series' residuals from a trend. If they are only rounding error, return zeros."""
    residuals = series - (series @ basis) @ basis.T
    is_polynomial = np.abs(residuals).max(axis=1) < 1e-13 * np.abs(series).max(axis=1)
    residuals[is_polynomial] = 0.0
    return residuals


def _share_of_first_value(d: Array) -> Array:
    """Return the paper's 1 - w(d), which rises from 0 at d = 1/2 to 1 at d = 3/4."""
    return np.asarray((1 - np.cos(4 * np.pi * np.clip(d, 0.5, 0.75))) / 2)


def _fixed_point(
    objective: ExactObjective, x: Array, windows: Array, start: Array
) -> tuple[Array, NDArray[np.bool_]]:
    """Return each series' estimate under blend="held", and whether it converged.

    A share of the first value is subtracted from the series, which gives an estimate of d, which
    implies a new share. That is repeated until the two shares agree. Bisection takes over where the
    new share would leave the interval known to hold the fixed point, or after many rounds.
    """
    size = len(x)
    d = np.full(size, np.nan)
    share = _share_of_first_value(np.nan_to_num(start))
    low = np.zeros(size)
    high = np.ones(size)
    rows = np.arange(size)  # those that have not yet converged
    for rounds_done in range(_MOST_ROUNDS):
        d[rows] = objective.minimise(x[rows] - share[rows, None] * x[rows, :1], windows[rows])
        implied = _share_of_first_value(d[rows])
        disagrees = np.abs(implied - share[rows]) > _TOLERANCE
        going_on = disagrees & (high[rows] - low[rows] > _TOLERANCE)
        rows = rows[going_on]
        implied = implied[going_on]
        if len(rows) == 0:
            break
        rising = implied > share[rows]
        low[rows] = np.where(rising, share[rows], low[rows])
        high[rows] = np.where(rising, high[rows], share[rows])
        share[rows] = (low[rows] + high[rows]) / 2
        if rounds_done < _ROUNDS_BEFORE_BISECTION:
            inside = (implied >= low[rows]) & (implied <= high[rows])
            share[rows[inside]] = implied[inside]
    converged = np.full(size, True)
    converged[rows] = False
    return d, converged


@implemented_by(TwoStepExactLocalWhittle)
def two_step_exact_local_whittle(
    x: ArrayLike,
    *,
    m: float | str | None = None,
    bounds: Bounds = DEFAULT_BOUNDS,
    trend: int = 0,
    taper: Literal["hurvich_chen", "bartlett", "cosine", "kolmogorov"] = "hurvich_chen",
    blend: Literal["moving", "held"] = "moving",
    se: StandardError = "finite_sample",
    axis: int | None = None,
) -> Estimate:
    """Estimate d by exact local Whittle, with an unknown mean and polynomial trend.

    It is the safe choice when you do not know whether the series is stationary.

    Parameters
    ----------
    $x
    $m
    bounds : (float, float), default (-1, 2.2)
        The lowest and the highest d to search, within ±10.
    trend : int, default 0
        The degree of the polynomial that is removed first; 0 removes the mean.
    taper : {"hurvich_chen", "bartlett", "cosine", "kolmogorov"}, default "hurvich_chen"
        The taper of the first step, as in `local_whittle`.
    blend : {"moving", "held"}, default "moving"
        "moving" minimises the objective with its blend of levels as a function of d. "held" holds
        the blend at the current estimate, and iterates to a fixed point. That agrees better with
        the table in [1]_, so we infer that its steps did the same.
    $se
    $axis

    Returns
    -------
    Estimate
        The estimate, with its standard error. It is flagged if it leaves the first step's 99%
        interval, as it does under a trend that was not removed.

    Notes
    -----
    The objective is that of `exact_local_whittle`. The level that is subtracted is the sample mean
    up to d = 1/2, the first value from d = 3/4, and a cosine blend between [1]_. The search covers
    the 99% interval of a tapered first step, and goes on past its end while the objective falls.
    The asymptotic variance is 1/4m for -1/2 < d < 2, or up to 7/4 with a trend.

    References
    ----------
    .. [1] Shimotsu, K. (2010). Exact local Whittle estimation of fractional integration with
       unknown mean and time trend. Econometric Theory 26, 501-540.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import two_step_exact_local_whittle
    >>> x = 50 + ARFIMA(0.9, type=2).simulate(2048, rng=2024)
    >>> fit = two_step_exact_local_whittle(x)
    >>> round(fit.d, 2)
    0.89
    """
    return estimate(
        TwoStepExactLocalWhittle,
        x,
        axis,
        m=m,
        bounds=bounds,
        trend=trend,
        taper=taper,
        blend=blend,
        se=se,
    )
