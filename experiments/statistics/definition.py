"""What an entry in the table of statistics consists of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, StrEnum, auto

import numpy as np

from longmc.validation import Array

from .quantiles import Draws, Value
from .totals import StatisticValues, Totals


class Need(StrEnum):
    """What an output must have for a statistic. Each value completes "there is no ..."."""

    TRUE_VALUE = "true value"
    STANDARD_ERROR = "standard error"
    INTERVAL = "standard error, nor limits at that level"
    TEST = "p-value, nor a standard error and a null value, which null_d or null_at gives"
    TEST_STATISTIC = "test statistic"
    NULL_COUNTERPART = "counterpart in the null cell"
    CATEGORY = "entry under categories"


class Kind(Enum):
    """How the check compares two values of a statistic."""

    MEAN = auto()
    """By their difference."""
    POSITIVE_MEAN = auto()
    """By their logarithms, as are the next three."""
    VARIANCE = auto()
    """A mean of squares, whose error shows how heavy the tails are."""
    SD = auto()
    """The square root of such a mean."""
    STANDARD_ERROR = auto()
    """A mean of standard errors or lengths, which may be constant by design."""
    PROPORTION = auto()
    """By an exact test on the counts."""
    ADJUSTED_PROPORTION = auto()
    """The same, over all the places where the other run's critical values may have fallen."""
    RATE_DIFFERENCE = auto()
    """A paired difference of two proportions: by its size, with a floor under its error."""
    QUANTILE = auto()
    """By an exact test on the shares of draws beyond it."""


class Level(Enum):
    """What the percentage at the end of a statistic's name means. Each value is an example."""

    CONFIDENCE = "95"
    SIGNIFICANCE = "05"
    PROBABILITY = "90"


@dataclass(frozen=True)
class Replications:
    """Some replications of one parameter, as arrays that broadcast together."""

    estimate: Array
    se: Array
    """NaN where there is none."""
    truth: float | Array
    p_value: Array | float = np.nan
    null: float = np.nan
    tail: str = "both"
    """Where the t-ratio rejects."""
    limits: Mapping[float, tuple[Array, Array]] = field(default_factory=dict)
    """The estimator's own, by confidence level."""

    @property
    def error(self) -> Array:
        return self.estimate - self.truth


@dataclass(frozen=True)
class MeanOf:
    """A formula: the mean of a quantity that each replication has. It gets a tally of its own.

    The error is the SD of the quantity over √R. A replication is left out, and counted as a
    failure, if its estimate or its quantity is not finite, or it lacks a standard error that the
    entry needs.
    """

    quantity: Callable[[Replications], Array]


@dataclass(frozen=True)
class FromTotals:
    """A formula of the tallies that every study keeps. A level is its second argument."""

    function: Callable[[Totals], StatisticValues] | Callable[[Totals, float], StatisticValues]


@dataclass(frozen=True)
class FromDraws:
    """A formula of all the draws, which are then stored. A level is its second argument."""

    function: Callable[[Draws], list[Value]] | Callable[[Draws, float], list[Value]]


@dataclass(frozen=True, kw_only=True)
class Definition:
    """All that longmc knows of a statistic."""

    name: str
    """As a study asks for it, without any level."""
    formula: MeanOf | FromTotals | FromDraws
    kind: Kind
    label: str
    """For the axis of a figure. {} stands for the percentage."""
    heading: str = ""
    """For the column of a table, if that should be shorter than the label."""
    needs: tuple[Need, ...] = ()
    level: Level | None = None
    ideal: Callable[[float], float] | None = None
    """From the confidence level, the value that a perfect method has. Figures mark it."""
    ratio: Callable[[Array], StatisticValues] | None = None
    """The formula for `ratios`, of the tally of a pair, if it may be used there."""
    loss: Callable[[Array], Array] | None = None
    """For `best`, if it may be used there: from some errors, what each adds to the statistic.

    It only tells how the statistics of two variants are correlated, so its scale does not matter.
    """
    outcome: Callable[[Replications, float], Array | tuple[Array, Array]] | None = None
    """For `contrasts`, if it may be used there: at a level, what each replication adds to its mean.

    A pair is that by the standard error, and that by the estimator's own limits or p-value.
    """
    needs_null_at: bool = False
    """It means nothing unless the study names its null cells."""

    def __post_init__(self) -> None:
        if not isinstance(self.formula, MeanOf | FromTotals | FromDraws):
            raise TypeError(f"the formula of {self.name} must be a MeanOf, FromTotals or FromDraws")
        if isinstance(self.formula, MeanOf) and self.level is not None:
            raise TypeError(f"{self.name} is a MeanOf, which takes no level")
        if self.level is None and not {Need.INTERVAL, Need.TEST}.isdisjoint(self.needs):
            raise TypeError(f"{self.name} is of an interval or a test, so it needs a level")
        if isinstance(self.formula, MeanOf):
            self._try_quantity(self.formula.quantity)

    @np.errstate(all="ignore")
    def _try_quantity(self, quantity: Callable[[Replications], Array]) -> None:
        """Raise a TypeError if a trial shows that the quantity uses more than the entry allows."""

        def differs(first: Array, second: Array) -> bool:
            return not np.allclose(first, second, equal_nan=True)

        estimates, se = np.array([[-0.4, 0.1, 0.3, 1.7]]), np.array([[0.9, 0.3, 0.05, 0.2]])
        together = quantity(Replications(estimates, se, 0.2))
        apart = [quantity(Replications(estimates[:, [i]], se[:, [i]], 0.2)) for i in range(4)]
        if differs(together, np.hstack(apart)):
            raise TypeError(f"the quantity of {self.name} must depend on one replication alone")
        without = {
            Need.TRUE_VALUE: Replications(estimates, se, np.nan),
            Need.STANDARD_ERROR: Replications(estimates, np.full_like(se, np.nan), 0.2),
        }
        for need, replications in without.items():
            if need not in self.needs and differs(together, quantity(replications)):
                raise TypeError(
                    f"{self.name} uses the {need}, so list Need.{need.name} in its needs"
                )
