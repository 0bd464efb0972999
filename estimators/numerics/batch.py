"""Many series of one length, with the transforms that estimators share."""

import zlib
from functools import cached_property
from typing import Self

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from longmc.jit import kernel
from longmc.validation import Array

Complex = NDArray[np.complex128]

# An ordinate this small, against the sum of squares, is the FFT's rounding error.
NOISE_FLOOR = (32 * np.finfo(float).eps) ** 2
_PATTERN = 64
_NONE: Array = np.empty((0, 0))
_QUICKER_IN_NUMPY = 1 << 12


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
        self._power = self._log_power = _NONE
        self._transform: Complex | None = None

    @classmethod
    def of_ordinates(cls, transform: Complex, n: int, null: Array | None = None) -> Self:
        """Series that are known only by their transform up to some frequency."""
        batch = cls(np.empty((len(transform), 0, *transform.shape[2:])), null)
        batch.n, batch._transform = n, transform
        return batch

    @classmethod
    def of_periodogram(cls, power: Array, n: int) -> Self:
        """Series that are known only by their periodogram up to some frequency."""
        batch = cls(np.empty((len(power), 0)))
        batch.n, batch._power = n, power
        return batch

    @cached_property
    def without_last(self) -> "Batch":
        return Batch(self.series[:, :-1])

    @property
    def transform(self) -> Complex:
        """Σ x(t) exp(-itλ) at j = 0..n/2: the one FFT of each series."""
        if self._transform is None:
            # SciPy keeps its plan, which is dear for a prime n; NumPy is quicker to call.
            small = self.series.size <= _QUICKER_IN_NUMPY
            self._transform = np.fft.rfft(self.series) if small else scipy.fft.rfft(self.series)
        return self._transform

    @cached_property
    def components(self) -> list["Batch"]:
        """Each series of a multivariate batch; a univariate one is its own only component."""
        if self.series.ndim == 2:
            return [self]
        if self.series.shape[1]:
            return [Batch(np.ascontiguousarray(part)) for part in np.moveaxis(self.series, 2, 0)]
        parts = np.moveaxis(self.transform, 2, 0)
        return [Batch.of_ordinates(np.ascontiguousarray(part), self.n) for part in parts]

    def take(self, rows: NDArray[np.intp]) -> "Batch":
        """Some series of a univariate batch, with what has been computed of them."""
        part = Batch(self.series[rows], self.null)
        part.n = self.n
        part._transform = None if self._transform is None else self._transform[rows]
        part._power = self._power[rows] if self._power.size else _NONE
        return part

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

    def generator(self, row: int, seed: int) -> np.random.Generator:
        """Random numbers for one series, which are the same wherever that series is fitted.

        They are seeded by where its periodogram rises and falls, which neither units nor rounding
        change. So two series do not share them, and no split of the work matters.
        """
        count = min(_PATTERN, self.n // 2)
        rises = np.diff(self.periodogram(count)[row, :count]) > 0
        return np.random.Generator(np.random.SFC64([seed, zlib.crc32(rises.tobytes())]))


def safe_log(power: Array) -> Array:
    with np.errstate(divide="ignore"):
        logs = np.log(power)
    logs[power == 0] = np.nan
    return logs


def power_of(transform: Complex, series: Array, m: int) -> Array:
    if m >= transform.shape[1]:
        raise IndexError(f"frequency {m} is needed, and only {transform.shape[1] - 1} are known")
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
            power[row, j] = 0.0 if value < NOISE_FLOOR * total else value
