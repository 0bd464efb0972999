"""The contract between an estimator and whatever runs it: one series, or a study's batches."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from longmc.validation import Array

from ..numerics.batch import Batch
from ..numerics.flags import Bounds, Flags
from ..numerics.lanes import WIDTH
from .shared_docs import filled

F = TypeVar("F", bound=Callable[..., Any])


TEST = "test"
"""The name under which a test gives its statistic and its p-value."""


def numbered(name: str, q: int) -> list[str]:
    """d1, d2, ... for q series; d for a plain series, whose q is 0."""
    return [f"{name}{a + 1}" for a in range(q)] or [name]


@dataclass
class Fits:
    """Results by parameter name. Every array broadcasts to (variants, series)."""

    values: dict[str, Array]
    se: dict[str, Array] = field(default_factory=dict)
    p_values: dict[str, Array] = field(default_factory=dict)
    flags: Flags = field(default_factory=lambda: np.zeros((1, 1), np.uint8))
    own_flags: dict[str, Flags] = field(default_factory=dict)
    """For the parameters whose flags are not those of the whole fit."""
    limits: dict[str, dict[float, tuple[Array, Array]]] = field(default_factory=dict)
    """Lower and upper confidence limits by level, where they are not ± z se."""

    @classmethod
    def side_by_side(cls, parts: Sequence[Self]) -> Self:
        """A univariate method's fits to each of several series: of d1, d2, and so on."""
        fits, main = cls({}), next(iter(parts[0].values))
        for name, part in zip(numbered(main, len(parts)), parts, strict=True):
            fits.values[name], fits.own_flags[name] = part.values[main], part.flags
            for ours, theirs in ((fits.se, part.se), (fits.p_values, part.p_values)):
                if main in theirs:
                    ours[name] = theirs[main]
        return fits


Fitter = Callable[[Batch], Fits]


class Method(ABC):
    """An estimator with its options checked for one sample size.

    The constructor takes n, then q if `multivariate`, then every option of the public function.
    It only validates: studies build thousands before any work.
    """

    function: ClassVar[Callable[..., Any]]
    univariate: ClassVar[bool] = True
    multivariate: ClassVar[bool] = False
    """With both, it takes one series or several; q is then 0 for one."""
    tail: ClassVar[str] = ""
    """For a test, where its statistic rejects: upper, lower or both."""
    null: ClassVar[str] = ""
    alternative: ClassVar[str] = ""
    """For a test, its two hypotheses in words."""
    suspicion: ClassVar[str] = ""
    keeps_mean: ClassVar[bool] = False
    """Its result depends on the series' level."""
    rules: ClassVar[tuple[str, ...]] = ()
    """The words that m may be."""

    n: int
    m: int = 0
    """The highest Fourier frequency that it can use, or 0."""
    valid: Bounds = (-0.5, 0.75)
    """The range of d in which the estimate is asymptotically normal."""
    extras: tuple[str, ...] = ()
    """What it reports besides d, or besides a test's statistic."""

    def targets(self, q: int) -> list[str]:
        """What it chiefly reports on q series. A study summarises these unless told otherwise."""
        return numbered(TEST if self.tail else "d", q)

    def ordinates(self) -> int | None:
        """The highest frequency of the transform, if that is all it needs of a series."""
        return None

    def ignored(self, given: Collection[str]) -> list[str]:
        """Those of the options given that have no effect beside the others, each with why."""
        return []

    def confirms_suspicion(self, batch: Batch, row: int) -> bool:
        """A closer look at a flagged series, before a user is warned of it."""
        return True

    def memory(self, size: int) -> float:
        """About the most bytes that it needs for a batch of that many series."""
        return 8.0 * (self.n * (4 * size + 6) + 2 * WIDTH * self.m)  # Whittle's fits fill lanes

    @property
    def family(self) -> Hashable:
        """Variants of one family are handed to `prepare` together, and report the same things."""
        return id(self)

    @classmethod
    @abstractmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        """Does the work that no series affects. The variants come in increasing m."""


METHODS: dict[str, type[Method]] = {}


def implemented_by(method: type[Method]) -> Callable[[F], F]:
    """Registers a public function as a kind. Its signature gives the options and defaults."""

    def register(function: F) -> F:
        method.function, function.__doc__ = function, filled(function.__doc__)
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
