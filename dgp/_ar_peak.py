"""An AR(2) process with a peak in its spectrum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from longmc.validation import Array, OptionError, real, reals

from ._arfima import ARFIMA
from ._innovations import Innovations
from ._process import Process, set_fields
from .sampling import Lags, Sampler
from .sampling.laws import Part


@dataclass(frozen=True, kw_only=True)
class ARPeak(Process):
    """A stationary AR(2) process with a peak in its spectrum.

    It has d = 0. Added to a long-memory process in a `Sum`, it shows how a cycle biases an
    estimator, as in [1]_. Its kind is ``ar_peak``.

    Parameters
    ----------
    ar : (float, float), optional
        The two coefficients. Give them, or both `frequency` and `modulus`.
    frequency : float, optional
        Where the spectrum peaks, in radians between 0 and π.
    modulus : float, optional
        That of the inverse roots, between 0 and 1. The nearer 1, the sharper the peak.
    variance : float, optional
        The variance of the process. By default the innovations have variance 1.
    innovations : StudentT, Skewed or GARCH, optional
        The law of the innovations; Gaussian by default.

    Notes
    -----
    The model is z(t) = ar[0] z(t-1) + ar[1] z(t-2) + e(t).

    References
    ----------
    .. [1] Robinson, P. M. (1995). Gaussian semiparametric estimation of long range dependence.
       Annals of Statistics 23, 1630-1661.

    Examples
    --------
    >>> from longmc.dgp import ARPeak
    >>> density = ARPeak(frequency=1.0, modulus=0.9).spectral_density([0.9, 1.0, 1.1])
    >>> int(density.argmax())
    1
    """

    kind: ClassVar[str] = "ar_peak"
    ar: Sequence[float] | None = None
    frequency: float | None = None
    modulus: float | None = None
    variance: float | None = None
    innovations: Innovations | None = None

    def __post_init__(self) -> None:
        by_coefficients = self.ar is not None and self.frequency is None and self.modulus is None
        by_peak = self.ar is None and self.frequency is not None and self.modulus is not None
        if not (by_coefficients or by_peak):
            raise OptionError("ar", "give either ar, or both frequency and modulus")
        if self.ar is not None:
            set_fields(self, ar=reals("ar", self.ar))
            if len(self.ar) != 2:
                raise OptionError("ar", f"ar must hold two coefficients, not {len(self.ar)}")
        set_fields(self, variance=self._process.variance)

    @cached_property
    def _process(self) -> ARFIMA:
        """The same process as an ARFIMA with d = 0, which does all the work."""
        ar = self.ar
        if ar is None:
            frequency = real("frequency", self.frequency)
            modulus = real("modulus", self.modulus)
            ar = _peak_coefficients(frequency, modulus)
        return ARFIMA(0.0, ar, variance=self.variance, innovations=self.innovations)

    @property
    def true_d(self) -> float:
        return 0.0

    def _other_truths(self) -> dict[str, float]:
        return self._process._other_truths()

    def _autocovariance(self, lags: Lags) -> Array:
        return self._process._autocovariance(lags)

    def _spectral_density(self, frequencies: Array) -> Array:
        return self._process._spectral_density(frequencies)

    def _gaussian_parts(self) -> list[Part]:
        return self._process._gaussian_parts()

    def _sampler(self, n: int) -> Sampler:
        return self._process._sampler(n)


def _peak_coefficients(frequency: float, modulus: float) -> tuple[float, float]:
    """Return the AR(2) coefficients with this peak. Raises OptionError if it is out of range."""
    if not 0 < frequency < math.pi:
        raise OptionError("frequency", f"frequency must be between 0 and pi, not {frequency:g}")
    if not 0 < modulus < 1:
        raise OptionError("modulus", f"modulus must be between 0 and 1, not {modulus:g}")
    # The peak is at cos λ = a1 (1 - a2) / (-4 a2), a little off the roots' own angle.
    return 4 * modulus**2 * math.cos(frequency) / (1 + modulus**2), -(modulus**2)
