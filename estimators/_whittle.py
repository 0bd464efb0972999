"""Parametric Whittle estimation (Fox and Taqqu 1986): efficient where the model is right."""

from collections.abc import Sequence
from functools import partial
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, OptionError, choice, integer

from .contract import (
    NOT_CONVERGED,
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
from .contract.results import Estimate
from .contract.series import estimate
from .numerics.batch import Batch, frequencies
from .numerics.newton import minimise
from .numerics.parametric_spectra import ArfimaSpectrum, FgnSpectrum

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

    def starts(self) -> list[Array]:
        """An AR or MA root near 1 can stand in for d, so there may be several minima."""
        # Each start is (d, first AR coefficient, first MA coefficient).
        points = [(0.0, 0.0, 0.0)]
        if self.p:  # the AR root carries the persistence, and d makes up for it
            points.append((-0.4, 0.85, 0.0))
        if self.q:  # d carries it, and the MA root cancels most of it
            points.append((0.9, 0.0, -0.85))
        if self.p and self.q:
            points[0] = (0.0, 0.1, 0.1)  # at zero the two parts cancel, which is a saddle
            points += [(0.0, -0.8, 0.7), (0.0, 0.8, -0.7)]  # roots that nearly cancel, either side
        return [
            np.concatenate([[d], ar * np.eye(1, self.p)[0], ma * np.eye(1, self.q)[0]])
            for d, ar, ma in points
        ]

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        spectrum = method.spectrum(frequencies(method.n, method.m))
        reference, weights = spectrum, np.full(method.m, 1 / method.m)
        if method.asymptotic:
            grid, weights = method.quadrature()
            reference = method.spectrum(grid)
        limits = np.full(method.p + method.q, np.inf)
        low, high = np.append(method.bounds[0], -limits), np.append(method.bounds[1], limits)

        def fit(batch: Batch) -> Fits:
            power = batch.periodogram(method.m)
            runs = [
                minimise(partial(spectrum, power), np.tile(start, (batch.size, 1)), low, high)
                for start in method.starts()
            ]
            points, values, flags = (np.array(part) for part in zip(*runs, strict=True))
            best = np.where(flags & NOT_CONVERGED, np.inf, values).argmin(axis=0)
            point, flag = points[best, np.arange(batch.size)], flags[best, np.arange(batch.size)]
            found = np.isfinite(point[:, 0])
            point[found, 1 : 1 + method.p] = -_reflect(-point[found, 1 : 1 + method.p])
            point[found, 1 + method.p :] = _reflect(point[found, 1 + method.p :])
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


def _reflect(terms: Array) -> Array:
    """Moves the roots of each 1 + Σ terms[k] z^(k+1) outside the unit circle.

    That changes the spectrum only by a factor, so the objective cannot tell the two apart.
    """
    size, order = terms.shape
    if order == 0:
        return terms
    companion = np.tile(np.eye(order, k=-1), (size, 1, 1))
    companion[:, 0] = -terms
    roots = np.linalg.eigvals(companion)
    for row in np.flatnonzero((np.abs(roots) > 1).any(axis=1)):
        terms[row] = np.poly(roots[row] / np.maximum(np.abs(roots[row]) ** 2, 1)).real[1:]
    return terms


@implemented_by(Whittle)
def whittle(
    x: ArrayLike,
    *,
    model: Literal["arfima", "fgn"] = "arfima",
    p: int = 0,
    q: int = 0,
    bounds: Bounds | None = None,
    se: StandardError = "finite_sample",
) -> Estimate:
    """Fit ARFIMA(p, d, q) or fractional Gaussian noise to the whole periodogram.

    `bounds` on d default to (-0.5, 1) for ARFIMA and (-0.499, 0.499) for fGn. The result has `.ar`
    and `.ma` where p and q are positive.
    """
    return estimate(Whittle, x, model=model, p=p, q=q, bounds=bounds, se=se)
