"""A Gaussian process as a sum of independent parts, each of which fixes its Fourier ordinates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from longmc.validation import Array

from . import Lags


@dataclass(frozen=True)
class Stationary:
    autocovariance: Callable[[Lags], Array]


@dataclass(frozen=True)
class Truncated:
    """A short-memory moving average, integrated from rest."""

    response: Callable[[int], Array]
    """So many of its first weights on independent standard normals: (q, q, lags)."""
    orders: Sequence[float]
    burn_in: int
    mixing: Array | None = None
    """A matrix that is applied to the q series last."""


@dataclass(frozen=True)
class Fixed:
    path: Callable[[int], Array]


Part = Stationary | Truncated | Fixed


class NotGaussian(ValueError):
    """Its text says what stands in the way."""
