"""Exact Gaussian maximum likelihood for ARFIMA and fractional Gaussian noise: Sowell (1992)."""

from collections.abc import Callable
from functools import cache, partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, OptionError, choice

from ._whittle import Whittle
from .contract import AT_BOUND, Batch, Bounds, Fits, WarningKind, implemented_by, search_bounds
from .contract.calls import estimate
from .contract.method import Findings
from .contract.parametric import ModelFit, ModelFitter, ParametricMethod
from .contract.results import Estimate
from .contract.screening import ERRORS_OUTSIDE
from .numerics.arfima_likelihood import arfima_parts
from .numerics.arfima_spectrum import ArfimaSpectrum
from .numerics.batch import frequencies, read_only
from .numerics.fgn_likelihood import FgnNodes, FgnParts
from .numerics.finite_differences import STEP
from .numerics.likelihood_search import (
    LikelihoodParts,
    LikelihoodSearch,
    fine_frequencies,
    fine_periodogram,
    merge_starts,
)
from .numerics.whittle_search import WhittleSearch

_MOST_STARTS = 20
_SHORT = 400
"""A shorter series, or a model with over two terms, starts from the minima of Whittle's objective
at the Fourier frequencies too, and not only from those on the finer grid."""
_SUSPECT_D, _NONSTATIONARY_BOUNDS = 0.45, (0.3, 1.2)
_HIGHEST_STATIONARY = {"arfima": 0.5, "fgn": 0.6}
"""What Whittle's estimate of an ARFIMA's d tends to at most, on a series of each model."""
_LONGEST_FGN = 50_000  # its time grows as n²


class GaussianMl(ParametricMethod):
    """The method behind `gaussian_ml`."""

    valid = (-0.5, 0.5)
    keeps_mean = True

    def __init__(
        self, n: int, *, model: str, p: int, q: int, select: str | None, bounds: Bounds, mean: str
    ) -> None:
        super().__init__(n, model, p, q, select)
        if model == "fgn" and n > _LONGEST_FGN:
            raise OptionError(
                "n",
                f"the likelihood of fgn takes time n², so n is limited to {_LONGEST_FGN:,}; "
                "use whittle",
            )
        self.bounds = search_bounds(bounds, finite=True)
        low, high = self.bounds
        if max(-low, high) > 0.5 - 2 * STEP:  # numerical derivatives must stay stationary
            raise OptionError("bounds", "the bounds must lie within -0.4998 and 0.4998")
        self.whittle = Whittle(
            n, model=model, p=p, q=q, select=None, bounds=self.bounds, se="finite_sample"
        )
        self.removes_mean = choice("mean", mean, ("mean", "none")) == "mean"

    def memory(self, size: int) -> float:
        floats_per_value = 250 if self.model == "fgn" else 8 * (self.p + self.q + 2)
        return self.whittle.memory(size) + 8.0 * self.n * floats_per_value

    def diagnose(self, batch: Batch, fits: Fits) -> Findings:
        """Add a warning for each series that Whittle's estimate shows to be nonstationary.

        This likelihood is zero at d = 1/2, so its own maximum always stays below that.
        """
        rows = np.flatnonzero(fits.values["d"][0] > _SUSPECT_D)
        if len(rows) == 0:
            return fits.warnings
        check = Whittle(
            self.n,
            model="arfima",
            p=self.p,
            q=self.q,
            select=self.select,
            bounds=_NONSTATIONARY_BOUNDS,
            se="finite_sample",
        )
        with np.errstate(all="ignore"):
            wider = Whittle.prepare([check])(batch.take(rows))
        findings = dict(fits.warnings)
        for row, d, se in zip(rows.tolist(), wider.values["d"][0], wider.se["d"][0], strict=True):
            if d - ERRORS_OUTSIDE * se > _HIGHEST_STATIONARY[self.model]:
                text = (
                    "the series is not stationary, or the model lacks an AR term: this likelihood "
                    f"cannot pass d = 0.5, and Whittle's gives {d:.2f}; difference the series, or "
                    "use whittle"
                )
                findings[row] = [*findings.get(row, ()), (WarningKind.ABOVE_RANGE, text)]
        return findings

    def fit_model(self, parts: LikelihoodParts, starts: Array, p: int, q: int) -> ModelFit:
        """Return the maximum of the likelihood with these parts, from each series' starts."""
        search = LikelihoodSearch(parts, self.n, p, q, self.bounds)
        if p + q:
            minima = search.minima(starts)
            maxima, start = minima._replace(values=self.n / 2 * minima.values), minima.points[:, 0]
        else:
            maxima, start = None, search.first_coordinates(starts[:, 0])
        coordinates, values, flags = search.problem.exact_minimum(start)
        flags[search.has_root_at_limit(coordinates)] |= AT_BOUND
        points = search.points_of(coordinates)
        se, scale = search.errors_and_scale(coordinates)
        return ModelFit(points, se, -self.n / 2 * values, flags, maxima, lambda: scale)

    def prepare_models(self) -> Callable[[Batch], ModelFitter]:
        n, m = self.n, self.whittle.m
        spectra = self.whittle.spectra(frequencies(n, m))
        fine_spectra = cache(lambda p, q: ArfimaSpectrum(fine_frequencies(n), p, q))
        nodes = FgnNodes(n)

        def start_search(batch: Batch) -> ModelFitter:
            # Subtracting zero too gives the kernels one kind of array: a fresh, writable one.
            mean = batch.series.mean(axis=1, keepdims=True) if self.removes_mean else 0
            series = batch.series - mean

            @cache
            def whittle(is_fine: bool) -> WhittleSearch:
                if is_fine:
                    has_power = batch.periodogram(m).any(axis=1, keepdims=True)  # beyond rounding
                    return WhittleSearch(
                        read_only(fine_periodogram(series) * has_power),
                        n,
                        fine_spectra,
                        self.bounds,
                    )
                return WhittleSearch(batch.periodogram(m), n, spectra, self.bounds)

            def fit_model(p: int, q: int) -> ModelFit:
                starts = whittle(p + q > 0).minima(p, q).within(np.inf, _MOST_STARTS).points
                if p + q > 0 and (n < _SHORT or p + q > 2):
                    others = whittle(False).minima(p, q).within(np.inf, _MOST_STARTS).points
                    starts = merge_starts(starts, others)
                if self.model == "fgn":
                    return self.fit_model(FgnParts(nodes, series), starts, p, q)
                return self.fit_model(partial(arfima_parts, series, p=p), starts, p, q)

            return fit_model

        return start_search


@implemented_by(GaussianMl)
def gaussian_ml(
    x: ArrayLike,
    *,
    model: Literal["arfima", "fgn"] = "arfima",
    p: int = 0,
    q: int = 0,
    select: Literal["aic", "bic"] | None = None,
    bounds: Bounds = (-0.499, 0.499),
    mean: Literal["mean", "none"] = "mean",
    axis: int | None = None,
) -> Estimate:
    """Fit a stationary ARFIMA(p, d, q) or fractional Gaussian noise by exact maximum likelihood.

    It is the benchmark that `whittle` approximates. For ARFIMA its time grows as n log n. For fGn
    it grows as n², once for all the series of one length, so n is limited to 50,000.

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
        Its ``process`` is the fitted model, and its ``forecast`` forecasts by that.

    Notes
    -----
    With Γ the model's covariance matrix, the estimate minimises log(x'Γ⁻¹x) + log det Γ / n [1]_.
    The inverse AR roots are kept within 0.999, which counts as a bound. With AR or MA terms there
    are often several maxima of the likelihood, and the highest is searched for. The estimate is
    flagged if another is within 2 in log likelihood and outside the 95% interval, or if the MA part
    has a root at 1.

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
    return estimate(
        GaussianMl, x, axis, model=model, p=p, q=q, select=select, bounds=bounds, mean=mean
    )
