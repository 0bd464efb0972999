"""Many series of one length, with the transforms that estimators share."""

from functools import cached_property

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from longmc.jit import kernel
from longmc.validation import Array

Complex = NDArray[np.complex128]

# An ordinate this small, against the sum of squares, is the FFT's rounding error.
_NOISE_FLOOR = (32 * np.finfo(float).eps) ** 2


def frequencies(n: int, m: int) -> Array:
    """The Fourier frequencies 2πj/n for j = 1..m."""
    return np.asarray(np.arange(1, m + 1) * (2 * np.pi / n))


class Batch:
    """`series` is (size, n), or (size, n, q). Nothing here may be changed by an estimator."""

    def __init__(self, series: Array, null: Array | None = None) -> None:
        self.series = series
        self.size, self.n = series.shape[:2]
        self.null = null
        """The d that tests take as their null hypothesis."""
        self._power = self._log_power = np.empty((self.size, 0))

    @cached_property
    def transform(self) -> Complex:
        """Σ x(t) exp(-itλ) at j = 0..n/2: the one FFT of each series."""
        return scipy.fft.rfft(self.series)  # it keeps its plan, which is dear for a prime n

    @cached_property
    def components(self) -> list["Batch"]:
        return [Batch(np.ascontiguousarray(part)) for part in np.moveaxis(self.series, 2, 0)]

    def periodogram(self, m: int) -> Array:
        """2πn I(λ_j) for j = 1 to at least m. Rounding noise is given as zero."""
        if self._power.shape[1] < m:
            self._power = power_of(self.transform, self.series, m)
        return self._power

    def log_periodogram(self, m: int) -> Array:
        """Its logarithm for j = 1..m, with NaN for a zero."""
        if self._log_power.shape[1] < m:
            self._log_power = safe_log(self.periodogram(m)[:, :m])
        return self._log_power[:, :m]


def safe_log(power: Array) -> Array:
    with np.errstate(divide="ignore"):
        logs = np.log(power)
    logs[power == 0] = np.nan
    return logs


def power_of(transform: Complex, series: Array, m: int) -> Array:
    power = np.empty((len(series), m))
    _fill_power(transform.view(np.float64), series, power)
    return power


@kernel
def _fill_power(parts: Array, series: Array, power: Array) -> None:
    for row in range(len(series)):
        total = 0.0
        for t in range(series.shape[1]):
            total += series[row, t] ** 2
        for j in range(power.shape[1]):
            value = parts[row, 2 * j + 2] ** 2 + parts[row, 2 * j + 3] ** 2
            power[row, j] = 0.0 if value < _NOISE_FLOOR * total else value
