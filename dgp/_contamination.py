"""Noise, level shifts and trends, to be added to a process in a `Sum`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ._innovations import Innovations, check_innovations, draw
from ._process import Lags, Process, Sampler, settle
from ._validate import Array, OptionError, positive, real, reals


def _variance(value: object) -> float:
    """Zero is allowed, so that a sweep can start from no contamination."""
    if real("variance", value) < 0:
        raise OptionError("variance", f"variance must not be negative, not {value}")
    return real("variance", value)


@dataclass(frozen=True)
class Noise(Process):
    """White noise, Gaussian unless `innovations` is given."""

    kind: ClassVar[str] = "noise"
    variance: float = 1.0
    innovations: Innovations | None = None

    def __post_init__(self) -> None:
        settle(self, variance=_variance(self.variance))
        check_innovations(self.innovations)

    @property
    def true_d(self) -> float | None:
        return 0.0 if self.variance else None

    def _autocovariance(self, lags: Lags) -> Array:
        return np.where(lags == 0, self.variance, 0.0)

    def _spectral_density(self, frequencies: Array) -> Array:
        return np.full(len(frequencies), self.variance / (2 * np.pi))

    def _sampler(self, n: int) -> Sampler:
        return lambda size, rng: math.sqrt(self.variance) * draw(self.innovations, size, n, rng)


@dataclass(frozen=True)
class LevelShifts(Process):
    """A level that starts at zero and jumps by N(0, `variance`), with `probability` each period."""

    kind: ClassVar[str] = "level_shifts"
    probability: float
    variance: float = 1.0

    def __post_init__(self) -> None:
        settle(
            self,
            probability=real("probability", self.probability),
            variance=_variance(self.variance),
        )
        if not 0 <= self.probability <= 1:
            raise OptionError(
                "probability", f"probability must be from 0 to 1, not {self.probability:g}"
            )

    @property
    def true_d(self) -> None:
        return None

    def _sampler(self, n: int) -> Sampler:
        def sample(size: int, rng: np.random.Generator) -> Array:
            shifts = rng.random((size, n)) < self.probability
            jumps = np.zeros((size, n))
            jumps[shifts] = math.sqrt(self.variance) * rng.standard_normal(int(shifts.sum()))
            return np.cumsum(jumps, axis=1, out=jumps)

        return sample


@dataclass(frozen=True)
class Trend(Process):
    """c[0] + c[1] u + c[2] u² + ..., where u = (t / n)^power and t = 1..n."""

    kind: ClassVar[str] = "trend"
    coefficients: Sequence[float]
    power: float = 1.0

    def __post_init__(self) -> None:
        settle(
            self,
            coefficients=reals("coefficients", self.coefficients),
            power=positive("power", self.power),
        )
        if not self.coefficients:
            raise OptionError("coefficients", "coefficients must hold at least the constant")

    @property
    def true_d(self) -> None:
        return None

    def _sampler(self, n: int) -> Sampler:
        path = np.polyval(self.coefficients[::-1], (np.arange(1, n + 1) / n) ** self.power)
        return lambda size, rng: np.tile(path, (size, 1))
