"""Detrended fluctuation analysis: Peng and others (1994)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, integer

from .contract import Batch, Fits, Fitter, Method, implemented_by
from .contract.calls import estimate
from .contract.results import Estimate
from .numerics.regression import polynomial_basis
from .numerics.scaling import log_slope, window_sizes, windows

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
        bases = [polynomial_basis(size, method.order) for size in method.sizes]

        def fit(batch: Batch) -> Fits:
            sums = np.cumsum(batch.series - batch.series.mean(axis=1, keepdims=True), axis=1)
            H = log_slope(method.sizes, [_fluctuation(sums, basis) for basis in bases])
            return Fits({"d": H[None] - 0.5})

        return fit


def _fluctuation(sums: Array, basis: Array) -> Array:
    """Return each series' root mean square residual from a trend in windows of the basis's size."""
    parts = windows(sums, len(basis))
    residuals = parts - parts @ basis @ basis.T
    return np.asarray(np.sqrt((residuals**2).mean(axis=(1, 2))))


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
