"""One estimator's stored blocks in one cell, as rows of statistics."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from longmc.validation import Array

from ..statistics import tally
from ..statistics.definition import Need
from ..statistics.row_names import Form
from ..statistics.statistic import Statistic
from ..statistics.totals import Totals
from ..store.units import SAMPLE_ROWS, unit_of
from .draws import OutputDraws, StoredEstimator
from .rows import Failure, Row, Subject, Tails, subject_of


class Absence(NamedTuple):
    """A statistic that was asked for and has no row, with what it lacks."""

    label: str
    parameter: str
    statistic: str
    need: Need


def tails_of(totals: Totals) -> list[Tails]:
    """Return, for each output, how heavy its tails are."""
    mean, least, greatest = totals.tally[:, [tally.MEAN, tally.LEAST, tally.GREATEST]].T
    least_at, greatest_at = totals.tally[:, [tally.LEAST_AT, tally.GREATEST_AT]].T
    with np.errstate(all="ignore"):
        is_above = greatest - mean > mean - least
        at_bound = np.nan_to_num(totals.tally[:, tally.AT_BOUND] / totals.count)
    farthest = np.where(is_above, greatest, least)
    replication = np.where(is_above, greatest_at, least_at)
    columns = np.column_stack([totals.kurtosis, farthest, replication, at_bound, totals.skewness])
    return [Tails(*row) for row in columns.tolist()]


class Reader:
    """Makes the rows of one stored estimator, and collects what must be said beside them."""

    def __init__(self, stored: StoredEstimator) -> None:
        self.stored, self.estimator = stored, stored.estimator
        self.absent: set[Absence] = set()
        self.notes = {f"{self.estimator.label} {remark}." for remark in stored.history.remarks}
        self.subjects: list[Subject] = [
            subject_of(stored.cell, self.estimator, output, stored.backlog.position, tails)
            for output, tails in zip(self.estimator.outputs, tails_of(stored.totals), strict=True)
        ]

    @cached_property
    def _subjects_of_errors(self) -> list[Subject]:
        """The subjects of statistics that need the truth. If it varies, the errors' tails count."""
        errors = self.stored.totals.of_errors
        if errors is None:
            return self.subjects
        pairs = zip(self.subjects, tails_of(errors), strict=True)
        return [replace(subject, tails=tails) for subject, tails in pairs]

    def rows(self) -> list[dict[str, Row]]:
        """Return, for each output, its rows by the name of their statistic."""
        rows: list[dict[str, Row]] = [{} for _ in self.estimator.outputs]
        if not self.stored.history.replications:
            return rows
        for statistic in map(Statistic.parse, self.stored.plan.statistics):
            outputs = [output for output in range(len(rows)) if self.has(statistic, output)]
            make = self._from_draws if statistic.needs_draws else self._from_totals
            for output, row in make(statistic, outputs):
                rows[output][row.statistic] = row
        self.stored.release()
        return rows

    def failures(self) -> Iterator[Failure]:
        """Yield a record for each output that failed in some replications."""
        history, backlog = self.stored.history, self.stored.backlog
        for position, output in enumerate(self.estimator.outputs):
            count = history.replications - int(self.stored.totals.count[position])
            first = history.first_failures.get(output.variant)
            if count and first is not None:
                yield Failure(
                    position=backlog.position,
                    keys=self.subjects[position].keys,
                    replications=history.replications,
                    count=count,
                    first=first.row,
                    reason=first.reason,
                    stopped=self.stored.index in backlog.goal.hopeless,
                )

    def first_errors(self) -> Array | None:
        """Return the first estimates' errors, as (outputs, replications), if any are kept."""
        stored = self.stored
        unit = unit_of(stored.plan, stored.cell, "sample", stored.index)
        records = stored.store.read(unit, stored.backlog.goal.of(unit), stored.cell.block)
        parts = [record.values.reshape(len(self.estimator.outputs), -1) for record in records]
        if not parts:
            return None
        estimates = np.hstack(parts)[:, :SAMPLE_ROWS]
        return np.asarray(estimates - np.nan_to_num(stored.totals.truth)[:, None])

    def has(self, statistic: Statistic, output: int) -> bool:
        """Return whether an output has what a statistic needs. If not, that is noted."""
        need = self._unmet_need(statistic, output)
        # Failures explain an absence, and nobody expects a category to have a bias.
        if need not in (None, Need.CATEGORY) and self.stored.totals.count[output]:
            assert need is not None
            parameter = self.estimator.outputs[output].parameter
            self.absent.add(Absence(self.estimator.label, parameter, statistic.name, need))
        return need is None

    def _unmet_need(self, statistic: Statistic, output: int) -> Need | None:
        if statistic.needs_draws and output not in self.stored.totals.categories:
            for need in statistic.definition.needs:
                if OutputDraws(self.stored, output).lacks(need):
                    return need
        return statistic.unmet_need(self.stored.totals, output)

    def _from_totals(self, statistic: Statistic, outputs: list[int]) -> Iterator[tuple[int, Row]]:
        estimates = statistic.from_totals(self.stored.totals)
        values, errors = estimates.value.tolist(), estimates.mcse.tolist()
        counts, replications = estimates.count.tolist(), self.stored.history.replications
        is_rate, is_of_intervals = statistic.needs(Need.TEST), statistic.needs(Need.INTERVAL)
        subjects = self._subjects_of_errors if statistic.needs(Need.TRUE_VALUE) else self.subjects
        for output in outputs:
            row = Row(
                subjects[output],
                statistic.name,
                values[output],
                errors[output],
                replications,
                failures=replications - int(counts[output]),
                tests_true_value=is_rate and self._tests_the_truth(output),
                tail=self._tail_of_rate(output) if is_rate else "",
            )
            yield output, row
            if counts[output] < self.stored.totals.count[output]:
                self._note_left_out(statistic)
            if is_of_intervals and self.estimator.code is not None:
                self._note_other_level(statistic, output)

    def _note_left_out(self, statistic: Statistic) -> None:
        """Say why a statistic counts more failures than failures.csv does."""
        lacking = "standard error or limits"
        if statistic.needs(Need.TEST):
            lacking = "p-value or standard error"
        elif not statistic.needs(Need.INTERVAL):
            lacking = "standard error" if statistic.needs(Need.STANDARD_ERROR) else "value"
        self.notes.add(
            f"{self.estimator.label} has replications with an estimate but no usable {lacking}. "
            f"{statistic.name} leaves those out, and counts them as failures."
        )

    def _note_other_level(self, statistic: Statistic, output: int) -> None:
        """Say so if the user's function gives limits, but not at the statistic's level."""
        own_levels = self.stored.totals.own_levels(output)
        if own_levels and statistic.level not in own_levels:
            self.notes.add(
                f"{self.estimator.label} gives no limits at {100 * statistic.level:g}%, so its "
                f"{statistic.name} for {self.estimator.outputs[output].parameter} is of the "
                "estimate ± z se, and not of its own interval."
            )

    def _tail_of_rate(self, output: int) -> str:
        """Return where an output's test rejects; "" if the user's own p-value decides that."""
        has_p_values = self.stored.totals.tally[output, tally.P_COUNT] > 0
        if self.estimator.code is not None and has_p_values:
            return ""
        return OutputDraws(self.stored, output).tail

    def _tests_the_truth(self, output: int) -> bool:
        """Return whether the output's null hypothesis is its true value, in every cell."""
        parameter = self.estimator.outputs[output].parameter
        if self.estimator.is_test or parameter.endswith("_equal"):
            return False
        has_p_values = self.stored.totals.tally[output, tally.P_COUNT] > 0
        if self.estimator.code is not None and has_p_values:
            return False
        config = self.stored.plan.config
        if config.get("null_at"):
            return False
        return parameter in self.stored.cell.targets or config.get("null_d") is None

    def _from_draws(self, statistic: Statistic, outputs: list[int]) -> Iterator[tuple[int, Row]]:
        for output in outputs:
            draws = OutputDraws(self.stored, output)
            if not draws.replications:
                return
            for found in statistic.from_draws(draws):
                row = Row(
                    self.subjects[output],
                    Form.LOWER.of(statistic.name) if found.is_lower else statistic.name,
                    found.value,
                    found.mcse,
                    found.replications,
                    found.failures,
                    found.quantile,
                    tail=draws.tail if statistic.is_of_a_test else "",
                    power=found.power,
                )
                yield output, row
                if found.has_ties:
                    self.notes.add(
                        f"{self.estimator.label} has ties at its critical value, so "
                        f"{statistic.name} is that of the randomised test, whose size is exact."
                    )
