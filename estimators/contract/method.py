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
from .fit_warnings import WarningKind
from .shared_docs import with_shared_parts

F = TypeVar("F", bound=Callable[..., Any])


Findings = dict[int, list[tuple[WarningKind, str]]]
"""The kind and the text of some warnings, by the row of their series."""

TEST = "test"
"""The name under which a test gives its statistic and its p-value."""


def numbered(name: str, q: int) -> list[str]:
    """Return a parameter's name for each of q series, such as d1 and d2; or only d, if q is 0."""
    if q == 0:
        return [name]
    return [f"{name}{a + 1}" for a in range(q)]


def by_name(names: Sequence[str], columns: Array) -> dict[str, Array]:
    """Return the columns of a (series, parameters) array by name, as one variant of `Fits`."""
    return dict(zip(names, columns.T[:, None], strict=True))


@dataclass
class Fits:
    """A method's results on a batch, by the name of the parameter.

    Every array broadcasts to (variants, series).
    """

    values: dict[str, Array]
    se: dict[str, Array] = field(default_factory=dict)
    p_values: dict[str, Array] = field(default_factory=dict)
    flags: Flags = field(default_factory=lambda: np.zeros((1, 1), np.uint8))
    own_flags: dict[str, Flags] = field(default_factory=dict)
    """For the parameters whose flags are not those of the whole fit."""
    limits: dict[str, dict[float, tuple[Array, Array]]] = field(default_factory=dict)
    """Lower and upper confidence limits by level, where they are not ± z se."""
    warnings: Findings = field(default_factory=dict)
    """By row, why a series is flagged SUSPECT, if the reasons differ from series to series."""
    scale: Callable[[], Array] | None = None
    """For a fitted model, gives each series' variance of the innovations, or that of fGn."""

    @classmethod
    def side_by_side(cls, parts: Sequence[Self]) -> Self:
        """Return a univariate method's fits to each of q series as one, under d1, d2 and so on.

        Only the first parameter of each is kept, which is d or a test's statistic.
        """
        fits = cls({})
        main = next(iter(parts[0].values))
        for name, part in zip(numbered(main, len(parts)), parts, strict=True):
            fits.values[name] = part.values[main]
            fits.own_flags[name] = part.flags
            if main in part.se:
                fits.se[name] = part.se[main]
            if main in part.p_values:
                fits.p_values[name] = part.p_values[main]
        return fits


Fitter = Callable[[Batch], Fits]
"""A function that fits some variants of a method to every series of a batch."""


class Method(ABC):
    """An estimator or a test, with its options checked for one sample size.

    The constructor takes n, then q if `multivariate`, then every option of the public function.
    It only validates, since a study builds thousands before any work. Each instance is a variant:
    the method with one choice of options.
    """

    function: ClassVar[Callable[..., Any]]
    """The public function, which `implemented_by` sets."""
    univariate: ClassVar[bool] = True
    multivariate: ClassVar[bool] = False
    """If both are true, it takes one series or several; q is then 0 for one."""
    tail: ClassVar[str] = ""
    """For a test, where its statistic rejects: upper, lower or both."""
    null: ClassVar[str] = ""
    alternative: ClassVar[str] = ""
    """For a test, its two hypotheses in words."""
    suspicion: ClassVar[str] = ""
    """The warning that a user gets for a fit that is flagged SUSPECT."""
    keeps_mean: ClassVar[bool] = False
    """Whether its result depends on the series' level, so that the mean must not be removed."""
    forecasts: ClassVar[bool] = False
    """Whether it fits a model by which to forecast."""
    rules: ClassVar[tuple[str, ...]] = ()
    """The names of the bandwidth rules that may be given as m."""

    n: int
    m: int = 0
    """The highest Fourier frequency that it can use, or 0."""
    valid: Bounds = (-0.5, 0.75)
    """The range of d in which the estimate is asymptotically normal."""
    extras: tuple[str, ...] = ()
    """What it reports besides d, or besides a test's statistic."""

    def targets(self, q: int) -> list[str]:
        """Return the names of its main results on q series, which a study summarises by default."""
        return numbered(TEST if self.tail else "d", q)

    def ordinates(self) -> int | None:
        """Return the highest Fourier frequency that it needs, or None if it needs the series.

        With a number, a study may draw only that much of the transform. `Batch.generator` needs
        the first 64 frequencies.
        """
        return None

    def ignored(self, given: Collection[str]) -> list[str]:
        """Return those of the given options that have no effect here, each with the reason."""
        return []

    def confirms_suspicion(self, batch: Batch, row: int) -> bool:
        """Return whether a closer look at a series flagged SUSPECT justifies a warning."""
        return True

    def with_forecasts(self, fitter: Fitter, steps: int) -> Fitter:
        """Return a fitter that also gives forecast1, forecast2 and so on, if it `forecasts`."""
        raise NotImplementedError

    def diagnose(self, batch: Batch, fits: Fits) -> Findings:
        """Return its own warnings about a user's series. A study does not ask for them."""
        return fits.warnings

    def memory(self, size: int) -> float:
        """Return about the most bytes that it needs for a batch of `size` series."""
        for_series = self.n * (4 * size + 6)
        for_whittle_solver = 2 * WIDTH * self.m
        return 8.0 * (for_series + for_whittle_solver)

    @property
    def family(self) -> Hashable:
        """A key that is equal for the variants that `prepare` can fit together.

        They must report the same parameters. By default each variant is fitted alone.
        """
        return id(self)

    @classmethod
    @abstractmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        """Return a function that fits these variants to a batch, after the work all batches share.

        The variants are of one `family`, and come in increasing m.
        """


METHODS: dict[str, type[Method]] = {}
"""Every method, by the name of its public function."""


def implemented_by(method: type[Method]) -> Callable[[F], F]:
    """Return a decorator that makes a public function a `kind` of study, computed by `method`.

    The function's signature gives the options and their defaults.
    """

    def register(function: F) -> F:
        method.function = function
        function.__doc__ = with_shared_parts(function.__doc__)
        METHODS[function.__name__] = method
        return function

    return register


def prepare_sweep(variants: Sequence[Method]) -> list[tuple[list[int], Fitter]]:
    """Return the positions of each family's variants, in increasing m, with its fitter."""
    families: dict[Hashable, list[int]] = {}
    for position in sorted(range(len(variants)), key=lambda i: variants[i].m):
        families.setdefault(variants[position].family, []).append(position)
    fitters = []
    for positions in families.values():
        members = [variants[position] for position in positions]
        fitters.append((positions, type(variants[0]).prepare(members)))
    return fitters
