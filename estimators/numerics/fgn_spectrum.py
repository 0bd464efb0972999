"""Whittle's objective for fractional Gaussian noise: log mean(I / g) + mean(log g).

The plain version is `whittle_objective` in tests/plain/whittle.py.
"""

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy.special import gamma, zeta

from longmc.validation import Array

from .newton import Derivatives


class FgnSpectrum:
    """g = (1 - cos λ) Σ_k |λ + 2πk|^(-2d-2) of fractional Gaussian noise, up to a factor in d.

    A point is d alone.
    """

    _DEGREE = 20

    def __init__(self, grid: Array) -> None:
        self.grid = grid
        self._log_grid = np.log(grid)
        self._one_less_cosine = 2 * np.sin(grid / 2) ** 2
        # Times 2d + 1, the aliases k ≠ 0 are entire in d, so a short Chebyshev series in 2d is
        # exact to rounding, and far cheaper than the zeta function.
        nodes = chebyshev.chebpts1(self._DEGREE + 1)
        s = nodes[:, None] + 2
        u = grid / (2 * np.pi)
        aliases = (s - 1) * (zeta(s, 1 + u) + zeta(s, 1 - u)) * (2 * np.pi) ** -s
        series = chebyshev.chebfit(nodes, aliases, self._DEGREE)
        self._series_by_derivative = [chebyshev.chebder(series, order, scl=2) for order in range(3)]

    def _shape(self, d: Array) -> Derivatives:
        """Return g and the first two derivatives of log g, with a row for each row of d."""
        basis = np.cos(np.arccos(2 * d) * np.arange(self._DEGREE + 1))
        aliases, alias_slope, alias_curvature = (
            basis[:, : len(series)] @ series for series in self._series_by_derivative
        )
        # The term k = 0 is the pole λ^(-2d-2). It takes the same factor 2d + 1 as the aliases.
        rate = -2 * self._log_grid
        pole = np.exp((d + 1) * rate)
        factor = 2 * d + 1
        total = aliases + factor * pole
        slope = (alias_slope + (2 + factor * rate) * pole) / total
        curvature = (alias_curvature + (4 + factor * rate) * rate * pole) / total - slope**2
        return total * self._one_less_cosine, slope, curvature

    def __call__(self, power: Array, rows: NDArray[np.intp], points: Array) -> Derivatives:
        """Return the objective and its derivatives for these rows of `power`, each at its point."""
        g, slope, curvature = self._shape(points)
        weights = power[rows] / g
        total = weights.sum(axis=1)
        with np.errstate(all="ignore"):  # no power at all gives NaN, which counts as a failure
            weights /= total[:, None]
            value = np.log(total) + np.log(g).mean(axis=1)
        mean_score = (weights * slope).sum(axis=1)
        gradient = slope.mean(axis=1) - mean_score
        weighted = (weights * (slope**2 - curvature)).sum(axis=1)
        hessian = weighted - mean_score**2 + curvature.mean(axis=1)
        return value, gradient[:, None], hessian[:, None, None]

    def shape(self, points: Array) -> Array:
        """Return 2π times the spectrum for variance 1, with a row for each point."""
        g, _, _ = self._shape(points)
        H = points + 0.5
        return np.asarray(2 * np.sin(np.pi * H) * gamma(2 * H) * g)

    def scores(self, points: Array) -> Array:
        """Return the derivative of log g, with shape (points, 1, frequencies)."""
        _, slope, _ = self._shape(points)
        return slope[:, None]
