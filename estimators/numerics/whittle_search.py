"""The search for all the minima of Whittle's objective for ARFIMA(p, d, q).

There are often several. An AR root near 1 mimics a d that is higher by one, an MA root near 1 a d
that is lower by one, and a pair of roots that nearly cancel can fit a bump anywhere in the
spectrum. So Newton's method starts from a smaller model's minima, with such roots added.

A point is d, then the p AR coefficients, then the q MA coefficients.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from scipy.special import spence

from longmc.validation import Array

from .arfima_spectrum import ArfimaSpectrum
from .arma_polynomials import made_invertible, product
from .fgn_spectrum import FgnSpectrum
from .flags import Bounds
from .narrow_bands import narrow_band_factors
from .newton import minimise
from .optima import Minima, Problem, limits_of

Spectrum = ArfimaSpectrum | FgnSpectrum


def _with_change_of_d(p: int, rows: Sequence[Sequence[float]]) -> Array:
    """Prefix each row of roots, of which p are AR roots, with the change in d that offsets it.

    Regressed on the log spectrum of d, that of 1 / (1 - aL) has the slope Li₂(a) / ζ(2).
    """
    roots = np.array(rows, float)
    dilogarithms = spence(1 - roots[:, :p]).sum(axis=1) - spence(1 + roots[:, p:]).sum(axis=1)
    return np.column_stack([-dilogarithms * 6 / np.pi**2, roots])


# What a start adds: the coefficients of factors 1 - aL and 1 + bL
_AR_ROOTS = _with_change_of_d(1, [[-0.995], [0], [0.3], [0.75], [0.97]])
_MA_ROOTS = _with_change_of_d(0, [[0.97], [0], [-0.7], [-0.995]])
_BOTH_ROOTS = _with_change_of_d(
    1,
    [
        (-0.4, 0),
        # One root is near the unit circle.
        (0.9, 0.7),
        (0.995, 0),
        (0, 0.97),
        (-0.7, -0.9),
        (0, -0.995),
        # The two nearly cancel.
        (-0.995, 0.995),
        (-0.93, 0.93),
        (-0.7, 0.7),
        (0.3, -0.3),
        (0.75, -0.9),
        (0.9, -0.75),
        (0.995, -0.995),
    ],
)
# At most so many minima of a smaller model are extended, if within so much in log likelihood.
_MOST_BASES, _BASE_MARGIN = 3, 10.0
_MOST_TERMS_FROM_EVERY_SIDE = 5
"""A larger model is built only on the one with an AR and an MA term fewer, to save time."""
_WIDE_BOUNDS = (-5.0, 5.0)
_NEGLIGIBLE = 1e-3  # in log likelihood


class WhittleSearch:
    """The minima of the models of any orders for one batch. Each model is searched once."""

    def __init__(
        self, power: Array, n: int, spectrum_of: Callable[[int, int], Spectrum], bounds: Bounds
    ) -> None:
        self._power, self._n, self._spectrum_of, self._bounds = power, n, spectrum_of, bounds
        self._size = len(power)
        self._found: dict[tuple[int, int], Minima] = {}

    def problem(self, p: int, q: int) -> Problem:
        """Return the objective of ARFIMA(p, d, q), which is about -2/n times its log likelihood."""
        low, high = limits_of(self._bounds, p + q)
        objective = partial(self._spectrum_of(p, q), self._power)
        return Problem(
            objective, low, high, partial(made_invertible, p=p), 2 * _NEGLIGIBLE / self._n
        )

    def minima(self, p: int, q: int) -> Minima:
        """Return the rough minima of ARFIMA(p, d, q)."""
        if (p, q) not in self._found:
            starts = np.concatenate(self._starts(p, q), axis=1)
            self._found[p, q] = self.problem(p, q).rough_minima(starts)
        return self._found[p, q]

    def _starts(self, p: int, q: int) -> list[Array]:
        """Return arrays of shape (series, starts, parameters)."""
        if p + q == 0:
            return [np.zeros((self._size, 1, 1))]
        added_ar, added_ma = min(p, 1), min(q, 1)
        additions = _BOTH_ROOTS if p and q else _AR_ROOTS if p else _MA_ROOTS
        starts = [_padded(_grown(self._free_d, 0, additions, added_ar), added_ar, p, q)]
        if max(p, q) == 1:
            return starts
        smaller = p - added_ar, q - added_ma
        starts.append(_grown(self._bases(*smaller), smaller[0], additions, added_ar))
        if p and q and p + q <= _MOST_TERMS_FROM_EVERY_SIDE:
            starts.append(_grown(self._bases(p - 1, q), p - 1, _AR_ROOTS, 1))
            starts.append(_grown(self._bases(p, q - 1), p, _MA_ROOTS, 0))
        if min(p, q) >= 2:
            starts.append(self._with_narrow_bands(p - 2, q - 2))
        return starts

    @cached_property
    def _free_d(self) -> Array:
        """The minimum of ARFIMA(0, d, 0), whatever the bounds, in shape (series, 1, 1)."""
        low, high = limits_of(_WIDE_BOUNDS, 0)
        objective, start = self.problem(0, 0).objective, np.zeros((self._size, 1))
        d, _, _ = minimise(objective, start, low, high, negligible=2 / self._n)
        return d[:, None]

    def _bases(self, p: int, q: int) -> Array:
        """Return the points of a model's best minima."""
        return self.minima(p, q).within(2 * _BASE_MARGIN / self._n, _MOST_BASES).points

    def _with_narrow_bands(self, p: int, q: int) -> Array:
        """Return a model's best point, with each of a few narrow peaks or dips added to it."""
        best = self._bases(p, q)[:, :1]
        spectrum = self._spectrum_of(p, q)
        residuals = self._power / spectrum.shape(best[:, 0])
        additions = np.array(
            [narrow_band_factors(row, spectrum.grid, self._n) for row in residuals]
        )
        return _grown(best, p, additions[:, None], 2)


def _grown(bases: Array, p: int, additions: Array, added_ar: int) -> Array:
    """Multiply the polynomials of each base by those of each addition, and add their d's.

    Both hold points, with p and with `added_ar` AR terms.
     The result has shape (series, bases times additions, parameters).
    """
    bases = bases[:, :, None]
    d = bases[..., :1] + additions[..., :1]
    ar = -product(-bases[..., 1 : 1 + p], -additions[..., 1 : 1 + added_ar])
    ma = product(bases[..., 1 + p :], additions[..., 1 + added_ar :])
    points = np.concatenate([d, ar, ma], axis=-1)
    return points.reshape(len(points), -1, points.shape[-1])


def _padded(points: Array, own_p: int, p: int, q: int) -> Array:
    """Return points that have `own_p` AR terms as those of ARFIMA(p, d, q), by adding zeros."""
    ma = points[..., 1 + own_p :]
    padded = np.zeros((*points.shape[:-1], 1 + p + q))
    padded[..., : 1 + own_p] = points[..., : 1 + own_p]
    padded[..., 1 + p : 1 + p + ma.shape[-1]] = ma
    return padded
