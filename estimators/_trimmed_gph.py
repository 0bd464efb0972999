"""Log-periodogram regression without the lowest frequencies: McCloskey and Perron (2013)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longmc.validation import Array, OptionError, flag, real

from .contract import SUSPECT, Batch, Fits, Fitter, Method, bandwidth, implemented_by
from .contract.calls import estimate
from .contract.results import Estimate
from .numerics.batch import frequencies
from .numerics.regression import LOG_VARIANCE, sine_regressor

_FEWEST_FREQUENCIES = 3  # in a regression
# The adaptive form stops after so many rounds, or once d moves by less than the tolerance.
_MOST_ROUNDS = 10
_TOLERANCE = 0.01


class TrimmedGph(Method):
    """The method behind `trimmed_gph`."""

    valid = (-0.5, 0.5)
    extras = ("trim",)
    suspicion = (
        "the adaptive trimming did not settle in ten rounds, so the estimate is one of those "
        "between which it alternates; the plain trimmed estimate is safer"
    )

    def __init__(self, n: int, *, m: float | None, adaptive: bool, epsilon: float) -> None:
        self.n = n
        self.adaptive = flag("adaptive", adaptive)
        self.epsilon = real("epsilon", epsilon)
        if not 0 <= self.epsilon < 0.3:
            raise OptionError("epsilon", f"epsilon must be from 0 to 0.3, not {epsilon}")
        self.trim = int(self.trim_for(d=np.zeros(1)).item())
        self.m = bandwidth(m, n, least=self.trim + _FEWEST_FREQUENCIES, power=0.8)

    def ordinates(self) -> int:
        return self.m

    def trim_for(self, d: Array) -> NDArray[np.intp]:
        """Return the number of frequencies to leave out at each d, which is the paper's l - 1."""
        # As d rises to 1 the exponent falls without limit. Below 0 the trimming would grow, and
        # each estimate from the few frequencies left would be wilder than the last.
        d = np.clip(np.nan_to_num(d), 0, 1 - 1e-9)
        exponent = (1 - 2 * d) / (2 - 2 * d) + self.epsilon
        return np.asarray(np.floor(float(self.n) ** exponent * (1 + 1e-12)).astype(np.intp))

    def adaptive_trim(self, d_by_trim: Array) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """Return each series' trimming, and whether that was still moving in the last round."""
        rows = np.arange(len(d_by_trim))
        trim = np.full(len(rows), self.trim)
        iterating = np.full(len(rows), True)
        for _ in range(_MOST_ROUNDS):
            d = d_by_trim[rows, trim]
            trim[iterating] = self.trim_for(d)[iterating]
            iterating &= np.abs(d_by_trim[rows, trim] - d) >= _TOLERANCE
        return trim, iterating

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        # Element k of each sum is over the frequencies that are left when k are trimmed.
        x = sine_regressor(frequencies(method.n, method.m))
        x -= x[method.trim :].mean()
        x_mean = _tail_sums(x) / np.arange(method.m, 0, -1)
        x_squares = _tail_sums(x**2) - x_mean * _tail_sums(x)

        def fit(batch: Batch) -> Fits:
            y = batch.log_periodogram(method.m)
            d_by_trim = (_tail_sums(x * y) - x_mean * _tail_sums(y)) / x_squares
            flags = np.zeros((1, batch.size), np.uint8)
            if method.adaptive:
                trim, is_moving = method.adaptive_trim(d_by_trim)
                flags[0, is_moving] = SUSPECT
                se = {}
            else:
                trim = np.full(batch.size, method.trim)
                se = {"d": np.sqrt(LOG_VARIANCE / x_squares[trim])[None]}
            d = d_by_trim[np.arange(batch.size), trim]
            return Fits({"d": d[None], "trim": trim[None].astype(float)}, se, flags=flags)

        return fit


def _tail_sums(values: Array) -> Array:
    """Return the sum from each position to the end, along the last axis."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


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
        Trim less where d is larger, and repeat until d moves by under 0.01, ten times at most. It
        never trims more than the plain form. An estimate that still moves is flagged.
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
    floor(1 + n^((1 - 2d)/(2 - 2d) + ε)), with a negative d taken as 0: the formula itself would
    then leave out nearly every frequency.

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
