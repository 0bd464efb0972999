"""Detrended fluctuation analysis: Peng and others (1994)."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longmc.jit import kernel
from longmc.validation import Array, integer

from .contract import Batch, Fits, Fitter, Method, implemented_by
from .contract.calls import estimate
from .contract.results import Estimate
from .numerics.regression import polynomial_basis
from .numerics.scaling import log_slope_weights, window_sizes

_MOST_ORDER = 5


class Dfa(Method):
    """The method behind `dfa`."""

    def __init__(self, n: int, *, sizes: Sequence[int] | None, order: int) -> None:
        self.n = n
        self.order = integer("order", order, 1, _MOST_ORDER)
        self.sizes = window_sizes(sizes, n, least=self.order + 2)
        self.valid = (-0.5, self.order + 0.5)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        sizes, weights = np.array(method.sizes), log_slope_weights(method.sizes)
        bases = np.hstack([polynomial_basis(size, method.order).T for size in method.sizes])
        bases = np.ascontiguousarray(bases)

        def fit(batch: Batch) -> Fits:
            sums = np.cumsum(batch.series - batch.series.mean(axis=1, keepdims=True), axis=1)
            fluctuations = np.empty((batch.size, len(sizes)))
            _fill_fluctuations(sums, sizes, bases, fluctuations)
            H = (np.log(fluctuations) * weights).sum(axis=1)
            return Fits({"d": H[None] - 0.5})

        return fit


@kernel
def _fill_fluctuations(sums: Array, sizes: NDArray[np.int64], bases: Array, out: Array) -> None:
    """Fill in each series' root mean square residual from a trend, in windows of each size.

    The rows of `bases` are orthonormal polynomials, for one size after another.

    The plain version is `dfa` in tests/plain/scaling.py.
    """
    n = sums.shape[1]
    residuals = np.empty(sizes[-1])
    for row in range(len(sums)):
        first = 0
        for k in range(len(sizes)):
            size = sizes[k]
            total = 0.0
            for start in range(0, n - size + 1, size):
                window = sums[row, start:]
                for t in range(size):
                    residuals[t] = window[t]
                for degree in range(len(bases)):
                    polynomial = bases[degree, first:]
                    coefficient = 0.0
                    for t in range(size):
                        coefficient += polynomial[t] * window[t]
                    for t in range(size):
                        residuals[t] -= coefficient * polynomial[t]
                for t in range(size):
                    total += residuals[t] ** 2
            out[row, k] = math.sqrt(total / (n // size * size))
            first += size


@implemented_by(Dfa)
def dfa(
    x: ArrayLike,
    *,
    sizes: Sequence[int] | None = None,
    order: int = 1,
    axis: int | None = None,
) -> Estimate:
    """Estimate d = H - 1/2 by detrended fluctuation analysis, DFA.

    It is the usual method in physics and physiology, and is here for comparison.

    Parameters
    ----------
    $x
    $sizes
    order : int, default 1
        The degree of the polynomial that is removed in each window, up to 5.
    $axis

    Returns
    -------
    Estimate
        The estimate, with no standard error.

    Notes
    -----
    The partial sums of x - mean are cut into windows that do not overlap, and a polynomial is
    removed from each. H is the least-squares slope of the log of the root mean square residual on
    log size [1]_.

    References
    ----------
    .. [1] Peng, C.-K., Buldyrev, S. V., Havlin, S., Simons, M., Stanley, H. E. and Goldberger, A.
       L. (1994). Mosaic organization of DNA nucleotides. Physical Review E 49, 1685-1689.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import dfa
    >>> x = ARFIMA(0.3).simulate(2048, rng=2024)
    >>> fit = dfa(x)
    >>> round(fit.H, 1)
    0.7
    """
    return estimate(Dfa, x, axis, sizes=sizes, order=order)
