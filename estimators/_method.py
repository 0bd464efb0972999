"""The contract between an estimator and whatever runs it: one series, or a study's batches."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from longmc.dgp._validate import Array, OptionError, choice, integer, real

from ._batch import Batch

F = TypeVar("F", bound=Callable[..., Any])
Flags = NDArray[np.uint8]
Bounds = tuple[float, float]
StandardError = Literal["finite_sample", "asymptotic"]

AT_BOUND = 1
NOT_CONVERGED = 2
SUSPECT = 4
"""The estimate stands, but the method has a reason to doubt it: see `Method.suspicion`."""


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


def floor_with_care(value: float) -> int:
    """The floor, but 1000^(1/3) = 9.999999999999998 is 10."""
    return math.floor(value + 1e-12 * abs(value))


def bandwidth(m: float | None, n: int, least: int = 2, most: int | None = None) -> int:
    """The number of frequencies: m floored, or by default floor(n^0.65)."""
    most = n // 2 if most is None else most
    if most < least:
        raise OptionError(
            "n", f"the series is too short: n = {n} has fewer than the {least} frequencies needed"
        )
    if m is None:
        return min(max(floor_with_care(n**0.65), least), most)
    return integer("m", floor_with_care(real("m", m)), least, most, f" for n = {n}")


def search_bounds(bounds: Any, finite: bool = False) -> Bounds:
    if bounds is None and not finite:
        return -math.inf, math.inf
    try:
        low, high = (float(bound) for bound in bounds)
    except (TypeError, ValueError):
        low = high = math.nan
    if isinstance(bounds, str) or not low < high:
        raise OptionError("bounds", f"bounds must be two numbers, lower then upper, not {bounds!r}")
    if finite and max(-low, high) > 10:
        raise OptionError("bounds", f"bounds must lie within -10 and 10, not {bounds!r}")
    return low, high


def is_asymptotic(se: str) -> bool:
    return choice("se", se, ("finite_sample", "asymptotic")) == "asymptotic"
