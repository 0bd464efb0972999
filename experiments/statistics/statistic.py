"""A statistic as a study names it, such as coverage95: an entry of the table, at a level."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from longmc.validation import Array, suggestion

from . import formulas, means, p_values, tally
from .definition import Definition, FromDraws, FromTotals, Level, MeanOf, Need, Replications
from .quantiles import Draws, Value
from .table import TABLE
from .totals import StatisticValues, Totals

_WITH_PERCENTAGE = re.compile(r"(?P<stem>[a-z_]+)(?P<percentage>\d+(?:\.\d{1,6})?)")
# These are always tallied, so that asking for one of them later needs no new simulation.
_USUAL_LEVELS = (0.9, 0.95, 0.99)


@dataclass(frozen=True)
class Statistic:
    """An entry of the table, with the percentage that ends its name, if it takes one."""

    name: str
    definition: Definition
    percentage: float | None = None

    @staticmethod
    @cache
    def parse(name: str) -> "Statistic":
        """Return the statistic of that name. Raises a ValueError if there is none."""
        if name in TABLE and TABLE[name].level is None:
            return Statistic(name, TABLE[name])
        match = _WITH_PERCENTAGE.fullmatch(name)
        definition = TABLE.get(match["stem"]) if match else None
        if not (match and definition and definition.level and float(match["percentage"])):
            examples = [d.name + (d.level.value if d.level else "") for d in TABLE.values()]
            raise ValueError(f"unknown statistic '{name}': {suggestion(name, examples)}")
        digits = match["percentage"]
        if len(digits.partition(".")[0]) > 2:
            meant = f"{definition.name}{digits[:2]}.{digits[2:].replace('.', '')}"
            raise ValueError(
                f"unknown statistic '{name}': the level is a percentage; did you mean '{meant}'?"
            )
        return Statistic(name, definition, float(digits))

    @property
    def level(self) -> float:
        """The confidence level of an interval or a test, or the probability of a quantile.

        It is 0.95 for both coverage95 and rejection05, and NaN for a statistic that takes none.
        """
        if self.percentage is None:
            return np.nan
        share = self.percentage / 100
        return round(1 - share if self.is_of_a_test else share, 10)

    @property
    def is_of_a_test(self) -> bool:
        return self.definition.level is Level.SIGNIFICANCE

    @property
    def needs_draws(self) -> bool:
        return isinstance(self.definition.formula, FromDraws)

    @property
    def has_own_tally(self) -> bool:
        return isinstance(self.definition.formula, MeanOf)

    def needs(self, need: Need) -> bool:
        return need in self.definition.needs

    def quantity(self, replications: Replications) -> Array:
        """Return what a `MeanOf` statistic averages, with NaN where it cannot be had."""
        assert isinstance(self.definition.formula, MeanOf)
        with np.errstate(all="ignore"):
            values = self.definition.formula.quantity(replications)
        # A comparison with NaN is false, and must not count as a 0.
        usable = np.isfinite(replications.estimate)
        if self.needs(Need.STANDARD_ERROR):
            usable &= np.isfinite(replications.se) & (replications.se >= 0)
        return np.where(usable, values, np.nan)

    def outcomes(self, replications: Replications) -> Array:
        """Return what a contrast averages, as (variants, 2 outcomes, replications)."""
        assert self.definition.outcome is not None
        with np.errstate(all="ignore"):
            found = self.definition.outcome(replications, self.level)
        succeeded = np.isfinite(replications.estimate)
        both = found if isinstance(found, tuple) else (found, found)
        return np.stack([np.where(succeeded, outcome, np.nan) for outcome in both], axis=1)

    def uses_own_outcome(self, totals: Totals, output: int) -> bool:
        """Return whether the estimator's own limits or p-values decide it, and not its errors."""
        if self.needs(Need.TEST):
            own = totals.own_p_values
            return own is not None and bool(own[output, 0, p_values.COUNT])
        return self.needs(Need.INTERVAL) and self.level in totals.own_levels(output)

    def totals_read(self, totals: Totals) -> Totals:
        """Return the totals that it is made from: where a truth varies, those of the errors."""
        return totals.of_errors if totals.of_errors and self.needs(Need.TRUE_VALUE) else totals

    def from_totals(self, totals: Totals) -> StatisticValues:
        """Return the statistic for every output. It must be one that needs no draws."""
        formula, totals = self.definition.formula, self.totals_read(totals)
        with np.errstate(all="ignore"):  # too few replications give NaN
            if isinstance(formula, MeanOf):
                own = totals.means[self.name]
                return formulas.mean_of(own[:, means.COUNT], own[:, means.MEAN], own[:, means.M2])
            assert isinstance(formula, FromTotals)
            function: Callable[..., StatisticValues] = formula.function
            return function(totals) if self.percentage is None else function(totals, self.level)

    def from_draws(self, draws: Draws) -> list[Value]:
        """Return the statistic for one output. It must be one that needs the draws."""
        assert isinstance(self.definition.formula, FromDraws)
        function: Callable[..., list[Value]] = self.definition.formula.function
        return function(draws) if self.percentage is None else function(draws, self.level)

    def from_pairs(self, pairs: Array) -> StatisticValues:
        """Return the ratio of the statistic for every pair. It must be one that has a ratio."""
        assert self.definition.ratio is not None
        with np.errstate(all="ignore"):
            return self.definition.ratio(pairs)

    def unmet_need(self, totals: Totals, output: int) -> Need | None:
        """Return the first need of the statistic that the tallies show an output to lack."""
        totals = self.totals_read(totals)
        counts = totals.tally[output]
        if (output in totals.categories) != self.needs(Need.CATEGORY):
            return Need.CATEGORY  # a category has a share, and no other statistic
        has_se = counts[tally.SE_COUNT] > 0
        if self.needs(Need.TRUE_VALUE) and np.isnan(totals.truth[output]):
            return Need.TRUE_VALUE
        if self.needs(Need.STANDARD_ERROR) and not has_se:
            return Need.STANDARD_ERROR
        if self.needs(Need.INTERVAL) and not has_se and self.level not in totals.own_levels(output):
            return Need.INTERVAL
        if self.needs(Need.TEST) and not counts[tally.TEST_COUNT]:
            return Need.TEST
        return None


def levels_for(names: Iterable[str]) -> list[float]:
    """Return the confidence levels at which those statistics need counts, and the usual ones."""
    levels = set(_USUAL_LEVELS)
    for statistic in map(Statistic.parse, names):
        if statistic.needs(Need.INTERVAL) or statistic.needs(Need.TEST):
            levels.add(statistic.level)
    return sorted(levels)
