"""Computing the blocks that a store lacks, through signals, lost workers and full disks."""

import signal
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import RunError
from ..progress import progress_bar
from .backends import Executor, WorkerLost, executor
from .block import Done, Task
from .plan import Plan, Unit
from .schedule import HOPELESS_AFTER, Gap, all_failed, block_cost, gaps_of, shard_owners
from .store import Store

# Long enough to hide the cost of dispatch, short enough that a kill loses little.
_TASK_SECONDS = 0.15
_LOSSES_ALLOWED = 5


@dataclass(frozen=True)
class Where:
    jobs: int | None = None
    scheduler: str | None = None
    shard: tuple[int, int] | None = None
    progress: bool = False


@dataclass
class Outcome:
    computed: int = 0
    reused: int = 0
    interrupted: bool = False
    stopped: dict[tuple[int, int], str] = field(default_factory=dict)
    """The error of each (cell, estimator) that was given up."""


@contextmanager
def _stop_signals(outcome: Outcome) -> Iterator[None]:
    """Ctrl-C, SIGTERM, and SIGUSR1, which is Slurm's warning of the wall time, all interrupt."""

    def stop(number: int, frame: Any) -> None:
        if not outcome.interrupted:
            outcome.interrupted = True
            raise KeyboardInterrupt

    names = ("SIGINT", "SIGTERM", "SIGUSR1")
    main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in names if main and hasattr(signal, name)]
    previous = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    except BaseException as error:
        # An interrupt inside a library can come out as any error.
        if not isinstance(error, KeyboardInterrupt) and not outcome.interrupted:
            raise
        outcome.interrupted = True
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def compute(plan: Plan, store: Store, where: Where) -> Outcome:
    runner = _Runner(plan, store, where)
    with _stop_signals(runner.outcome), closing(store):
        runner.run()
    return runner.outcome


class _Runner:
    def __init__(self, plan: Plan, store: Store, where: Where) -> None:
        self.plan, self.store, self.where = plan, store, where
        self.outcome = Outcome()
        self.owners = shard_owners(plan, where.shard[1]) if where.shard else None
        self.costs = [block_cost(plan, cell) for cell in plan.cells]
        self.seconds: dict[int, float] = {}
        self.failing: dict[tuple[int, int], float] = {}

    def run(self) -> None:
        work, total = self._work()
        self.outcome.reused = total - sum(len(blocks) for _, blocks in work)
        if not work:
            return
        losses = 0
        with executor(self.where.jobs, self.where.scheduler) as execute:
            while work:  # a precision target takes several rounds
                before = self.outcome.computed
                try:
                    self._round(execute, work)
                except WorkerLost:
                    # A week's run may lose many workers; only losses in quick succession end it.
                    losses = 1 if self.outcome.computed - before > 100 else losses + 1
                    if self.outcome.interrupted or losses > _LOSSES_ALLOWED:
                        raise RunError(
                            "workers keep dying: out of memory, or a crash in compiled code; "
                            "try fewer --jobs"
                        ) from None
                work, _ = self._work()

    def _work(self) -> tuple[list[tuple[Gap, Any]], int]:
        """Each cell's blocks that are ours to compute, and the number of ours in all."""
        work, total = [], 0
        for gap in gaps_of(self.plan, self.store):
            ours = np.ones(len(gap.blocks), dtype=bool)
            if self.owners and self.where.shard:
                ours &= self.owners[gap.position] == self.where.shard[0]
            total += int(ours.sum())
            wanted = [gap.missing[unit] for unit in self._live_units(gap)]
            if wanted and (blocks := np.flatnonzero(ours & np.any(wanted, axis=0))).size:
                work.append((gap, blocks))
        return work, total

    def _live_units(self, gap: Gap) -> list[Unit]:
        stopped = self.outcome.stopped
        return [
            u for u in gap.missing if all((gap.position, i) not in stopped for i in u.estimators)
        ]

    def _round(self, execute: Executor, work: list[tuple[Gap, Any]]) -> None:
        cost = sum(self.costs[gap.position] * len(blocks) for gap, blocks in work)
        with (
            progress_bar(self.plan.name, cost, self.where.progress) as advance,
            closing(execute(self._tasks(work))) as results,
        ):
            for done in results:
                self.store.append(done.records)
                self.outcome.computed += done.blocks
                self.seconds[done.position] = done.seconds_per_block
                self._watch_failures(done)
                advance(self.costs[done.position] * done.blocks)
                if self.outcome.interrupted:
                    raise KeyboardInterrupt

    def _tasks(self, work: list[tuple[Gap, Any]]) -> Iterator[Task]:
        plan = self.plan
        for gap, blocks in work:
            cell, start = plan.cells[gap.position], 0
            while start < len(blocks) and (units := self._live_units(gap)):
                # One block at a time until this cell has been timed
                count = max(1, int(_TASK_SECONDS / self.seconds.get(gap.position, np.inf)))
                chosen: list[tuple[int, int, list[Unit]]] = []
                for block in blocks[start : start + count].tolist():
                    by_rows: dict[int, list[Unit]] = {}
                    for unit in (unit for unit in units if gap.missing[unit][block]):
                        rows = min(cell.block, gap.goal.of(unit) - block * cell.block)
                        by_rows.setdefault(rows, []).append(unit)
                    chosen += [(block, rows, some) for rows, some in by_rows.items()]
                start += count
                estimators = {i: plan.estimators[i] for unit in units for i in unit.estimators}
                if chosen:
                    yield Task(
                        cell, gap.position, estimators, plan.code, plan.levels, plan.engine, chosen
                    )

    def _watch_failures(self, done: Done) -> None:
        """Gives up on an estimator in a cell once it has failed on many series, and only failed."""
        cell = self.plan.cells[done.position]
        for index in cell.estimators:
            identity = done.position, index
            if self.failing.get(identity) == -np.inf:
                continue
            key, estimator = self.plan.unit(cell, "tally", index).key, self.plan.estimators[index]
            for record in (record for record in done.records if record.key == key):
                failed = all_failed(record, len(estimator.outputs))
                count = self.failing.get(identity, 0) + (record.rows if failed else -np.inf)
                self.failing[identity] = count
                if count >= HOPELESS_AFTER:
                    self.outcome.stopped[identity] = next(iter(record.failures.values()))[1]
