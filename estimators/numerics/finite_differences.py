"""Gradients and Hessians by central differences, for many problems at once."""

from functools import cache
from itertools import combinations

import numpy as np

from longmc.jit import kernel
from longmc.validation import Array

from .newton import Derivatives, Rows

STEP = 1e-4
"""The usual step in each parameter."""


def around(rows: Rows, points: Array, steps: Array) -> tuple[Rows, Array]:
    """Return the rows and the points at which to evaluate, given a step for each coordinate.

    Each of the given points becomes a group of points, and is the middle one of its group.
    """
    offsets, _ = _stencil(points.shape[1])
    near = points[:, None] + steps[:, None] * offsets
    return rows.repeat(len(offsets)), near.reshape(-1, points.shape[1])


def derivatives_from(values: Array, steps: Array) -> Derivatives:
    """Return the values, gradients and Hessians, from the values at the points of `around`.

    A value is NaN if a step has left the function's domain.
    """
    size, count = steps.shape
    _, order = _stencil(count)
    derivatives = np.empty(size), np.empty((size, count)), np.empty((size, count, count))
    _fill_derivatives(values.reshape(size, len(order)).take(order, axis=1), steps, *derivatives)
    return derivatives


@cache
def _stencil(count: int) -> tuple[Array, Rows]:
    """Return the offsets from a point, in steps, and the order that `_fill_derivatives` needs.

    They are sorted, since neighbours that agree in their first parameters share some work.
    """
    axes = np.eye(count)
    directions = [*axes, *(a + b for a, b in combinations(axes, 2))]
    offsets = np.array([np.zeros(count), *(sign * way for way in directions for sign in (1, -1))])
    order = np.lexsort(offsets.T[::-1])
    return offsets[order], np.argsort(order)


@kernel
def _fill_derivatives(
    values: Array, steps: Array, value: Array, gradient: Array, hessian: Array
) -> None:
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
            gradient[row, a] = (up - down) / 2
            H[a, a] = up + down
        position = 1 + 2 * count
        for a in range(count):
            for b in range(a + 1, count):
                along_diagonal = (f[position] - f[0]) + (f[position + 1] - f[0])
                H[a, b] = H[b, a] = (along_diagonal - H[a, a] - H[b, b]) / 2
                position += 2
        for a in range(count):
            gradient[row, a] /= steps[row, a]
            for b in range(count):
                H[a, b] /= steps[row, a] * steps[row, b]
