"""The search for the parameters of an ARFIMA(p, d, q) model.

A point is d, then the p AR coefficients, then the q MA coefficients.
"""

import numpy as np

from longmc.validation import Array

from .flags import NOT_CONVERGED, Bounds, Flags
from .newton import Objective, minimise


def best_fit(
    objective: Objective, size: int, p: int, q: int, bounds: Bounds
) -> tuple[Array, Array, Flags]:
    """Return the lowest minimum from several starts, its value and its flags, for `size` series."""
    low, high = limits_of(bounds, p + q)
    runs = [minimise(objective, np.tile(start, (size, 1)), low, high) for start in _starts(p, q)]
    points = np.array([point for point, _, _ in runs])
    values = np.array([value for _, value, _ in runs])
    flags = np.array([run_flags for _, _, run_flags in runs])
    best = np.where(flags & NOT_CONVERGED, np.inf, values).argmin(axis=0)
    rows = np.arange(size)
    point = points[best, rows]
    make_invertible(point, p)
    return point, values[best, rows], flags[best, rows]


def limits_of(bounds: Bounds, coefficients: int) -> tuple[Array, Array]:
    """Return the lower and the upper limits of a point: the bounds for d, and none for the rest."""
    low, high = bounds
    unbounded = np.full(coefficients, np.inf)
    return np.append(low, -unbounded), np.append(high, unbounded)


def _starts(p: int, q: int) -> list[Array]:
    """Return the points to start from. There may be several minima, as a root near 1 mimics d."""

    def start(d: float, first_ar: float, first_ma: float) -> Array:
        return np.concatenate([[d], first_ar * np.eye(1, p)[0], first_ma * np.eye(1, q)[0]])

    # With both parts, zero is a saddle point, because there they cancel.
    starts = [start(0.0, 0.1, 0.1) if p and q else start(0.0, 0.0, 0.0)]
    if p:  # the AR root carries the persistence, and d makes up for it
        starts.append(start(-0.4, 0.85, 0.0))
    if q:  # d carries the persistence, and the MA root cancels most of it
        starts.append(start(0.9, 0.0, -0.85))
    if p and q:  # roots that nearly cancel, of either sign
        starts += [start(0.0, -0.8, 0.7), start(0.0, 0.8, -0.7)]
    return starts


def make_invertible(points: Array, p: int) -> None:
    """Replace each row's ARMA part by the stationary and invertible one with the same spectrum."""
    found = np.isfinite(points).all(axis=1)
    ar, ma = slice(1, 1 + p), slice(1 + p, None)
    points[found, ar] = -_reflect_roots(-points[found, ar])
    points[found, ma] = _reflect_roots(points[found, ma])


def _reflect_roots(terms: Array) -> Array:
    """Move the roots of each row's 1 + Σ terms[k] z^(k+1) outside the unit circle. Return `terms`.

    That changes the spectrum only by a factor, so the objective cannot tell the two apart.
    """
    size, order = terms.shape
    if order == 0:
        return terms
    companion = np.tile(np.eye(order, k=-1), (size, 1, 1))
    companion[:, 0] = -terms
    inverse_roots = np.linalg.eigvals(companion)
    for row in np.flatnonzero((np.abs(inverse_roots) > 1).any(axis=1)):
        reflected = inverse_roots[row] / np.maximum(np.abs(inverse_roots[row]) ** 2, 1)
        terms[row] = np.poly(reflected).real[1:]
    return terms
