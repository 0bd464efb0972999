"""Whittle objectives of whole models: log mean(I / g) + mean(log g), for a spectral shape g.

The plain version is `whittle_objective` in tests/plain/whittle.py.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy.special import zeta

from longmc.jit import helper, kernel
from longmc.validation import Array

from .regression import sine_regressor
from .vector_math import exp

Derivatives = tuple[Array, Array, Array]
"""A value, its first derivatives and its second derivatives."""

_D = 0  # the position of d among the parameters


class ArfimaSpectrum:
    """g = |2 sin(λ/2)|^-2d |MA(z)|² / |AR(z)|², where z = exp(iλ), at a grid of frequencies.

    A point is d, then the p AR coefficients, then the q MA coefficients.
    """

    def __init__(self, grid: Array, p: int, q: int) -> None:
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

    def scores(self, points: Array) -> Array:
        """Return the gradient of log g, with shape (points, parameters, frequencies)."""
        z_powers = (self._cosines + 1j * self._sines)[1:]
        ar, ma = points[:, 1 : 1 + self._p], points[:, 1 + self._p :]
        parts = [np.broadcast_to(self._score_of_d, (len(points), 1, len(self._score_of_d)))]
        for terms in (-ar, ma):
            powers = z_powers[: terms.shape[1]]
            polynomial = 1 + terms @ powers
            parts.append(2 * (powers / polynomial[:, None]).real)
        return np.concatenate(parts, axis=1)


class _Polynomial(NamedTuple):
    """The AR or the MA polynomial P at each frequency."""

    inverse_real: Array
    """The real part of 1 / P."""
    inverse_imaginary: Array
    gain: Array
    """|P|²."""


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

    With the scores s = ∂ log g, w = (I / g) / Σ(I / g) and s̄ = Σ w s, the gradient is
    mean(s) - s̄, and the Hessian is Σ w ss' - s̄s̄' + Σ (1/m - w) ∂² log g.

    The plain version is `whittle_objective` in tests/plain/whittle.py.
    """
    count = points.shape[1]
    m = len(score_of_d)
    ar = _new_polynomial(m)
    ma = _new_polynomial(m)
    ratios = np.empty(m)  # I / g
    scores = np.empty((count, m))
    mean_score = np.empty(count)
    for i in range(len(rows)):
        _fill_polynomial(points[i, 1 : 1 + p], -1.0, cosines, sines, ar)
        _fill_polynomial(points[i, 1 + p :], 1.0, cosines, sines, ma)
        total = sum_of_logs = 0.0
        for j in range(m):
            without_memory = power[rows[i], j] * exp(-points[i, _D] * score_of_d[j])
            ratios[j] = without_memory * ar.gain[j] / ma.gain[j]
            total += ratios[j]
            sum_of_logs += points[i, _D] * score_of_d[j]
            scores[_D, j] = score_of_d[j]
        value[i] = math.log(total) + _add_log_gains(sum_of_logs, ar, ma) / m
        for a in range(count):
            # Parameter a is the coefficient of a lag in one polynomial, unless it is d.
            is_ma = a > p
            polynomial = ma if is_ma else ar
            lag_zero = p if is_ma else 0  # the position before that polynomial's first coefficient
            if a != _D:
                _fill_score(polynomial, a - lag_zero, cosines, sines, scores[a])
            unweighted = weighted = 0.0
            for j in range(m):
                unweighted += scores[a, j]
                weighted += ratios[j] * scores[a, j]
            mean_score[a] = weighted / total
            gradient[i, a] = unweighted / m - weighted / total
            for b in range(a + 1):
                products = 0.0
                for j in range(m):
                    products += ratios[j] * scores[a, j] * scores[b, j]
                curvature = 0.0
                if b > lag_zero:  # ∂² log g is zero unless both are in one polynomial
                    lags = (a - lag_zero) + (b - lag_zero)
                    curvature = _curvature(polynomial, is_ma, lags, cosines, sines, ratios, total)
                covariance = products / total - mean_score[a] * mean_score[b]
                hessian[i, a, b] = hessian[i, b, a] = covariance + curvature


@helper
def _new_polynomial(m: int) -> _Polynomial:
    """Return room for a polynomial at m frequencies."""
    return _Polynomial(np.empty(m), np.empty(m), np.empty(m))


@helper
def _fill_polynomial(
    terms: Array, sign: float, cosines: Array, sines: Array, polynomial: _Polynomial
) -> None:
    """Fill in 1 / P and |P|², for P = 1 + sign Σ terms[k] z^(k+1)."""
    real, imaginary, gain = polynomial
    for j in range(len(gain)):
        real[j] = 1.0
        imaginary[j] = 0.0
    for k in range(len(terms)):
        for j in range(len(gain)):
            real[j] += sign * terms[k] * cosines[k + 1, j]
            imaginary[j] += sign * terms[k] * sines[k + 1, j]
    for j in range(len(gain)):  # 1 / P is the conjugate of P, over |P|²
        gain[j] = real[j] ** 2 + imaginary[j] ** 2
        real[j] /= gain[j]
        imaginary[j] /= -gain[j]


@helper
def _add_log_gains(sum_of_logs: float, ar: _Polynomial, ma: _Polynomial) -> float:
    """Return `sum_of_logs` + Σ log(|MA|² / |AR|²), over the frequencies."""
    product = 1.0
    for j in range(len(ar.gain)):
        product *= ma.gain[j] / ar.gain[j]
        # Logarithms are slow, so one is taken only when the product nears the end of its range.
        if not 1e-200 < product < 1e200:
            sum_of_logs += math.log(product)
            product = 1.0
    return sum_of_logs + math.log(product)


@helper
def _fill_score(
    polynomial: _Polynomial, lag: int, cosines: Array, sines: Array, score: Array
) -> None:
    """Fill `score` with the derivative of log g by the coefficient of a lag: 2 Re(z^lag / P)."""
    real, imaginary, _ = polynomial
    for j in range(len(score)):
        u, v = real[j], imaginary[j]
        score[j] = 2 * (cosines[lag, j] * u - sines[lag, j] * v)


@helper
def _curvature(
    polynomial: _Polynomial,
    is_ma: bool,
    lags: int,
    cosines: Array,
    sines: Array,
    ratios: Array,
    total: float,
) -> float:
    """Return Σ (1/m - w) ∂² log g, for two coefficients of one polynomial whose lags sum to `lags`.

    There ∂² log g is 2 Re(z^lags / P²) for the AR polynomial, and minus that for the MA one.
    """
    real, imaginary, _ = polynomial
    m = len(ratios)
    factor = -2 if is_ma else 2
    curvature = 0.0
    for j in range(m):
        u, v = real[j], imaginary[j]
        real_part = cosines[lags, j] * (u**2 - v**2)
        real_part -= sines[lags, j] * 2 * u * v
        curvature += (1 / m - ratios[j] / total) * real_part * factor
    return curvature


class FgnSpectrum:
    """g = (1 - cos λ) Σ_k |λ + 2πk|^(-2d-2) of fractional Gaussian noise, up to a factor in d.

    A point is d alone.
    """

    _DEGREE = 20

    def __init__(self, grid: Array) -> None:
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
        basis = chebyshev.chebvander(2 * d[:, 0], self._DEGREE)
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

    def scores(self, points: Array) -> Array:
        """Return the derivative of log g, with shape (points, 1, frequencies)."""
        _, slope, _ = self._shape(points)
        return slope[:, None]
