"""Random level shifts, to be added to a process in a `Sum`."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from longmc.validation import Array, OptionError, not_negative, real

from ._process import Process, set_fields
from .sampling import Sampler


@dataclass(frozen=True)
class LevelShifts(Process):
    """A level that starts at zero, and jumps at random times.

    Rare shifts look like long memory [1]_. The process has no true d of its own; add it to another
    in a `Sum`. Its kind is ``level_shifts``.

    Parameters
    ----------
    probability : float
        The chance of a jump in each period. In a study, 5/n gives about five.
    variance : float, default 1
        That of a jump, which is normal with mean 0.

    References
    ----------
    .. [1] Diebold, F. X. and Inoue, A. (2001). Long memory and regime switching. Journal of
       Econometrics 105, 131-159.

    Examples
    --------
    >>> from longmc.dgp import LevelShifts
    >>> len(set(LevelShifts(0.005).simulate(1000, rng=1))) < 20
    True
    """

    kind: ClassVar[str] = "level_shifts"
    probability: float
    variance: float = 1.0

    def __post_init__(self) -> None:
        set_fields(
            self,
            probability=real("probability", self.probability),
            variance=not_negative("variance", self.variance),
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
