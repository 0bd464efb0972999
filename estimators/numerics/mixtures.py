"""Local Whittle fits of a spectrum that is a sum: long memory, plus noise or level shifts.

The objective is log mean(I / g) + mean(log g). Component c of g is exp(Σ β_k x_k) over its own
parameters. Every component but the first has a weight, which must be able to reach its floor, and
spans many orders of magnitude: it is floor + `_UNIT` (e^t - 1), for a parameter t ≥ 0.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from longmc.jit import helper, kernel
from longmc.validation import Array

from .flags import AT_BOUND, NOT_CONVERGED, Bounds, Flags
from .vector_math import exp

_UNIT = 1e-3
_WIDEST_POLYNOMIAL = 50.0
_GRID_OF_D, _GRID_OF_WEIGHTS = 12, 8
_STARTS = 5
_MAX_STEPS, _LONGEST_STEP, _TOLERANCE = 300, 2.0, 1e-14
Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Component:
    shape: Array
    limits: Bounds
    """Of its weight."""
    terms: Array
    """(parameters, m): what its exponent is linear in."""


class MixtureWhittle:
    """The parameters are d, the memory's `terms`, then each other component's weight and terms."""

    def __init__(self, grid: Array, bounds: Bounds, terms: Array, others: list[Component]) -> None:
        rows, owners = [-2 * np.log(grid), *terms], [0] * (1 + len(terms))
        limits = [bounds, *[(-_WIDEST_POLYNOMIAL, _WIDEST_POLYNOMIAL)] * len(terms)]
        weights = []
        for c, other in enumerate(others, start=1):
            weights.append(len(rows))
            rows, owners = (
                [*rows, np.zeros(len(grid)), *other.terms],
                owners + [c] * (1 + len(other.terms)),
            )
            limits.append((0.0, math.log1p((other.limits[1] - other.limits[0]) / _UNIT)))
            limits += [(-_WIDEST_POLYNOMIAL, _WIDEST_POLYNOMIAL)] * len(other.terms)
        self._weights = np.array(weights)
        self._floors = np.array([other.limits[0] for other in others])
        shapes = np.array([np.ones(len(grid)), *(other.shape for other in others)])
        self._model = np.array(rows), np.array(owners), shapes, self._weights, self._floors
        self._limits = np.ascontiguousarray(np.array(limits, dtype=float).T)
        self._points = self._grid(grid, others)
        self._logs = np.full(self._points.shape[:2], np.nan)  # mean(log g) there, filled once

    def _grid(self, grid: Array, others: list[Component]) -> Array:
        """(d, weights, parameters). A weight goes from where it first shows to where it rules."""
        points = []
        for d in np.linspace(self._limits[0, 0], self._limits[1, 0], _GRID_OF_D):
            axes = []
            for other, k in zip(others, self._weights, strict=True):
                parity = grid ** (-2 * d) / other.shape
                sizes = np.geomspace(parity.min() / 2, parity.max() * 4, _GRID_OF_WEIGHTS - 1)
                axes.append(np.minimum(np.log1p(np.append(0, sizes) / _UNIT), self._limits[1, k]))
            block = np.zeros((_GRID_OF_WEIGHTS ** len(others), self._limits.shape[1]))
            block[:, 0] = d
            block[:, self._weights] = np.stack(np.meshgrid(*axes), axis=-1).reshape(len(block), -1)
            points.append(block)
        return np.array(points)

    def __call__(self, power: Array) -> tuple[Array, Flags]:
        """(parameters, series), with weights for their t; and flags, where a bound means d's."""
        found, flags = np.empty((len(power), self._limits.shape[1])), np.empty(len(power), np.uint8)
        _search(power, self._model, self._limits, self._points, self._logs, found, flags)
        found[:, self._weights] = self._floors + _UNIT * np.expm1(found[:, self._weights])
        return found.T, flags


Model = tuple[Array, Indices, Array, Indices, Array]


@kernel
def _search(
    power: Array, model: Model, limits: Array, points: Array, logs: Array, out: Array, flags: Flags
) -> None:
    """Newton's method from the best points of a grid, since there may be several minima."""
    x, _, shapes, weights, floors = model
    p, m = x.shape
    count, inner = points.shape[:2]
    work = np.empty((len(shapes) + p + 2, m))
    memory = np.empty((count, m))
    sizes = np.zeros((count, inner, 2))  # the weights, of at most two components
    for a in range(count):
        for j in range(m):
            memory[a, j] = exp(points[a, 0, 0] * x[0, j])
        for b in range(inner):
            for c in range(len(weights)):
                sizes[a, b, c] = floors[c] + _UNIT * math.expm1(points[a, b, weights[c]])
            if logs[a, b] == logs[a, b]:
                continue
            for j in range(m):
                work[0, j] = (
                    memory[a, j] + sizes[a, b, 0] * shapes[1, j] + sizes[a, b, 1] * shapes[-1, j]
                )
            logs[a, b] = _mean_log(work[0])
    profile, choice, point = np.empty(count), np.empty(count, np.int64), np.empty(p)
    for row in range(len(power)):
        ordinates = power[row]
        for a in range(count):
            profile[a], choice[a] = math.inf, 0
            for b in range(inner):
                total, first, second = 0.0, sizes[a, b, 0], sizes[a, b, 1]
                for j in range(m):
                    total += ordinates[j] / (
                        memory[a, j] + first * shapes[1, j] + second * shapes[-1, j]
                    )
                value = math.log(total) + logs[a, b] if 0 < total < math.inf else math.inf
                if value < profile[a]:
                    profile[a], choice[a] = value, b
        out[row], flags[row], least = math.nan, 0, math.inf
        best = profile.min()
        for a in range(count if best < math.inf else 0):
            dip = (
                profile[a] <= profile[max(a - 1, 0)]
                and profile[a] <= profile[min(a + 1, count - 1)]
            )
            if dip or (profile < profile[a]).sum() < _STARTS - 2:
                for plain in range(2 if profile[a] == best and choice[a] else 1):
                    point[:] = points[a, 0 if plain else choice[a]]
                    value, converged = _descend(ordinates, model, limits, point, work)
                    if value < least - 1e-12:
                        least, out[row] = value, point
                        flags[row] = 0 if converged else NOT_CONVERGED
        if out[row, 0] <= limits[0, 0] or out[row, 0] >= limits[1, 0]:
            flags[row] |= AT_BOUND


@helper
def _mean_log(g: Array) -> float:
    """A logarithm for every eight values, since it does not vectorise."""
    total, whole = 0.0, len(g) // 8 * 8
    for j in range(0, whole, 8):
        total += math.log(
            g[j] * g[j + 1] * g[j + 2] * g[j + 3] * g[j + 4] * g[j + 5] * g[j + 6] * g[j + 7]
        )
    for j in range(whole, len(g)):
        total += math.log(g[j])
    return total / len(g)


@helper
def _value(power: Array, model: Model, point: Array, work: Array) -> float:
    """The objective. `work` is left holding each component without its weight, and last g."""
    x, owners, shapes, weights, floors = model
    g = work[-1]
    g[:] = 0.0
    for c in range(len(shapes)):
        part, bare = work[c], True
        part[:] = 0.0
        for k in range(len(x)):
            if owners[k] == c and not (c and k == weights[c - 1]):
                bare = False
                for j in range(len(g)):
                    part[j] += point[k] * x[k, j]
        for j in range(len(g)):
            part[j] = shapes[c, j] if bare else shapes[c, j] * exp(part[j])
        size = floors[c - 1] + _UNIT * math.expm1(point[weights[c - 1]]) if c else 1.0
        for j in range(len(g)):
            g[j] += size * part[j]
    total = 0.0
    for j in range(len(g)):
        total += power[j] / g[j]
    return math.log(total) + _mean_log(g)


@helper
def _derivatives(
    power: Array, model: Model, point: Array, work: Array, slope: Array, curve: Array
) -> None:
    """At the point of the last `_value`. With s = ∂g / g and w = (I / g) / Σ(I / g):

    the gradient is Σ (1/m - w) s, and the Hessian Σ (1/m - w) ∂²g / g + Σ (2w - 1/m) ss' - s̄s̄',
    where s̄ = Σ w s.
    """
    x, owners, shapes, weights, floors = model
    (p, m), g, w, scores = x.shape, work[-1], work[-2], work[len(shapes) :]
    total = 0.0
    for j in range(m):
        g[j] = 1 / g[j]
        w[j] = power[j] * g[j]
        total += w[j]
    for j in range(m):
        w[j] /= total
    centre = np.empty(p)
    for a in range(p):
        c = owners[a]
        is_weight = c > 0 and a == weights[c - 1]
        size = floors[c - 1] + _UNIT * math.expm1(point[weights[c - 1]]) if c else 1.0
        size = _UNIT * math.exp(point[a]) if is_weight else size
        plain = weighted = 0.0
        for j in range(m):
            scores[a, j] = size * work[c, j] * g[j] * (1.0 if is_weight else x[a, j])
            plain += scores[a, j]
            weighted += w[j] * scores[a, j]
        slope[a], centre[a] = plain / m - weighted, weighted
        for b in range(a + 1):
            product = second = 0.0
            for j in range(m):
                product += (2 * w[j] - 1 / m) * scores[a, j] * scores[b, j]
            if owners[b] == c:  # a weight comes before its component's terms
                for j in range(m):
                    second += (1 / m - w[j]) * scores[b, j] * (1.0 if is_weight else x[a, j])
            curve[a, b] = curve[b, a] = second + product - centre[a] * centre[b]


@helper
def _descend(
    power: Array, model: Model, limits: Array, point: Array, work: Array
) -> tuple[float, bool]:
    """Projected Newton steps, damped until they lead downhill. `point` is moved."""
    p = len(point)
    slope, curve, step, trial = np.empty(p), np.empty((p, p)), np.empty(p), np.empty(p)
    factor, free = np.empty((p, p)), np.empty(p, np.bool_)
    value, damping = _value(power, model, point, work), 0.0
    for _ in range(_MAX_STEPS):
        _derivatives(power, model, point, work, slope, curve)
        for k in range(p):
            held_low = point[k] <= limits[0, k] and slope[k] >= 0
            free[k] = not (held_low or (point[k] >= limits[1, k] and slope[k] <= 0))
        while True:
            if _damped_step(curve, slope, free, damping, factor, step):
                gain = 0.0
                for k in range(p):
                    gain -= slope[k] * step[k]
                    move = min(max(step[k], -_LONGEST_STEP), _LONGEST_STEP)
                    trial[k] = min(max(point[k] + move, limits[0, k]), limits[1, k])
                if gain < _TOLERANCE:
                    return value, True
                tried = _value(power, model, trial, work)
                if tried < value:
                    break
            damping = max(8 * damping, 1e-3)
            if not damping < 1e12:  # no step helps: a minimum, to rounding
                return value, True
        point[:], value, damping = trial, tried, damping / 8 if damping > 1e-6 else 0.0
    return value, False


@helper
def _damped_step(
    curve: Array, slope: Array, free: NDArray[np.bool_], damping: float, L: Array, step: Array
) -> bool:
    """Solves (H + damping |diag H|) step = -slope; False if that is not positive definite."""
    p = len(slope)
    for a in range(p):
        for b in range(a + 1):
            entry = curve[a, b] if free[a] and free[b] else 1.0 * (a == b)
            if a == b:
                entry += damping * (abs(entry) + abs(slope[a])) + 1e-300
            for k in range(b):
                entry -= L[a, k] * L[b, k]
            if a == b and not entry > 0:
                return False
            L[a, b] = math.sqrt(entry) if a == b else entry / L[b, b]
        step[a] = -slope[a] if free[a] else 0.0
        for k in range(a):
            step[a] -= L[a, k] * step[k]
        step[a] /= L[a, a]
    for a in range(p - 1, -1, -1):
        for k in range(a + 1, p):
            step[a] -= L[k, a] * step[k]
        step[a] /= L[a, a]
    return True
