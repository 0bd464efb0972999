"""The search for the maximum of the exact Gaussian likelihood, from the minima of Whittle's.

The search has coordinates of its own: d, an angle for each AR term, and the MA coefficients. The
sines of the angles are the partial autocorrelations of the AR part, once its inverse roots are
divided by their limit. So no step can pass that limit, and steps shrink as a root nears it.
"""

from collections.abc import Callable

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from longmc.validation import Array

from .arma_polynomials import (
    ar_of_partial_correlations,
    least_gain,
    partial_correlations,
    reflected,
)
from .finite_differences import STEP, stencil
from .flags import Bounds
from .newton import Derivatives, Rows
from .optima import Minima, Problem, in_order, limits_of

LikelihoodParts = Callable[[Rows, Array], tuple[Array, Array]]
"""A function of some series' numbers and a point (d, AR, MA) for each: x'Γ⁻¹x and log det Γ."""

LARGEST_ROOT = 0.999
"""The limit on the modulus of the inverse AR roots."""
# The likelihood falls steeply at d = 1/2 and at a unit AR root, so no search starts beyond these.
_HIGHEST_FIRST_D, _LARGEST_FIRST_ROOT = 0.48, 0.995
# A start is followed if its log likelihood is within this of the best start's.
_MARGIN, _MOST_FOLLOWED = 2.7, 10
_SAME_START = 0.02  # starts that differ by less than this in every coordinate count as one
_NEAR = 0.15  # the same for starts from two grids of frequencies
_STEP_OVER_GAIN, _LEAST_STEP = 0.02, 1e-6
_NEGLIGIBLE = 0.05  # in log likelihood


class LikelihoodSearch:
    """The search for one model, with p AR and q MA terms, in one batch of series of length n."""

    def __init__(self, parts: LikelihoodParts, n: int, p: int, q: int, bounds: Bounds) -> None:
        self._parts, self._n, self._p, self._q = parts, n, p, q
        self._ar, self._ma = slice(1, 1 + p), slice(1 + p, None)
        self._shrinkage = LARGEST_ROOT ** np.arange(1, p + 1)
        low, high = limits_of(bounds, p + q)
        self.problem = Problem(
            self._objective, low, high, self._canonical, 2 * _NEGLIGIBLE / n, STEP
        )

    def points_of(self, coordinates: Array) -> Array:
        """Return the points (d, AR, MA) that have these coordinates."""
        if self._p == 0:
            return coordinates
        points = coordinates.copy()
        correlations = np.sin(coordinates[:, self._ar])
        points[:, self._ar] = ar_of_partial_correlations(correlations) * self._shrinkage
        return points

    def has_root_at_limit(self, coordinates: Array) -> NDArray[np.bool_]:
        """Return for each row whether an inverse AR root is at its limit."""
        return np.asarray((np.abs(np.cos(coordinates[:, self._ar])) < STEP).any(axis=1))

    def errors_and_scale(self, coordinates: Array) -> tuple[Array, Array]:
        """Return the standard errors of each series' point, and the variance that scales Γ there.

        The errors are NaN unless the likelihood is concave there, as it need not be at a bound.
        """
        size, count = coordinates.shape
        steps, near = self._steps(coordinates), stencil(count, True)
        parts = self._parts_at(*near.around(np.arange(size), coordinates, steps))
        _, _, hessians = near.derivatives(self._deviance(*parts), steps)
        values, vectors = np.linalg.eigh(np.where(np.isfinite(hessians), hessians, 0))
        values[values[:, 0] <= 0] = np.nan
        if self._p:  # the delta method, from the angles to the AR coefficients
            ahead, behind = (coordinates[:, None] + way * STEP * np.eye(count) for way in (1, -1))
            change = self.points_of(ahead.reshape(-1, count)) - self.points_of(
                behind.reshape(-1, count)
            )
            vectors = change.reshape(size, count, count).swapaxes(1, 2) @ vectors / (2 * STEP)
        # The observed information is n/2 times the Hessian of the deviance.
        variances = 2 / self._n * (vectors**2 / values[:, None]).sum(axis=2)
        quadratic_forms, _ = parts
        return np.sqrt(variances), near.at_centres(quadratic_forms) / self._n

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
        values[rows, columns] = self._deviance(*self._parts_at(rows, first))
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
            ar = -reflected(-points[:, self._ar], _LARGEST_FIRST_ROOT)
            correlations = partial_correlations(ar / self._shrinkage)
            coordinates[:, self._ar] = np.arcsin(np.clip(correlations, -1, 1))
        return np.clip(coordinates, self.problem.low, self.problem.high)

    def _objective(self, rows: Rows, coordinates: Array) -> Derivatives:
        steps, near = self._steps(coordinates), stencil(coordinates.shape[1], False)
        parts = self._parts_at(*near.around(rows, coordinates, steps))
        return near.derivatives(self._deviance(*parts), steps)

    def _steps(self, coordinates: Array) -> Array:
        """Return the step of each coordinate. An MA term's is small beside the least gain."""
        steps = np.full(coordinates.shape, STEP)
        if self._q == 0:
            return steps
        ma = coordinates[:, self._ma]
        may_be_small = np.abs(ma).sum(axis=1) > 1 - STEP / _STEP_OVER_GAIN
        if may_be_small.any():
            wanted = _STEP_OVER_GAIN * least_gain(ma[may_be_small])
            steps[may_be_small, self._ma] = np.clip(wanted, _LEAST_STEP, STEP)[:, None]
        return steps

    def _parts_at(self, rows: Rows, coordinates: Array) -> tuple[Array, Array]:
        return self._parts(rows, self.points_of(self._canonical(coordinates)))

    def _deviance(self, quadratic_form: Array, log_determinant: Array) -> Array:
        """Return -2/n times the log likelihood, with the scale estimated, up to a constant."""
        return np.log(quadratic_form / self._n) + log_determinant / self._n

    def _canonical(self, coordinates: Array) -> Array:
        """Return the coordinates with the invertible MA part of the same spectrum."""
        if self._q == 0:
            return coordinates
        return np.hstack([coordinates[:, : -self._q], reflected(coordinates[:, self._ma])])


def fine_frequencies(n: int) -> Array:
    """Return n frequencies that cover (0, π) evenly.

    Over these, Whittle's objective is nearer to the exact likelihood than over the Fourier
    frequencies, which leave out both ends and join the series' last value to its first.
    """
    return np.asarray((np.arange(n) + 0.5) * np.pi / n)


def fine_periodogram(series: Array) -> Array:
    """Return 2πn I(λ) at `fine_frequencies`, for each row."""
    transform = scipy.fft.rfft(series, 4 * series.shape[1])[:, 1::2]
    return np.asarray(transform.real**2 + transform.imag**2)


def merge_starts(starts: Array, others: Array) -> Array:
    """Append to each series' starts those of its `others` that are near none of them."""
    distances = np.abs(others[:, :, None] - starts[:, None]).max(axis=3)
    is_near = (distances < _NEAR).any(axis=2)
    return np.concatenate([starts, np.where(is_near[..., None], np.nan, others)], axis=1)
