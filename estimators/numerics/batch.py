"""Many series of one length, with the transforms that estimators share.

The plain version is `periodogram` in tests/plain/fourier.py.
"""

import zlib
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from longmc.jit import kernel
from longmc.validation import Array

Complex = NDArray[np.complex128]
AnyArray = TypeVar("AnyArray", bound=NDArray[Any])

NOISE_FLOOR = (32 * np.finfo(float).eps) ** 2
"""An ordinate below this share of the series' sum of squares is the FFT's rounding error."""

_ORDINATES_IN_SEED = 64
_NOT_COMPUTED: Array = np.empty((0, 0))
_MOST_VALUES_FOR_NUMPY_FFT = 4096


def frequencies(n: int, m: int) -> Array:
    """Return the Fourier frequencies 2πj/n for j = 1..m."""
    return np.asarray(np.arange(1, m + 1) * (2 * np.pi / n))


def read_only(array: AnyArray) -> AnyArray:
    """Return a view of the array that cannot be written to.

    numba compiles a kernel once for writable arrays and again for read-only ones. So a kernel that
    takes a batch's arrays gets all others in their place through this function.
    """
    view = array.view()
    view.setflags(write=False)
    return view


class Batch:
    """Many series of one length n, whose transforms are computed once for all estimators.

    `series` has shape (size, n), or (size, n, q) if each replication has q series. Every array
    that a batch gives out is read-only, and does not depend on what was asked of it before.
    """

    def __init__(self, series: Array, null: Array | None = None) -> None:
        self.series = read_only(series)
        self.size, self.n = series.shape[:2]
        self.null = None if null is None else read_only(null)
        """The d that tests take as their null hypothesis."""
        self._transform: Complex | None = None
        # These two hold the widest band that has been asked for.
        self._power = _NOT_COMPUTED
        self._log_power = _NOT_COMPUTED

    @classmethod
    def of_ordinates(cls, transform: Complex, n: int, null: Array | None = None) -> Self:
        """Return a batch of series that are known only by their transform up to some frequency."""
        batch = cls(np.empty((len(transform), 0, *transform.shape[2:])), null)
        batch.n = n
        batch._transform = read_only(transform)
        return batch

    @classmethod
    def of_periodogram(cls, power: Array, n: int) -> Self:
        """Return a batch of series known only by their periodogram up to some frequency."""
        batch = cls(np.empty((len(power), 0)))
        batch.n = n
        batch._power = read_only(np.ascontiguousarray(power))
        return batch

    @property
    def _has_series(self) -> bool:
        """Whether the series themselves are known, and not only their ordinates."""
        return bool(self.series.shape[1] > 0)

    @cached_property
    def without_last(self) -> "Batch":
        """The same series, each without its last value."""
        return Batch(self.series[:, :-1])

    @property
    def transform(self) -> Complex:
        """The discrete Fourier transform Σ x(t) exp(-itλ_j), with frequency j in column j.

        It runs from j = 0 to n/2. Under spectral sampling it ends where the study's widest band
        does, so a method must take only the columns up to its own `Method.ordinates`.
        """
        if self._transform is None:
            if not self._has_series:
                raise IndexError(
                    f"only the periodogram is known, up to frequency {self._power.shape[1]}"
                )
            # NumPy is quicker to call. SciPy keeps its plan, which is dear to make for a prime n.
            if self.series.size <= _MOST_VALUES_FOR_NUMPY_FFT:
                self._transform = np.fft.rfft(self.series, axis=1)
            else:
                self._transform = scipy.fft.rfft(self.series, axis=1)
            self._transform.setflags(write=False)
        return self._transform

    @cached_property
    def components(self) -> list["Batch"]:
        """A univariate batch for each of the q series. A univariate batch has only itself."""
        if self.series.ndim == 2:
            return [self]
        if self._has_series:
            return [Batch(np.ascontiguousarray(part)) for part in np.moveaxis(self.series, 2, 0)]
        parts = np.moveaxis(self.transform, 2, 0)
        return [Batch.of_ordinates(np.ascontiguousarray(part), self.n) for part in parts]

    def take(self, rows: NDArray[np.intp]) -> "Batch":
        """Return some rows of a univariate batch, with the transform that they have in it."""
        part = Batch(self.series[rows], self.null)
        part.n = self.n
        # A smaller batch might use the other library's FFT, whose last digits may differ.
        if self._has_series or self._transform is not None:
            part._transform = self.transform[rows]
            part._transform.setflags(write=False)
        if self._power.size:
            part._power = self._power[rows]
            part._power.setflags(write=False)
        return part

    def periodogram(self, m: int) -> Array:
        """Return 2πn I(λ_j) for j = 1..m, with shape (size, m). Rounding noise is given as zero."""
        return _first_columns(self._power_up_to_at_least(m), m)

    def log_periodogram(self, m: int) -> Array:
        """Return the logarithm of `periodogram(m)`, with NaN where an ordinate is zero."""
        if self._log_power.shape[1] < m:
            self._log_power = safe_log(self._power_up_to_at_least(m)[:, :m])
            self._log_power.setflags(write=False)
        return _first_columns(self._log_power, m)

    def generator(self, row: int, seed: int) -> np.random.Generator:
        """Return a generator for one series, which is the same wherever that series is fitted.

        It is seeded by where the first 64 ordinates rise and fall, which neither units nor rounding
        change. So two series do not share their random numbers, and no split of the work matters.

        Raises IndexError if spectral sampling has not drawn those ordinates.
        """
        count = min(_ORDINATES_IN_SEED, self.n // 2)
        power = self._power_up_to_at_least(count)[row, :count]
        if not self._has_series and np.isnan(power[-1]):
            raise IndexError(f"frequency {count} is needed, and was not drawn")
        rises = np.diff(power) > 0
        return np.random.Generator(np.random.SFC64([seed, zlib.crc32(rises.tobytes())]))

    def _power_up_to_at_least(self, m: int) -> Array:
        """Return the widest periodogram so far, after computing a wider one if m needs it."""
        if self._power.shape[1] < m:
            self._power = power_of(self.transform, self.series, m)
            self._power.setflags(write=False)
        return self._power


def _first_columns(values: Array, m: int) -> Array:
    """Return the first m columns of a read-only array, read-only and contiguous.

    That takes a copy if there are more columns and several rows. A kernel would be compiled a
    second time for a strided view, and would be slower on it.
    """
    if values.shape[1] == m:
        return values
    columns = np.ascontiguousarray(values[:, :m])
    columns.setflags(write=False)
    return columns


def safe_log(power: Array) -> Array:
    """Return the logarithm of each ordinate, with NaN for one that is zero."""
    with np.errstate(divide="ignore"):
        logs = np.log(power)
    logs[power == 0] = np.nan
    return logs


def power_of(transform: Complex, series: Array, m: int) -> Array:
    """Return |transform|² at frequencies 1..m, with zero where it is the series' rounding noise.

    Raises IndexError if the transform ends below frequency m.
    """
    if m >= transform.shape[1]:
        raise IndexError(f"frequency {m} is needed, and only {transform.shape[1] - 1} are known")
    power = np.empty((len(series), m))
    _fill_power(transform.view(np.float64), series, power)
    return power


@kernel
def _fill_power(parts: Array, series: Array, power: Array) -> None:
    """Fill `power` from a transform whose real and imaginary `parts` alternate along each row.

    The plain version is `periodogram` in tests/plain/fourier.py.
    """
    for row in range(len(series)):
        sum_of_squares = 0.0
        for t in range(series.shape[1]):
            sum_of_squares += series[row, t] ** 2
        for column in range(power.shape[1]):  # the frequency is column + 1
            real, imaginary = parts[row, 2 * column + 2], parts[row, 2 * column + 3]
            value = real**2 + imaginary**2
            power[row, column] = 0.0 if value < NOISE_FLOOR * sum_of_squares else value
