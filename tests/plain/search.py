"""Derivatives by differences, and searches for a minimum."""

import numpy as np
from scipy import optimize


def gradient(f, x, step=2e-4):
    steps = step * np.eye(len(x))
    slopes = [8 * (f(x + h) - f(x - h)) - (f(x + 2 * h) - f(x - 2 * h)) for h in steps]
    return np.array(slopes) / (12 * step)


def hessian(f, x):
    return gradient(lambda y: gradient(f, y, 1e-3), x, 1e-3)


def newton_step(gradient, hessian):
    """-H⁻¹g, with each eigenvalue of H replaced by its size, or by 1e-8 if that is more."""
    values, vectors = np.linalg.eigh(hessian)
    return -vectors @ (vectors.T @ gradient / np.maximum(np.abs(values), 1e-8))


def minimise(f, start):
    x = optimize.minimize(f, start, method="Nelder-Mead", options={"maxiter": 20_000}).x
    for _ in range(4):
        x = x - np.linalg.solve(hessian(f, x), gradient(f, x))
    return x


def minimise_within(f, low, high, points=30):
    """The best of a grid, refined."""
    grid = np.linspace(low, high, points)
    best = int(np.argmin([f(d) for d in grid]))
    around = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
    return optimize.minimize_scalar(f, bounds=around, method="bounded", options={"xatol": 1e-10}).x


def least_value(objective, bounds, starts=12):
    rng, (low, high) = np.random.default_rng(0), np.array(bounds).T
    tries = (rng.uniform(low, high) for _ in range(starts))
    return min(optimize.minimize(lambda p: objective(*p), x, bounds=bounds).fun for x in tries)
