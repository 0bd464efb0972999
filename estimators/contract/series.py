"""Checking the series that a user passes, and putting them on a safe scale."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from longmc.jit import kernel
from longmc.validation import Array, integer, real_array

SHORTEST = 4
"""The fewest values that a series may have."""
DEPENDENT = 1e-10
"""An eigenvalue of a correlation matrix below this is rounding: the columns are dependent."""
_VALUES_AT_ONCE = 1 << 16
"""Many series are fitted in chunks of this size, so that their arrays stay in the CPU's cache."""
_ROUNDING = 8 * np.finfo(float).eps
"""A series is constant if it never moves by more than this, relative to its size."""
_LOWEST_EXPONENT = -1000
"""A unit is at least 2 to this power, so that its reciprocal is finite."""
_ALL_USABLE = -1


class ConstantSeriesError(ValueError):
    """A series is constant, so it has no memory parameter."""

    def __init__(self, message: str, position: int | None = None) -> None:
        super().__init__(message)
        self.position = position
        """Which of several series or columns it is, counting from 0; None for a lone series."""


def dimensions_of(x: ArrayLike) -> int:
    """Return how many dimensions x has; raise ValueError unless it holds real numbers."""
    return real_array(x).ndim


def single_series(
    x: ArrayLike, axis: int | None, keep_mean: bool
) -> tuple[Iterator[tuple[Array, Array]], tuple[int, ...]]:
    """Return the standardised series in chunks, and the results' shape.

    A chunk has one series a row, and comes with the unit by which each was divided.
    Raises ValueError for data of the wrong shape, and for an unusable series once its chunk is due.
    """
    values = real_array(x)
    if axis is None:
        is_one_column = values.shape[1:] == (1,)
        if values.ndim != 1 and not is_one_column:
            raise ValueError(
                f"the data have shape {values.shape}, but must be one-dimensional; pass one "
                "column, give axis= for many series, or use multivariate_local_whittle"
            )
        return iter([_standardised(values.reshape(1, len(values)), keep_mean=keep_mean)]), ()
    axis = integer("axis", axis, -values.ndim, values.ndim - 1)
    values = np.moveaxis(values, axis, -1)
    shape = values.shape[:-1]
    if 0 in shape:
        raise ValueError("there is no series along that axis")
    return _standardised_chunks(values.reshape(math.prod(shape), -1), keep_mean), shape


def _standardised_chunks(rows: Array, keep_mean: bool) -> Iterator[tuple[Array, Array]]:
    """Yield the rows standardised, as many at a time as stay in the CPU's cache."""
    count, n = rows.shape
    chunk_size = max(1, _VALUES_AT_ONCE // max(n, 1))
    for first in range(0, count, chunk_size):
        chunk = rows[first : first + chunk_size]
        yield _standardised(chunk, keep_mean=keep_mean, noun="series", first=first)


def joint_series(x: ArrayLike, independent: bool = True) -> tuple[Array, Array]:
    """Return data of shape (n, q) standardised, as a batch of shape (1, n, q); and each unit.

    Raises ValueError for another shape, for an unusable column, or for linearly dependent columns
    if they must be `independent`.
    """
    values = real_array(x)
    if values.ndim != 2:
        raise ValueError(
            f"the data have shape {values.shape}, but must be (n, q), with a series in each column"
        )
    n, q = values.shape
    rows, units = _standardised(values.T, keep_mean=False, noun="column")
    if independent and 1 < q < n:
        _check_independent(rows)
    return np.ascontiguousarray(rows.T)[np.newaxis], units


def _check_independent(rows: Array) -> None:
    """Raise ValueError, naming the series involved, if some combination of them is constant."""
    eigenvalues, eigenvectors = np.linalg.eigh(np.corrcoef(rows))
    least, weights = eigenvalues[0], eigenvectors[:, 0]  # eigh puts the least first
    if least < DEPENDENT:
        involved = ", ".join(map(str, np.flatnonzero(np.abs(weights) > 1e-4)))
        raise ValueError(
            f"there is no estimate: columns {involved} (counting from 0) are linearly "
            "dependent; leave one of them out"
        )


def _standardised(
    rows: Array, *, keep_mean: bool, noun: str | None = None, first: int = 0
) -> tuple[Array, Array]:
    """Return each row divided by a unit near its size, and centred unless `keep_mean`; and units.

    Raises ValueError for a row that is not finite, is too short or is constant. Where there are
    several, the message calls it by `noun` and its number, counting from `first`.
    """
    if not (rows.flags.c_contiguous and rows.flags.writeable):
        rows = np.array(rows, order="C")  # so that the kernel is compiled for one kind of array
    count, n = rows.shape
    scaled = np.empty(rows.shape)
    units = np.empty(count)
    bad_row = _standardise(rows, keep_mean, scaled, units)
    if bad_row != _ALL_USABLE:
        _check_finite(rows[bad_row], which="" if noun is None else f" of {noun} {first + bad_row}")
    if n < SHORTEST:
        raise ValueError(f"the series is too short: {n} values, and at least {SHORTEST} are needed")
    if bad_row != _ALL_USABLE:
        position = None if noun is None else first + bad_row
        which = "the series" if noun is None else f"{noun} {position}"
        raise ConstantSeriesError(f"{which} is constant, so it has no memory parameter", position)
    return scaled, units


def _check_finite(x: Array, which: str) -> None:
    """Raise ValueError, naming the first position, if a series has NaN or an infinite value."""
    is_finite = np.isfinite(x)
    if not is_finite.all():
        position = int(is_finite.argmin())
        what = "NaN" if np.isnan(x[position]) else "an infinite value"
        raise ValueError(f"the series has {what} at position {position}{which} (counting from 0)")


@kernel
def _standardise(rows: Array, keep_mean: bool, scaled: Array, units: Array) -> int:
    """Fill `scaled` and `units`, and return the first row that is constant or not finite, or -1.

    A row's unit is the power of two at or below its mean absolute value. Dividing by it is exact,
    and keeps squares finite. The mean is then removed, unless `keep_mean`.

    The plain version is `plain_standardise` in tests/series/test_standardising.py.
    """
    for row in range(len(rows)):
        x = rows[row]
        y = scaled[row]
        weight = 1 / max(len(x), 1)
        size = 0.0
        for t in range(len(x)):
            size += abs(x[t]) * weight  # weighted term by term, so that the sum cannot overflow
        if not 0 < size < math.inf:
            return row
        _, exponent = math.frexp(size)
        units[row] = math.ldexp(1.0, max(exponent - 1, _LOWEST_EXPONENT))
        scale = 1 / units[row]
        total = 0.0
        moves = 0.0  # a count in floats, so that the loop vectorises
        for t in range(len(x)):
            y[t] = x[t] * scale
            total += y[t]
            moves += 1.0 if abs(x[t] - x[0]) > _ROUNDING * size else 0.0
        if moves == 0:
            return row
        if not keep_mean:
            mean = total / len(x)
            for t in range(len(x)):
                y[t] -= mean
    return _ALL_USABLE
