"""The fractional difference of a user's series."""

import math

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, finite_array, integer, real

from .sampling.filters import convolver, fractional_weights

_MOST_WHOLE_ORDERS = 1000  # beyond which the weights overflow


@np.errstate(all="ignore")
def fractional_difference(x: ArrayLike, d: float, axis: int = -1) -> Array:
    """Apply the truncated filter (1 - L)^d, which takes the values before the first as zero.

    It removes no mean, and -d undoes it. A mean that is left in becomes a slowly fading trend, so
    subtract it first if the series has one.

    Parameters
    ----------
    x : array_like
        The series, oldest value first, or many. It must be finite.
    d : float
        The order, from -1000 to 1000. A negative one integrates.
    axis : int, default -1
        The axis of time. For series in the columns of a DataFrame, give 0.

    Returns
    -------
    ndarray
        Of the shape of `x`. Its value t is Σ π(j) x(t - j) for j = 0..t, where π(0) = 1 and
        π(j) = π(j - 1) (j - 1 - d) / j.

    Examples
    --------
    >>> import longmc
    >>> longmc.fractional_difference([1, 1, 1, 1], 0.5).round(4)
    array([1.    , 0.5   , 0.375 , 0.3125])
    >>> longmc.fractional_difference([1, 4, 9, 16], 1)
    array([1., 3., 5., 7.])
    """
    values, d = finite_array(x), real("d", d)
    if abs(d) > _MOST_WHOLE_ORDERS:
        raise ValueError(f"d must be from -{_MOST_WHOLE_ORDERS} to {_MOST_WHOLE_ORDERS}, not {d:g}")
    axis = integer("axis", axis, -values.ndim, values.ndim - 1)
    is_table = hasattr(type(x), "columns") or (values.shape[-1] == 1 and values.size > 1)
    if is_table and axis == -1:
        raise ValueError(
            "the series seem to be in columns, and the last axis runs across them; give axis=0, or "
            f"axis={values.ndim - 1} if time does run along it"
        )
    values = np.moveaxis(values, axis, -1)
    n = values.shape[-1]
    rows = np.array(values.reshape(-1, n), order="C")

    # Whole differences come before the fractional filter, and whole sums after it, so that the FFT
    # sees the smallest values: its rounding is in proportion to the largest.
    whole = math.trunc(d)
    for _ in range(whole):
        rows = np.diff(rows, axis=1, prepend=0)
    if d != whole:
        rows = convolver(fractional_weights(whole - d, n), n)(rows)
    for _ in range(-whole):
        rows = np.cumsum(rows, axis=1)
    if not np.isfinite(rows).all():
        raise ValueError(f"with d = {d:g}, the result is too large for floating point")
    return np.moveaxis(rows.reshape(values.shape), -1, axis)
