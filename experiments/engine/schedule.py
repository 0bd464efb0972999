"""What a plan still needs, as a function of the plan and the stored blocks alone."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..plan import Cell, Plan
from ..statistics import tally
from ..statistics.definition import Kind
from ..statistics.statistic import Statistic
from ..store.journals import Store
from ..store.record import Record
from ..store.totals import read_totals
from ..store.units import SAMPLE_ROWS, Unit, unit_of, units_of

HOPELESS_AFTER = 100
"""An estimator that fails on every one of its first so many series in a cell is stopped there."""

# With no event in R replications, a rate of 3/R cannot be ruled out at 95%. Its error is √3/R.
_UNSEEN_EVENTS = 3
_MOST_GROWTH_IN_A_ROUND = 10
_TALLIES = ("tally", "errors", "limits", "p_values", "mean")


@dataclass(frozen=True)
class Goal:
    """The replications that one cell is to have."""

    replications: int
    hopeless: dict[int, int]
    """The estimators that are stopped early, and after how many replications."""
    sample: int
    """The replications that a unit of kind "sample" needs."""
    imprecise: bool = False
    """The cap came before the precision target."""

    def of(self, unit: Unit) -> int:
        """Return the replications that a unit is to have."""
        limits = [self.replications]
        limits += [self.hopeless[index] for index in unit.estimators if index in self.hopeless]
        if unit.kind == "sample":
            limits.append(self.sample)
        return min(limits)


@dataclass(frozen=True)
class Backlog:
    """What the cell at that position still lacks. The arrays have an element for each block."""

    position: int
    goal: Goal
    missing: dict[Unit, NDArray[np.bool_]]
    """Only for the units that lack some block."""
    incomplete: NDArray[np.bool_]
    """Whether the block lacks any unit."""


def backlogs_of(plan: Plan, store: Store) -> list[Backlog]:
    """Return the backlog of every cell, complete ones included."""
    backlogs = []
    for position, cell in enumerate(plan.cells):
        goal = goal_of(plan, cell, store)
        incomplete = np.zeros(cell.blocks_for(goal.replications), dtype=bool)
        missing = {}
        for unit in units_of(plan, cell):
            absent = ~store.present(unit, goal.of(unit), cell.block)
            if absent.any():
                missing[unit] = np.zeros_like(incomplete)
                missing[unit][: len(absent)] = absent  # a unit may need only the first blocks
                incomplete |= missing[unit]
        backlogs.append(Backlog(position, goal, missing, incomplete))
    return backlogs


def all_failed(record: Record, outputs: int) -> bool:
    """Return whether no replication succeeded in a block's tally of so many outputs."""
    return bool(record.failures) and not record.values.reshape(outputs, -1)[:, tally.COUNT].any()


def goal_of(plan: Plan, cell: Cell, store: Store) -> Goal:
    """Return a cell's goal. Under a precision target it grows as each round's blocks come in."""
    hopeless = _hopeless_estimators(plan, cell, store)
    replications = plan.replications
    sample = cell.blocks_for(SAMPLE_ROWS) * cell.block
    while plan.precision:
        target, cap = plan.precision["mcse"], plan.precision["max_replications"]
        error = _largest_error(plan, cell, store, replications, hopeless)
        if error is None or error <= target:
            break
        if replications >= cap:
            return Goal(replications, hopeless, sample, imprecise=True)
        # Errors fall as 1/√R. Aim a tenth beyond, so that one more round is usually the last.
        excess = min(error / target, 1e6)  # bounded, as its square may overflow
        aim = replications * min(1.1 * excess**2, _MOST_GROWTH_IN_A_ROUND)
        replications = min(math.ceil(aim / cell.block) * cell.block, cap)
    return Goal(replications, hopeless, sample)


def _hopeless_estimators(plan: Plan, cell: Cell, store: Store) -> dict[int, int]:
    """Return the estimators that failed throughout their first blocks, with those replications."""
    trial = min(plan.replications, cell.blocks_for(HOPELESS_AFTER) * cell.block)
    hopeless = {}
    for index in cell.estimators:
        unit = unit_of(plan, cell, "tally", index)
        outputs = len(plan.estimators[index].outputs)
        if store.present(unit, trial, cell.block).all() and all(
            all_failed(record, outputs) for record in store.read(unit, trial, cell.block)
        ):
            hopeless[index] = trial
    return hopeless


def _largest_error(
    plan: Plan, cell: Cell, store: Store, replications: int, hopeless: dict[int, int]
) -> float | None:
    """Return the worst error of the precision target's statistic; None until its blocks are in."""
    assert plan.precision is not None
    statistic, label = Statistic.parse(plan.precision["statistic"]), plan.precision["estimator"]
    tallies = [unit for unit in units_of(plan, cell) if unit.kind in _TALLIES]
    worst = 0.0
    for index in cell.estimators:
        if index in hopeless or label not in (None, plan.estimators[index].label):
            continue
        own = [unit for unit in tallies if unit.estimators == (index,)]
        if not all(store.present(unit, replications, cell.block).all() for unit in own):
            return None
        totals, _ = read_totals(plan, cell, index, replications, store)
        estimates = statistic.from_totals(totals)
        errors = np.where(estimates.count == 1, np.inf, estimates.mcse)
        # A standard error may be constant by design. Format 1 stopped at any error of zero.
        if statistic.definition.kind is not Kind.STANDARD_ERROR and plan.version > 1:
            unseen = math.sqrt(_UNSEEN_EVENTS) / np.maximum(estimates.count, 1)
            errors = np.where(errors == 0, unseen, errors)
        for output, error in enumerate(errors.tolist()):
            if not math.isnan(error) and statistic.unmet_need(totals, output) is None:
                worst = max(worst, error)
    return worst
