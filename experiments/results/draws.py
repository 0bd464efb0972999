"""The stored draws of an estimator in a cell, as the formulas of the statistics read them."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from longmc.labels import token
from longmc.validation import Array

from ..engine.schedule import Backlog
from ..plan import Cell, Estimator, Plan
from ..statistics import tally
from ..statistics.definition import Need
from ..store.journals import Store
from ..store.totals import read_totals
from ..store.units import has_own_draws, unit_of


class DrawsBlock(NamedTuple):
    """The draws of one block. The last two have a row for each output."""

    replications: NDArray[np.intp]
    estimates: Array
    se_or_p_values: Array
    """The standard errors; or for a test, the p-values."""


def stored_draws(plan: Plan, backlog: Backlog, index: int, store: Store) -> Iterator[DrawsBlock]:
    """Yield the draws of the estimator at that position in the plan, block by block."""
    cell = plan.cells[backlog.position]
    unit = unit_of(plan, cell, "draws", index)
    for record in store.read(unit, backlog.goal.of(unit), cell.block):
        replications = record.block * cell.block + np.arange(record.rows)
        estimates, se_or_p_values = record.values.reshape(-1, 2, record.rows).swapaxes(0, 1)
        yield DrawsBlock(replications, estimates, se_or_p_values)


def stored_truths(plan: Plan, backlog: Backlog, store: Store) -> dict[int, dict[str, Array]]:
    """Return the true values that vary, by the first replication of their block and by name."""
    cell = plan.cells[backlog.position]
    if not cell.varying:
        return {}
    unit = unit_of(plan, cell, "truths")
    return {
        record.block * cell.block: dict(
            zip(cell.varying, record.values.reshape(-1, record.rows), strict=True)
        )
        for record in store.read(unit, backlog.goal.of(unit), cell.block)
    }


def truths_in(
    block: DrawsBlock, truths: dict[int, dict[str, Array]], cell: Cell, parameter: str
) -> Array:
    """Return a parameter's true value in each replication of a block, given `stored_truths`."""
    size = len(block.replications)
    varying = truths.get(int(block.replications[0]), {})
    return varying.get(parameter, np.full(size, cell.truth_of(parameter)))[:size]


def own_draw_names(plan: Plan) -> list[str]:
    """Return the keys of a result that an `own_draws` record holds, in its order."""
    suffixes = ["" if level == 0.95 else f"{100 * level:g}" for level in plan.levels]
    return ["p_value", *(end + suffix for suffix in suffixes for end in ("lower", "upper"))]


def stored_own_draws(
    plan: Plan, backlog: Backlog, index: int, store: Store
) -> Iterator[tuple[int, dict[str, Array]]]:
    """Yield each block's first replication, with the p-values and limits that an estimator gave.

    These are by their keys, as (outputs, replications).
    """
    cell, names = plan.cells[backlog.position], own_draw_names(plan)
    if not has_own_draws(plan, plan.estimators[index]):
        return
    unit = unit_of(plan, cell, "own_draws", index)
    for record in store.read(unit, backlog.goal.of(unit), cell.block):
        arrays = record.values.reshape(-1, len(names), record.rows).swapaxes(0, 1)
        given = {
            k: array for k, array in zip(names, arrays, strict=True) if not np.isnan(array).all()
        }
        yield record.block * cell.block, given


class StoredEstimator:
    """One estimator in one cell: its totals, and its draws, which are read when first needed."""

    def __init__(
        self, plan: Plan, backlogs: list[Backlog], position: int, index: int, store: Store
    ):
        self.plan, self.store = plan, store
        self.backlog, self.index = backlogs[position], index
        self.cell, self.estimator = plan.cells[position], plan.estimators[index]
        wanted = self.backlog.goal.of(unit_of(plan, self.cell, "tally", index))
        self.totals, self.history = read_totals(plan, self.cell, index, wanted, store)
        self._backlogs = backlogs
        self._draws: tuple[Array, Array] | None = None
        self._null: StoredEstimator | None = None

    def draws(self) -> tuple[Array, Array]:
        """Return the estimates, and their errors or p-values, as (outputs, replications)."""
        if self._draws is None:
            blocks = list(stored_draws(self.plan, self.backlog, self.index, self.store))
            empty = np.empty((len(self.estimator.outputs), 0))
            estimates = np.hstack([empty, *(block.estimates for block in blocks)])
            self._draws = estimates, np.hstack([empty, *(block.se_or_p_values for block in blocks)])
        return self._draws

    def release(self) -> None:
        """Free the draws. The rows of the summary keep this object, and must not keep those."""
        self._draws = None
        if self._null is not None:
            self._null.release()

    def in_null_cell(self) -> "StoredEstimator | None":
        """Return the estimator of the same label in the null cell, or None if it is not run there.

        Without `null_at`, each cell is its own null cell.
        """
        position = self.cell.null_cell
        if position is None or position == self.backlog.position:
            return self
        if self._null is None:
            for index in self.plan.cells[position].estimators:
                if self.plan.estimators[index].label == self.estimator.label:
                    self._null = StoredEstimator(
                        self.plan, self._backlogs, position, index, self.store
                    )
        return self._null


@dataclass(frozen=True)
class OutputDraws:
    """One output of a stored estimator. It is a `statistics.quantiles.Draws`."""

    stored: StoredEstimator
    output: int

    @property
    def replications(self) -> int:
        estimates, _ = self.stored.draws()
        return int(estimates.shape[1])

    @property
    def tail(self) -> str:
        """Where its test statistic rejects, or "" if it has none.

        An estimate is tested by its t-ratio, and one of our Wald statistics as it stands.
        """
        estimator = self.stored.estimator
        if estimator.is_test:
            return estimator.tail
        if self._has_t_ratio:
            return estimator.t_ratio_tail
        has_p_values = self.stored.totals.tally[self.output, tally.P_COUNT] > 0
        return "upper" if has_p_values and estimator.code is None else ""

    @property
    def null(self) -> "OutputDraws":
        counterpart = self._counterpart()
        assert counterpart is not None
        return counterpart

    @property
    def is_null(self) -> bool:
        ours, null = self.stored, self.null.stored
        return (null.cell.key, null.estimator.key) == (ours.cell.key, ours.estimator.key)

    def estimates(self) -> Array:
        estimates, _ = self.stored.draws()
        return _finite(estimates[self.output])

    def errors(self) -> Array:
        stored, parameter = self.stored, self.stored.estimator.outputs[self.output].parameter
        if parameter not in stored.cell.varying:
            return np.asarray(self.estimates() - stored.totals.truth[self.output])
        truths = stored_truths(stored.plan, stored.backlog, stored.store)
        errors = [
            block.estimates[self.output] - truths_in(block, truths, stored.cell, parameter)
            for block in stored_draws(stored.plan, stored.backlog, stored.index, stored.store)
        ]
        return _finite(np.concatenate([np.empty(0), *errors]))

    def p_values(self) -> Array:
        """Return its p-values: a test's, an estimator's own, or else those of its t-ratios."""
        stored = self.stored
        if stored.estimator.is_test:
            estimates, p_values = (array[self.output] for array in stored.draws())
            return _finite(p_values[np.isfinite(estimates)])
        blocks = stored_own_draws(stored.plan, stored.backlog, stored.index, stored.store)
        own = [given["p_value"][self.output] for _, given in blocks if "p_value" in given]
        p_values = _finite(np.concatenate([np.empty(0), *own]))
        if len(p_values) or not self._has_t_ratio:
            return p_values
        t = self._t_ratios()
        if self.tail in ("upper", "lower"):
            return np.asarray(ndtr(-t if self.tail == "upper" else t))
        return np.asarray(2 * ndtr(-np.abs(t)))

    def test_statistics(self) -> Array:
        if not self.tail:  # as in a null cell with no standard errors; its estimates will not do
            return np.empty(0)
        is_t_ratio = self._has_t_ratio and not self.stored.estimator.is_test
        statistics = self._t_ratios() if is_t_ratio else self.estimates()
        return np.abs(statistics) if self.tail == "absolute" else statistics

    def _t_ratios(self) -> Array:
        estimates, se = (array[self.output] for array in self.stored.draws())
        usable = np.isfinite(se) & (se >= 0)
        with np.errstate(all="ignore"):
            return _finite((estimates[usable] - self._null_value) / se[usable])

    def lacks(self, need: Need) -> bool:
        """Return whether it lacks one of those needs that the tallies cannot show."""
        if need is Need.TEST_STATISTIC:
            return not self.tail
        return need is Need.NULL_COUNTERPART and self._counterpart() is None

    @property
    def _null_value(self) -> float:
        return self.stored.cell.null_of(self.stored.estimator.outputs[self.output].parameter)

    @property
    def _has_t_ratio(self) -> bool:
        has_se = self.stored.totals.tally[self.output, tally.SE_COUNT] > 0
        return bool(has_se) and not isnan(self._null_value)

    def _counterpart(self) -> "OutputDraws | None":
        """Return the same variant and parameter in the null cell, if it has them."""
        null = self.stored.in_null_cell()
        if null is None:
            return None
        if null.estimator is self.stored.estimator:
            return OutputDraws(null, self.output)
        wanted = _identity(self.stored.estimator, self.output)
        for output in range(len(null.estimator.outputs)):
            if _identity(null.estimator, output) == wanted:
                return OutputDraws(null, output)
        return None


def _identity(estimator: Estimator, output: int) -> tuple[str, ...]:
    """Return an output's parameter and its swept values."""
    variant, parameter = estimator.outputs[output]
    return parameter, *map(token, estimator.variants[variant].swept.values())


def _finite(values: Array) -> Array:
    return np.asarray(values[np.isfinite(values)])
