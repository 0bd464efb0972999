"""Rescaled range analysis: Hurst (1951), with the correction of Anis and Lloyd (1976)."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longmc.jit import kernel
from longmc.validation import Array, flag

from .contract import Batch, Fits, Fitter, Method, implemented_by
from .contract.calls import estimate
from .contract.results import Estimate
from .numerics.scaling import log_slope_weights, window_sizes


def expected_range(size: int) -> float:
    """Return the mean R/S of white noise in windows of this size.

    It is Anis and Lloyd's formula, times Peters' factor (size - 1/2) / size.
    """
    i = np.arange(1, size)
    gammas = math.exp(math.lgamma((size - 1) / 2) - math.lgamma(size / 2)) / math.sqrt(math.pi)
    return float((size - 0.5) / size * gammas * np.sqrt((size - i) / i).sum())


@kernel
def _fill_mean_ranges(series: Array, sizes: NDArray[np.int64], out: Array) -> None:
    """Fill in each series' mean R/S, over its windows of each size that are not constant.

    The plain version is `rescaled_range` in tests/plain/scaling.py.
    """
    for row in range(len(series)):
        for k in range(len(sizes)):
            size = sizes[k]
            total = count = 0.0
            for start in range(0, series.shape[1] - size + 1, size):
                x = series[row, start:]
                mean = moves = 0.0
                for t in range(size):
                    mean += x[t]
                    moves += 1.0 if x[t] != x[0] else 0.0
                mean /= size
                if moves == 0:
                    continue
                partial_sum = lowest = highest = squares = 0.0  # the last partial sum is zero too
                for t in range(size):
                    deviation = x[t] - mean
                    partial_sum += deviation
                    lowest, highest = min(lowest, partial_sum), max(highest, partial_sum)
                    squares += deviation**2
                total += (highest - lowest) / math.sqrt(squares / size)
                count += 1
            out[row, k] = total / count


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
        sizes, weights = np.array(method.sizes), log_slope_weights(method.sizes)
        H_of_white_noise = 0.5
        if method.corrected:
            H_of_white_noise = float(weights @ np.log(list(map(expected_range, method.sizes))))

        def fit(batch: Batch) -> Fits:
            ranges = np.empty((batch.size, len(sizes)))
            _fill_mean_ranges(batch.series, sizes, ranges)
            H = (np.log(ranges) * weights).sum(axis=1)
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
