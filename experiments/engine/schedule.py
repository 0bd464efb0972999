"""What a plan still needs, as a function of the plan and the stored blocks alone."""

import heapq
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..plan import Cell, Plan
from ..statistics.definition import Kind
from ..statistics.statistic import Statistic
from ..statistics.tally import COUNT
from ..store.journals import Record, Store
from ..store.totals import read_totals
from ..store.units import (
    SAMPLE_ROWS,
    Unit,
    unit_of,
    units_of,
)

HOPELESS_AFTER = 100
"""An estimator that fails on every one of its first so many series in a cell is stopped there."""

_COST_OF_A_CALL = 100_000  # of a Python function, in values transformed
# With no event in R replications, a rate of 3/R cannot be ruled out at 95%. Its error is √3/R.
_UNSEEN_EVENTS = 3


def all_failed(record: Record, outputs: int) -> bool:
    return bool(record.failures) and not record.values.reshape(outputs, -1)[:, COUNT].any()


@dataclass(frozen=True)
class Goal:
    """The replications that one cell is to have."""

    replications: int
    hopeless: dict[int, int]
    """The estimators that are stopped early, and after how many replications."""
    sample: int
    """Those that a unit of kind "sample" needs."""
    imprecise: bool = False
    """The cap came before the precision target."""

    def of(self, unit: Unit) -> int:
        most = min([self.replications, *(self.hopeless.get(i, math.inf) for i in unit.estimators)])
        return int(min(most, self.sample) if unit.kind == "sample" else most)


def goal_of(plan: Plan, cell: Cell, store: Store) -> Goal:
    trial = min(plan.replications, cell.blocks_for(HOPELESS_AFTER) * cell.block)
    hopeless = {}
    for index in cell.estimators:
        places = store.locate(unit_of(plan, cell, "tally", index), trial, cell.block)
        outputs = len(plan.estimators[index].outputs)
        if places.min() >= 0 and all(all_failed(r, outputs) for r in store.read_at(places)):
            hopeless[index] = trial
    replications, sample = plan.replications, cell.blocks_for(SAMPLE_ROWS) * cell.block
    while plan.precision:
        error = _largest_error(plan, cell, store, replications, hopeless)
        if error is None or error <= plan.precision["mcse"]:
            break
        if replications >= plan.precision["max_replications"]:
            return Goal(replications, hopeless, sample, imprecise=True)
        # Errors fall as 1/√R. Aim a tenth beyond, so that one more round is usually the last.
        aim = replications * min(1.1 * min(error / plan.precision["mcse"], 10) ** 2, 10)
        whole_blocks = math.ceil(aim / cell.block) * cell.block
        replications = min(whole_blocks, plan.precision["max_replications"])
    return Goal(replications, hopeless, sample)


def _largest_error(
    plan: Plan, cell: Cell, store: Store, replications: int, hopeless: dict[int, int]
) -> float | None:
    """The worst error of the precision target's statistic, or None until its blocks are in."""
    target = plan.precision or {}
    statistic, worst = Statistic.parse(target["statistic"]), 0.0
    for index in cell.estimators:
        if index in hopeless or target["estimator"] not in (None, plan.estimators[index].label):
            continue
        for unit in units_of(plan, cell):
            is_needed = unit.kind in ("tally", "limits", "mean") and unit.estimators == (index,)
            if is_needed and store.locate(unit, replications, cell.block).min() < 0:
                return None
        totals, _ = read_totals(plan, cell, index, replications, store)
        estimates = statistic.from_totals(totals)
        errors = np.where(estimates.count == 1, np.inf, estimates.mcse)
        # A standard error may be constant by design. Format 1 stopped at any error of zero.
        if statistic.definition.kind is not Kind.STANDARD_ERROR and plan.version > 1:
            unseen = math.sqrt(_UNSEEN_EVENTS) / np.maximum(estimates.count, 1)
            errors = np.where(errors == 0, unseen, errors)
        for output in range(len(errors)):
            if statistic.unmet_need(totals, output):
                errors[output] = np.nan
        worst = max(worst, float(np.fmax.reduce(errors, initial=0.0)))
    return worst


def block_cost(plan: Plan, cell: Cell) -> float:
    """A guess, in arbitrary units, that depends on the plan alone, as sharding must."""
    length = cell.n + (0 if "code" in cell.process else cell.process["options"].get("burn_in", 0))
    cost = 3.0 * length * math.log2(length)
    for estimator in (plan.estimators[index] for index in cell.estimators):
        slow = estimator.code is not None and not estimator.batch
        cost += len(estimator.variants) * (cell.n + (_COST_OF_A_CALL if slow else 0))
    return float(cost * cell.block * max(cell.q, 1))


def shard_owners(plan: Plan, shards: int) -> list[NDArray[np.int32]]:
    """Each block's shard, dearest cells first, to whichever shard has least so far.

    A precision target is judged on a whole cell, so there a cell has one owner.
    """
    costs = [block_cost(plan, cell) for cell in plan.cells]
    counts = [cell.blocks_for(plan.replications) for cell in plan.cells]
    if plan.precision:
        costs, counts = [c * k for c, k in zip(costs, counts, strict=True)], [1] * len(counts)
    loads = [(0.0, shard) for shard in range(shards)]
    owners = [np.arange(count, dtype=np.int32) % shards for count in counts]
    for position in sorted(range(len(costs)), key=lambda i: -costs[i]):
        for block in range(counts[position] // shards * shards, counts[position]):
            load, owners[position][block] = loads[0]
            heapq.heapreplace(loads, (load + costs[position], loads[0][1]))
    return owners


@dataclass(frozen=True)
class Gap:
    """What one cell has and lacks. The arrays have an element for each block."""

    position: int
    goal: Goal
    missing: dict[Unit, NDArray[np.bool_]]
    blocks: NDArray[np.bool_]
    """Those that lack any unit."""


def gaps_of(plan: Plan, store: Store) -> list[Gap]:
    gaps = []
    for position, cell in enumerate(plan.cells):
        goal = goal_of(plan, cell, store)
        blocks, missing = np.zeros(cell.blocks_for(goal.replications), dtype=bool), {}
        for unit in units_of(plan, cell):
            absent = store.locate(unit, goal.of(unit), cell.block)[:, 0] < 0
            if absent.any():
                missing[unit] = np.concatenate([absent, np.zeros(len(blocks) - len(absent), bool)])
                blocks |= missing[unit]
        gaps.append(Gap(position, goal, missing, blocks))
    return gaps


def shard_progress(plan: Plan, gaps: list[Gap], shards: int) -> list[tuple[int, int]]:
    """The missing blocks, and all blocks, of each shard."""
    missing, total = np.zeros((2, shards), dtype=int)
    for gap, owners in zip(gaps, shard_owners(plan, shards), strict=True):
        owners = np.broadcast_to(owners, gap.blocks.shape)
        np.add.at(total, owners, 1)
        np.add.at(missing, owners[gap.blocks], 1)
    return list(zip(missing.tolist(), total.tolist(), strict=True))
