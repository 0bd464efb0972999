"""Fractional Gaussian noise."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from longmc.validation import Array, OptionError, positive, real

from ._process import Process, set_fields
from .sampling import Lags, Sampler
from .sampling.gaussian import gaussian_sampler
from .sampling.laws import Part, Stationary

_SERIES_FROM = 8  # the lag from which ten terms of the series reach rounding


@dataclass(frozen=True)
class FGN(Process):
    """Fractional Gaussian noise: the increments of fractional Brownian motion.

    Its memory is d = H - 1/2, and its kind is ``fgn``.

    Parameters
    ----------
    H : float
        The Hurst exponent, between 0 and 1.
    variance : float, default 1
        The variance of the process.

    Notes
    -----
    The autocovariance is [1]_

        γ(k) = variance (|k + 1|^2H - 2 |k|^2H + |k - 1|^2H) / 2.

    Paths are exact, by circulant embedding [2]_.

    References
    ----------
    .. [1] Mandelbrot, B. B. and Van Ness, J. W. (1968). Fractional Brownian motions, fractional
       noises and applications. SIAM Review 10, 422-437.
    .. [2] Davies, R. B. and Harte, D. S. (1987). Tests for Hurst effect. Biometrika 74, 95-101.

    Examples
    --------
    >>> from longmc.dgp import FGN
    >>> FGN(H=0.8).autocovariance([0, 1, 2]).round(4)
    array([1.    , 0.5157, 0.3683])
    """

    kind: ClassVar[str] = "fgn"
    H: float
    _: KW_ONLY
    variance: float = 1.0

    def __post_init__(self) -> None:
        set_fields(self, H=real("H", self.H), variance=positive("variance", self.variance))
        if not 0 < self.H < 1:
            raise OptionError(
                "H",
                f"H must be in the open range (0, 1), not {self.H:g}; "
                "for other values use ARFIMA of type 2 with d = H - 0.5",
            )

    @property
    def true_d(self) -> float:
        return self.H - 0.5

    def _other_truths(self) -> dict[str, float]:
        return {"H": self.H}

    def _autocovariance(self, lags: Lags) -> Array:
        k = np.abs(lags).astype(float)
        power = 2 * self.H
        is_near = k < _SERIES_FROM
        near, far = k[is_near], k[~is_near]
        correlations = np.empty(len(k))
        second_difference = (near + 1) ** power - 2 * near**power + np.abs(near - 1) ** power
        correlations[is_near] = second_difference / 2
        # At long lags that difference is lost to rounding. Its binomial series in 1/k² is not.
        terms = special.binom(power, np.arange(20, 0, -2))
        correlations[~is_near] = far ** (power - 2) * np.polyval(terms, far**-2)
        return self.variance * correlations

    def _spectral_density(self, frequencies: Array) -> Array:
        # f is proportional to (1 - cos λ) Σ_k |λ + 2πk|^-s. The aliases are the terms with k ≠ 0.
        size = np.abs(frequencies)
        s = 2 * self.H + 1
        cycles = size / (2 * np.pi)
        aliases = (special.zeta(s, 1 + cycles) + special.zeta(s, 1 - cycles)) * (2 * np.pi) ** -s
        scale = self.variance * math.sin(math.pi * self.H) * math.gamma(s) / (2 * np.pi)
        return np.asarray(scale * np.sinc(cycles) ** 2 * (size ** (2 - s) + size**2 * aliases))

    def _gaussian_parts(self) -> list[Part]:
        return [Stationary(self._autocovariance)]

    def _sampler(self, n: int) -> Sampler:
        return gaussian_sampler(self._autocovariance, n)
