"""Exact local Whittle estimation: Shimotsu and Phillips (2005)."""

import math
from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.dgp.sampling.filters import convolver, fractional_weights
from longmc.validation import Array, choice

from ._local_whittle import LocalWhittle, effective_bandwidth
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
from .contract.calls import estimate
from .contract.results import Estimate
from .numerics.batch import Batch
from .numerics.exact_objective import ExactObjective, exact_memory

DEFAULT_BOUNDS = (-1.0, 2.2)
_VALID_D_BY_MEAN = {"none": (-math.inf, math.inf), "mean": (-0.5, 0.75), "first": (0.5, 2.0)}


def exact_fits(batch: Batch, d: Array, m: int, bounds: Bounds, asymptotic: bool) -> Fits:
    """Return exact local Whittle estimates d as `Fits`, with their standard error and flags."""
    # A series with no power in the band has no estimate. Its fractional differences do have some,
    # but only because they start from rest.
    d = np.where(batch.periodogram(m).any(axis=1), d, np.nan)
    se = np.array([[0.5 / math.sqrt(effective_bandwidth(m, asymptotic))]])
    flags = np.where(np.isin(d, bounds), AT_BOUND, 0).astype(np.uint8)
    return Fits({"d": d[None]}, {"d": se}, flags=flags[None])


class ExactLocalWhittle(Method):
    """The method behind `exact_local_whittle`."""

    keeps_mean = True
    suspicion = (
        "the series' mean is large against its variation and was not corrected, which distorts "
        "the estimate; set mean to 'mean' or 'first', or use two_step_exact_local_whittle"
    )

    def __init__(self, n: int, *, m: float | None, bounds: Bounds, mean: str, se: str) -> None:
        self.n = n
        self.mean = choice("mean", mean, _VALID_D_BY_MEAN)
        self.valid = _VALID_D_BY_MEAN[mean]
        self.length = n - 1 if mean == "first" else n
        self.m = bandwidth(m, n, most=self.length // 2)
        self.bounds = search_bounds(bounds, finite=True)
        self.asymptotic = is_asymptotic(se)

    def memory(self, size: int) -> float:
        return exact_memory(self.n, self.m, self.bounds, size)

    def confirms_suspicion(self, batch: Batch, row: int) -> bool:
        """Return whether the series' mean is at least four standard errors from zero.

        The mean is estimated after differencing by the local Whittle d, which no mean affects.
        """
        x = batch.series[row]
        pilot = LocalWhittle(self.n, m=self.m, bounds=(-0.5, 1.0), se="asymptotic")
        d = LocalWhittle.prepare([pilot])(Batch(x[None])).values["d"].item()
        difference = convolver(fractional_weights(-d, self.n), self.n)
        y, constant = difference(np.array([x, np.ones(self.n)]))
        mean = y @ constant / (constant @ constant)
        may_be_zero = abs(mean) * np.linalg.norm(constant) < 4 * np.std(y - mean * constant)
        return not may_be_zero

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
    """Return whether each series' level exceeds its SD, both on the whole and at its start.

    A series that wanders off from zero has a large mean too, but it does not start far out.
    """
    level = np.minimum(np.abs(x.mean(axis=1)), np.abs(x[:, :5].mean(axis=1)))
    return np.asarray(level > x.std(axis=1))


@implemented_by(ExactLocalWhittle)
def exact_local_whittle(
    x: ArrayLike,
    *,
    m: float | str | None = None,
    bounds: Bounds = DEFAULT_BOUNDS,
    mean: Literal["none", "mean", "first"] = "none",
    se: StandardError = "finite_sample",
    axis: int | None = None,
) -> Estimate:
    """Estimate any d by the exact local Whittle method, for a series with a known mean.

    It finds the d whose fractional difference of the series is whitest at low frequencies. If the
    mean is unknown, use `two_step_exact_local_whittle`.

    Parameters
    ----------
    $x
    $m
    bounds : (float, float), default (-1, 2.2)
        The lowest and the highest d to search, within ±10.
    mean : {"none", "mean", "first"}, default "none"
        "none" takes the mean as zero, and flags the result if the series' level exceeds its SD.
        "mean" subtracts the sample mean, which is valid for -1/2 < d < 3/4. "first" subtracts the
        first value and drops it, which is valid for 1/2 < d < 2.
    $se
    $axis

    Returns
    -------
    Estimate
        The estimate, with its standard error.

    Notes
    -----
    The estimate minimises [1]_

        R(d) = log mean(I of (1 - L)^d x) - 2d mean(log λ),

    and has the asymptotic variance 1/4m. R is not convex: it is scanned in steps of 0.025, and
    every dip is refined.

    References
    ----------
    .. [1] Shimotsu, K. and Phillips, P. C. B. (2005). Exact local Whittle estimation of fractional
       integration. Annals of Statistics 33, 1890-1933.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import exact_local_whittle
    >>> x = ARFIMA(1.3, type=2).simulate(2048, rng=2024)
    >>> fit = exact_local_whittle(x)
    >>> round(fit.d, 2)
    1.29
    """
    return estimate(ExactLocalWhittle, x, axis, m=m, bounds=bounds, mean=mean, se=se)
