"""The search for the maximum of the exact Gaussian likelihood, from the minima of Whittle's.

The search's own coordinates are d, the AR part's partial autocorrelations, and the MA
coefficients. In those, the limit on the AR roots is a box.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.fft

from longmc.validation import Array

from .arma_polynomials import ar_of_partial_correlations, partial_correlations, reflected
from .batch import read_only
from .finite_differences import STEP, around, derivatives_from, with_derivatives
from .flags import Bounds
from .newton import Rows
from .optima import Minima, Problem, in_order, limits_of

Terms = Callable[[Rows, Array], tuple[Array, Array]]
"""A function of some series' numbers and a point (d, AR, MA) for each: x'Γ⁻¹x and log det Γ."""

LARGEST_ROOT = 0.999
"""The limit on the modulus of the inverse AR roots."""
# The likelihood falls steeply at d = 1/2 and at a unit AR root, so no search starts beyond these.
_HIGHEST_FIRST_D, _LARGEST_FIRST_ROOT = 0.48, 0.995
# A start is followed if its log likelihood is within this of the best start's.
_MARGIN, _MOST_FOLLOWED = 3.0, 10
# Starts count as one if they differ by less than this in every parameter; those from two
# approximations, by less than the second number.
_SAME_START, _NEAR = 0.02, 0.15
_NEGLIGIBLE = 0.05  # in log likelihood


class LikelihoodSearch:
    """The search for one model, with p AR and q MA terms, in one batch of series of length n."""

    def __init__(self, terms: Terms, n: int, p: int, q: int, bounds: Bounds) -> None:
        self._terms, self._n, self._p, self._q = terms, n, p, q
        self._shrinkage = LARGEST_ROOT ** np.arange(1, p + 1)
        low, high = limits_of(bounds, p + q)
        low[1 : 1 + p], high[1 : 1 + p] = -1, 1
        objective = partial(with_derivatives, self._deviance_at)
        self.problem = Problem(objective, low, high, self._invertible, 2 * _NEGLIGIBLE / n, STEP)

    def errors_and_scale(self, points: Array) -> tuple[Array, Array]:
        """Return the standard errors at each series' point, and the variance that scales Γ."""
        size, count = points.shape
        rows, near = around(np.arange(size), points)
        quadratic_form, log_determinant = self._terms(rows, self._invertible(near))
        _, _, hessians = derivatives_from(self._deviance(quadratic_form, log_determinant), count)
        # The observed information is n/2 times the Hessian of the deviance.
        is_finite = np.isfinite(hessians).all(axis=(1, 2))
        values, vectors = np.linalg.eigh(hessians[is_finite])
        variances = np.full(points.shape, np.nan)
        variances[is_finite] = (vectors**2 / values[:, None]).sum(axis=2)
        forms = quadratic_form.reshape(size, -1)
        return np.sqrt(2 / self._n * variances), forms[:, forms.shape[1] // 2] / self._n

    def points_of(self, coordinates: Array) -> Array:
        """Return the points (d, AR, MA) that have these coordinates."""
        if self._p == 0:
            return coordinates
        ar = slice(1, 1 + self._p)
        points = coordinates.copy()
        points[:, ar] = ar_of_partial_correlations(coordinates[:, ar]) * self._shrinkage
        return points

    def minima(self, starts: Array) -> Minima:
        """Return the deviance's rough minima, as coordinates, from the most promising starts.

        `starts` has points, in shape (series, starts, parameters). One that is NaN is left out.
        """
        if starts.shape[1] == 1:
            return self.problem.rough_minima(self.first_coordinates(starts[:, 0])[:, None])
        rows, columns = np.isfinite(starts[..., 0]).nonzero()
        coordinates = np.full(starts.shape, np.nan)
        coordinates[rows, columns] = first = self.first_coordinates(starts[rows, columns])
        values = np.full(starts.shape[:2], np.inf)
        values[rows, columns] = self._deviance_at(rows, first)
        ranked = in_order(Minima(coordinates, values, np.zeros(values.shape, np.uint8)))
        followed = ranked.within(2 * _MARGIN / self._n, _MOST_FOLLOWED).points
        is_near = np.abs(followed[:, :, None] - followed[:, None]).max(axis=3) < _SAME_START
        followed[np.tril(is_near, -1).any(axis=2)] = np.nan  # those near a better one
        return self.problem.rough_minima(followed)

    def first_coordinates(self, points: Array) -> Array:
        """Return the coordinates at which to start, for these points."""
        coordinates = points.copy()
        coordinates[:, 0] = np.minimum(points[:, 0], _HIGHEST_FIRST_D)
        if self._p:
            ar = -reflected(-points[:, 1 : 1 + self._p], _LARGEST_FIRST_ROOT)
            coordinates[:, 1 : 1 + self._p] = partial_correlations(ar / self._shrinkage)
        return np.clip(coordinates, self.problem.low, self.problem.high)

    def _deviance(self, quadratic_form: Array, log_determinant: Array) -> Array:
        """Return -2/n times the log likelihood, with the scale estimated, up to a constant."""
        return np.log(quadratic_form / self._n) + log_determinant / self._n

    def _deviance_at(self, rows: Rows, coordinates: Array) -> Array:
        return self._deviance(*self._terms(rows, self._invertible(self.points_of(coordinates))))

    def _invertible(self, points: Array) -> Array:
        """Return the points or the coordinates with the invertible MA part of the same spectrum."""
        if self._q == 0:
            return points
        return np.concatenate([points[:, : -self._q], reflected(points[:, -self._q :])], axis=1)


def fine_frequencies(n: int) -> Array:
    """Return n frequencies that cover (0, π) evenly.

    Over these, Whittle's objective is nearer to the exact likelihood than over the Fourier
    frequencies, which leave out both ends and join the series' last value to its first.
    """
    return np.asarray((np.arange(n) + 0.5) * np.pi / n)


def fine_periodogram(series: Array) -> Array:
    """Return 2πn I(λ) at `fine_frequencies`, for each row."""
    transform = scipy.fft.rfft(series, 4 * series.shape[1])[:, 1::2]
    return read_only(transform.real**2 + transform.imag**2)


def joined(starts: Array, others: Array) -> Array:
    """Return each series' starts, and then those of its others that are not near any of them."""
    distances = np.abs(others[:, :, None] - starts[:, None]).max(axis=3)
    is_near = (distances < _NEAR).any(axis=2)
    return np.concatenate([starts, np.where(is_near[..., None], np.nan, others)], axis=1)
