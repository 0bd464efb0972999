"""Computing the blocks that a store lacks, through signals, lost workers and full disks."""

import secrets
import signal
import tempfile
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from longmc.caller import argument
from longmc.errors import RunError, WorkerLost
from longmc.progress import progress_bar, say

from ..plan import Plan
from ..store.journals import Store
from ..store.units import Unit, unit_of
from ..usercode.call import worker_position
from .backends import Executor, executor
from .crashes import blame_user_code, whereabouts
from .revalidation import Revalidation
from .schedule import HOPELESS_AFTER, Backlog, all_failed, backlogs_of
from .shards import block_cost, shard_owners
from .task import BlockRequest, Task, TaskResult, cell_plan
from .workers import CallerState

# Long enough to hide the cost of dispatch, short enough that a kill loses little.
_TASK_SECONDS = 0.15
# A week's run may lose many workers. It ends only after so many losses with few blocks between.
_LOSSES_ALLOWED, _BLOCKS_THAT_RESET_LOSSES = 5, 100


@dataclass(frozen=True)
class ExecutionOptions:
    """Where and how a plan is computed. None of this changes a number."""

    jobs: int | None = None
    scheduler: str | None = None
    shard: tuple[int, int] | None = None
    """Which shard to compute, counting from 0, and of how many."""
    progress: bool = False


@dataclass
class Outcome:
    """What one call of `compute` did. The counts are of blocks."""

    computed: int = 0
    reused: int = 0
    interrupted: bool = False
    set_aside: bool = False
    """Stored work of the user's code proved to be out of date."""
    stopped: dict[tuple[int, int], str] = field(default_factory=dict)
    """The error of each (cell, estimator) that was given up."""


def compute(plan: Plan, store: Store, options: ExecutionOptions) -> Outcome:
    """Compute and store what the store lacks of the plan. An interrupt ends it without raising."""
    with closing(store), ExitStack() as stack:
        state = None
        if plan.runs_user_code and not any(code.is_live for code in plan.code.values()):
            state = CallerState()
            with suppress(OSError):  # with nowhere to write, a crash cannot be traced
                scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
                state = CallerState(positions=stack.enter_context(scratch))
        runner = _Runner(plan, store, options, state)
        with _stopping_on_signals(runner.outcome):
            runner.run()
        if runner.outcome.interrupted:
            runner.say_what_was_running()
    return runner.outcome


@contextmanager
def _stopping_on_signals(outcome: Outcome) -> Iterator[None]:
    """End the body on Ctrl-C, SIGTERM or SIGUSR1, which is Slurm's warning of the wall time."""

    def stop(number: int, frame: Any) -> None:
        if not outcome.interrupted:
            outcome.interrupted = True
            raise KeyboardInterrupt

    previous_handlers = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGUSR1"):
            if hasattr(signal, name):
                number = getattr(signal, name)
                previous_handlers[number] = signal.signal(number, stop)
    try:
        yield
    except BaseException as error:
        # An interrupt inside a library can come out as any error.
        if not isinstance(error, KeyboardInterrupt) and not outcome.interrupted:
            raise
        outcome.interrupted = True
    finally:
        for number, handler in previous_handlers.items():
            signal.signal(number, handler)


class _CellWork(NamedTuple):
    """The blocks of one cell that this run must compute."""

    backlog: Backlog
    blocks: list[int]


class _Runner:
    """One call of `compute`."""

    def __init__(
        self, plan: Plan, store: Store, options: ExecutionOptions, state: CallerState | None
    ) -> None:
        self.outcome = Outcome()
        self._plan, self._store, self._options, self._state = plan, store, options, state
        self._token = secrets.token_hex(8)
        self._owners = shard_owners(plan, options.shard[1]) if options.shard else None
        self._costs = [block_cost(plan, cell) for cell in plan.cells]
        self._seconds_per_block: dict[int, float] = {}
        # Both are by (cell, estimator). The count is kept only until the first success.
        self._has_succeeded: set[tuple[int, int]] = set()
        self._failed_replications = Counter[tuple[int, int]]()

    def run(self) -> None:
        with ExitStack() as stack:
            backend = executor(self._options.jobs, self._options.scheduler, self._state)
            workers = cache(lambda: stack.enter_context(backend))  # they start only if needed
            if self._plan.runs_user_code:
                self._despite_lost_workers(lambda: self._revalidate(workers))
            work, total = self._remaining_work()
            self.outcome.reused = total - sum(len(cell.blocks) for cell in work)
            if work:
                self._despite_lost_workers(lambda: self._compute_all(workers()))

    def say_what_was_running(self) -> None:
        """Name the call of the user's code that had run for longest, if there was one."""
        positions = self._unfinished_calls()
        if positions:
            what = f"had been running for {positions[0].seconds:.1f} s"
            say(f"When the run was stopped, {self._whereabouts(positions[0], what)}")

    def _revalidate(self, workers: Callable[[], Executor]) -> None:
        is_shard = self._options.shard is not None
        revalidation = Revalidation(self._plan, self._store, self._token, is_shard)
        positions = [i for i in range(len(self._plan.cells)) if self._our_blocks(i).any()]
        try:
            revalidation.run(positions, workers)
        finally:
            self.outcome.set_aside |= revalidation.set_aside

    def _despite_lost_workers(self, action: Callable[[], None]) -> None:
        """Repeat the action until it loses no worker. Raises a RunError if they keep dying."""
        losses = 0
        while True:
            before = self.outcome.computed
            try:
                return action()
            except WorkerLost as lost:
                losses = (
                    1 if self.outcome.computed - before > _BLOCKS_THAT_RESET_LOSSES else losses + 1
                )
                if self._state is not None and not self.outcome.interrupted:
                    calls = self._unfinished_calls()
                    blame_user_code(self._plan, self._store, self._token, lost, calls)
                if self.outcome.interrupted or losses > _LOSSES_ALLOWED:
                    raise RunError(self._why_workers_die()) from None

    def _unfinished_calls(self) -> list[worker_position.Position]:
        return worker_position.unfinished_calls(self._state.positions) if self._state else []

    def _whereabouts(self, position: worker_position.Position, what: str) -> str:
        return whereabouts(self._plan, position, self._store.folder.parent, what)

    def _why_workers_die(self) -> str:
        message = (
            "workers keep dying: out of memory, or a crash in compiled code; "
            f"try fewer {argument('jobs')}"
        )
        positions = self._unfinished_calls()
        if positions:
            message += f"; at the last, {self._whereabouts(positions[0], 'was running')}"
        return message

    def _our_blocks(self, position: int) -> NDArray[np.bool_]:
        """Return which blocks of a cell are this shard's: one flag for each, or one for all."""
        if self._owners and self._options.shard:
            return np.asarray(self._owners[position] == self._options.shard[0])
        return np.array([True])

    def _remaining_work(self) -> tuple[list[_CellWork], int]:
        """Return what this run has still to compute, and its number of blocks in all."""
        work, total = [], 0
        for backlog in backlogs_of(self._plan, self._store):
            ours = np.broadcast_to(self._our_blocks(backlog.position), backlog.incomplete.shape)
            total += int(ours.sum())
            wanted = np.zeros_like(ours)
            for unit in self._units_to_compute(backlog):
                wanted |= ours & backlog.missing[unit]
            if wanted.any():
                work.append(_CellWork(backlog, np.flatnonzero(wanted).tolist()))
        return work, total

    def _units_to_compute(self, backlog: Backlog) -> list[Unit]:
        """Return a cell's missing units, but for those of estimators that were given up."""
        stopped = {index for cell, index in self.outcome.stopped if cell == backlog.position}
        return [unit for unit in backlog.missing if stopped.isdisjoint(unit.estimators)]

    def _compute_all(self, execute: Executor) -> None:
        """Compute in rounds, of which a precision target takes several."""
        while True:
            work, _ = self._remaining_work()
            if not work:
                return
            self._compute_round(execute, work)

    def _compute_round(self, execute: Executor, work: list[_CellWork]) -> None:
        cost = sum(self._costs[cell.backlog.position] * len(cell.blocks) for cell in work)
        tasks = (task for cell in work for task in self._tasks(cell))
        with (
            progress_bar(
                self._plan.name, cost, self._options.progress, logs_compiling=True
            ) as advance,
            closing(execute(tasks)) as results,
        ):
            for result in results:
                self._store.add_effort(result.seconds, result.machine, result.environment)
                self._store.append(result.records, result.environment)
                self.outcome.computed += result.blocks
                self._seconds_per_block[result.position] = result.seconds_per_block
                self._stop_hopeless_estimators(result)
                advance(self._costs[result.position] * result.blocks)
                if self.outcome.interrupted:
                    raise KeyboardInterrupt

    def _tasks(self, work: _CellWork) -> Iterator[Task]:
        """Yield a cell's tasks. Each is made when a worker is free, from what is known by then."""
        position, start = work.backlog.position, 0
        while start < len(work.blocks):
            units = self._units_to_compute(work.backlog)
            if not units:
                return
            # One block at a time until this cell has been timed
            count = max(1, int(_TASK_SECONDS / self._seconds_per_block.get(position, np.inf)))
            requests = []
            for block in work.blocks[start : start + count]:
                requests += self._requests(work.backlog, block, units)
            start += count
            if requests:
                estimators = dict.fromkeys(index for unit in units for index in unit.estimators)
                cell = cell_plan(self._plan, position, estimators)
                yield Task(cell, self._plan.sources, self._token, requests)

    def _requests(self, backlog: Backlog, block: int, units: list[Unit]) -> list[BlockRequest]:
        """Return what a block lacks of those units: a request for each number of replications."""
        size = self._plan.cells[backlog.position].block
        by_rows: dict[int, list[Unit]] = {}
        for unit in units:
            if backlog.missing[unit][block]:
                rows = min(size, backlog.goal.of(unit) - block * size)
                by_rows.setdefault(rows, []).append(unit)
        return [BlockRequest(block, rows, some) for rows, some in by_rows.items()]

    def _stop_hopeless_estimators(self, result: TaskResult) -> None:
        """Give up on an estimator in a cell once it has failed on many series, and only failed."""
        cell = self._plan.cells[result.position]
        for index in cell.estimators:
            identity = result.position, index
            if identity in self._has_succeeded:
                continue
            tally = unit_of(self._plan, cell, "tally", index)
            for record in [record for unit, record in result.records if unit == tally]:
                if not all_failed(record, len(self._plan.estimators[index].outputs)):
                    self._has_succeeded.add(identity)
                    break
                self._failed_replications[identity] += record.rows
                if self._failed_replications[identity] >= HOPELESS_AFTER:
                    self.outcome.stopped[identity] = next(iter(record.failures.values())).reason
