"""The sum of independent processes."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from longmc.validation import Array, OptionError, real

from ._process import Process, set_fields
from .sampling import Lags, Sampler
from .sampling.laws import Part


@dataclass(frozen=True)
class Sum(Process):
    """The sum of independent univariate processes.

    Use it to contaminate a process with `Noise`, `LevelShifts` or a `Trend`. Its kind is ``sum``.

    Parameters
    ----------
    components : sequence of Process
        What is added.
    d : float, optional
        The true d. By default it is the largest among the components; level shifts and trends count
        as contamination. Where a negative d is added to short memory either could be meant, so
        there it must be given.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA, Noise, Sum
    >>> Sum([ARFIMA(0.3), Noise(2)]).true_d
    0.3
    """

    kind: ClassVar[str] = "sum"
    components: Sequence[Process]
    _: KW_ONLY
    d: float | None = None

    def __post_init__(self) -> None:
        parts = self.components
        if not isinstance(parts, Sequence) or not parts:
            raise OptionError("components", "components must be a list of at least one process")
        for part in parts:
            if not isinstance(part, Process) or isinstance(part.true_d, tuple):
                raise OptionError(
                    "components", f"each component must be a univariate process, not {part!r}"
                )
        set_fields(self, components=tuple(parts), d=None if self.d is None else real("d", self.d))

    @property
    def true_d(self) -> float | None:
        if self.d is not None:
            return self.d
        orders = self._orders()
        if not orders or (max(orders) == 0 and min(orders) < 0):
            return None
        return max(orders)

    def _orders(self) -> list[float]:
        """Return the true d of each component that has one, looking into the sums among them."""
        orders = []
        for part in self.components:
            if isinstance(part, Sum) and part.d is None:
                orders += part._orders()
            elif isinstance(part.true_d, float):
                orders.append(part.true_d)
        return orders

    def _memory_needed(self, n: int, size: int) -> float:
        needs = [part._memory_needed(n, size) for part in self.components]
        return max(needs) + 32.0 * n * (len(needs) - 1)

    def _has_mean_zero(self) -> bool:
        return all(part._has_mean_zero() for part in self.components)

    def _autocovariance(self, lags: Lags) -> Array:
        return np.asarray(sum(part._autocovariance(lags) for part in self.components))

    def _spectral_density(self, frequencies: Array) -> Array:
        return np.asarray(sum(part._spectral_density(frequencies) for part in self.components))

    def _gaussian_parts(self) -> list[Part]:
        parts = []
        for component in self.components:
            parts += component._gaussian_parts()
        return parts

    def _sampler(self, n: int) -> Sampler:
        samplers = [part._sampler(n) for part in self.components]

        def sample(size: int, rng: np.random.Generator) -> Array:
            total = samplers[0](size, rng)
            for sampler in samplers[1:]:
                total += sampler(size, rng)
            return total

        return sample
