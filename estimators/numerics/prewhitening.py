"""Taking short-run dynamics out of a series, and leaving its memory in."""

from functools import partial

import numpy as np

from longmc.jit import kernel
from longmc.validation import Array

from .batch import Batch, frequencies
from .parametric_spectra import ArfimaSpectrum, best_fit

_BOUNDS = (-0.499, 0.499)
"""Of the null. With d = 1, level shifts would be fitted and turned into a pure random walk."""
_UNIT_ROOT = 0.99


def prewhitened(batch: Batch) -> Batch:
    """Each series through the inverse of the ARMA part of its best ARFIMA(p ≤ 1, d, q ≤ 1)."""
    parts = [_prewhiten(part) for part in batch.components]
    return Batch(np.stack(parts, axis=2) if batch.series.ndim == 3 else parts[0])


def _prewhiten(batch: Batch) -> Array:
    m = (batch.n - 1) // 2
    grid, power = frequencies(batch.n, m), batch.periodogram(m)
    least, chosen = np.full(batch.size, np.inf), np.zeros((batch.size, 2))
    for p, q in ((0, 0), (1, 0), (0, 1), (1, 1)):
        point, value, _ = best_fit(
            partial(ArfimaSpectrum(grid, p, q), power), batch.size, p, q, _BOUNDS
        )
        aic = 2 * m * value + 2 * (p + q)  # Whittle's log likelihood is -m times the objective
        better = aic < least
        least[better], chosen[better] = aic[better], 0
        chosen[better, :p], chosen[better, 1 : 1 + q] = (
            point[better, 1 : 1 + p],
            point[better, 1 + p :],
        )
    chosen[(np.abs(chosen) >= _UNIT_ROOT).any(axis=1)] = 0
    series = batch.series - batch.series.mean(axis=1, keepdims=True)
    _invert_arma(series, chosen)
    return np.asarray(series)


@kernel
def _invert_arma(x: Array, coefficients: Array) -> None:
    """e(t) = x(t) - ar x(t-1) - ma e(t-1), from rest and in place."""
    for row in range(len(x)):
        ar, ma = coefficients[row]
        last_x = last_e = 0.0
        for t in range(x.shape[1]):
            last_x, last_e = x[row, t], x[row, t] - ar * last_x - ma * last_e
            x[row, t] = last_e
