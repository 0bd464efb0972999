"""Least squares on fixed regressors, where an estimate is a fixed weighted sum of the data."""

from collections.abc import Sequence

import numpy as np

from longmc.validation import Array

LOG_VARIANCE = np.pi**2 / 6
"""The variance of the logarithm of one ordinate."""


def sine_regressor(frequencies: Array) -> Array:
    """Return -2 log(2 sin(λ/2)), whose coefficient in the log spectrum is d."""
    return np.asarray(-2 * np.log(2 * np.sin(frequencies / 2)))


def even_polynomials(frequencies: Array, r: int) -> Array:
    """Return columns that span 1, λ², ..., λ^2r, and are far from collinear."""
    return np.polynomial.chebyshev.chebvander(2 * (frequencies / frequencies[-1]) ** 2 - 1, r)


def polynomial_basis(n: int, degree: int) -> Array:
    """Return orthonormal columns that span the polynomial trends of this degree in n values."""
    return np.linalg.qr(np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, n), degree)).Q


def slope_weights(regressor: Array, others: Array) -> Array:
    """Return w such that w'y is the regressor's least-squares coefficient, beside the `others`.

    The variance of that coefficient is σ² w'w.
    """
    basis = np.linalg.qr(others).Q
    residual = regressor - basis @ (basis.T @ regressor)
    return np.asarray(residual / (residual @ residual))


def stack_weights(weights: Sequence[Array]) -> Array:
    """Return a matrix with each variant's weights as a row, padded with zeros."""
    matrix = np.zeros((len(weights), max(map(len, weights))))
    for row, values in zip(matrix, weights, strict=True):
        row[: len(values)] = values
    return matrix


def weighted_sums(weights: Array, logs: Array) -> Array:
    """Return the estimates with shape (variants, series), from each series' row of log ordinates.

    An ordinate that is NaN spoils only the variants that give it some weight.
    """
    result = weights @ logs.T
    has_nan = np.isnan(result[0])  # 0 times NaN is NaN, so any one variant shows it
    for series in np.flatnonzero(has_nan):
        result[:, series] = np.where(weights == 0, 0, weights * logs[series]).sum(axis=1)
    return result
