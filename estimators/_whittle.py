"""Parametric Whittle estimation (Fox and Taqqu 1986): efficient where the model is right."""

from collections.abc import Callable
from functools import cache, partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, OptionError

from .contract import Bounds, StandardError, bandwidth, implemented_by, is_asymptotic, search_bounds
from .contract.calls import estimate
from .contract.parametric import ModelFit, ModelFitter, ParametricMethod
from .contract.results import Estimate
from .numerics.arfima_spectrum import ArfimaSpectrum
from .numerics.batch import Batch, frequencies
from .numerics.fgn_spectrum import FgnSpectrum
from .numerics.whittle_search import Spectrum, WhittleSearch

_DEFAULT_BOUNDS = {"arfima": (-0.5, 1.0), "fgn": (-0.499, 0.499)}
_QUADRATURE_POINTS = 400


class Whittle(ParametricMethod):
    """The method behind `whittle`."""

    def __init__(
        self,
        n: int,
        *,
        model: str,
        p: int,
        q: int,
        select: str | None,
        bounds: Bounds | None,
        se: str,
    ) -> None:
        super().__init__(n, model, p, q, select)
        if bounds is None:
            bounds = _DEFAULT_BOUNDS[model]
        self.bounds = search_bounds(bounds, finite=True)
        self.asymptotic = is_asymptotic(se)
        below_pi = (n - 1) // 2
        self.m = bandwidth(below_pi, n, least=self.p + self.q + 2, most=below_pi)
        if model == "fgn":
            self.valid = (-0.5, 0.5)
            low, high = self.bounds
            if max(-low, high) >= 0.5:
                raise OptionError("bounds", "for fgn the bounds must lie inside -0.5 and 0.5")

    def memory(self, size: int) -> float:
        terms = self.p + self.q
        floats_per_value = 60 if self.model == "fgn" else 4 * terms * size + 2 * terms**2
        return super().memory(size) + 8.0 * self.n * floats_per_value

    def ordinates(self) -> int:
        return self.m

    def spectra(self, grid: Array) -> Callable[[int, int], Spectrum]:
        """Return what gives the model's spectral shape at these frequencies, for orders p and q."""
        if self.model == "fgn":
            spectrum = FgnSpectrum(grid)
            return lambda p, q: spectrum
        return cache(partial(ArfimaSpectrum, grid))

    def standard_errors(self, spectrum: Spectrum, weights: Array, points: Array) -> Array:
        """Return the standard error of each parameter, for each row of `points`.

        The information is the covariance of the gradient of log g over the spectrum's frequencies,
        which have these weights.
        """
        found = np.isfinite(points).all(axis=1)
        scores = spectrum.scores(points[found])
        centred = scores - (scores @ weights)[..., None]
        information = (centred * weights) @ centred.swapaxes(1, 2)
        # The diagonal of its inverse, which stays finite where AR and MA roots cancel
        values, vectors = np.linalg.eigh(information)
        variances = np.full(points.shape, np.nan)
        variances[found] = (vectors**2 / np.maximum(values, 1e-14)[:, None, :]).sum(axis=2)
        count = self.n / 2 if self.asymptotic else self.m
        return np.asarray(np.sqrt(variances / count))

    def prepare_models(self) -> Callable[[Batch], ModelFitter]:
        spectrum_of = spectrum_for_se = self.spectra(frequencies(self.n, self.m))
        taper = _split_cosine_bell(self.n)
        weights = np.full(self.m, 1 / self.m)
        if self.asymptotic:
            grid, weights = _quadrature()
            spectrum_for_se = self.spectra(grid)

        def fit_model(batch: Batch, search: WhittleSearch, p: int, q: int) -> ModelFit:
            maxima, start = None, np.zeros((batch.size, 1))
            if p + q:
                minima = search.minima(p, q)
                maxima, start = minima._replace(values=self.m * minima.values), minima.points[:, 0]
            points, values, flags = search.problem(p, q).exact_minimum(start)
            se = self.standard_errors(spectrum_for_se(p, q), weights, points)

            def scale() -> Array:
                centred = batch.series - batch.series.mean(axis=1, keepdims=True)
                # A persistent series leaks power to all frequencies, unless its ends are tapered.
                power = Batch(centred * taper).periodogram(self.m) / (taper @ taper)
                return np.asarray((power / spectrum_of(p, q).shape(points)).mean(axis=1))

            return ModelFit(points, se, -self.m * values, flags, maxima, scale)

        def start_search(batch: Batch) -> ModelFitter:
            power = batch.periodogram(self.m)
            return partial(fit_model, batch, WhittleSearch(power, self.n, spectrum_of, self.bounds))

        return start_search


def _split_cosine_bell(n: int) -> Array:
    """Return weights that rise from 0 to 1 over the first tenth of n values, and fall likewise."""
    position = (np.arange(n) + 0.5) / n
    rise = np.minimum(10 * np.minimum(position, 1 - position), 1)
    return np.asarray(np.sin(np.pi / 2 * rise) ** 2)


def _quadrature() -> tuple[Array, Array]:
    """Return frequencies and weights for a mean over (0, π), crowded towards the pole at zero."""
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    u = (nodes + 1) / 2
    return np.pi * u**3, 1.5 * u**2 * weights


@implemented_by(Whittle)
def whittle(
    x: ArrayLike,
    *,
    model: Literal["arfima", "fgn"] = "arfima",
    p: int = 0,
    q: int = 0,
    select: Literal["aic", "bic"] | None = None,
    bounds: Bounds | None = None,
    se: StandardError = "finite_sample",
    axis: int | None = None,
) -> Estimate:
    """Fit ARFIMA(p, d, q) or fractional Gaussian noise by Whittle's likelihood.

    It uses every frequency, so it is efficient if the model is right, and biased if not.

    Parameters
    ----------
    $x
    $model
    bounds : (float, float), optional
        The lowest and the highest d to search. The default is (-0.5, 1) for ARFIMA, and (-0.499,
        0.499) for fGn.
    $se
    $axis

    Returns
    -------
    Estimate
        The estimate, with its standard error, and ``ar`` and ``ma`` where the model has them.
        Its ``process`` is the fitted model, and its ``forecast`` forecasts by that.

    Notes
    -----
    For the model's spectral shape g, the estimate minimises log mean(I / g) + mean(log g) over the
    frequencies below π [1]_. With AR or MA terms there are often several minima, and the lowest
    is searched for. The estimate is flagged if another is within 2 in log likelihood and outside
    the 95% interval, or if a polynomial has a root at 1. The variance is the inverse information,
    for -1/2 < d < 3/4, or up to 1/2 for fGn.

    References
    ----------
    .. [1] Fox, R. and Taqqu, M. S. (1986). Large-sample properties of parameter estimates for
       strongly dependent stationary Gaussian time series. Annals of Statistics 14, 517-532.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import whittle
    >>> x = ARFIMA(0.3, ar=[-0.4]).simulate(2048, rng=2024)
    >>> fit = whittle(x, p=1)
    >>> round(fit.d, 2), round(fit.ar[0], 2)
    (0.33, -0.42)
    """
    return estimate(Whittle, x, axis, model=model, p=p, q=q, select=select, bounds=bounds, se=se)
