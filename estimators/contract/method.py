"""The contract between an estimator and whatever runs it: one series, or a study's batches."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from longmc.validation import Array

from ..numerics.batch import Batch
from ..numerics.flags import Bounds, Flags

F = TypeVar("F", bound=Callable[..., Any])


@dataclass
class Fits:
    """Results by parameter name. Every array broadcasts to (variants, series)."""

    values: dict[str, Array]
    se: dict[str, Array] = field(default_factory=dict)
    p_values: dict[str, Array] = field(default_factory=dict)
    flags: Flags = field(default_factory=lambda: np.zeros((1, 1), np.uint8))


Fitter = Callable[[Batch], Fits]


class Method(ABC):
    """An estimator with its options checked for one sample size.

    The constructor takes n, then q if `multivariate`, then every option of the public function.
    It only validates: studies build thousands before any work.
    """

    function: ClassVar[Callable[..., Any]]
    multivariate: ClassVar[bool] = False
    suspicion: ClassVar[str] = ""

    n: int
    m: int
    valid: Bounds = (-0.5, 0.75)
    """The range of d in which the estimate is asymptotically normal."""
    extras: tuple[str, ...] = ()
    """What it reports besides d."""

    @property
    def family(self) -> Hashable:
        """Variants of one family are handed to `prepare` together."""
        return id(self)

    @classmethod
    @abstractmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        """Does the work that no series affects. The variants come in increasing m."""


METHODS: dict[str, type[Method]] = {}


def implemented_by(method: type[Method]) -> Callable[[F], F]:
    """Registers a public function as a kind. Its signature gives the options and defaults."""

    def register(function: F) -> F:
        method.function = function
        METHODS[function.__name__] = method
        return function

    return register


def prepare_sweep(variants: Sequence[Method]) -> list[tuple[list[int], Fitter]]:
    """One fitter for each family, with the positions of the variants that it serves."""
    families: dict[Hashable, list[int]] = {}
    for index in sorted(range(len(variants)), key=lambda i: variants[i].m):
        families.setdefault(variants[index].family, []).append(index)
    return [
        (members, type(variants[0]).prepare([variants[i] for i in members]))
        for members in families.values()
    ]
