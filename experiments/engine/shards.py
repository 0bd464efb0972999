"""Dividing a plan's blocks among shards. It depends on the plan alone, so all shards agree."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..plan import Cell, Plan
from .schedule import Backlog

_COST_OF_A_CALL = 100_000  # of a Python function, in values transformed


class ShardProgress(NamedTuple):
    """A shard's numbers of blocks."""

    missing: int
    total: int


def block_cost(plan: Plan, cell: Cell) -> float:
    """Return a guess at the work in one block of the cell, in arbitrary units."""
    length = cell.n
    if "code" not in cell.process:
        length += cell.process["options"].get("burn_in", 0)
    cost = 3.0 * length * math.log2(length)
    for index in cell.estimators:
        estimator = plan.estimators[index]
        is_called_singly = estimator.code is not None and not estimator.batch
        cost += len(estimator.variants) * (cell.n + (_COST_OF_A_CALL if is_called_singly else 0))
    return float(cost * cell.block * max(cell.q, 1))


def shard_owners(plan: Plan, shards: int) -> list[NDArray[np.int32]]:
    """Return, for each cell, the shard of each of its blocks.

    Blocks are dealt out in turn. Those left over go, dearest first, to whichever shard has least so
    far. A precision target is judged on a whole cell, so there the cell counts as a single block.
    """
    costs = [block_cost(plan, cell) for cell in plan.cells]
    counts = [cell.blocks_for(plan.replications) for cell in plan.cells]
    if plan.precision:
        costs = [cost * count for cost, count in zip(costs, counts, strict=True)]
        counts = [1] * len(counts)
    owners = [np.arange(count, dtype=np.int32) % shards for count in counts]
    loads = [(0.0, shard) for shard in range(shards)]  # a heap
    for position in sorted(range(len(costs)), key=lambda i: -costs[i]):
        dealt = counts[position] - counts[position] % shards
        for block in range(dealt, counts[position]):
            load, shard = heapq.heappop(loads)
            owners[position][block] = shard
            heapq.heappush(loads, (load + costs[position], shard))
    return owners


def shard_progress(plan: Plan, backlogs: list[Backlog], shards: int) -> list[ShardProgress]:
    """Return how far each shard is."""
    missing, total = np.zeros((2, shards), dtype=int)
    for backlog, owners in zip(backlogs, shard_owners(plan, shards), strict=True):
        by_block = np.broadcast_to(owners, backlog.incomplete.shape)
        np.add.at(total, by_block, 1)
        np.add.at(missing, by_block[backlog.incomplete], 1)
    return [ShardProgress(*counts) for counts in zip(missing.tolist(), total.tolist(), strict=True)]
