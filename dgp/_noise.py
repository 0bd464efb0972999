"""White noise, to be added to a process in a `Sum`."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from longmc.validation import Array, not_negative

from ._innovations import Innovations, check_innovations, draw, require_gaussian
from ._process import Process, set_fields
from .sampling import Lags, Sampler
from .sampling.laws import Part, Stationary


@dataclass(frozen=True)
class Noise(Process):
    """White noise.

    Alone it has d = 0. In a `Sum` it biases estimates of d downwards. Its kind is ``noise``.

    Parameters
    ----------
    variance : float, default 1
        It may be 0, so that a sweep can start from no contamination.
    innovations : StudentT, Skewed or GARCH, optional
        The law of the innovations; Gaussian by default.

    Examples
    --------
    >>> from longmc.dgp import Noise
    >>> Noise(2).autocovariance([0, 1])
    array([2., 0.])
    """

    kind: ClassVar[str] = "noise"
    variance: float = 1.0
    innovations: Innovations | None = None

    def __post_init__(self) -> None:
        set_fields(self, variance=not_negative("variance", self.variance))
        check_innovations(self.innovations)

    @property
    def true_d(self) -> float | None:
        return 0.0 if self.variance else None

    def _autocovariance(self, lags: Lags) -> Array:
        return np.where(lags == 0, self.variance, 0.0)

    def _spectral_density(self, frequencies: Array) -> Array:
        return np.full(len(frequencies), self.variance / (2 * np.pi))

    def _gaussian_parts(self) -> list[Part]:
        require_gaussian(self.innovations)
        return [Stationary(self._autocovariance)]

    def _sampler(self, n: int) -> Sampler:
        return lambda size, rng: math.sqrt(self.variance) * draw(self.innovations, size, n, rng)
