"""Log-periodogram regressions."""

import numpy as np
from scipy import special

from .fourier import frequencies, periodogram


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
