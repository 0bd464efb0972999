"""One replication again: its series, and what each variant of an estimator made of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from longmc.estimators.contract import NOT_CONVERGED
from longmc.validation import Array

from ..engine.block import Block, failure_reason, one_thread
from ..engine.plan import Cell, Plan
from ..results.summary import subject_of


@dataclass(frozen=True)
class Replayed:
    keys: dict[str, Any]
    value: float
    reason: str
    """Why it failed, if it did."""
    error: BaseException | None


def replay(
    plan: Plan, cell: Cell, replications: int, replication: int, estimators: list[int]
) -> tuple[Array, list[Replayed]]:
    index, row = divmod(replication, cell.block)
    found = []
    with one_thread():
        block = Block(cell, plan.code, index, min(cell.block, replications - index * cell.block))
        for estimator in (plan.estimators[i] for i in estimators):
            for members, fits, errors in block.fit(estimator, only=row):
                shape = (len(members), block.rows)
                for variant, name in (o for o in estimator.outputs if o[0] in members):
                    at = list(members).index(variant), row
                    value = float(np.broadcast_to(fits.values[name], shape)[at])
                    flags = int(np.broadcast_to(fits.flags, shape)[at])
                    failed = not np.isfinite(value) or flags & NOT_CONVERGED
                    reason = failure_reason(errors.get(row), flags) if failed else ""
                    keys = subject_of(cell, estimator, (variant, name)).keys
                    found.append(Replayed(keys, value, reason, errors.get(row)))
    return block.series[row], found
