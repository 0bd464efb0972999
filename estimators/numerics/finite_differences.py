"""Gradients and Hessians by differences, for many problems at once."""

from functools import cache
from itertools import combinations

import numpy as np

from longmc.jit import kernel
from longmc.validation import Array

from .newton import Derivatives, Rows

STEP = 1e-4
"""The usual step in each parameter."""


class Stencil:
    """The points around a given one from whose values its derivatives follow.

    They are the point itself, a step up and down each axis, and a step up the diagonal of each
    pair of axes. That is enough to steer a search. If `is_central`, there is a step down each
    diagonal too, which makes the whole Hessian accurate to the square of the step.
    """

    def __init__(self, count: int, is_central: bool) -> None:
        axes = np.eye(count)
        diagonals = [a + b for a, b in combinations(axes, 2)]
        below = [-diagonal for diagonal in diagonals] if is_central else []
        offsets = np.array([np.zeros(count), *axes, *-axes, *diagonals, *below])
        # Consecutive points that agree in their first parameters share some work.
        order = np.lexsort(offsets.T[::-1])
        self._offsets, self._positions = offsets[order], np.argsort(order)

    def around(self, rows: Rows, points: Array, steps: Array) -> tuple[Rows, Array]:
        """Return the rows and the points at which to evaluate, given each coordinate's step."""
        near = points[:, None] + steps[:, None] * self._offsets
        return rows.repeat(len(self._offsets)), near.reshape(-1, points.shape[1])

    def at_centres(self, values: Array) -> Array:
        """Return, of the values at the points of `around`, those at the given points themselves."""
        return values[self._positions[0] :: len(self._offsets)]

    def derivatives(self, values: Array, steps: Array) -> Derivatives:
        """Return the values, gradients and Hessians, from the values at the points of `around`.

        A value is NaN if a step has left the function's domain.
        """
        size, count = steps.shape
        derivatives = np.empty(size), np.empty((size, count)), np.empty((size, count, count))
        in_order = values.reshape(size, len(self._offsets)).take(self._positions, axis=1)
        _fill_derivatives(in_order, steps, *derivatives)
        return derivatives


stencil = cache(Stencil)


@kernel
def _fill_derivatives(
    values: Array, steps: Array, value: Array, gradient: Array, hessian: Array
) -> None:
    """Fill in the derivatives from each row of `values`, which is in the order of `Stencil`.

    The plain versions are `gradient` and `hessian` in tests/plain/search.py.
    """
    count = gradient.shape[1]
    pairs = count * (count - 1) // 2
    is_central = values.shape[1] > 1 + 2 * count + pairs
    for row in range(len(values)):
        f, g, H = values[row], gradient[row], hessian[row]  # at first in units of the steps
        value[row] = f[0] if np.isfinite(f.sum()) else np.nan
        for a in range(count):
            up, down = f[1 + a] - f[0], f[1 + count + a] - f[0]
            g[a], H[a, a] = (up - down) / 2, up + down
        position = 1 + 2 * count
        for a in range(count):
            for b in range(a + 1, count):
                up = f[position] - f[0]
                down = f[position + pairs] - f[0] if is_central else up - 2 * (g[a] + g[b])
                H[a, b] = H[b, a] = (up + down - H[a, a] - H[b, b]) / 2
                position += 1
        for a in range(count):
            g[a] /= steps[row, a]
            for b in range(count):
                H[a, b] /= steps[row, a] * steps[row, b]
