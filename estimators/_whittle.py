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
from .contract.results import Estimate
from .numerics.batch import Batch, frequencies
from .numerics.parametric_spectra import ArfimaSpectrum, FgnSpectrum, best_fit

MAX_ORDER = 10
_DEFAULT_BOUNDS = {"arfima": (-0.5, 1.0), "fgn": (-0.499, 0.499)}
_QUADRATURE_POINTS = 400


class Whittle(Method):
    def __init__(
        self, n: int, *, model: str, p: int, q: int, bounds: Bounds | None, se: str
    ) -> None:
        self.n = n
        self.model = choice("model", model, _DEFAULT_BOUNDS)
        self.p, self.q = integer("p", p, 0, MAX_ORDER), integer("q", q, 0, MAX_ORDER)
        self.bounds = search_bounds(_DEFAULT_BOUNDS[model] if bounds is None else bounds, True)
        self.asymptotic = is_asymptotic(se)
        self.m = bandwidth((n - 1) // 2, n, self.p + self.q + 2, (n - 1) // 2)
        self.extras = (
            *(f"ar{k + 1}" for k in range(self.p)),
            *(f"ma{k + 1}" for k in range(self.q)),
        )
        if model == "fgn":
            self.valid = (-0.5, 0.5)
            if self.extras:
                raise OptionError("p" if self.p else "q", "the fgn model takes no p or q")
            if max(-self.bounds[0], self.bounds[1]) >= 0.5:
                raise OptionError("bounds", "for fgn the bounds must lie inside -0.5 and 0.5")

    def memory(self, size: int) -> float:
        per_value = 60 if self.model == "fgn" else 4 * (self.p + self.q) * size
        return super().memory(size) + 8.0 * self.n * per_value

    def spectrum(self, grid: Array) -> ArfimaSpectrum | FgnSpectrum:
        return FgnSpectrum(grid) if self.model == "fgn" else ArfimaSpectrum(grid, self.p, self.q)

    def ordinates(self) -> int:
        return self.m

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        spectrum = method.spectrum(frequencies(method.n, method.m))
        reference, weights = spectrum, np.full(method.m, 1 / method.m)
        if method.asymptotic:
            grid, weights = method.quadrature()
            reference = method.spectrum(grid)

        def fit(batch: Batch) -> Fits:
            objective = partial(spectrum, batch.periodogram(method.m))
            point, _, flag = best_fit(objective, batch.size, method.p, method.q, method.bounds)
            found = np.isfinite(point[:, 0])
            se = np.full_like(point, np.nan)
            se[found] = method.standard_errors(reference, weights, point[found])
            names = ("d", *method.extras)
            return Fits(
                dict(zip(names, point.T[:, None], strict=True)),
                dict(zip(names, se.T[:, None], strict=True)),
                flags=flag[None],
            )

        return fit

    def quadrature(self) -> tuple[Array, Array]:
        """Gauss-Legendre points for a mean over (0, π), crowded towards the pole at zero."""
        nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
        u = (nodes + 1) / 2
        return np.pi * u**3, 1.5 * u**2 * weights

    def standard_errors(
        self, spectrum: ArfimaSpectrum | FgnSpectrum, weights: Array, point: Array
    ) -> Array:
        """From the covariance of the gradient of log g: over the m frequencies, or over (0, π)."""
        scores = spectrum.scores(point)
        centred = scores - (scores @ weights)[..., None]
        information = (centred * weights) @ centred.swapaxes(1, 2)
        values, vectors = np.linalg.eigh(information)
        variances = (vectors**2 / np.maximum(values, 1e-14)[:, None, :]).sum(axis=2)
        return np.asarray(np.sqrt(variances / (self.n / 2 if self.asymptotic else self.m)))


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
