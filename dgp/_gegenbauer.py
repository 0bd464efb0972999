"""Long memory at a frequency other than zero."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from longmc.validation import Array, OptionError, positive, real

from ._process import Process, set_fields
from .sampling import Lags, Sampler
from .sampling.gaussian import gaussian_sampler
from .sampling.laws import Part, Stationary


@dataclass(frozen=True)
class Gegenbauer(Process):
    """A stationary Gaussian process with a persistent cycle.

    Its spectrum has a pole at `frequency`, and is smooth at zero. So its `true_d`, which is what
    the estimators of longmc measure, is 0. Its kind is ``gegenbauer``.

    Parameters
    ----------
    d : float
        The memory of the cycle, between -1/2 and 1/2. A study knows it as the true ``cyclic_d``.
    frequency : float, default π/2
        That of the cycle, in radians between 0 and π. The period is 2π over it.
    sigma : float, default 1
        The SD of the innovations.

    Notes
    -----
    The model is (1 - 2 cos(frequency) L + L²)^d x = e [1]_. Paths are exact. Circulant embedding
    often fails for this process, and drawing then takes time n².

    References
    ----------
    .. [1] Gray, H. L., Zhang, N.-F. and Woodward, W. A. (1989). On generalized fractional
       processes. Journal of Time Series Analysis 10, 233-257.

    Examples
    --------
    >>> from longmc.dgp import Gegenbauer
    >>> Gegenbauer(0.25).autocovariance([0, 1, 2]).round(3)
    array([ 1.18 ,  0.   , -0.393])
    """

    kind: ClassVar[str] = "gegenbauer"
    d: float
    frequency: float = math.pi / 2
    _: KW_ONLY
    sigma: float = 1.0

    def __post_init__(self) -> None:
        set_fields(
            self,
            d=real("d", self.d),
            frequency=real("frequency", self.frequency),
            sigma=positive("sigma", self.sigma),
        )
        if not -0.5 < self.d < 0.5:
            raise OptionError("d", f"d must be between -0.5 and 0.5, not {self.d:g}")
        if not 0 < self.frequency < math.pi:
            raise OptionError(
                "frequency", f"frequency must be between 0 and pi, not {self.frequency:g}"
            )

    @property
    def true_d(self) -> float:
        """The memory at frequency zero, which is none."""
        return 0.0

    def _other_truths(self) -> dict[str, float]:
        return {"cyclic_d": self.d, "frequency": self.frequency}

    def _spectral_density(self, frequencies: Array) -> Array:
        gain = np.abs(2 * (np.cos(frequencies) - math.cos(self.frequency))) ** (-2 * self.d)
        return np.asarray(self.sigma**2 / (2 * np.pi) * gain)

    @cached_property
    def _first_covariances(self) -> list[float]:
        """γ(0) and γ(1), from which the others follow."""
        return [self._integrate_spectrum(lag) for lag in (0, 1)]

    def _integrate_spectrum(self, lag: int) -> float:
        """Return γ(lag), by a quadrature that takes the pole |λ - frequency|^-2d as its weight."""
        from scipy.integrate import quad

        pole = self.frequency
        power = -2 * self.d

        def smooth_part(angle: float) -> float:
            # |2 (cos λ - cos pole)| over |λ - pole|
            ratio = 2 * math.sin((angle + pole) / 2) * np.sinc((angle - pole) / (2 * np.pi))
            return float(ratio**power * math.cos(lag * angle))

        def integral(start: float, end: float, powers_at_ends: tuple[float, float]) -> float:
            value, _ = quad(
                smooth_part,
                start,
                end,
                weight="alg",
                wvar=powers_at_ends,
                epsabs=1e-13,
                epsrel=1e-12,
            )
            return value

        below_pole = integral(0, pole, (0, power))
        above_pole = integral(pole, math.pi, (power, 0))
        return self.sigma**2 / math.pi * (below_pole + above_pole)

    def _autocovariance(self, lags: Lags) -> Array:
        # The spectrum solves (cos λ - u) f' = 2d sin λ f, whose transform is this recurrence.
        u = math.cos(self.frequency)
        d = self.d
        gamma = list(self._first_covariances)
        for k in range(1, int(np.abs(lags).max(initial=0))):
            gamma.append((2 * u * k * gamma[k] - (k - 1 + 2 * d) * gamma[k - 1]) / (k + 1 - 2 * d))
        return np.array(gamma)[np.abs(lags)]

    def _gaussian_parts(self) -> list[Part]:
        return [Stationary(self._autocovariance)]

    def _sampler(self, n: int) -> Sampler:
        return gaussian_sampler(self._autocovariance, n)
