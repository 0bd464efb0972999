"""From stored blocks to the rows of the summary."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..engine.schedule import Gap, gaps_of
from ..plan import Plan
from ..statistics.pairs import from_pairs, merge_pairs
from ..statistics.table import Statistic
from ..store.journals import Store
from ..store.totals import merged
from ..store.units import pair_unit, paired_outputs
from .best import Choice, best_rows, choose, with_choice, without_option
from .reader import Reader
from .rows import Failure, Row, Subject


@dataclass
class Summary:
    rows: list[Row]
    exact: list[Row]
    failures: list[Failure]
    gaps: list[Gap]
    done: int = 0
    """Replications that every estimator of their cell has, over all cells."""
    wanted: int = 0
    absent: set[tuple[str, str, str, str]] = field(default_factory=set)
    """A label, a parameter, a statistic that it cannot have, and what it lacks for that."""
    notes: set[str] = field(default_factory=set)

    @property
    def finished(self) -> bool:
        return not any(gap.missing for gap in self.gaps)

    @property
    def partial_note(self) -> str:
        return "" if self.finished else f"partial: {self.done:,} of {self.wanted:,} replications"


def exact_rows(plan: Plan) -> list[Row]:
    return [
        Row(
            Subject({k: v for k, v in row.items() if k not in ("statistic", "value")}),
            row["statistic"],
            row["value"],
        )
        for row in plan.exact
    ]


def summarise(plan: Plan, store: Store) -> Summary:
    summary = Summary([], exact_rows(plan), [], gaps_of(plan, store))
    for gap, cell in zip(summary.gaps, plan.cells, strict=True):
        _add_cell(summary, plan, gap, store)
        sizes = np.minimum(
            cell.block, gap.goal.replications - cell.block * np.flatnonzero(gap.blocks)
        )
        summary.wanted += gap.goal.replications
        summary.done += gap.goal.replications - int(sizes.sum())
    return summary


def _add_cell(summary: Summary, plan: Plan, gap: Gap, store: Store) -> None:
    readers, rows, choices = {}, {}, {}
    for index in plan.cells[gap.position].estimators:
        label = plan.estimators[index].label
        reader = readers[label] = Reader(plan, summary.gaps, gap.position, index, store)
        rows[label] = reader.rows()
        summary.rows += [row for found in rows[label] for row in found.values()]
        summary.failures += reader.failures()
        summary.absent |= {(label, *case) for case in reader.absent}
        summary.notes |= reader.notes
    for label, how in plan.best.items():
        if (source := how["estimator"]) in readers:
            choices[label] = choose(how, rows[source], readers[source].sample())
            for choice in choices[label]:
                summary.rows += best_rows(label, how, choice, rows[source])
    for ratio in plan.ratios:
        summary.rows += _ratio_rows(plan, gap, store, ratio, readers, choices)


def _ratio_rows(
    plan: Plan,
    gap: Gap,
    store: Store,
    ratio: dict[str, Any],
    readers: dict[str, Reader],
    choices: dict[str, list[Choice]],
) -> Iterator[Row]:
    cell = plan.cells[gap.position]
    if (unit := pair_unit(plan, cell, ratio)) is None:
        return
    top, bottom = (readers[plan.estimators[index].label] for index in unit.estimators)
    pairs = paired_outputs(top.estimator, bottom.estimator, cell, unit.chosen_options)
    places = store.locate(unit, gap.goal.of(unit), cell.block)
    if not pairs or (total := merged(store.read_at(places), len(pairs), merge_pairs)) is None:
        return
    present = np.flatnonzero(places[:, 0] >= 0)
    run = int(np.minimum(cell.block, gap.goal.of(unit) - cell.block * present).sum())
    columns = {name: from_pairs(name, total) for name in ratio["statistics"]}
    numbers = {pair: i for i, pair in enumerate(pairs)}
    # For a side that is a `best` label: by winner, the winners of the resamples
    winners = [
        {choice.winner: choice.resampled for choice in choices[ratio[side]]} if over else None
        for side, over in zip(("of", "to"), unit.chosen_options, strict=True)
    ]
    for pair, i in numbers.items():
        sides = list(zip(winners, pair, strict=True))
        if any(found is not None and output not in found for found, output in sides):
            continue
        one, other = (
            without_option(reader.subjects[output], over)
            for reader, output, over in zip((top, bottom), pair, unit.chosen_options, strict=True)
        )
        subject = replace(
            one,
            keys={**other.keys, **one.keys, "estimator": ratio["label"]},
            written=other.written | one.written,
            chosen=any(unit.chosen_options),
            tails=max(one.tails, other.tails, key=lambda tails: tails.kurtosis),
        )
        picks = np.broadcast(*([out] if found is None else found[out] for found, out in sides))
        resampled = [numbers.get(pick, i) for pick in picks]
        for name, (value, error, count) in columns.items():
            lost = run - int(count[i])
            row = Row(subject, f"{name}_ratio", float(value[i]), float(error[i]), run, lost)
            yield with_choice(row, value[resampled])


def absence_notes(plan: Plan, summary: Summary) -> list[str]:
    """Why a statistic that was asked for has no row."""
    tests = {estimator.label for estimator in plan.estimators if estimator.is_test}
    ours = {estimator.label for estimator in plan.estimators if estimator.code is None}
    present = {(row.subject.keys["estimator"], row.statistic) for row in summary.rows}
    anywhere = {statistic for _, statistic in present}
    groups: dict[tuple[str, str], tuple[set[str], set[str]]] = {}
    for label, parameter, statistic, lacks in summary.absent:
        of_tests = Statistic.parse(statistic).family in ("rejection", "critical", "adjusted_power")
        # Nobody expects a bias of a test, nor a test's statistics of an estimator beside it.
        if statistic in anywhere and tests and of_tests != (label in tests):
            continue
        # With tables of its own, a study picks what it wants of our methods' many parameters.
        if label in ours and plan.tables and (label, statistic) in present:
            continue
        parameters, statistics = groups.setdefault((label, lacks), (set(), set()))
        parameters.add(parameter)
        statistics.add(statistic)
    notes = []
    for (label, lacks), (parameters, statistics) in sorted(groups.items()):
        names = ", ".join(sorted(statistics, key=plan.statistics.index))
        which = "" if label in tests else f" for {', '.join(sorted(parameters))}"
        hint = "; state it under truth" if lacks == "true value" and label not in tests else ""
        notes.append(f"{label} has no {names}{which}: there is no {lacks}{hint}.")
    return notes
