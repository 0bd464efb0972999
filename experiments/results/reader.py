"""One estimator's stored blocks in one cell, as rows of statistics."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.labels import token
from longmc.validation import Array

from ..engine.schedule import Gap
from ..plan import Plan
from ..statistics import tally as column
from ..statistics.quantiles import adjusted_power, critical_probabilities, quantile
from ..statistics.table import OF_INTERVALS, Statistic, kurtosis
from ..store.journals import Store
from ..store.totals import Totals
from ..store.units import SAMPLE_ROWS, unit_of
from .rows import Failure, Quantile, Row, Subject, Tails, subject_of


def stored_draws(
    plan: Plan, gap: Gap, index: int, store: Store
) -> Iterator[tuple[NDArray[Any], Array]]:
    """For each block: its replications' numbers, and (outputs, 2, rows) estimates and errors."""
    cell = plan.cells[gap.position]
    unit = unit_of(plan, cell, "draws", index)
    for record in store.read(unit, gap.goal.of(unit), cell.block):
        numbers = record.block * cell.block + np.arange(record.rows)
        yield numbers, record.values.reshape(-1, 2, record.rows)


class Reader:
    def __init__(self, plan: Plan, gaps: list[Gap], position: int, index: int, store: Store):
        self._plan, self._gaps, self._store = plan, gaps, store
        self._gap, self._index = gaps[position], index
        self.cell, self.estimator = plan.cells[position], plan.estimators[index]
        wanted = self._gap.goal.of(unit_of(plan, self.cell, "tally", index))
        self.totals = Totals(plan, self.cell, index, wanted, store)
        self.absent: set[tuple[str, str, str]] = set()
        """A parameter, a statistic that it cannot have, and what it lacks for that."""
        self.notes: set[str] = {f"{self.estimator.label} {text}." for text in self.totals.remarks}

    @cached_property
    def subjects(self) -> list[Subject]:
        tally = self.totals.tally
        mean = tally[:, column.MEAN]
        with np.errstate(all="ignore"):
            high = tally[:, column.GREATEST] - mean > mean - tally[:, column.LEAST]
            greatest, least = (
                tally[:, [column.GREATEST, column.GREATEST_AT]],
                tally[:, [column.LEAST, column.LEAST_AT]],
            )
            farthest = np.where(high[:, None], greatest, least)
            piled = np.nan_to_num(tally[:, column.AT_BOUND] / tally[:, column.COUNT])
        tails = np.column_stack([kurtosis(tally), farthest, piled]).tolist()
        return [
            subject_of(self.cell, self.estimator, output, self._gap.position, Tails(*found))
            for output, found in zip(self.estimator.outputs, tails, strict=True)
        ]

    def rows(self) -> list[dict[str, Row]]:
        """By output and statistic."""
        found: list[dict[str, Row]] = [{} for _ in self.estimator.outputs]
        for name in self._plan.statistics if self.totals.run else ():
            statistic = Statistic.parse(name)
            outputs = [i for i in range(len(found)) if self._has(name, statistic, i)]
            make = self._from_draws if statistic.needs_draws else self._from_totals
            for output, row in make(name, statistic, outputs):
                found[output][row.statistic] = row
        for name in ("_draws", "_null_reader"):  # rows keep this reader, but need not keep those
            vars(self).pop(name, None)
        return found

    def failures(self) -> Iterator[Failure]:
        run, first = self.totals.run, self.totals.first_failures
        stopped = self._index in self._gap.goal.hopeless
        for i, (variant, _) in enumerate(self.estimator.outputs):
            if (lost := run - int(self.totals.tally[i, column.COUNT])) and variant in first:
                keys = self.subjects[i].keys
                yield Failure(self._gap.position, keys, run, lost, *first[variant], stopped)

    def sample(self) -> Array | None:
        """(outputs, some replications): the errors of the first estimates."""
        unit = unit_of(self._plan, self.cell, "sample", self._index)
        records = self._store.read(unit, self._gap.goal.of(unit), self.cell.block)
        parts = [record.values.reshape(len(self.estimator.outputs), -1) for record in records]
        if not parts:
            return None
        return np.asarray(
            np.hstack(parts)[:, :SAMPLE_ROWS] - np.nan_to_num(self.totals.truth)[:, None]
        )

    def _has(self, name: str, statistic: Statistic, output: int) -> bool:
        lacks = self.totals.lacks(statistic, output)
        if statistic.family in ("critical", "adjusted_power"):
            lacks = self._lacks_for_test(output)
        if lacks and self.totals.tally[output, column.COUNT]:
            self.absent.add((self.estimator.outputs[output][1], name, lacks))
        return not lacks

    def _from_totals(
        self, name: str, statistic: Statistic, outputs: list[int]
    ) -> Iterator[tuple[int, Row]]:
        values, errors, counts = (part.tolist() for part in self.totals.estimates(statistic))
        run, is_rate = self.totals.run, statistic.family == "rejection"
        for i in outputs:
            lost, size = run - int(counts[i]), is_rate and self._tests_the_truth(i)
            yield i, Row(self.subjects[i], name, values[i], errors[i], run, lost, None, size)
            if statistic.family in OF_INTERVALS and self.estimator.code is not None:
                own = self.totals.own_levels(i)
                if own and statistic.level not in own:
                    self.notes.add(
                        f"{self.estimator.label} gives no limits at {100 * statistic.level:g}%, so "
                        f"its {name} is of the estimate ± z se, and not of its own interval."
                    )

    def _tests_the_truth(self, output: int) -> bool:
        config, name = self._plan.config, self.estimator.outputs[output][1]
        if self.estimator.is_test or name.endswith("_equal"):
            return False
        if self.estimator.code is not None and self.totals.tally[output, column.P_COUNT] > 0:
            return False
        if name in self.cell.targets:
            return not config.get("null_at")
        return not config.get("null_at") and config.get("null_d") is None

    @cached_property
    def _draws(self) -> Array:
        blocks = stored_draws(self._plan, self._gap, self._index, self._store)
        empty = np.empty((len(self.estimator.outputs), 2, 0))
        return np.concatenate([empty, *(values for _, values in blocks)], axis=2)

    def _estimates(self, output: int, less: float) -> Array:
        values = self._draws[output, 0]
        return np.asarray(values[np.isfinite(values)] - less)

    def _from_draws(
        self, name: str, statistic: Statistic, outputs: list[int]
    ) -> Iterator[tuple[int, Row]]:
        for i in outputs if self._draws.shape[2] else ():
            if statistic.family in ("critical", "adjusted_power"):
                yield from ((i, row) for row in self._test_rows(name, statistic, i))
            else:
                less = self.totals.truth[i] if statistic.needs_truth else 0.0
                sample = partial(self._estimates, i, less)
                yield i, self._quantile_row(i, name, sample, statistic.level, self._draws.shape[2])

    def _quantile_row(
        self, output: int, name: str, sample: Callable[[], Array], p: float, run: int
    ) -> Row:
        draws = sample()
        value, error = map(float, quantile(draws, p))
        subject, lost = self.subjects[output], run - len(draws)
        return Row(subject, name, value, error, run, lost, Quantile(p, sample))

    def _tail(self, output: int) -> str:
        """An estimate is tested by its t-ratio, and a Wald statistic as it stands."""
        tally, name = self.totals.tally[output], self.estimator.outputs[output][1]
        if self.estimator.is_test:
            return self.estimator.tail
        if tally[column.SE_COUNT] and not np.isnan(self.cell.null_of(name)):
            return "both"
        return "upper" if tally[column.P_COUNT] > 0 and self.estimator.code is None else ""

    def test_statistics(self, output: int) -> Array:
        values, se = self._draws[output]
        if not self.estimator.is_test and self._tail(output) == "both":
            with np.errstate(all="ignore"):
                values = (values - self.cell.null_of(self.estimator.outputs[output][1])) / se
        return np.asarray(values[np.isfinite(values)])

    @cached_property
    def _null_reader(self) -> "Reader | None":
        position = self.cell.null_cell
        if position is None or position == self._gap.position:
            return self
        for index in self._plan.cells[position].estimators:
            if self._plan.estimators[index].label == self.estimator.label:
                return Reader(self._plan, self._gaps, position, index, self._store)
        return None

    def _null_output(self, output: int) -> tuple["Reader", int] | None:
        """The same variant and parameter in the null cell."""
        null = self._null_reader

        def identity(reader: Reader, i: int) -> tuple[str, ...]:
            variant, name = reader.estimator.outputs[i]
            return name, *map(token, reader.estimator.variants[variant].swept.values())

        if null is None or null.estimator is self.estimator:
            return None if null is None else (null, output)
        others = range(len(null.estimator.outputs))
        return next(
            ((null, i) for i in others if identity(null, i) == identity(self, output)), None
        )

    def _lacks_for_test(self, output: int) -> str:
        if not self._tail(output):
            return "test statistic"
        return "" if self._null_output(output) else "counterpart in the null cell"

    def _test_rows(self, name: str, statistic: Statistic, output: int) -> Iterator[Row]:
        found = self._null_output(output)
        assert found is not None
        (null, at), tail, alpha = found, self._tail(output), 1 - statistic.level
        if statistic.family == "critical":
            sample, run = partial(null.test_statistics, at), null.totals.run
            for side, p in critical_probabilities(tail, alpha).items() if run else ():
                shown = f"{name}_lower" if (tail, side) == ("both", "lower") else name
                yield self._quantile_row(output, shown, sample, p, run)
            return
        draws, run = self.test_statistics(output), self._draws.shape[2]
        power, error = adjusted_power(draws, null.test_statistics(at), tail, alpha)
        if null.cell.key == self.cell.key:  # the same draws: the size is α by construction
            error = 0.0
        yield Row(self.subjects[output], name, float(power), error, run, run - len(draws))
