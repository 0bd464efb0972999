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
    Method,
    implemented_by,
    search_bounds,
)
from .contract.calls import estimate
from .contract.results import Estimate
from .numerics.likelihood import STEP, deviance, with_derivatives
from .numerics.newton import minimise
from .numerics.parametric_spectra import limits_of, make_invertible

_LONGEST = 50_000  # the time grows as n²
_LARGEST_ROOT = 0.999
_MOST_STEPS = 60


class GaussianMl(Method):
    valid, keeps_mean = (-0.5, 0.5), True

    def __init__(self, n: int, *, model: str, p: int, q: int, bounds: Bounds, mean: str) -> None:
        if n > _LONGEST:
            raise OptionError(
                "n",
                f"the likelihood takes time n², so n is limited to {_LONGEST:,}; use whittle",
            )
        self.n, self.bounds = n, search_bounds(bounds, finite=True)
        if max(-self.bounds[0], self.bounds[1]) > 0.5 - 2 * STEP:
            raise OptionError("bounds", "the bounds must lie within -0.4998 and 0.4998")
        self.start = Whittle(n, model=model, p=p, q=q, bounds=self.bounds, se="finite_sample")
        self.extras, self.demeans = (
            self.start.extras,
            choice("mean", mean, ("mean", "none")) == "mean",
        )

    def deviance_at(self, x: Array, point: Array) -> float:
        d, ar, ma = point[0], point[1 : 1 + self.start.p], point[1 + self.start.p :]
        if not np.isfinite(point).all() or (
            len(ar) and np.abs(np.roots([1, *-ar])).max() > _LARGEST_ROOT
        ):
            return math.nan
        process = FGN(d + 0.5) if self.start.model == "fgn" else ARFIMA(d, ar.tolist(), ma.tolist())
        return deviance(x, np.ascontiguousarray(process.autocovariance(np.arange(self.n))))

    def objective(
        self, series: Array, rows: NDArray[np.intp], points: Array
    ) -> tuple[Array, Array, Array]:
        k = points.shape[1]
        values, gradients, hessians = (
            np.empty(len(rows)),
            np.empty((len(rows), k)),
            np.empty((len(rows), k, k)),
        )
        for i, row in enumerate(rows):
            values[i], gradients[i], hessians[i] = with_derivatives(
                partial(self.deviance_at, series[row]), points[i]
            )
        return values, gradients, hessians

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        whittle, names = Whittle.prepare([method.start]), ("d", *method.extras)
        limits = limits_of(method.bounds, len(method.extras))

        def fit(batch: Batch) -> Fits:
            x = batch.series - (batch.series.mean(axis=1, keepdims=True) if method.demeans else 0)
            objective, first = partial(method.objective, x), whittle(batch)
            start = np.column_stack([first.values[name][0] for name in names])
            point, value, flags = minimise(objective, start, *limits, _MOST_STEPS, STEP)
            if method.extras:  # Whittle's best minimum need not be the likelihood's
                other, lower, marks = minimise(
                    objective, start * np.eye(1, len(names)), *limits, _MOST_STEPS, STEP
                )
                better = (
                    ~(value <= lower + 1e-9) & (marks & NOT_CONVERGED == 0) & np.isfinite(lower)
                )
                point[better], flags[better] = other[better], marks[better]
            make_invertible(point, method.start.p)
            hessians = np.nan_to_num(objective(np.arange(batch.size), point)[2])
            se = np.sqrt(
                2 / method.n * np.einsum("saa->sa", np.linalg.pinv(hessians, hermitian=True))
            )
            values, errors = (
                dict(zip(names, part.T[:, None], strict=True)) for part in (point, se)
            )
            return Fits(values, errors, flags=flags[None])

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
