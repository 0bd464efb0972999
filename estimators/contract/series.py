"""Running a method on one user's series: checks before, and a result after."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array

from ..numerics.batch import Batch
from ..numerics.flags import AT_BOUND, NOT_CONVERGED, SUSPECT
from .method import Fits, Method
from .results import Estimate, EstimationWarning

SHORTEST = 4


def checked_series(x: ArrayLike, dimensions: int = 1) -> Array:
    """x as a new float array, or a ValueError that says what is wrong with it."""
    try:
        if np.iscomplexobj(x) or np.asarray(x).dtype.kind in "mM":
            raise TypeError("it holds complex numbers or dates")
        values = np.array(x, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"the series must hold real numbers: {error}") from None
    if isinstance(x, np.ma.MaskedArray):
        values[np.ma.getmaskarray(x)] = np.nan
    if dimensions == 1 and values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != dimensions:
        wanted = (
            "one-dimensional; pass one column, or use multivariate_local_whittle"
            if dimensions == 1
            else "(n, q), with one series in each column"
        )
        raise ValueError(f"the data have shape {values.shape}, but must be {wanted}")
    if not np.isfinite(values).all():
        where = np.argwhere(~np.isfinite(values))[0]
        column = f" of column {where[1]}" if dimensions == 2 else ""
        what = "NaN" if np.isnan(values[tuple(where)]) else "an infinite value"
        raise ValueError(f"the series has {what} at position {where[0]}{column} (counting from 0)")
    if len(values) < SHORTEST:
        raise ValueError(
            f"the series is too short: {len(values)} values, and at least {SHORTEST} are needed"
        )
    flat = np.ptp(values, axis=0) <= 8 * np.finfo(float).eps * np.abs(values).max(axis=0)
    if np.any(flat):
        which = "the series" if dimensions == 1 else f"column {int(np.argmax(flat))}"
        raise ValueError(f"{which} is constant, so it has no memory parameter")
    return values


def unit_of(values: Array) -> Array:
    """A power of two near each column's size. Dividing by it is exact, and keeps squares finite."""
    return np.asarray(np.ldexp(1.0, np.frexp(np.abs(values).max(axis=0))[1] - 1))


def fit_once(method: Method, values: Array, keep_mean: bool = False) -> tuple[Fits, dict[str, Any]]:
    """The batch path on a batch of one. Also gives the fields that all results share."""
    scaled = values / unit_of(values)
    if not keep_mean:
        scaled -= scaled.mean(axis=0)
    fits = type(method).prepare([method])(Batch(scaled[None]))
    if not np.isfinite(next(iter(fits.values.values()))).all():
        raise ValueError(
            "there is no estimate: the periodogram is zero or singular at the frequencies used, "
            "as for an exactly periodic series, or columns that are linearly dependent"
        )
    flags = int(fits.flags.item())
    doubts = [method.suspicion] if flags & SUSPECT else []
    if flags & NOT_CONVERGED:
        doubts.append("the search did not converge: the objective may have no minimum")
    for doubt in doubts:
        warnings.warn(doubt, EstimationWarning, stacklevel=4)
    return fits, {
        "method": type(method).function.__name__,
        "n": len(values),
        "m": int(fits.values["m"].item()) if "m" in fits.values else method.m,
        "at_bound": bool(flags & AT_BOUND),
        "converged": not flags & NOT_CONVERGED,
        "flagged": bool(flags & SUSPECT),
        "valid_range": method.valid,
    }


def estimate(
    method: type[Method], x: ArrayLike, keep_mean: bool = False, **options: Any
) -> Estimate:
    values = checked_series(x)
    constructor: Any = method
    fits, shared = fit_once(constructor(len(values), **options), values, keep_mean)
    details: dict[str, Any] = {}
    for name, value in fits.values.items():
        stem = name.rstrip("0123456789")
        if stem != name:  # theta1, theta2 -> theta
            details[stem] = (*details.get(stem, ()), value.item())
        elif name not in ("d", "m"):
            details[name] = int(value.item()) if name in ("h", "tau") else value.item()
    return Estimate(d=fits.values["d"].item(), se=fits.se["d"].item(), details=details, **shared)
