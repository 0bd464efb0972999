"""From stored blocks to the rows of the summary."""

from dataclasses import dataclass, field

import numpy as np

from ..engine.schedule import Backlog, backlogs_of
from ..plan import Plan
from ..statistics.definition import Need
from ..statistics.row_names import Form
from ..statistics.statistic import Statistic
from ..store.journals import Store
from ..store.units import comparisons_of
from .best import Choice, best_rows, choose
from .comparisons import Side, contrast_rows, ratio_rows
from .draws import StoredEstimator
from .own_p_values import OwnPValues
from .reader import Absence, Reader
from .rows import Failure, Row, Subject


@dataclass
class Summary:
    """All the results of a run."""

    rows: list[Row]
    exact: list[Row]
    """The results of formulas and of data examples."""
    failures: list[Failure]
    backlogs: list[Backlog]
    done: int = 0
    """The replications that every estimator of their cell has, summed over the cells."""
    wanted: int = 0
    absent: set[Absence] = field(default_factory=set)
    notes: set[str] = field(default_factory=set)

    @property
    def finished(self) -> bool:
        return not any(backlog.missing for backlog in self.backlogs)

    @property
    def partial_note(self) -> str:
        return "" if self.finished else f"partial: {self.done:,} of {self.wanted:,} replications"


def exact_rows(plan: Plan) -> list[Row]:
    """Return the rows of a paper's formulas and data examples."""
    rows = []
    for row in plan.exact:
        keys = {name: value for name, value in row.items() if name not in ("statistic", "value")}
        rows.append(Row(Subject(keys), row["statistic"], row["value"]))
    return rows


def summarise(plan: Plan, store: Store) -> Summary:
    """Return the results that the store has of the plan, however few."""
    summary = Summary([], exact_rows(plan), [], backlogs_of(plan, store))
    p_values = OwnPValues(plan)
    for backlog, cell in zip(summary.backlogs, plan.cells, strict=True):
        for stored in _add_cell(summary, plan, backlog, store):
            p_values.add(stored)
        wanted = backlog.goal.replications
        missing = np.minimum(cell.block, wanted - cell.block * np.flatnonzero(backlog.incomplete))
        summary.wanted += wanted
        summary.done += wanted - int(missing.sum())
    summary.notes |= p_values.notes()
    return summary


def _add_cell(
    summary: Summary, plan: Plan, backlog: Backlog, store: Store
) -> list[StoredEstimator]:
    """Add the rows of a cell's estimators, best variants and comparisons, and return the first."""
    readers: dict[str, Reader] = {}
    rows: dict[str, list[dict[str, Row]]] = {}
    for index in plan.cells[backlog.position].estimators:
        reader = Reader(StoredEstimator(plan, summary.backlogs, backlog.position, index, store))
        label = reader.estimator.label
        readers[label], rows[label] = reader, reader.rows()
        summary.rows += [row for by_name in rows[label] for row in by_name.values()]
        summary.failures += reader.failures()
        summary.notes |= reader.notes

    choices: dict[str, dict[int, Choice]] = {}
    for label, best in plan.best.items():
        source = best["estimator"]
        if source in readers:
            made = choose(best, rows[source], readers[source].first_errors())
            choices[label] = {choice.winner: choice for choice in made}
            for choice in made:
                summary.rows += best_rows(label, best, choice, rows[source])

    for comparison in comparisons_of(plan):
        sides = []
        for label in (comparison.of, comparison.to):
            source, option = plan.estimator_behind(label)
            if source in readers:
                sides.append(Side(readers[source], option, choices.get(label, {})))
        if len(sides) == 2:
            rows_of = ratio_rows if comparison.form is Form.RATIO else contrast_rows
            summary.rows += rows_of(comparison, *sides)
    for reader in readers.values():
        summary.absent |= reader.absent
    return [reader.stored for reader in readers.values()]


def absence_notes(plan: Plan, summary: Summary) -> list[str]:
    """Return sentences on why statistics that were asked for have no rows."""
    tests = {estimator.label for estimator in plan.estimators if estimator.is_test}
    groups: dict[tuple[str, Need], list[Absence]] = {}
    for absence in _surprising_absences(plan, summary, tests):
        groups.setdefault((absence.label, absence.need), []).append(absence)
    order = [*plan.statistics, *(name for entry in plan.contrasts for name in entry["statistics"])]
    notes = []
    for (label, need), absences in sorted(groups.items()):
        statistics = sorted({absence.statistic for absence in absences}, key=order.index)
        note = f"{label} has no {', '.join(statistics)}"
        if label not in tests:
            note += f" for {', '.join(sorted({absence.parameter for absence in absences}))}"
        note += f": there is no {need}"
        if need is Need.TRUE_VALUE and label not in tests:
            note += "; state it under truth"
        notes.append(f"{note}.")
    return notes


def _surprising_absences(plan: Plan, summary: Summary, tests: set[str]) -> list[Absence]:
    """Return the absences but for those that any reader would expect."""
    built_in = {estimator.label for estimator in plan.estimators if estimator.code is None}
    present = {(row.subject.keys["estimator"], row.statistic) for row in summary.rows}
    present_anywhere = {statistic for _, statistic in present}
    surprising = []
    for absence in summary.absent:
        label, statistic = absence.label, absence.statistic
        # Nobody expects a bias of a test, nor a test's statistics of an estimator beside it.
        is_meant_for_tests, is_test = Statistic.parse(statistic).is_of_a_test, label in tests
        if tests and is_meant_for_tests != is_test and statistic in present_anywhere:
            continue
        # With tables of its own, a study picks what it wants of our methods' many parameters.
        if plan.tables and label in built_in and (label, statistic) in present:
            continue
        surprising.append(absence)
    return surprising
