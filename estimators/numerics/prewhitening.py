"""Taking short-run dynamics out of a series, and leaving its memory in.

The plain version is `arma_residuals` in tests/plain/filters.py.
"""

from functools import partial

import numpy as np

from longmc.jit import kernel
from longmc.validation import Array

from .arfima_spectrum import ArfimaSpectrum
from .arma_polynomials import made_invertible
from .batch import Batch, frequencies
from .flags import NOT_CONVERGED
from .newton import Objective, minimise
from .optima import limits_of

# d is kept stationary, as under the null hypothesis. With d = 1, level shifts would be fitted and
# turned into a pure random walk.
_BOUNDS = (-0.499, 0.499)
_UNIT_ROOT = 0.99


def prewhitened(batch: Batch) -> Batch:
    """Return the series less the ARMA part of each one's best ARFIMA(p ≤ 1, d, q ≤ 1) model."""
    parts = [_prewhiten(part) for part in batch.components]
    return Batch(np.stack(parts, axis=2) if batch.series.ndim == 3 else parts[0])


def _prewhiten(batch: Batch) -> Array:
    """Return a univariate batch's series, filtered unless a coefficient is near a unit root."""
    ar, ma = _coefficients_by_aic(batch)
    near_unit_root = (np.abs(ar) >= _UNIT_ROOT) | (np.abs(ma) >= _UNIT_ROOT)
    ar[near_unit_root] = 0
    ma[near_unit_root] = 0
    series: Array = batch.series - batch.series.mean(axis=1, keepdims=True)
    _invert_arma(series, ar, ma)
    return series


def _coefficients_by_aic(batch: Batch) -> tuple[Array, Array]:
    """Return each series' AR and MA coefficient in the model that AIC picks; 0 if it has none."""
    m = (batch.n - 1) // 2
    grid = frequencies(batch.n, m)
    power = batch.periodogram(m)
    least_aic = np.full(batch.size, np.inf)
    ar = np.zeros(batch.size)
    ma = np.zeros(batch.size)
    for p, q in ((0, 0), (1, 0), (0, 1), (1, 1)):
        objective = partial(ArfimaSpectrum(grid, p, q), power)
        points, value = _best_fit(objective, batch.size, p, q)
        aic = 2 * m * value + 2 * (p + q)  # Whittle's log likelihood is -m times the objective
        better = aic < least_aic
        least_aic[better] = aic[better]
        coefficients = points[better, 1:]  # after d: the AR one if any, then the MA one if any
        ar[better] = coefficients[:, 0] if p else 0
        ma[better] = coefficients[:, -1] if q else 0
    return ar, ma


def _best_fit(objective: Objective, size: int, p: int, q: int) -> tuple[Array, Array]:
    """Return each series' lowest minimum from up to five starts, and its value.

    The further minima that `whittle` searches for mostly have a root near the unit circle, and
    would leave the series unfiltered.
    """
    low, high = limits_of(_BOUNDS, p + q)
    runs = [minimise(objective, np.tile(start, (size, 1)), low, high) for start in _starts(p, q)]
    points, values, flags = (np.array(parts) for parts in zip(*runs, strict=True))
    best = np.where(flags & NOT_CONVERGED, np.inf, values).argmin(axis=0), np.arange(size)
    return made_invertible(points[best], p), values[best]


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


@kernel
def _invert_arma(x: Array, ar: Array, ma: Array) -> None:
    """Replace each row of x by e(t) = x(t) - ar x(t-1) - ma e(t-1), started from rest.

    The plain version is `arma_residuals` in tests/plain/filters.py.
    """
    for row in range(len(x)):
        own_ar, own_ma = ar[row], ma[row]
        last_x = last_e = 0.0
        for t in range(x.shape[1]):
            e = x[row, t] - own_ar * last_x - own_ma * last_e
            last_x = x[row, t]
            last_e = e
            x[row, t] = e
