"""Rescaled range analysis: Hurst (1951), with the correction of Anis and Lloyd (1976)."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, flag

from .contract import Batch, Fits, Fitter, Method, implemented_by
from .contract.calls import estimate
from .contract.results import Estimate
from .numerics.scaling import log_slope, window_sizes, windows


def expected_range(size: int) -> float:
    """Return the mean R/S of white noise in windows of this size.

    It is Anis and Lloyd's formula, times Peters' factor (size - 1/2) / size.
    """
    i = np.arange(1, size)
    gammas = math.exp(math.lgamma((size - 1) / 2) - math.lgamma(size / 2)) / math.sqrt(math.pi)
    return float((size - 0.5) / size * gammas * np.sqrt((size - i) / i).sum())


def _mean_rescaled_range(series: Array, size: int) -> Array:
    """Return each series' mean R/S, over its windows of this size that are not constant."""
    parts = windows(series, size)
    varying = np.ptp(parts, axis=2) > 0
    centred = parts - parts.mean(axis=2, keepdims=True)
    R = np.ptp(np.cumsum(centred, axis=2), axis=2)
    S = np.sqrt((centred**2).mean(axis=2))
    return np.asarray(np.where(varying, R / S, 0).sum(axis=1) / varying.sum(axis=1))


class RescaledRange(Method):
    """The method behind `rescaled_range`."""

    valid = (-0.5, 0.5)

    def __init__(self, n: int, *, sizes: Sequence[int] | None, corrected: bool) -> None:
        self.n = n
        self.sizes = window_sizes(sizes, n, least=2)
        self.corrected = flag("corrected", corrected)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        expected = [np.array([expected_range(size)]) for size in method.sizes]
        H_of_white_noise = log_slope(method.sizes, expected) if method.corrected else 0.5

        def fit(batch: Batch) -> Fits:
            ranges = [_mean_rescaled_range(batch.series, size) for size in method.sizes]
            H = log_slope(method.sizes, ranges)
            return Fits({"d": (H - H_of_white_noise)[None]})

        return fit


@implemented_by(RescaledRange)
def rescaled_range(
    x: ArrayLike,
    *,
    sizes: Sequence[int] | None = None,
    corrected: bool = False,
    axis: int | None = None,
) -> Estimate:
    """Estimate d = H - 1/2 by the classical rescaled range, R/S.

    It is here for comparison: it is biased towards an H of about 0.7, and by short-run dynamics.

    Parameters
    ----------
    $x
    $sizes
    corrected : bool, default False
        Subtract the slope that white noise would give, by the formula of [2]_ with Peters' factor.
    $axis

    Returns
    -------
    Estimate
        The estimate, with no standard error.

    Notes
    -----
    The series is cut into windows of each size. R is the range of the partial sums of a window less
    its mean, and S is its SD, with divisor the size. H is the least-squares slope of log mean(R/S)
    on log size [1]_.

    References
    ----------
    .. [1] Hurst, H. E. (1951). Long-term storage capacity of reservoirs. Transactions of the
       American Society of Civil Engineers 116, 770-799.
    .. [2] Anis, A. A. and Lloyd, E. H. (1976). The expected value of the adjusted rescaled Hurst
       range of independent normal summands. Biometrika 63, 111-116.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import rescaled_range
    >>> x = ARFIMA(0.3).simulate(2048, rng=2024)
    >>> fit = rescaled_range(x)
    >>> round(fit.H, 1)
    0.7
    """
    return estimate(RescaledRange, x, axis, sizes=sizes, corrected=corrected)
