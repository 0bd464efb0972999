"""The AR and MA polynomials of many models at once, with a row of coefficients for each.

`terms` are the coefficients of z, z², and so on. That of 1 is 1.
"""

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

from .batch import Complex


def inverse_roots(terms: Array) -> Complex:
    """Return the inverse roots of each row's 1 + Σ terms[k] z^(k+1)."""
    size, order = terms.shape
    if order < 2:
        return -terms.astype(complex)
    companion = np.tile(np.eye(order, k=-1), (size, 1, 1))
    companion[:, 0] = -terms
    return np.linalg.eigvals(companion).astype(complex)


def with_inverse_roots(roots: Complex) -> Array:
    """Return the terms of each row's Π (1 - roots[k] z), whose complex roots come in pairs."""
    terms = np.empty((len(roots), 0), complex)
    for root in roots.T:
        terms = product(terms, -root[:, None])
    return terms.real


def product(terms: Array, others: Array) -> Array:
    """Return the terms of the product of two polynomials. Their leading axes broadcast."""
    order, other_order = terms.shape[-1], others.shape[-1]
    shape = np.broadcast_shapes(terms.shape[:-1], others.shape[:-1])
    result = np.zeros((*shape, order + other_order), np.result_type(terms, others))
    result[..., :order] = terms
    result[..., :other_order] += others
    for k in range(other_order):
        result[..., k + 1 : k + 1 + order] += others[..., k, None] * terms
    return result


def reflected(terms: Array, largest: float = 1.0) -> Array:
    """Return the terms once each inverse root outside the unit circle is reflected into it.

    That changes a spectrum only by a factor. Any root still beyond `largest` is then drawn in.
    """
    may_be_outside = np.abs(terms).sum(axis=1) > largest ** terms.shape[1]
    may_be_outside &= np.isfinite(terms).all(axis=1)
    if not may_be_outside.any():
        return terms
    (rows,) = may_be_outside.nonzero()
    roots = inverse_roots(terms[rows])
    moves = (np.abs(roots) > largest).any(axis=1)
    roots /= np.maximum(np.abs(roots) ** 2, 1)
    roots /= np.maximum(np.abs(roots) / largest, 1)
    result = terms.copy()
    result[rows[moves]] = with_inverse_roots(roots[moves])
    return result


def has_root_at_one(terms: Array) -> NDArray[np.bool_]:
    """Return for each row whether its polynomial has a root within 0.0001 of 1."""
    found = np.abs(1 + terms.sum(axis=1)) < 1e-4 * 2 ** terms.shape[1]  # a quick first test
    if found.any():
        found[found] = (np.abs(inverse_roots(terms[found]) - 1) < 1e-4).any(axis=1)
    return np.asarray(found)


def least_gain(terms: Array) -> Array:
    """Return about the least modulus of each row's polynomial on the unit circle."""
    roots = inverse_roots(terms)
    nearest = np.exp(-1j * np.angle(roots))  # the points of the circle nearest to the roots
    return np.asarray(np.abs(1 - nearest[:, :, None] * roots[:, None]).prod(axis=2).min(axis=1))


def made_invertible(points: Array, p: int) -> Array:
    """Return points (d, AR, MA) with the stationary and invertible ARMA part of each spectrum."""
    result = points.copy()
    result[:, 1 : 1 + p] = -reflected(-points[:, 1 : 1 + p])
    result[:, 1 + p :] = reflected(points[:, 1 + p :])
    return result


def ar_of_partial_correlations(correlations: Array) -> Array:
    """Return the AR coefficients with these partial autocorrelations, by Durbin and Levinson."""
    ar = correlations.copy()
    for k in range(1, ar.shape[1]):
        ar[:, :k] -= ar[:, k, None] * ar[:, k - 1 :: -1]
    return ar


def partial_correlations(ar: Array) -> Array:
    """Return the partial autocorrelations of stationary autoregressions."""
    correlations = ar.copy()
    for k in range(ar.shape[1] - 1, 0, -1):
        last = correlations[:, k, None]
        correlations[:, :k] += last * correlations[:, k - 1 :: -1]
        correlations[:, :k] /= 1 - last**2
    return correlations
