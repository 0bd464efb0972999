"""Whittle's objective for ARFIMA(p, d, q): log mean(I / g) + mean(log g).

The plain version is `whittle_objective` in tests/plain/whittle.py.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from longmc.jit import helper, kernel
from longmc.validation import Array

from .batch import Complex
from .newton import Derivatives
from .regression import sine_regressor
from .vector_math import exp

_STRETCH = 512  # frequencies: few enough for all their arrays to stay in the fastest cache
_GAINS_IN_A_PRODUCT = 64
_D = 0  # the position of d among the parameters


class ArfimaSpectrum:
    """g = |2 sin(λ/2)|^-2d |MA(z)|² / |AR(z)|², where z = exp(iλ), at a grid of frequencies.

    A point is d, then the p AR coefficients, then the q MA coefficients.
    """

    def __init__(self, grid: Array, p: int, q: int) -> None:
        self.grid = grid
        self._p = p
        self._score_of_d = sine_regressor(grid)
        # Row k is for z^k. The Hessian needs up to twice the order.
        angles = np.outer(np.arange(2 * max(p, q) + 1), grid)
        self._cosines = np.cos(angles)
        self._sines = np.sin(angles)

    def __call__(self, power: Array, rows: NDArray[np.intp], points: Array) -> Derivatives:
        """Return the objective and its derivatives for these rows of `power`, each at its point."""
        size, count = points.shape
        value = np.empty(size)
        gradient = np.empty((size, count))
        hessian = np.empty((size, count, count))
        _arfima_objective(
            power,
            rows,
            points,
            self._p,
            self._score_of_d,
            self._cosines,
            self._sines,
            value,
            gradient,
            hessian,
        )
        return value, gradient, hessian

    def shape(self, points: Array) -> Array:
        """Return g, with a row for each point. It is 2π times the spectrum for unit innovations."""
        (_, ar), (_, ma) = self._polynomials(points)
        return np.asarray(np.exp(points[:, :1] * self._score_of_d) * np.abs(ma / ar) ** 2)

    def scores(self, points: Array) -> Array:
        """Return the gradient of log g, with shape (points, parameters, frequencies)."""
        parts = [np.broadcast_to(self._score_of_d, (len(points), 1, len(self._score_of_d)))]
        for z_powers, polynomial in self._polynomials(points):
            parts.append(2 * (z_powers / polynomial[:, None]).real)
        return np.concatenate(parts, axis=1)

    def _polynomials(self, points: Array) -> Iterator[tuple[Complex, Complex]]:
        """Yield for AR and then for MA the powers z, z², ... that it has, and its values."""
        for terms in (-points[:, 1 : 1 + self._p], points[:, 1 + self._p :]):
            lags = slice(1, 1 + terms.shape[1])
            z_powers = self._cosines[lags] + 1j * self._sines[lags]
            yield z_powers, 1 + terms @ z_powers


class _Polynomial(NamedTuple):
    """The AR or the MA polynomial P at each frequency of a stretch."""

    inverse_real: Array
    """The real part of 1 / P."""
    inverse_imaginary: Array
    gain: Array
    """|P|²."""


class _Sums(NamedTuple):
    """Sums over the frequencies, with a row for each point. The scores are s = ∂ log g."""

    ratios: Array
    """Σ I/g."""
    logs: Array
    """Σ log g."""
    scores: Array
    weighted_scores: Array
    """Σ s I/g."""
    curvatures: Array
    """Σ ∂² log g."""
    weighted_products: Array
    """Σ (ss' - ∂² log g) I/g."""


@kernel
def _arfima_objective(
    power: Array,
    rows: NDArray[np.intp],
    points: Array,
    p: int,
    score_of_d: Array,
    cosines: Array,
    sines: Array,
    value: Array,
    gradient: Array,
    hessian: Array,
) -> None:
    """Fill in the objective, its gradient and its Hessian, for the given rows of `power`.

    With w = (I / g) / Σ(I / g) and s̄ = Σ w s, the gradient is mean(s) - s̄, and the Hessian is
    Σ w ss' - s̄s̄' + Σ (1/m - w) ∂² log g.

    The plain version is `whittle_objective` in tests/plain/whittle.py.
    """
    size, count = points.shape
    m = len(score_of_d)
    sums = _Sums(
        np.zeros(size),
        np.zeros(size),
        np.zeros((size, count)),
        np.zeros((size, count)),
        np.zeros((size, count, count)),
        np.zeros((size, count, count)),
    )
    for first in range(0, m, _STRETCH):
        _add_stretch(power, rows, points, p, score_of_d, cosines, sines, first, sums)
    for i in range(size):
        total, mean_scores = sums.ratios[i], sums.weighted_scores[i]
        value[i] = math.log(total) + sums.logs[i] / m
        for a in range(count):
            mean_scores[a] /= total
            gradient[i, a] = sums.scores[i, a] / m - mean_scores[a]
            for b in range(a + 1):
                hessian[i, a, b] = hessian[i, b, a] = (
                    sums.weighted_products[i, a, b] / total
                    - mean_scores[a] * mean_scores[b]
                    + sums.curvatures[i, a, b] / m
                )


@helper
def _add_stretch(
    power: Array,
    rows: NDArray[np.intp],
    points: Array,
    p: int,
    all_scores_of_d: Array,
    cosines: Array,
    sines: Array,
    first: int,
    sums: _Sums,
) -> None:
    """Add to the sums the terms of one stretch of frequencies, which starts at column `first`."""
    size, count = points.shape
    score_of_d = all_scores_of_d[first : first + _STRETCH]
    m = len(score_of_d)
    ar, ma = _new_polynomial(m), _new_polynomial(m)
    gains = np.empty(m)  # |AR|² / |MA|²
    ratios = np.empty(m)
    scores = np.empty((count, m))
    for j in range(m):
        scores[_D, j] = score_of_d[j]
    for i in range(size):
        _fill_polynomial(points[i, 1 : 1 + p], -1.0, cosines, sines, first, ar)
        _fill_polynomial(points[i, 1 + p :], 1.0, cosines, sines, first, ma)
        d, ordinates = points[i, _D], power[rows[i], first:]
        total = logs = 0.0
        for j in range(m):
            gains[j] = ar.gain[j] / ma.gain[j]
        for j in range(m):
            ratios[j] = ordinates[j] * exp(-d * score_of_d[j]) * gains[j]
            total += ratios[j]
            logs += d * score_of_d[j]
        sums.ratios[i] += total
        sums.logs[i] += logs - _sum_of_logs(gains)
        for a in range(count):
            # Parameter a is the coefficient of a lag in one polynomial, unless it is d.
            polynomial = ma if a > p else ar
            lag_zero = p if a > p else 0  # the position before that polynomial's first coefficient
            if a != _D:
                lag = a - lag_zero
                _fill_score(polynomial, cosines[lag, first:], sines[lag, first:], scores[a])
            unweighted = weighted = 0.0
            for j in range(m):
                unweighted += scores[a, j]
                weighted += ratios[j] * scores[a, j]
            sums.scores[i, a] += unweighted
            sums.weighted_scores[i, a] += weighted
            for b in range(a + 1):
                products = 0.0
                for j in range(m):
                    products += ratios[j] * scores[a, j] * scores[b, j]
                sums.weighted_products[i, a, b] += products
                if b > lag_zero:  # ∂² log g is zero unless both are in one polynomial
                    lags, sign = (a - lag_zero) + (b - lag_zero), -1 if a > p else 1
                    unweighted, weighted = _curvatures(
                        polynomial, cosines[lags, first:], sines[lags, first:], ratios
                    )
                    sums.curvatures[i, a, b] += sign * unweighted
                    sums.weighted_products[i, a, b] -= sign * weighted


@helper
def _new_polynomial(m: int) -> _Polynomial:
    """Return room for a polynomial at m frequencies."""
    return _Polynomial(np.empty(m), np.empty(m), np.empty(m))


@helper
def _fill_polynomial(
    terms: Array, sign: float, cosines: Array, sines: Array, first: int, polynomial: _Polynomial
) -> None:
    """Fill in 1 / P and |P|², for P = 1 + sign Σ terms[k] z^(k+1)."""
    real, imaginary, gain = polynomial
    for j in range(len(gain)):
        real[j] = 1.0
        imaginary[j] = 0.0
    for k in range(len(terms)):
        term, cosine, sine = sign * terms[k], cosines[k + 1, first:], sines[k + 1, first:]
        for j in range(len(gain)):
            real[j] += term * cosine[j]
            imaginary[j] += term * sine[j]
    for j in range(len(gain)):  # 1 / P is the conjugate of P, over |P|²
        gain[j] = real[j] ** 2 + imaginary[j] ** 2
        reciprocal = 1 / gain[j]
        real[j] *= reciprocal
        imaginary[j] *= -reciprocal


@helper
def _sum_of_logs(gains: Array) -> float:
    """Return Σ log gains. Logarithms are slow, so one serves a product of many, if in range."""
    total = 0.0
    for start in range(0, len(gains), _GAINS_IN_A_PRODUCT):
        some = gains[start : start + _GAINS_IN_A_PRODUCT]
        product = 1.0
        for j in range(len(some)):
            product *= some[j]
        if 1e-200 < product < 1e200:
            total += math.log(product)
        else:
            for j in range(len(some)):
                total += math.log(some[j])
    return total


@helper
def _fill_score(polynomial: _Polynomial, cosine: Array, sine: Array, score: Array) -> None:
    """Fill `score` with the derivative of log g by the coefficient of a lag: 2 Re(z^lag / P)."""
    real, imaginary, _ = polynomial
    for j in range(len(score)):
        score[j] = 2 * (cosine[j] * real[j] - sine[j] * imaginary[j])


@helper
def _curvatures(
    polynomial: _Polynomial, cosine: Array, sine: Array, ratios: Array
) -> tuple[float, float]:
    """Return the sum of 2 Re(z^lags / P²), and its sum weighted by I/g.

    For two coefficients of the AR polynomial whose lags add up to `lags`, that term is ∂² log g.
    For two of the MA polynomial it is minus that.
    """
    real, imaginary, _ = polynomial
    unweighted = weighted = 0.0
    for j in range(len(ratios)):
        u, v = real[j], imaginary[j]
        term = 2 * (cosine[j] * (u**2 - v**2) - sine[j] * 2 * u * v)
        unweighted += term
        weighted += ratios[j] * term
    return unweighted, weighted
