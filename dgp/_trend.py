"""A deterministic trend, to be added to a process in a `Sum`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from longmc.validation import Array, OptionError, positive, reals

from ._process import Process, set_fields
from .sampling import Sampler
from .sampling.laws import Fixed, Part


@dataclass(frozen=True)
class Trend(Process):
    """A deterministic trend.

    It has no true d of its own; add it to another process in a `Sum`. Its kind is ``trend``.

    Parameters
    ----------
    coefficients : sequence of float
        c in c[0] + c[1] u + c[2] u² + ....
    power : float, default 1
        In u = (t / n)^power, for t = 1..n.

    Examples
    --------
    >>> from longmc.dgp import Trend
    >>> Trend([1, 2]).simulate(4)
    array([1.5, 2. , 2.5, 3. ])
    """

    kind: ClassVar[str] = "trend"
    coefficients: Sequence[float]
    power: float = 1.0

    def __post_init__(self) -> None:
        set_fields(
            self,
            coefficients=reals("coefficients", self.coefficients),
            power=positive("power", self.power),
        )
        if not self.coefficients:
            raise OptionError("coefficients", "coefficients must hold at least the constant")

    @property
    def true_d(self) -> None:
        return None

    def _path(self, n: int) -> Array:
        """Return the trend at t = 1..n."""
        u = (np.arange(1, n + 1) / n) ** self.power
        return np.asarray(np.polyval(self.coefficients[::-1], u))

    def _gaussian_parts(self) -> list[Part]:
        return [Fixed(self._path)]

    def _sampler(self, n: int) -> Sampler:
        path = self._path(n)
        return lambda size, rng: np.tile(path, (size, 1))
