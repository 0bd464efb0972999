"""From stored blocks to the rows of the summary."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

from ..engine.plan import Cell, Estimator, Plan, Unit, paired_outputs
from ..engine.schedule import Gap, Goal, gaps_of, merged
from ..engine.statistics import (
    COUNT,
    SE_COUNT,
    TEST_COUNT,
    Statistic,
    from_draws,
    from_pairs,
    from_tally,
    merge_pairs,
    merge_tallies,
)
from ..engine.store import Record, Store
from ..labels import token


@dataclass(frozen=True, slots=True)
class Subject:
    """What some statistics are about: a cell, an estimator's variant and a parameter."""

    keys: dict[str, Any]
    written: dict[str, str] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    over: str | None = None
    """For the best of a sweep: the option chosen. The fields below go with it."""
    by: str = ""
    candidates: dict[str, dict[str, "Row"]] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Row:
    subject: Subject
    statistic: str
    value: float
    mcse: float = math.nan
    replications: int = 0
    """Those that were run, failures included; 0 for a number that is not simulated."""
    failures: int = 0

    @property
    def keys(self) -> dict[str, Any]:
        return {**self.subject.keys, "statistic": self.statistic}


@dataclass(frozen=True)
class Failure:
    position: int
    keys: dict[str, Any]
    replications: int
    count: int
    first: int
    reason: str
    stopped: bool


@dataclass
class Summary:
    rows: list[Row]
    exact: list[Row]
    failures: list[Failure]
    gaps: list[Gap]
    done: int = 0
    """Replications that every estimator of their cell has, over all cells."""
    wanted: int = 0

    @property
    def finished(self) -> bool:
        return not any(gap.missing for gap in self.gaps)

    @property
    def partial_note(self) -> str:
        return "" if self.finished else f"partial: {self.done:,} of {self.wanted:,} replications"


def summarise(plan: Plan, store: Store) -> Summary:
    exact = [
        Row(
            Subject({k: v for k, v in row.items() if k not in ("statistic", "value")}),
            row["statistic"],
            row["value"],
        )
        for row in plan.exact
    ]
    summary = Summary([], exact, [], gaps_of(plan, store))
    for gap, cell in zip(summary.gaps, plan.cells, strict=True):
        reader = _CellReader(plan, cell, gap.position, gap.goal, store)
        rows = [row for index in cell.estimators for row in reader.estimator_rows(index)]
        best = [row for name, how in plan.best.items() for row in _best_rows(name, how, rows)]
        summary.rows += rows + best + [row for r in plan.ratios for row in reader.ratio_rows(r)]
        summary.failures += reader.failures
        sizes = np.minimum(
            cell.block, gap.goal.replications - cell.block * np.flatnonzero(gap.blocks)
        )
        summary.wanted += gap.goal.replications
        summary.done += gap.goal.replications - int(sizes.sum())
    return summary


def subject_of(cell: Cell, estimator: Estimator, output: tuple[int, str]) -> Subject:
    variant = estimator.variants[output[0]]
    keys = {**cell.values, "estimator": estimator.label, **variant.swept, "parameter": output[1]}
    return Subject(keys, cell.written | variant.written, variant.settings)


def stored_draws(
    plan: Plan, cell: Cell, index: int, goal: Goal, store: Store
) -> Iterator[tuple[NDArray[Any], Array]]:
    """For each block: its replications' numbers, and (outputs, 2, rows) estimates and errors."""
    unit = plan.unit(cell, "draws", index)
    for record in store.read(unit.key, goal.of(unit), cell.block):
        numbers = record.block * cell.block + np.arange(record.rows)
        yield numbers, record.values.reshape(-1, 2, record.rows)


class _CellReader:
    def __init__(self, plan: Plan, cell: Cell, position: int, goal: Goal, store: Store) -> None:
        self.plan, self.cell, self.position = plan, cell, position
        self.goal, self.store = goal, store
        self.failures: list[Failure] = []

    def _merge(
        self, unit: Unit, width: int, merge: Any
    ) -> tuple[Array | None, int, dict[int, tuple[int, str]]]:
        """The merged values, the replications behind them, and each variant's first failure."""
        run = 0
        first: dict[int, tuple[int, str]] = {}

        def records() -> Iterator[Record]:
            nonlocal run
            for record in self.store.read(unit.key, self.goal.of(unit), self.cell.block):
                run += record.rows
                for variant, (row, reason) in record.failures.items():
                    first.setdefault(variant, (record.block * self.cell.block + row, reason))
                yield record

        return merged(records(), width, merge), run, first

    def estimator_rows(self, index: int) -> Iterator[Row]:
        plan, cell, estimator = self.plan, self.cell, self.plan.estimators[index]
        unit = plan.unit(cell, "tally", index)
        tally, run, first = self._merge(unit, len(estimator.outputs), merge_tallies)
        if tally is None:
            return
        truth = np.array([cell.truth_of(name) for _, name in estimator.outputs])
        statistics = {name: Statistic.parse(name) for name in plan.statistics}
        columns = {
            name: list(
                zip(*(a.tolist() for a in from_tally(s, tally, truth, plan.levels)), strict=True)
            )
            for name, s in statistics.items()
            if not s.needs_draws
        }
        draws = np.empty((len(tally), 0))
        if len(columns) < len(statistics):
            blocks = stored_draws(plan, cell, index, self.goal, self.store)
            draws = np.hstack([draws, *(values[:, 0] for _, values in blocks)])
        for i, output in enumerate(estimator.outputs):
            subject = subject_of(cell, estimator, output)
            for name, statistic in statistics.items():
                if not _applies(statistic, tally[i], truth[i]):
                    continue
                if statistic.needs_draws:
                    value, error, count = from_draws(statistic, draws[i], truth[i])
                    total = draws.shape[1]
                else:
                    (value, error, count), total = columns[name][i], run
                if total:
                    yield Row(subject, name, float(value), float(error), total, total - int(count))
            if (lost := run - int(tally[i, COUNT])) and output[0] in first:
                stopped = index in self.goal.hopeless
                self.failures.append(
                    Failure(self.position, subject.keys, run, lost, *first[output[0]], stopped)
                )

    def ratio_rows(self, ratio: dict[str, Any]) -> Iterator[Row]:
        unit = self.plan.pair(self.cell, ratio)
        if unit is None:
            return
        top, bottom = (self.plan.estimators[index] for index in unit.estimators)
        pairs = paired_outputs(top, bottom, self.cell.q)
        total, run, _ = self._merge(unit, len(pairs), merge_pairs) if pairs else (None, 0, {})
        if total is None:
            return
        columns = {name: from_pairs(name, total) for name in ratio["statistics"]}
        for i, (a, b) in enumerate(pairs):
            one = subject_of(self.cell, top, top.outputs[a])
            other = subject_of(self.cell, bottom, bottom.outputs[b])
            keys = {**other.keys, **one.keys, "estimator": ratio["label"]}
            subject = Subject(keys, other.written | one.written, one.settings)
            for name, (value, error, count) in columns.items():
                lost = run - int(count[i])
                yield Row(subject, f"{name}_ratio", float(value[i]), float(error[i]), run, lost)


def _applies(statistic: Statistic, tally: Array, truth: float) -> bool:
    """Coverage needs a standard error, and bias a true value; without, the row is absent."""
    if statistic.needs_truth and math.isnan(truth):
        return False
    if statistic.family in ("coverage", "length", "mean_se"):
        return bool(tally[SE_COUNT])
    return statistic.family != "rejection" or bool(tally[TEST_COUNT])


def _best_rows(label: str, how: dict[str, Any], rows: list[Row]) -> Iterator[Row]:
    over, by = how["over"], how["by"]
    groups: dict[tuple[str, ...], dict[str, dict[str, Row]]] = {}
    for row in rows:
        keys = row.subject.keys
        if keys["estimator"] == how["estimator"] and over in keys:
            others = tuple(str(value) for name, value in keys.items() if name != over)
            groups.setdefault(others, {}).setdefault(token(keys[over]), {})[row.statistic] = row
    for candidates in groups.values():
        ranked = [found for found in candidates.values() if by in found and found[by].value >= 0]
        if not ranked:
            continue
        winner = min(ranked, key=lambda found: found[by].value)
        source = winner[by].subject
        keys = {name: value for name, value in source.keys.items() if name != over}
        written = {name: text for name, text in source.written.items() if name != over}
        settings = {name: text for name, text in source.settings.items() if name != over}
        subject = Subject(keys | {"estimator": label}, written, settings, over, by, candidates)
        yield replace(winner[by], subject=subject, statistic=f"min_{by}")
        if isinstance(chosen := source.keys[over], int | float):
            yield replace(winner[by], subject=subject, statistic=over, value=chosen, mcse=math.nan)
        if label != how["estimator"]:
            yield from (replace(row, subject=subject) for row in winner.values())
