"""Exact local Whittle estimation: Shimotsu and Phillips (2005)."""

import math
from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, choice

from ._local_whittle import effective_bandwidth
from .contract import (
    AT_BOUND,
    SUSPECT,
    Bounds,
    Fits,
    Fitter,
    Method,
    StandardError,
    bandwidth,
    implemented_by,
    is_asymptotic,
    search_bounds,
)
from .contract.results import Estimate
from .contract.series import estimate
from .numerics.batch import Batch
from .numerics.exact_objective import ExactObjective, exact_memory

DEFAULT_BOUNDS = (-1.0, 2.2)
_VALID = {"none": (-math.inf, math.inf), "mean": (-0.5, 0.75), "first": (0.5, 2.0)}


def exact_fits(batch: Batch, d: Array, m: int, bounds: Bounds, asymptotic: bool) -> Fits:
    # With no power in the band, the differences that the objective sees are all start-up effect.
    d = np.where(batch.periodogram(m)[:, :m].any(axis=1), d, np.nan)
    se = np.array([[0.5 / math.sqrt(effective_bandwidth(m, asymptotic))]])
    flags = np.where(np.isin(d, bounds), AT_BOUND, 0).astype(np.uint8)
    return Fits({"d": d[None]}, {"d": se}, flags=flags[None])


class ExactLocalWhittle(Method):
    suspicion = (
        "the series' mean is large against its variation and was not corrected, which distorts "
        "the estimate; set mean to 'mean' or 'first', or use two_step_exact_local_whittle"
    )

    def __init__(self, n: int, *, m: float | None, bounds: Bounds, mean: str, se: str) -> None:
        self.n = n
        self.mean = choice("mean", mean, _VALID)
        self.valid = _VALID[mean]
        self.length = n - (mean == "first")
        self.m = bandwidth(m, n, most=self.length // 2)
        self.bounds = search_bounds(bounds, finite=True)
        self.asymptotic = is_asymptotic(se)

    def memory(self, size: int) -> float:
        return exact_memory(self.n, self.m, self.bounds, size)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        objective = ExactObjective(method.length, method.m, method.bounds)

        def fit(batch: Batch) -> Fits:
            x = batch.series
            if method.mean == "mean":
                x = x - x.mean(axis=1, keepdims=True)
            elif method.mean == "first":
                x = x[:, 1:] - x[:, :1]
            d = objective.minimise(x)
            fits = exact_fits(batch, d, method.m, method.bounds, method.asymptotic)
            if method.mean == "none":
                fits.flags[0, _mean_dominates(x)] |= SUSPECT
            return fits

        return fit


def _mean_dominates(x: Array) -> Array:
    """A series that wanders from zero has a large mean too, but it does not start far out."""
    level = np.minimum(np.abs(x.mean(axis=1)), np.abs(x[:, :5].mean(axis=1)))
    return np.asarray(level > x.std(axis=1))


@implemented_by(ExactLocalWhittle)
def exact_local_whittle(
    x: ArrayLike,
    *,
    m: float | None = None,
    bounds: Bounds = DEFAULT_BOUNDS,
    mean: Literal["none", "mean", "first"] = "none",
    se: StandardError = "finite_sample",
) -> Estimate:
    """The d, within `bounds`, that makes (1 - L)^d x whitest at the first m frequencies.

    The model has mean zero. `mean="mean"` subtracts the sample mean, and `mean="first"` subtracts
    the first value and drops it. The objective is not convex; its global minimum is returned.
    """
    return estimate(ExactLocalWhittle, x, keep_mean=True, m=m, bounds=bounds, mean=mean, se=se)
