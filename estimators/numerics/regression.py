"""Log-periodogram regression: an estimate is a fixed weighted sum of log ordinates."""

from collections.abc import Sequence

import numpy as np

from longmc.validation import Array

LOG_VARIANCE = np.pi**2 / 6
"""The variance of the logarithm of one ordinate."""


def sine_regressor(frequencies: Array) -> Array:
    return np.asarray(-2 * np.log(2 * np.sin(frequencies / 2)))


def even_polynomials(frequencies: Array, r: int) -> Array:
    """Columns that span 1, λ², ..., λ^2r, and are far from collinear."""
    return np.polynomial.chebyshev.chebvander(2 * (frequencies / frequencies[-1]) ** 2 - 1, r)


def slope_weights(regressor: Array, others: Array) -> Array:
    """w such that w'y is the regressor's least-squares coefficient; its variance is σ² w'w."""
    basis = np.linalg.qr(others).Q
    residual = regressor - basis @ (basis.T @ regressor)
    return np.asarray(residual / (residual @ residual))


def stack_weights(weights: Sequence[Array]) -> Array:
    """One row for each variant, padded with zeros, so that one product fits them all."""
    matrix = np.zeros((len(weights), max(map(len, weights))))
    for row, values in zip(matrix, weights, strict=True):
        row[: len(values)] = values
    return matrix


def weighted_sums(weights: Array, logs: Array) -> Array:
    """(variants, series) estimates. A missing ordinate spoils only the variants that use it."""
    result = weights @ logs.T
    for row in np.flatnonzero(np.isnan(result[0])):
        result[:, row] = np.where(weights == 0, 0, weights * logs[row]).sum(axis=1)
    return result
