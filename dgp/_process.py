"""What every process offers."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longmc.validation import Array, integer

from .sampling import Lags, Sampler


class Process(ABC):
    """A process that can be simulated. Instances are immutable, and hold no random state."""

    kind: ClassVar[str]
    """Its name in a study file."""

    @property
    @abstractmethod
    def true_d(self) -> float | tuple[float, ...] | None:
        """The memory parameter that estimates are judged against; None where it is unclear."""

    def simulate(
        self, n: int, size: int | None = None, rng: int | np.random.Generator | None = None
    ) -> Array:
        """`size` independent paths of length n, one a row; without `size`, a single path."""
        count = 1 if size is None else integer("size", size, 1)
        paths = self._sampler(integer("n", n, 1))(count, np.random.default_rng(rng))
        return paths[0] if size is None else paths

    def autocovariance(self, lags: ArrayLike) -> Array:
        """E[x(t + lag) x(t)] at each lag, for a stationary process."""
        wanted = np.asarray(lags)
        if wanted.dtype.kind not in "iuf" or np.any(wanted != np.round(wanted)):
            raise ValueError("lags must be whole numbers")
        values = self._autocovariance(wanted.astype(np.int64).ravel())
        return values.reshape(wanted.shape + values.shape[1:])[()]

    def spectral_density(self, frequencies: ArrayLike) -> NDArray[Any]:
        """f(λ) = Σ γ(k) exp(-ikλ) / 2π at each frequency in radians, for a stationary process."""
        wanted = np.asarray(frequencies, dtype=float)
        folded = wanted - 2 * np.pi * np.round(wanted / (2 * np.pi))
        with np.errstate(divide="ignore", invalid="ignore"):  # long memory has a pole at zero
            values = self._spectral_density(folded.ravel())
        return values.reshape(wanted.shape + values.shape[1:])[()]

    @abstractmethod
    def _sampler(self, n: int) -> Sampler:
        """Does once the work that all paths of length n share."""

    def _other_truths(self) -> dict[str, float]:
        """The true values of the parameters other than d, by the names that estimators use."""
        return {}

    def _memory_needed(self, n: int, size: int) -> float:
        """About the most bytes that drawing so many paths takes."""
        return 8.0 * (n + getattr(self, "burn_in", 0)) * 13 + 8.0 * n * size

    def _autocovariance(self, lags: Lags) -> Array:
        raise ValueError(f"{type(self).__name__} is not stationary: it has no autocovariance")

    def _spectral_density(self, frequencies: Array) -> NDArray[Any]:
        raise ValueError(f"{type(self).__name__} is not stationary: it has no spectral density")


def settle(instance: object, **fields: object) -> None:
    """Store validated values in a frozen dataclass."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
