"""Whittle estimators and objectives for one series."""

import numpy as np

from .filters import (
    fractional_difference,
)
from .fourier import frequencies, periodogram, transform
from .search import minimise, minimise_within


def local_whittle(x, m, bounds=(-3, 4)):
    grid, power = frequencies(len(x), m), periodogram(x, m)
    return minimise_within(
        lambda d: np.log(np.mean(grid ** (2 * d) * power)) - 2 * d * np.log(grid).mean(), *bounds
    )


def local_polynomial_whittle(x, m, r, d=None):
    """(2.3) of Andrews and Sun, over d and θ, or with d given over θ alone."""
    grid, power = frequencies(len(x), m), periodogram(x, m)
    powers = np.column_stack([(grid / grid[-1]) ** (2 * k) for k in range(r + 1)])
    basis, triangle = np.linalg.qr(powers)  # or the search would be ill-conditioned

    def objective(point):
        point = point if d is None else [d, *point]
        exponent = 2 * point[0] * np.log(grid) + np.sqrt(m) * basis[:, 1:] @ point[1:]
        return np.log(np.mean(power * np.exp(exponent))) - exponent.mean()

    found = minimise(objective, np.full(r + (d is None), 0.1))
    found = found if d is None else np.array([d, *found])
    theta = np.linalg.solve(triangle, np.sqrt(m) * np.array([0, *found[1:]]))
    return found[0], theta[1:] / grid[-1] ** (2 * np.arange(1, r + 1))


def exact_objective(x, m, level=lambda d: 0.0):
    waves = transform(np.eye(len(x)), m)
    mean_log = np.log(frequencies(len(x), m)).mean()

    def objective(d):
        power = np.abs(waves @ fractional_difference(x - level(d), d)) ** 2
        return np.log(power.mean()) - 2 * d * mean_log

    return objective


def whittle_objective(x, shape):
    m = (len(x) - 1) // 2
    grid, power = frequencies(len(x), m), periodogram(x, m)
    return lambda p: np.log(np.mean(power / shape(grid, p))) + np.log(shape(grid, p)).mean()


def profile_likelihood(x, m, shape):
    """Of the spectrum shape(λ, *parameters), with its scale taken out."""
    grid, power = frequencies(len(x), m), periodogram(x, m)
    return lambda *p: np.log(np.mean(power / shape(grid, *p))) + np.log(shape(grid, *p)).mean()
