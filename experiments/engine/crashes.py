"""Finding the replication on which the user's code crashes, and saying where it is."""

import shlex
import tempfile
from dataclasses import dataclass
from pathlib import Path

from longmc.caller import worded
from longmc.errors import RunError, WorkerLost
from longmc.labels import describe

from ..plan import Plan
from ..store.journals import Store
from ..usercode.call import worker_position
from .block import Block, CellPlan
from .schedule import goal_of
from .task import BlockRequest, Job, Task, cell_plan
from .workers import CallerState, run_isolated

Position = worker_position.Position


@dataclass(frozen=True, eq=False)
class _CrashTrial(Job):
    """The job of computing some blocks only to see whether they crash."""

    blocks: list[BlockRequest]
    split_batches: bool

    def __call__(self) -> None:
        with self.started():
            for request in self.blocks:
                block = Block(self.work, request.block, request.rows)
                for index, estimator in self.work.estimators.items():
                    if self.split_batches and estimator.batch:
                        for row in range(request.rows):
                            block.fit(index, [row])
                    else:
                        block.fit(index)


def blame_user_code(
    plan: Plan, store: Store, run: str, lost: WorkerLost, positions: list[Position]
) -> None:
    """Rerun alone what each worker was doing, and raise a RunError that names any that crashes.

    One crash takes all the workers down, so their positions alone do not show whose it was.
    """
    suspects = [(lost.job.work, lost.job.blocks)] if isinstance(lost.job, Task) else []
    suspects += [_work_at(plan, store, position) for position in positions]
    for work, blocks in suspects:
        has_batches = any(estimator.batch for estimator in work.estimators.values())
        # Series by series first, which finds the very replication within a batch.
        for split_batches in (True, False) if has_batches else (False,):
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                trial = _CrashTrial(work, plan.sources, run, blocks, split_batches)
                try:
                    run_isolated(trial, CallerState(folder))
                except WorkerLost as again:
                    found = worker_position.unfinished_calls(folder)
                    if not found:  # it died outside the user's code
                        break
                    what = f"crashed{again.how}"
                    raise RunError(whereabouts(plan, found[0], store.folder.parent, what)) from None


def _work_at(plan: Plan, store: Store, position: Position) -> tuple[CellPlan, list[BlockRequest]]:
    """Return the block, and the estimator, on which a worker was."""
    cell = plan.cells[position.cell]
    replications = max(goal_of(plan, cell, store).replications, position.replication + 1)
    index = position.replication // cell.block
    rows = min(cell.block, replications - index * cell.block)
    estimators = [] if position.estimator == worker_position.PROCESS else [position.estimator]
    return cell_plan(plan, position.cell, estimators), [BlockRequest(index, rows, [])]


def whereabouts(plan: Plan, position: Position, folder: Path, what: str) -> str:
    """Return a sentence on what happened at that position, and one on how to see it again."""
    cell = plan.cells[position.cell]
    if position.estimator == worker_position.PROCESS:
        who = "the process " + " + ".join(plan.code[digest].name for digest in cell.code)
        label = ""
    else:
        estimator = plan.estimators[position.estimator]
        who = f"the {'test' if estimator.is_test else 'estimator'} '{estimator.label}'"
        label = shlex.quote(estimator.label)
    advice = worded(
        command=f"To replay it: longmc replay {shlex.quote(str(folder))} --cell {position.cell} "
        f"--replication {position.replication}"
        + (f" --estimator {label} --out series.csv" if label else ""),
        python="If the run has a folder `out`, the command `longmc replay` can repeat it there",
    )
    return (
        f"{who} {what} on replication {position.replication} of cell {position.cell} "
        f"({describe(cell.values)}). {advice}"
    )
