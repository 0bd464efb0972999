"""Checking the series that a user passes, and putting them on a safe scale."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from longmc.jit import kernel
from longmc.validation import Array, integer

SHORTEST = 4
_VALUES_AT_ONCE = 1 << 16  # so that each step finds the last one's arrays in the cache
_FLAT = 8 * np.finfo(float).eps
# Below this, the least eigenvalue of a correlation matrix is rounding.
DEPENDENT = 1e-10


def _as_floats(x: ArrayLike) -> Array:
    if type(x) is np.ndarray and x.dtype == np.float64:
        return x
    try:
        if np.iscomplexobj(x) or np.asarray(x).dtype.kind in "mM":
            raise TypeError("it holds complex numbers or dates")
        values = np.array(x, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"the series must hold real numbers: {error}") from None
    if isinstance(x, np.ma.MaskedArray):
        values[np.ma.getmaskarray(x)] = np.nan
    return values


def dimensions_of(x: ArrayLike) -> int:
    return _as_floats(x).ndim


def single_series(
    x: ArrayLike, axis: int | None, keep_mean: bool
) -> tuple[Iterator[Array], tuple[int, ...]]:
    """Standardised series, one a row and some rows at a time; and the shape that results have."""
    values = _as_floats(x)
    if axis is not None:
        values = np.moveaxis(values, integer("axis", axis, -values.ndim, values.ndim - 1), -1)
        shape = values.shape[:-1]
        if 0 in shape:
            raise ValueError("there is no series along that axis")
        rows = values.reshape(math.prod(shape), -1)
        step = max(1, _VALUES_AT_ONCE // max(rows.shape[1], 1))
        starts = range(0, len(rows), step)
        return (_standardised(rows[i : i + step], keep_mean, "series", i)[0] for i in starts), shape
    if values.ndim != 1 and values.shape[1:] != (1,):
        raise ValueError(
            f"the data have shape {values.shape}, but must be one-dimensional; pass one column, "
            "give axis= for many series, or use multivariate_local_whittle"
        )
    return iter(_standardised(values.reshape(1, len(values)), keep_mean, "")[:1]), ()


def joint_series(x: ArrayLike, independent: bool = True) -> tuple[Array, Array]:
    """(1, n, q) standardised series, and the unit of each."""
    values = _as_floats(x)
    if values.ndim != 2:
        raise ValueError(
            f"the data have shape {values.shape}, but must be (n, q), with a series in each column"
        )
    rows, units = _standardised(values.T, False, "column")
    if independent and 1 < len(rows) < len(values):
        strengths, directions = np.linalg.eigh(np.corrcoef(rows))
        if strengths[0] < DEPENDENT:
            involved = ", ".join(map(str, np.flatnonzero(np.abs(directions[:, 0]) > 1e-4)))
            raise ValueError(
                f"there is no estimate: columns {involved} (counting from 0) are linearly "
                "dependent; leave one of them out"
            )
    return np.ascontiguousarray(rows.T)[None], units


def _standardised(rows: Array, keep_mean: bool, kind: str, first: int = 0) -> tuple[Array, Array]:
    """Or a ValueError. To the user, a row is a `kind`, and is numbered from `first`."""
    if not (rows.flags.c_contiguous and rows.flags.writeable):
        rows = np.array(rows, order="C")
    scaled, units = np.empty(rows.shape), np.empty(len(rows))
    bad = _standardise(rows, keep_mean, scaled, units)
    if bad >= 0 and not np.isfinite(rows[bad]).all():
        position = int(np.argmin(np.isfinite(rows[bad])))
        what = "NaN" if np.isnan(rows[bad, position]) else "an infinite value"
        which = f" of {kind} {first + bad}" if kind else ""
        raise ValueError(f"the series has {what} at position {position}{which} (counting from 0)")
    if rows.shape[1] < SHORTEST:
        raise ValueError(
            f"the series is too short: {rows.shape[1]} values, and at least {SHORTEST} are needed"
        )
    if bad >= 0:
        which = f"{kind} {first + bad}" if kind else "the series"
        raise ValueError(f"{which} is constant, so it has no memory parameter")
    return scaled, units


@kernel
def _standardise(rows: Array, keep_mean: bool, out: Array, units: Array) -> int:
    """Divides by a power of two, which is exact and keeps squares finite, and removes the mean.

    Gives the first row that is constant or not finite, or -1.
    """
    for i in range(len(rows)):
        x, y = rows[i], out[i]
        size, moved, share = 0.0, 0.0, 1 / max(len(x), 1)
        for t in range(len(x)):
            size += abs(x[t]) * share
        if not 0 < size < math.inf:
            return i
        units[i] = math.ldexp(1.0, max(math.frexp(size)[1] - 1, -1000))
        scale, total = 1 / units[i], 0.0
        for t in range(len(x)):
            y[t] = x[t] * scale
            total += y[t]
            moved += 1.0 if abs(x[t] - x[0]) > _FLAT * size else 0.0
        if moved == 0:
            return i
        mean = total / len(x)
        for t in range(0 if keep_mean else len(x)):
            y[t] -= mean
    return -1
