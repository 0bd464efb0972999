"""A Gaussian process as a sum of independent parts, each of which fixes its Fourier ordinates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from longmc.validation import Array

from . import Lags


@dataclass(frozen=True)
class Stationary:
    """A stationary Gaussian process with mean zero."""

    autocovariance: Callable[[Lags], Array]


@dataclass(frozen=True)
class Truncated:
    """A short-memory moving average, integrated from rest."""

    response: Callable[[int], Array]
    """Given a number of lags, its weights on standard normals, with shape (q, q, lags)."""
    orders: Sequence[float]
    """The order d to which each of the q series is integrated."""
    burn_in: int
    mixing: Array | None = None
    """A matrix that is applied to the q series last."""


@dataclass(frozen=True)
class Fixed:
    """A deterministic path, as a function of its length n."""

    path: Callable[[int], Array]


Part = Stationary | Truncated | Fixed


class NotGaussian(ValueError):
    """Raised for a process that spectral sampling cannot draw. Its text says why."""
