"""Parametric Whittle estimation (Fox and Taqqu 1986): efficient where the model is right."""

from collections.abc import Sequence
from functools import partial
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, OptionError, choice, integer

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
from .contract.calls import estimate
from .contract.method import by_name
from .contract.results import Estimate
from .numerics.batch import Batch, frequencies
from .numerics.parametric_search import best_fit
from .numerics.parametric_spectra import ArfimaSpectrum, FgnSpectrum

MAX_ORDER = 10
_DEFAULT_BOUNDS = {"arfima": (-0.5, 1.0), "fgn": (-0.499, 0.499)}
_QUADRATURE_POINTS = 400

Spectrum = ArfimaSpectrum | FgnSpectrum


class Whittle(Method):
    """The method behind `whittle`."""

    def __init__(
        self, n: int, *, model: str, p: int, q: int, bounds: Bounds | None, se: str
    ) -> None:
        self.n = n
        self.model = choice("model", model, _DEFAULT_BOUNDS)
        self.p = integer("p", p, 0, MAX_ORDER)
        self.q = integer("q", q, 0, MAX_ORDER)
        if bounds is None:
            bounds = _DEFAULT_BOUNDS[model]
        self.bounds = search_bounds(bounds, finite=True)
        self.asymptotic = is_asymptotic(se)
        below_pi = (n - 1) // 2
        self.m = bandwidth(below_pi, n, least=self.p + self.q + 2, most=below_pi)
        ar_names = [f"ar{lag}" for lag in range(1, self.p + 1)]
        ma_names = [f"ma{lag}" for lag in range(1, self.q + 1)]
        self.extras = tuple(ar_names + ma_names)
        if model == "fgn":
            self.valid = (-0.5, 0.5)
            if self.extras:
                raise OptionError("p" if self.p else "q", "the fgn model takes no p or q")
            low, high = self.bounds
            if max(-low, high) >= 0.5:
                raise OptionError("bounds", "for fgn the bounds must lie inside -0.5 and 0.5")

    def memory(self, size: int) -> float:
        floats_per_value = 60 if self.model == "fgn" else 4 * (self.p + self.q) * size
        return super().memory(size) + 8.0 * self.n * floats_per_value

    def ordinates(self) -> int:
        return self.m

    def spectrum(self, grid: Array) -> Spectrum:
        """Return the model's spectral shape at these frequencies."""
        return FgnSpectrum(grid) if self.model == "fgn" else ArfimaSpectrum(grid, self.p, self.q)

    def standard_errors(self, spectrum: Spectrum, weights: Array, points: Array) -> Array:
        """Return the standard error of each parameter, for each row of `points`.

        The information is the covariance of the gradient of log g over the spectrum's frequencies,
        which have these weights.
        """
        scores = spectrum.scores(points)
        centred = scores - (scores @ weights)[..., None]
        information = (centred * weights) @ centred.swapaxes(1, 2)
        # The diagonal of its inverse, which stays finite where AR and MA roots cancel
        values, vectors = np.linalg.eigh(information)
        variances = (vectors**2 / np.maximum(values, 1e-14)[:, None, :]).sum(axis=2)
        count = self.n / 2 if self.asymptotic else self.m
        return np.asarray(np.sqrt(variances / count))

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        names = ("d", *method.extras)
        spectrum = method.spectrum(frequencies(method.n, method.m))
        if method.asymptotic:
            grid, weights = _quadrature()
            spectrum_for_se = method.spectrum(grid)
        else:
            weights = np.full(method.m, 1 / method.m)
            spectrum_for_se = spectrum

        def fit(batch: Batch) -> Fits:
            objective = partial(spectrum, batch.periodogram(method.m))
            points, _, flags = best_fit(objective, batch.size, method.p, method.q, method.bounds)
            found = np.isfinite(points).all(axis=1)
            se = np.full_like(points, np.nan)
            se[found] = method.standard_errors(spectrum_for_se, weights, points[found])
            return Fits(by_name(names, points), by_name(names, se), flags=flags[None])

        return fit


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

    Notes
    -----
    For the model's spectral shape g, the estimate minimises log mean(I / g) + mean(log g) over the
    frequencies below π [1]_. With AR or MA terms there may be several minima, and the lowest from
    up to five starts is taken. The variance is the inverse information, for -1/2 < d < 3/4, or up
    to 1/2 for fGn.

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
    return estimate(Whittle, x, axis, model=model, p=p, q=q, bounds=bounds, se=se)
