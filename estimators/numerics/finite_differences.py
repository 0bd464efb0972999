"""Gradients and Hessians by central differences, of a function that takes many points at once."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from longmc.jit import kernel
from longmc.validation import Array

from .newton import Derivatives, Rows

STEP = 1e-4
"""The step in each parameter."""


def with_derivatives(
    function: Callable[[Rows, Array], Array], rows: Rows, points: Array
) -> Derivatives:
    """Return the function's values for these problems, each at its point, with their derivatives.

    A value is NaN if a step leaves the function's domain.
    """
    return derivatives_from(function(*around(rows, points)), points.shape[1])


def around(rows: Rows, points: Array) -> tuple[Rows, Array]:
    """Return the problems and the points at which values are needed. Each point is amid its own."""
    offsets, _ = _stencil(points.shape[1])
    return rows.repeat(len(offsets)), (points[:, None] + offsets).reshape(-1, points.shape[1])


def derivatives_from(values: Array, count: int) -> Derivatives:
    """Return the derivatives by so many parameters, from the values at the points of `around`."""
    _, order = _stencil(count)
    values = values.reshape(-1, len(order)).take(order, axis=1)
    size = len(values)
    derivatives = np.empty(size), np.empty((size, count)), np.empty((size, count, count))
    _fill_derivatives(values, *derivatives)
    return derivatives


@cache
def _stencil(count: int) -> tuple[Array, Rows]:
    """Return the offsets from a point, and their positions in the order of `_fill_derivatives`.

    They are sorted, since neighbours that agree in their first parameters share some work.
    """
    axes = STEP * np.eye(count)
    directions = [*axes, *(a + b for a, b in combinations(axes, 2))]
    offsets = np.array([np.zeros(count), *(sign * way for way in directions for sign in (1, -1))])
    order = np.lexsort(offsets.T[::-1])
    return offsets[order], np.argsort(order)


@kernel
def _fill_derivatives(values: Array, value: Array, gradient: Array, hessian: Array) -> None:
    """Fill in the derivatives from each row of `values`.

    A row has the value at the point; then those a step up and down each axis; and then those a
    step up and down the diagonal of each pair of axes.

    The plain versions are `gradient` and `hessian` in tests/plain/search.py.
    """
    count = gradient.shape[1]
    for row in range(len(values)):
        f = values[row]
        H = hessian[row]
        value[row] = f[0] if np.isfinite(f.sum()) else np.nan
        for a in range(count):
            up, down = f[1 + 2 * a] - f[0], f[2 + 2 * a] - f[0]
            gradient[row, a] = (up - down) / (2 * STEP)
            H[a, a] = (up + down) / STEP**2
        position = 1 + 2 * count
        for a in range(count):
            for b in range(a + 1, count):
                along_diagonal = ((f[position] - f[0]) + (f[position + 1] - f[0])) / STEP**2
                H[a, b] = H[b, a] = (along_diagonal - H[a, a] - H[b, b]) / 2
                position += 2
