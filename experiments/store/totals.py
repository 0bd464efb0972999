"""Reading one estimator's stored tallies in one cell, and merging them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from longmc.validation import Array

from ..plan import Cell, Plan
from ..statistics import limits, means, p_values, tally
from ..statistics.totals import Totals
from .journals import Store
from .record import FirstFailure, Record
from .units import UnitKind, own_tallies, unit_of

_MERGED_AT_ONCE = 32


@dataclass
class History:
    """What the blocks record besides their numbers."""

    replications: int = 0
    """Those that are stored, failures included."""
    first_failures: dict[int, FirstFailure] = field(default_factory=dict)
    """By variant. Their rows count from the start of the cell."""
    remarks: set[str] = field(default_factory=set)

    def add(self, record: Record, block_size: int) -> None:
        """Take in the next block."""
        self.replications += record.rows
        self.remarks.update(record.remarks)
        for variant, failure in record.failures.items():
            row = record.block * block_size + failure.row
            self.first_failures.setdefault(variant, FirstFailure(row, failure.reason))


def merged(records: Iterable[Record], rows: int, merge: Callable[[Array], Array]) -> Array | None:
    """Return one tally with so many rows from the records, or None if there are none.

    They are merged in their order, a few at a time, so that memory does not grow with them.
    """
    parts = (record.values.reshape(rows, -1) for record in records)
    total = None
    while group := list(islice(parts, _MERGED_AT_ONCE)):
        with np.errstate(all="ignore"):
            total = merge(np.array(group if total is None else [total, *group]))
    return total


def read_totals(
    plan: Plan, cell: Cell, index: int, replications: int, store: Store
) -> tuple[Totals, History]:
    """Return what is stored of the first `replications` of the estimator at that position."""
    outputs = plan.estimators[index].outputs
    rows, levels = len(outputs), len(plan.levels)
    history = History()

    def records(kind: UnitKind, statistic: str = "") -> Iterator[Record]:
        unit = unit_of(plan, cell, kind, index, statistic=statistic)
        return store.read(unit, replications, cell.block)

    def tallies() -> Iterator[Record]:
        for record in records("tally"):
            history.add(record, cell.block)
            if plan.version == 1:
                record.values = tally.from_format_1(record.values.reshape(rows, -1), levels)
            yield record

    main = merged(tallies(), rows, tally.merge_tallies)
    if main is None:
        main = tally.empty_tally(rows, levels)
    own_limits = merged(records("limits"), rows, limits.merge_limits)
    if own_limits is None:
        own_limits = np.zeros((rows, levels * limits.COLUMNS))
    own_means = {}
    for name in own_tallies(plan):
        total = merged(records("mean", name), rows, means.merge_means)
        own_means[name] = np.zeros((rows, means.COLUMNS)) if total is None else total
    own_p_values = merged(records("p_values"), rows, p_values.merge_p_values)
    if own_p_values is not None:
        own_p_values = own_p_values.reshape(rows, levels, -1)
    truth = np.array([cell.truth_of(output.parameter) for output in outputs])
    indicators = plan.estimators[index].indicators
    totals = Totals(
        main,
        own_limits.reshape(rows, levels, -1),
        truth,
        plan.levels,
        own_means,
        own_p_values,
        categories=frozenset(
            i for i, output in enumerate(outputs) if output.parameter in indicators
        ),
    )
    if plan.varies(cell, index):
        errors = merged(records("errors"), rows, tally.merge_tallies)
        zeros = np.where([cell.has_truth(output.parameter) for output in outputs], 0.0, np.nan)
        errors = tally.empty_tally(rows, levels) if errors is None else errors
        totals = replace(totals, of_errors=replace(totals, tally=errors, truth=zeros))
    return totals, history
