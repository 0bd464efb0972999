"""Computing the blocks that a store lacks, through signals, lost workers and full disks."""

import secrets
import signal
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.caller import argument
from longmc.errors import RunError
from longmc.progress import progress_bar, say

from ..plan import Plan
from ..store.journals import Store
from ..store.units import Unit, unit_of
from ..usercode import worker_position as trail
from .backends import Executor, executor
from .block import Setting
from .crashes import crash_in, whereabouts
from .probe import Probe, unwitnessed, witnesses_of
from .schedule import HOPELESS_AFTER, Gap, all_failed, block_cost, gaps_of, goal_of, shard_owners
from .task import Done, Job, Task
from .workers import Surroundings, WorkerLost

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
    set_aside: bool = False
    """Stored work of the user's code proved to be out of date."""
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
    with closing(store), ExitStack() as stack:
        surroundings = None
        if plan.runs_user_code and not any(code.is_live for code in plan.code.values()):
            surroundings = Surroundings()
            with suppress(OSError):  # with nowhere to write, a crash cannot be traced
                scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
                surroundings = Surroundings(stack.enter_context(scratch))
        runner = _Runner(plan, store, where, surroundings)
        with _stop_signals(runner.outcome):
            runner.run()
        if runner.outcome.interrupted:
            runner.name_what_was_running()
    return runner.outcome


class _Runner:
    def __init__(
        self, plan: Plan, store: Store, where: Where, surroundings: Surroundings | None
    ) -> None:
        self.plan, self.store, self.where, self.surroundings = plan, store, where, surroundings
        self.outcome, self.token = Outcome(), secrets.token_hex(8)
        self.owners = shard_owners(plan, where.shard[1]) if where.shard else None
        self.costs = [block_cost(plan, cell) for cell in plan.cells]
        self.seconds: dict[int, float] = {}
        self.failing: dict[tuple[int, int], float] = {}

    def run(self) -> None:
        with ExitStack() as stack:
            # Workers start only if there is work for them.
            backend = executor(self.where.jobs, self.where.scheduler, self.surroundings)
            workers = cache(lambda: stack.enter_context(backend))
            if self.plan.runs_user_code:
                self._despite_losses(lambda: self._set_aside_what_changed(workers))
            work, total = self._work()
            self.outcome.reused = total - sum(len(blocks) for _, blocks in work)
            if work:
                self._despite_losses(lambda: self._rounds(workers()))

    def _rounds(self, execute: Executor) -> None:
        while work := self._work()[0]:  # a precision target takes several
            self._round(execute, work)

    def _despite_losses(self, action: Callable[[], None]) -> None:
        losses = 0
        while True:
            before = self.outcome.computed
            try:
                return action()
            except WorkerLost as lost:
                # A week's run may lose many workers; only losses in quick succession end it.
                losses = 1 if self.outcome.computed - before > 100 else losses + 1
                if not self.outcome.interrupted:
                    self._blame_user_code(lost)
                if self.outcome.interrupted or losses > _LOSSES_ALLOWED:
                    raise RunError(self._why_workers_die()) from None

    def _job(self, position: int, estimators: Iterable[int]) -> tuple[Setting, dict[str, str], str]:
        plan, cell = self.plan, self.plan.cells[position]
        chosen = {index: plan.estimators[index] for index in estimators}
        setting = Setting(cell, position, chosen, plan.code, plan.levels)
        return setting, plan.sources, self.token

    def _spots(self) -> list[trail.Spot]:
        return trail.spots(self.surroundings.trail) if self.surroundings else []

    def _whereabouts(self, spot: trail.Spot, what: str) -> str:
        return whereabouts(self.plan, spot, self.store.folder.parent, what)

    def _blame_user_code(self, lost: WorkerLost) -> None:
        """Reruns alone what the dead workers were at: one crash takes them all down."""
        suspects: list[tuple[Job, list[tuple[int, int]]]] = []
        if isinstance(lost.job, Task) and self.surroundings:
            suspects.append((lost.job, [(index, rows) for index, rows, _ in lost.job.blocks]))
        for spot in self._spots():
            cell = self.plan.cells[spot.cell]
            goal = goal_of(self.plan, cell, self.store).replications
            index = spot.replication // cell.block
            rows = min(cell.block, max(goal, spot.replication + 1) - index * cell.block)
            estimators = [] if spot.estimator == trail.PROCESS else [spot.estimator]
            suspects.append((Job(*self._job(spot.cell, estimators)), [(index, rows)]))
        for job, blocks in suspects:
            if crash := crash_in(job, blocks):
                raise RunError(self._whereabouts(crash[0], f"crashed{crash[1]}"))

    def _why_workers_die(self) -> str:
        cause = (
            "workers keep dying: out of memory, or a crash in compiled code; "
            f"try fewer {argument('jobs')}"
        )
        last = [self._whereabouts(spot, "was running") for spot in self._spots()[:1]]
        return "; at the last, ".join([cause, *last])

    def name_what_was_running(self) -> None:
        for spot in self._spots()[:1]:
            what = f"had been running for {spot.seconds:.1f} s"
            say(f"When the run was stopped, {self._whereabouts(spot, what)}")

    def _set_aside_what_changed(self, workers: Callable[[], Executor]) -> None:
        changed: set[str] = set()

        def probes() -> Iterator[Probe]:
            for position, cell in enumerate(self.plan.cells):
                if not self._ours(position).any():
                    continue
                witnesses = witnesses_of(self.plan, cell, self.store)
                if open_ := [found for found in witnesses if not changed & set(found[0].code)]:
                    yield Probe(*self._job(position, cell.estimators), open_)

        def set_aside(code: Iterable[str], why: str) -> None:
            say(f"Stored work is not reused: {why}.")
            for digest in code:
                self.store.revise(digest)
            self.outcome.set_aside = True

        remaining = probes()
        if (first := next(remaining, None)) is not None:
            with closing(workers()(chain([first], remaining))) as results:
                for change in (c for found in results for c in found):
                    if set(change.code) <= changed:
                        continue
                    changed.update(change.code)
                    if change.erratic and self.where.shard:  # shards would undo each other
                        say(f"warning: {change.why}; the other shards' work cannot be checked.")
                    else:
                        set_aside(change.code, change.why)
        for cell in self.plan.cells:
            for digest in unwitnessed(self.plan, cell, self.store) - changed:
                set_aside(
                    [digest], f"what could vouch for {self.plan.code[digest].name} is damaged"
                )

    def _ours(self, position: int) -> NDArray[np.bool_]:
        """Which blocks of a cell are this shard's; it broadcasts to their number."""
        if self.owners and self.where.shard:
            return np.asarray(self.owners[position] == self.where.shard[0])
        return np.array([True])

    def _work(self) -> tuple[list[tuple[Gap, Any]], int]:
        """Each cell's blocks that are ours to compute, and the number of ours in all."""
        work, total = [], 0
        for gap in gaps_of(self.plan, self.store):
            ours = np.broadcast_to(self._ours(gap.position), gap.blocks.shape)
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
                self.store.append(done.records, done.environment)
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
                estimators = dict.fromkeys(i for unit in units for i in unit.estimators)
                if chosen:
                    yield Task(*self._job(gap.position, estimators), chosen)

    def _watch_failures(self, done: Done) -> None:
        """Gives up on an estimator in a cell once it has failed on many series, and only failed."""
        cell = self.plan.cells[done.position]
        for index in cell.estimators:
            identity = done.position, index
            if self.failing.get(identity) == -np.inf:
                continue
            tally, estimator = unit_of(self.plan, cell, "tally", index), self.plan.estimators[index]
            for record in (record for unit, record in done.records if unit == tally):
                failed = all_failed(record, len(estimator.outputs))
                count = self.failing.get(identity, 0) + (record.rows if failed else -np.inf)
                self.failing[identity] = count
                if count >= HOPELESS_AFTER:
                    self.outcome.stopped[identity] = next(iter(record.failures.values()))[1]
