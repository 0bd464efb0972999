"""One estimator's tallies in one cell, merged over all blocks."""

from dataclasses import dataclass, field

import numpy as np

from longmc.validation import Array

from . import limits, tally


@dataclass(frozen=True)
class StatisticValues:
    """A statistic for each output."""

    value: Array
    mcse: Array
    """Its Monte Carlo standard error."""
    count: Array
    """The replications that it rests on."""


@dataclass(frozen=True)
class Totals:
    """What the formulas of the statistics read. Every array has a row for each output."""

    tally: Array
    """With the columns of `tally.py`."""
    own_limits: Array
    """By level, with the columns of `limits.py`."""
    truth: Array
    levels: list[float]
    means: dict[str, Array] = field(default_factory=dict)
    """By the name of a `MeanOf` statistic, with the columns of `means.py`."""
    own_p_values: Array | None = None
    """By level, with the columns of `p_values.py`. The user's code has it, since format 3."""
    of_errors: "Totals | None" = None
    """Where a true value varies: the same of the estimates less the truth, whose own truth is 0."""
    categories: frozenset[int] = frozenset()
    """The outputs that are 1 where a category is chosen, and otherwise 0."""

    @property
    def count(self) -> Array:
        """The replications that succeeded."""
        return self.tally[:, tally.COUNT]

    @property
    def kurtosis(self) -> Array:
        """The kurtosis of the estimates; 3, that of a normal variable, if they have no spread."""
        m2, m4 = self.tally[:, tally.M2], self.tally[:, tally.M4]
        with np.errstate(all="ignore"):
            return np.where(m2 > 0, self.count * (m4 / m2) / m2, 3.0)

    @property
    def skewness(self) -> Array:
        """The skewness of the estimates; 0 if they have no spread."""
        m2, m3 = self.tally[:, tally.M2], self.tally[:, tally.M3]
        with np.errstate(all="ignore"):
            return np.where(m2 > 0, np.sqrt(self.count / m2) * (m3 / m2), 0.0)

    def counted(self, group: int, level: float) -> Array:
        """Return the count of COVERED, REJECTED or BELOW at a confidence level."""
        column = tally.FIRST_BY_LEVEL + group * len(self.levels) + self.levels.index(level)
        return self.tally[:, column]

    def limits_at(self, level: float) -> Array:
        """Return the tally of the estimator's own limits at a confidence level."""
        return self.own_limits[:, self.levels.index(level)]

    def own_levels(self, output: int) -> list[float]:
        """Return the confidence levels at which the estimator gave limits of its own."""
        given = self.own_limits[output, :, limits.GIVEN]
        return [level for level, count in zip(self.levels, given, strict=True) if count]
