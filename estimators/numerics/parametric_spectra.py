"""Whittle objectives of whole models: log mean(I / g) + mean(log g), for a spectral shape g."""

import math

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy.special import zeta

from longmc.jit import helper, kernel
from longmc.validation import Array

from .flags import NOT_CONVERGED, Bounds, Flags
from .newton import Objective, minimise
from .regression import sine_regressor
from .vector_math import exp

Derivatives = tuple[Array, Array, Array]


class ArfimaSpectrum:
    """Parameters are d, then the AR coefficients, then the MA coefficients."""

    def __init__(self, grid: Array, p: int, q: int) -> None:
        self._p = p
        self._memory = sine_regressor(grid)
        angles = np.outer(np.arange(2 * max(p, q) + 1), grid)
        self._waves = np.array([np.cos(angles), np.sin(angles)])

    def __call__(self, power: Array, rows: NDArray[np.intp], point: Array) -> Derivatives:
        size, k = point.shape
        out = np.empty(size), np.empty((size, k)), np.empty((size, k, k))
        _arfima(power, rows, point, self._p, self._memory, self._waves, *out)
        return out

    def scores(self, point: Array) -> Array:
        """The gradient of log g: (series, parameter, frequency)."""
        z = (self._waves[0] + 1j * self._waves[1])[1:]
        parts = [np.broadcast_to(self._memory, (len(point), 1, len(self._memory)))]
        for terms in (-point[:, 1 : 1 + self._p], point[:, 1 + self._p :]):
            powers = z[: terms.shape[1]]
            parts.append(2 * (powers / (1 + terms @ powers)[:, None]).real)
        return np.concatenate(parts, axis=1)


@kernel
def _arfima(
    power: Array,
    rows: NDArray[np.intp],
    point: Array,
    p: int,
    memory: Array,
    waves: Array,
    value: Array,
    gradient: Array,
    hessian: Array,
) -> None:
    k, m = point.shape[1], len(memory)
    weights, gain = np.empty(m), np.empty((2, m))
    inverse = np.empty((2, 2, m))  # of the AR and MA polynomials: real and imaginary parts
    scores, centres = np.empty((k, m)), np.empty(k)
    for s in range(len(rows)):
        _invert_polynomial(point[s, 1 : 1 + p], -1.0, waves, inverse[0], gain[0])
        _invert_polynomial(point[s, 1 + p :], 1.0, waves, inverse[1], gain[1])
        total = log_shape = 0.0
        for j in range(m):
            weights[j] = power[rows[s], j] * exp(-point[s, 0] * memory[j]) * gain[0, j] / gain[1, j]
            total += weights[j]
            log_shape += point[s, 0] * memory[j]
            scores[0, j] = memory[j]
        product = 1.0
        for j in range(m):  # a logarithm only when the product nears the end of its range
            product *= gain[1, j] / gain[0, j]
            if not 1e-200 < product < 1e200:
                log_shape, product = log_shape + math.log(product), 1.0
        value[s] = math.log(total) + (log_shape + math.log(product)) / m
        for a in range(k):
            side, lag = (0, a) if a <= p else (1, a - p)
            if a:
                for j in range(m):
                    real, imaginary = inverse[side, 0, j], inverse[side, 1, j]
                    scores[a, j] = 2 * (waves[0, lag, j] * real - waves[1, lag, j] * imaginary)
            plain = weighted = 0.0
            for j in range(m):
                plain += scores[a, j]
                weighted += weights[j] * scores[a, j]
            centres[a], gradient[s, a] = weighted / total, plain / m - weighted / total
            for b in range(a + 1):
                weighted = bend = 0.0
                for j in range(m):
                    weighted += weights[j] * scores[a, j] * scores[b, j]
                if b and (b > p) == (a > p):  # ∂² log g = ±2 Re(z^lags / polynomial²)
                    lags = lag + b - side * p
                    for j in range(m):
                        real, imaginary = inverse[side, 0, j], inverse[side, 1, j]
                        second = waves[0, lags, j] * (real**2 - imaginary**2)
                        second -= waves[1, lags, j] * 2 * real * imaginary
                        bend += (1 / m - weights[j] / total) * second * (2 - 4 * side)
                spread = weighted / total - centres[a] * centres[b]
                hessian[s, a, b] = hessian[s, b, a] = spread + bend


@helper
def _invert_polynomial(terms: Array, sign: float, waves: Array, out: Array, gain: Array) -> None:
    """1 / P and |P|², for P = 1 + sign Σ terms[k] exp(i (k+1) λ)."""
    for j in range(len(gain)):
        out[0, j], out[1, j] = 1.0, 0.0
    for k in range(len(terms)):
        for j in range(len(gain)):
            out[0, j] += sign * terms[k] * waves[0, k + 1, j]
            out[1, j] += sign * terms[k] * waves[1, k + 1, j]
    for j in range(len(gain)):
        gain[j] = out[0, j] ** 2 + out[1, j] ** 2
        out[0, j] /= gain[j]
        out[1, j] /= -gain[j]


class FgnSpectrum:
    """g = (1 - cos λ) Σ_k |λ + 2πk|^(-2d-2), up to a factor that is free of λ."""

    _DEGREE = 20

    def __init__(self, grid: Array) -> None:
        self._log_grid, self._window = np.log(grid), 2 * np.sin(grid / 2) ** 2
        # Times 2d + 1, the aliases k ≠ 0 are entire in d, so a short Chebyshev series in 2d is
        # exact to rounding, and far cheaper than the zeta function.
        nodes = chebyshev.chebpts1(self._DEGREE + 1)
        s, u = nodes[:, None] + 2, grid / (2 * np.pi)
        aliases = (s - 1) * (zeta(s, 1 + u) + zeta(s, 1 - u)) * (2 * np.pi) ** -s
        series = chebyshev.chebfit(nodes, aliases, self._DEGREE)
        self._series = [chebyshev.chebder(series, order, scl=2) for order in range(3)]

    def _shape(self, d: Array) -> Derivatives:
        """g, and the first two derivatives of log g."""
        basis = chebyshev.chebvander(2 * d[:, 0], self._DEGREE)
        g, slope, curve = (basis[:, : len(series)] @ series for series in self._series)
        rate = -2 * self._log_grid
        pole, factor = np.exp((d + 1) * rate), 2 * d + 1
        g += factor * pole
        slope = (slope + (2 + factor * rate) * pole) / g
        curve = (curve + (4 + factor * rate) * rate * pole) / g - slope**2
        return g * self._window, slope, curve

    def __call__(self, power: Array, rows: NDArray[np.intp], point: Array) -> Derivatives:
        g, slope, curve = self._shape(point)
        weights = power[rows] / g
        total = weights.sum(axis=1)
        with np.errstate(all="ignore"):  # no power at all gives NaN, which counts as a failure
            weights /= total[:, None]
            value = np.log(total) + np.log(g).mean(axis=1)
        centre = (weights * slope).sum(axis=1)
        hessian = (weights * (slope**2 - curve)).sum(axis=1) - centre**2 + curve.mean(axis=1)
        return value, (slope.mean(axis=1) - centre)[:, None], hessian[:, None, None]

    def scores(self, point: Array) -> Array:
        return self._shape(point)[1][:, None]


def _starts(p: int, q: int) -> list[Array]:
    """An AR or MA root near 1 can stand in for d, so there may be several minima."""
    # Each start is (d, first AR coefficient, first MA coefficient).
    points = [(0.0, 0.0, 0.0)]
    if p:  # the AR root carries the persistence, and d makes up for it
        points.append((-0.4, 0.85, 0.0))
    if q:  # d carries it, and the MA root cancels most of it
        points.append((0.9, 0.0, -0.85))
    if p and q:
        points[0] = (0.0, 0.1, 0.1)  # at zero the two parts cancel, which is a saddle
        points += [(0.0, -0.8, 0.7), (0.0, 0.8, -0.7)]  # roots that nearly cancel, either side
    return [
        np.concatenate([[d], ar * np.eye(1, p)[0], ma * np.eye(1, q)[0]]) for d, ar, ma in points
    ]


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


def limits_of(bounds: Bounds, others: int) -> tuple[Array, Array]:
    """For d, and for so many unbounded coefficients."""
    return np.append(bounds[0], [-np.inf] * others), np.append(bounds[1], [np.inf] * others)


def make_invertible(point: Array, p: int) -> None:
    found = np.isfinite(point[:, 0])
    point[found, 1 : 1 + p] = -_reflect(-point[found, 1 : 1 + p])
    point[found, 1 + p :] = _reflect(point[found, 1 + p :])


def best_fit(
    objective: Objective, size: int, p: int, q: int, bounds: Bounds
) -> tuple[Array, Array, Flags]:
    """The lowest minimum from several starts: (d, ar, ma) for each series, its value, and flags."""
    limits, rows = limits_of(bounds, p + q), np.arange(size)
    runs = [minimise(objective, np.tile(start, (size, 1)), *limits) for start in _starts(p, q)]
    points, values, flags = (np.array(part) for part in zip(*runs, strict=True))
    best = np.where(flags & NOT_CONVERGED, np.inf, values).argmin(axis=0)
    point = points[best, rows]
    make_invertible(point, p)
    return point, values[best, rows], flags[best, rows]
