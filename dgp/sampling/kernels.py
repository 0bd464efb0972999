"""Compiled loops over time, which NumPy cannot vectorise.

The plain versions are `normals`, `arma`, `var` and `garch` in tests/plain/filters.py.
"""

import numpy as np

from longmc.jit import kernel
from longmc.validation import Array


@kernel
def draw_normals(rng: np.random.Generator, out: Array) -> None:
    """Fill a one-dimensional array with standard normals from the generator.

    The plain version is `normals` in tests/plain/filters.py.
    """
    for i in range(len(out)):
        out[i] = rng.standard_normal()


@kernel
def arma_in_place(x: Array, ar: Array, ma: Array) -> None:
    """Replace each row by y(t) = Σ ar(k) y(t-k) + x(t) + Σ ma(k) x(t-k), started from rest.

    The plain version is `arma` in tests/plain/filters.py.
    """
    size, n = x.shape
    for row in range(size):
        if len(ma):
            for t in range(n - 1, 0, -1):  # backwards, so that earlier values are still inputs
                for k in range(min(t, len(ma))):
                    x[row, t] += ma[k] * x[row, t - 1 - k]
        for t in range(1, n):
            for k in range(min(t, len(ar))):
                x[row, t] += ar[k] * x[row, t - 1 - k]


@kernel
def var_in_place(x: Array, ar: Array) -> None:
    """Replace x, of shape (size, q, n), by y(t) = Σ ar(k) y(t-k) + x(t), started from rest.

    `ar` has shape (p, q, q). The plain version is `var` in tests/plain/filters.py.
    """
    size, q, n = x.shape
    for row in range(size):
        for t in range(1, n):
            for k in range(min(t, len(ar))):
                for a in range(q):
                    for b in range(q):
                        x[row, a, t] += ar[k, a, b] * x[row, b, t - 1 - k]


@kernel
def garch_in_place(z: Array, alpha: float, beta: float) -> None:
    """Replace each row of standard normals by a GARCH(1, 1) path that starts from variance 1.

    The plain version is `garch` in tests/plain/filters.py.
    """
    size, n = z.shape
    for row in range(size):
        variance = 1.0
        for t in range(n):
            z[row, t] *= variance**0.5
            variance = 1 - alpha - beta + alpha * z[row, t] ** 2 + beta * variance
