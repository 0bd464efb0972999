"""Log-periodogram regression without the lowest frequencies: McCloskey and Perron (2013)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longmc.validation import Array, OptionError, flag, real

from .contract import Batch, Fits, Fitter, Method, bandwidth, implemented_by
from .contract.calls import estimate
from .contract.results import Estimate
from .numerics.batch import frequencies
from .numerics.regression import LOG_VARIANCE, sine_regressor

_MOST_ROUNDS, _SETTLED = 10, 0.01
_FEWEST = 3
"""Frequencies in a regression."""


class TrimmedGph(Method):
    valid, extras = (-0.5, 0.5), ("trim",)

    def __init__(self, n: int, *, m: float | None, adaptive: bool, epsilon: float) -> None:
        self.n, self.adaptive, self.epsilon = (
            n,
            flag("adaptive", adaptive),
            real("epsilon", epsilon),
        )
        if not 0 <= self.epsilon < 0.3:
            raise OptionError("epsilon", f"epsilon must be from 0 to 0.3, not {epsilon}")
        self.trim = int(self.trimming(np.zeros(1))[0])
        self.m = bandwidth(m, n, self.trim + _FEWEST, power=0.8)

    def ordinates(self) -> int:
        return self.m

    def trimming(self, d: Array) -> NDArray[np.intp]:
        """l - 1. As d rises to 1 the exponent falls without limit; beyond, we keep it there."""
        below = np.minimum(np.nan_to_num(d), 1 - 1e-9)
        exponent = (1 - 2 * below) / (2 - 2 * below) + self.epsilon
        return np.asarray(np.floor(float(self.n) ** exponent * (1 + 1e-12)).astype(np.intp))

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        x = sine_regressor(frequencies(method.n, method.m))
        x -= x[method.trim :].mean()

        def from_each_start(values: Array) -> Array:
            return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]

        x_mean = from_each_start(x) / np.arange(method.m, 0, -1)
        squares = from_each_start(x**2) - x_mean * from_each_start(x)

        def fit(batch: Batch) -> Fits:
            y, rows = batch.log_periodogram(method.m), np.arange(batch.size)
            slopes = (from_each_start(x * y) - x_mean * from_each_start(y)) / squares
            trim, going = np.full(batch.size, method.trim), np.full(batch.size, method.adaptive)
            for _ in range(_MOST_ROUNDS if method.adaptive else 0):
                d = slopes[rows, trim]
                wanted = method.trimming(d)
                too_far = wanted > method.m - _FEWEST
                trim = np.where(going, np.where(too_far, method.trim, wanted), trim)
                going &= ~too_far & (np.abs(slopes[rows, trim] - d) >= _SETTLED)
            values = {"d": slopes[rows, trim][None], "trim": trim[None].astype(float)}
            se = np.sqrt(LOG_VARIANCE / squares[trim])[None]
            return Fits(values, {} if method.adaptive else {"d": se})

        return fit


@implemented_by(TrimmedGph)
def trimmed_gph(
    x: ArrayLike,
    *,
    m: float | str | None = None,
    adaptive: bool = False,
    epsilon: float = 0.05,
    axis: int | None = None,
) -> Estimate:
    """Estimate d by log-periodogram regression above the frequencies that level shifts dominate.

    Level shifts and trends matter only below about frequency √n, so leaving those out removes most
    of their bias, at a large cost in variance.

    Parameters
    ----------
    $x
    $m 0.8
    adaptive : bool, default False
        Trim less where d is larger, and repeat until d moves by under 0.01, ten times at most. If
        too few frequencies would be left, the plain trimmed estimate is given.
    epsilon : float, default 0.05
        The margin in the exponent of the trimming.
    $axis

    Returns
    -------
    Estimate
        The estimate, and the number of frequencies left out as ``trim``. The adaptive form has no
        standard error, since its trimming depends on the estimate itself.

    Notes
    -----
    This is `gph` from frequency l = floor(1 + n^(1/2 + ε)) to m [1]_. The adaptive form uses l =
    floor(1 + n^((1 - 2d)/(2 - 2d) + ε)).

    References
    ----------
    .. [1] McCloskey, A. and Perron, P. (2013). Memory parameter estimation in the presence of level
       shifts and deterministic trends. Econometric Theory 29, 1196-1237.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA, LevelShifts, Sum
    >>> from longmc.estimators import trimmed_gph
    >>> x = Sum([ARFIMA(0.2), LevelShifts(0.003, variance=4)]).simulate(4096, rng=2024)
    >>> fit = trimmed_gph(x)
    >>> round(fit.d, 1), fit.trim
    (0.4, 97)
    """
    return estimate(TrimmedGph, x, axis, m=m, adaptive=adaptive, epsilon=epsilon)
