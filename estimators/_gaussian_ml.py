"""Exact Gaussian maximum likelihood for ARFIMA and fractional Gaussian noise: Sowell (1992)."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longmc.dgp import ARFIMA, FGN
from longmc.validation import Array, OptionError, choice

from ._whittle import Whittle
from .contract import (
    NOT_CONVERGED,
    Batch,
    Bounds,
    Fits,
    Fitter,
    Flags,
    Method,
    implemented_by,
    search_bounds,
)
from .contract.calls import estimate
from .contract.method import by_name
from .contract.results import Estimate
from .numerics.likelihood import STEP, deviance, with_derivatives
from .numerics.newton import Objective, minimise
from .numerics.parametric_search import limits_of, make_invertible

_LONGEST = 50_000  # the time grows as n²
_LARGEST_ROOT = 0.999
_MOST_STEPS = 60


class GaussianMl(Method):
    """The method behind `gaussian_ml`. A point is d, then the AR and the MA coefficients."""

    valid = (-0.5, 0.5)
    keeps_mean = True

    def __init__(self, n: int, *, model: str, p: int, q: int, bounds: Bounds, mean: str) -> None:
        if n > _LONGEST:
            raise OptionError(
                "n",
                f"the likelihood takes time n², so n is limited to {_LONGEST:,}; use whittle",
            )
        self.n = n
        self.bounds = search_bounds(bounds, finite=True)
        low, high = self.bounds
        if max(-low, high) > 0.5 - 2 * STEP:  # numerical derivatives must stay stationary
            raise OptionError("bounds", "the bounds must lie within -0.4998 and 0.4998")
        self.whittle = Whittle(n, model=model, p=p, q=q, bounds=self.bounds, se="finite_sample")
        self.extras = self.whittle.extras
        self.removes_mean = choice("mean", mean, ("mean", "none")) == "mean"

    def deviance_at(self, x: Array, point: Array) -> float:
        """Return the deviance of one series, or NaN if the AR part is all but nonstationary."""
        if not np.isfinite(point).all():
            return math.nan
        p = self.whittle.p
        d, ar, ma = point[0], point[1 : 1 + p], point[1 + p :]
        if p > 0 and np.abs(np.roots([1, *-ar])).max() > _LARGEST_ROOT:
            return math.nan
        is_fgn = self.whittle.model == "fgn"
        process = FGN(d + 0.5) if is_fgn else ARFIMA(d, ar.tolist(), ma.tolist())
        return deviance(x, np.ascontiguousarray(process.autocovariance(np.arange(self.n))))

    def objective(
        self, series: Array, rows: NDArray[np.intp], points: Array
    ) -> tuple[Array, Array, Array]:
        """Return the deviance, its gradient and its Hessian for these rows, each at its point."""
        size, count = points.shape
        values = np.empty(size)
        gradients = np.empty((size, count))
        hessians = np.empty((size, count, count))
        for i, row in enumerate(rows):
            of_row = partial(self.deviance_at, series[row])
            values[i], gradients[i], hessians[i] = with_derivatives(of_row, points[i])
        return values, gradients, hessians

    def search(self, objective: Objective, start: Array) -> tuple[Array, Flags]:
        """Return each series' best point and its flags, from its Whittle estimate as the start."""
        low, high = limits_of(self.bounds, len(self.extras))
        point, value, flags = minimise(objective, start, low, high, _MOST_STEPS, STEP)
        if self.extras:  # Whittle's best minimum need not be the likelihood's
            without_arma = start * np.eye(1, start.shape[1])
            other, other_value, other_flags = minimise(
                objective, without_arma, low, high, _MOST_STEPS, STEP
            )
            first_is_as_good = value <= other_value + 1e-9
            other_converged = (other_flags & NOT_CONVERGED == 0) & np.isfinite(other_value)
            better = other_converged & ~first_is_as_good
            point[better] = other[better]
            flags[better] = other_flags[better]
        make_invertible(point, self.whittle.p)
        return point, flags

    def standard_errors(self, objective: Objective, point: Array) -> Array:
        """Return the errors by the observed information, which is n/2 times the Hessian."""
        _, _, hessians = objective(np.arange(len(point)), point)
        inverses = np.linalg.pinv(np.nan_to_num(hessians), hermitian=True)
        return np.asarray(np.sqrt(2 / self.n * np.diagonal(inverses, axis1=1, axis2=2)))

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        fit_whittle = Whittle.prepare([method.whittle])
        names = ("d", *method.extras)

        def fit(batch: Batch) -> Fits:
            # Subtracting zero too gives the kernel one kind of array: a fresh, writable one.
            mean = batch.series.mean(axis=1, keepdims=True) if method.removes_mean else 0
            objective = partial(method.objective, batch.series - mean)
            first = fit_whittle(batch)
            start = np.column_stack([first.values[name][0] for name in names])
            point, flags = method.search(objective, start)
            se = method.standard_errors(objective, point)
            return Fits(by_name(names, point), by_name(names, se), flags=flags[None])

        return fit


@implemented_by(GaussianMl)
def gaussian_ml(
    x: ArrayLike,
    *,
    model: Literal["arfima", "fgn"] = "arfima",
    p: int = 0,
    q: int = 0,
    bounds: Bounds = (-0.499, 0.499),
    mean: Literal["mean", "none"] = "mean",
    axis: int | None = None,
) -> Estimate:
    """Fit a stationary ARFIMA(p, d, q) or fractional Gaussian noise by exact maximum likelihood.

    It is the benchmark that `whittle` approximates. Its time grows as n², so n is limited to
    50,000.

    Parameters
    ----------
    $x
    $model
    bounds : (float, float), default (-0.499, 0.499)
        The lowest and the highest d to search, inside the stationary range.
    mean : {"mean", "none"}, default "mean"
        Whether to subtract the sample mean, which biases d down a little, or to take the mean as
        zero.
    $axis

    Returns
    -------
    Estimate
        The estimate, with a standard error from the observed information, and ``ar`` and ``ma``
        where the model has them.

    Notes
    -----
    With Γ the model's covariance matrix, the estimate minimises log(x'Γ⁻¹x) + log det Γ / n [1]_,
    computed by the Durbin-Levinson recursion. The search starts from the Whittle estimate, and with
    AR or MA terms also from none.

    References
    ----------
    .. [1] Sowell, F. (1992). Maximum likelihood estimation of stationary univariate fractionally
       integrated time series models. Journal of Econometrics 53, 165-188.

    Examples
    --------
    >>> from longmc.dgp import FGN
    >>> from longmc.estimators import gaussian_ml
    >>> x = FGN(0.8).simulate(1000, rng=2024)
    >>> fit = gaussian_ml(x, model="fgn")
    >>> round(fit.H, 1)
    0.8
    """
    return estimate(GaussianMl, x, axis, model=model, p=p, q=q, bounds=bounds, mean=mean)
