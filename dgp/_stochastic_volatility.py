"""Long-memory stochastic volatility."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from longmc.validation import Array, OptionError, real

from ._arfima import ARFIMA
from ._innovations import Innovations, check_innovations, draw
from ._process import Process, set_fields
from .sampling import Lags, Sampler


@dataclass(frozen=True)
class StochasticVolatility(Process):
    """The log squared returns of a long-memory stochastic volatility model.

    They are a long-memory signal plus strong, skewed noise, so plain estimators of d are biased
    downwards on them. Its kind is ``stochastic_volatility``.

    Parameters
    ----------
    d : float, default 0
        The memory of the log variance h, from 0 to below 1/2.
    ar, ma : sequence of float, optional
        The short-run dynamics of h, as in `ARFIMA`.
    sigma : float, default 1
        The SD of the innovations of h.
    innovations : StudentT, Skewed or GARCH, optional
        The law of the returns' shocks ε; Gaussian by default.

    Notes
    -----
    Returns are r(t) = exp(h(t) / 2) ε(t), for a Gaussian ARFIMA h that is independent of ε [1]_.
    The process is log r² = h + log ε². For Gaussian ε the noise has mean -1.27 and variance π²/2.

    References
    ----------
    .. [1] Breidt, F. J., Crato, N. and de Lima, P. (1998). The detection and estimation of long
       memory in stochastic volatility. Journal of Econometrics 83, 325-348.

    Examples
    --------
    >>> from longmc.dgp import StochasticVolatility
    >>> round(float(StochasticVolatility(0.0).autocovariance(0)), 4)  # 1 + π²/2
    5.9348
    """

    kind: ClassVar[str] = "stochastic_volatility"
    d: float = 0.0
    ar: Sequence[float] = ()
    ma: Sequence[float] = ()
    _: KW_ONLY
    sigma: float = 1.0
    innovations: Innovations | None = None

    def __post_init__(self) -> None:
        if not 0 <= real("d", self.d) < 0.5:
            raise OptionError("d", f"the log variance needs 0 <= d < 0.5, not {self.d:g}")
        check_innovations(self.innovations)
        signal = self._log_variance
        set_fields(self, d=signal.d, ar=signal.ar, ma=signal.ma, sigma=signal.sigma)

    @cached_property
    def _log_variance(self) -> ARFIMA:
        """The process of the log variance h."""
        return ARFIMA(self.d, self.ar, self.ma, sigma=self.sigma)

    @property
    def true_d(self) -> float:
        """The memory of the log variance, unless the noise hides it."""
        return max(self._log_variance.true_d, 0.0)

    @property
    def _noise_variance(self) -> float:
        """The variance of log ε². Raises ValueError unless the shocks are Gaussian."""
        if self.innovations is not None:
            raise ValueError("the variance of log ε² is known only for Gaussian shocks")
        return math.pi**2 / 2

    def _has_mean_zero(self) -> bool:
        return False

    def _autocovariance(self, lags: Lags) -> Array:
        of_signal = self._log_variance._autocovariance(lags)
        return of_signal + np.where(lags == 0, self._noise_variance, 0)

    def _spectral_density(self, frequencies: Array) -> Array:
        of_signal = self._log_variance._spectral_density(frequencies)
        return of_signal + self._noise_variance / (2 * np.pi)

    def _sampler(self, n: int) -> Sampler:
        draw_log_variance = self._log_variance._sampler(n)

        def sample(size: int, rng: np.random.Generator) -> Array:
            h = draw_log_variance(size, rng)
            shocks = draw(self.innovations, size, n, rng)
            return np.asarray(h + np.log(shocks**2))

        return sample
