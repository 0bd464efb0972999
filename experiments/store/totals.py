"""One estimator's stored blocks in one cell, merged."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np

from longmc.validation import Array

from ..plan import Cell, Plan
from ..statistics import tally as column
from ..statistics.table import OF_INTERVALS, Estimates, Statistic, from_limits, from_tally
from .journals import Record, Store
from .units import unit_of

_MERGED_AT_ONCE = 32


def merged(records: Iterable[Record], width: int, merge: Callable[[Array], Array]) -> Array | None:
    """Blocks merged in their order, a few at a time, so that memory does not grow with them."""
    parts = (record.values.reshape(width, -1) for record in records)
    total: list[Array] = []
    while group := list(islice(parts, _MERGED_AT_ONCE)):
        with np.errstate(all="ignore"):
            total = [merge(np.array(total + group))]
    return total[0] if total else None


class Totals:
    def __init__(self, plan: Plan, cell: Cell, index: int, replications: int, store: Store) -> None:
        self._plan, self._cell = plan, cell
        outputs, levels = plan.estimators[index].outputs, len(plan.levels)
        self.truth = np.array([cell.truth_of(name) for _, name in outputs])
        self.run = 0
        """The replications that are stored, failures included."""
        self.first_failures: dict[int, tuple[int, str]] = {}
        self.remarks: set[str] = set()
        records = store.read(unit_of(plan, cell, "tally", index), replications, cell.block)
        tally = merged(self._noted(records, len(outputs)), len(outputs), column.merge_tallies)
        self.tally = (
            np.zeros((len(outputs), column.LEVELS + 3 * levels)) if tally is None else tally
        )
        records = store.read(unit_of(plan, cell, "limits", index), replications, cell.block)
        limits = merged(records, len(outputs), column.merge_limits)
        shape = len(outputs), levels, column.LIMIT_COLUMNS
        self._limits = np.zeros(shape) if limits is None else limits.reshape(shape)

    def _noted(self, records: Iterable[Record], outputs: int) -> Iterator[Record]:
        for record in records:
            self.run += record.rows
            self.remarks.update(record.remarks)
            for variant, (row, reason) in record.failures.items():
                first = record.block * self._cell.block + row
                self.first_failures.setdefault(variant, (first, reason))
            if self._plan.version == 1:
                old = record.values.reshape(outputs, -1)
                record.values = column.from_format_1(old, len(self._plan.levels))
            yield record

    def own_levels(self, output: int) -> list[float]:
        """Those at which the estimator gave limits of its own."""
        given = self._limits[output, :, column.GIVEN]
        return [level for level, count in zip(self._plan.levels, given, strict=True) if count]

    def estimates(self, statistic: Statistic) -> Estimates:
        """Of a statistic that needs no draws. An estimator's own limits come before ± z se."""
        found = from_tally(statistic, self.tally, self.truth, self._plan.levels)
        if statistic.family not in OF_INTERVALS or not self._limits.any():
            return found
        limits = self._limits[:, self._plan.levels.index(statistic.level)]
        value, error, count = np.where(
            limits[:, column.GIVEN] > 0, from_limits(statistic.family, limits), found
        )
        return value, error, count

    def lacks(self, statistic: Statistic, output: int) -> str:
        """What the output would need to have that statistic, or "" if it has it."""
        tally, family = self.tally[output], statistic.family
        if statistic.needs_truth and np.isnan(self.truth[output]):
            return "true value"
        if family == "mean_se" and not tally[column.SE_COUNT]:
            return "standard error"
        if family in OF_INTERVALS and not tally[column.SE_COUNT]:
            own = statistic.level in self.own_levels(output)
            return "" if own else "standard error, nor limits at that level"
        if family == "rejection" and not tally[column.TEST_COUNT]:
            return "p-value, nor a standard error and a null value"
        return ""
