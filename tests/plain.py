"""Slow, literal versions of the estimators. They share no code with longmc."""

import numpy as np
from scipy import optimize, special


def frequencies(n, m):
    return 2 * np.pi * np.arange(1, m + 1) / n


def transform(x, m):
    """With exp(+itλ), as in the papers, and no FFT."""
    n = len(x)
    waves = np.exp(1j * np.outer(frequencies(n, m), np.arange(1, n + 1)))
    return waves @ x / np.sqrt(2 * np.pi * n)


def periodogram(x, m):
    return np.abs(transform(x, m)) ** 2


def gradient(f, x, step=2e-4):
    steps = step * np.eye(len(x))
    slopes = [8 * (f(x + h) - f(x - h)) - (f(x + 2 * h) - f(x - 2 * h)) for h in steps]
    return np.array(slopes) / (12 * step)


def hessian(f, x):
    return gradient(lambda y: gradient(f, y, 1e-3), x, 1e-3)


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


def local_whittle(x, m, bounds=(-3, 4)):
    grid, power = frequencies(len(x), m), periodogram(x, m)
    return minimise_within(
        lambda d: np.log(np.mean(grid ** (2 * d) * power)) - 2 * d * np.log(grid).mean(), *bounds
    )


def regression(columns, y):
    """The first coefficient, its standard error for log ordinates, and the residual sum."""
    X = np.column_stack(columns)
    weights = np.linalg.pinv(X)
    residuals = y - X @ (weights @ y)
    return weights[0] @ y, np.sqrt(np.pi**2 / 6 * weights[0] @ weights[0]), residuals @ residuals


def gph(x, m, r=0, regressor="sine", trim=0):
    grid = frequencies(len(x), m)[trim:]
    first = -2 * np.log(2 * np.sin(grid / 2) if regressor == "sine" else grid)
    powers = [(grid / grid[-1]) ** (2 * k) for k in range(r + 1)]
    return regression([first, *powers], np.log(periodogram(x, m))[trim:])[:2]


def fexp(x, h, pool=1):
    m = (len(x) - 1) // 2 // pool * pool
    grid = frequencies(len(x), m).reshape(-1, pool).mean(axis=1)
    y = np.log(periodogram(x, m).reshape(-1, pool).mean(axis=1))
    cosines = [np.cos(k * grid) for k in range(h + 1)]
    return regression([-2 * np.log(2 * np.sin(grid / 2)), *cosines], y)


def mallows(x, pool=1):
    noise = special.polygamma(1, pool)
    return min(range(1, 21), key=lambda h: fexp(x, h, pool)[2] + 2 * (h + 2) * noise)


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


def joint_G(x, m, d, phase):
    grid = frequencies(len(x), m)[:, None]
    z = transform(x, m) / (grid**-d * np.exp(0.5j * (np.pi - grid) * d * phase))
    return (z.T @ z.conj()).real / m


def joint_objective(x, m, phase):
    mean_log = np.log(frequencies(len(x), m)).mean()
    return lambda d: np.log(np.linalg.det(joint_G(x, m, d, phase))) - 2 * d.sum() * mean_log


def fractional_difference(x, d):
    weights = np.ones(len(x))
    for k in range(1, len(x)):
        weights[k] = weights[k - 1] * (k - 1 - d) / k
    return np.convolve(x, weights)[: len(x)]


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
