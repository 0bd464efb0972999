"""Before stored work of the user's code is reused, its spot checks are computed again."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain

from longmc.progress import say
from longmc.validation import Array

from ..plan import Plan
from ..store.journals import Store
from ..store.record import Record
from ..store.units import Unit
from ..usercode import reuse
from ..usercode.call import Errors
from .backends import Executor
from .block import Block
from .records import all_arrays
from .task import Job, cell_plan


@dataclass(frozen=True, eq=False)
class SpotCheckJob(Job):
    """The job of computing one cell's spot checks again."""

    spot_checks: list[tuple[Unit, Record]]
    files: reuse.StoredFiles

    def __call__(self) -> list[reuse.Change]:
        with self.started():
            work = self.work
            return reuse.find_changes(
                self.spot_checks, self.files, self._again, work.code, work.estimators
            )

    def _again(
        self, unit: Unit, stored: Record, rows: list[int], whole: bool
    ) -> tuple[Array, Errors]:
        only = None if whole else sorted(set(rows))
        block = Block(self.work, stored.block, stored.rows, only)
        if unit.kind == "path_check":
            return reuse.path_check(block.drawn, rows), block.process_errors
        parameters = block.fit(unit.estimators[0], only)
        errors = {row: error for fits in parameters for row, error in fits.errors.items()}
        return reuse.result_check(all_arrays(parameters), rows), errors


class Revalidation:
    """Sets aside the stored work of the user's code that no longer gives the same numbers."""

    def __init__(self, plan: Plan, store: Store, run: str, is_shard: bool) -> None:
        self._plan, self._store, self._run, self._is_shard = plan, store, run, is_shard
        self._changed: set[str] = set()
        self.set_aside = False
        """Whether any stored work was set aside."""

    def run(self, positions: Iterable[int], workers: Callable[[], Executor]) -> None:
        """Check the cells at those positions. `workers` is called only if they have work."""
        jobs = self._jobs(positions)
        first = next(jobs, None)
        if first is not None:
            with closing(workers()(chain([first], jobs))) as results:
                for change in chain.from_iterable(results):
                    self._act_on(change)
        for cell in self._plan.cells:
            unchecked = reuse.code_without_spot_checks(self._plan, cell, self._store)
            for digest in unchecked - self._changed:
                name = self._plan.code[digest].name
                self._set_aside(
                    [digest], f"the stored spot checks of {name} are missing or damaged"
                )

    def _jobs(self, positions: Iterable[int]) -> Iterator[SpotCheckJob]:
        """Yield a job for each cell that has spot checks of code not yet known to differ."""
        files = reuse.stored_files(self._plan, self._store)
        for position in positions:
            cell = self._plan.cells[position]
            spot_checks = [
                (unit, record)
                for unit, record in reuse.stored_spot_checks(self._plan, cell, self._store)
                if self._changed.isdisjoint(unit.code)
            ]
            if spot_checks:
                work = cell_plan(self._plan, position, cell.estimators)
                yield SpotCheckJob(work, self._plan.sources, self._run, spot_checks, files)

    def _act_on(self, change: reuse.Change) -> None:
        if self._changed.issuperset(change.code):
            return
        self._changed.update(change.code)
        if change.erratic and self._is_shard:  # shards would undo each other's work for ever
            say(f"warning: {change.reason}; the other shards' work cannot be checked.")
        else:
            self._set_aside(change.code, change.reason)

    def _set_aside(self, code: Iterable[str], reason: str) -> None:
        say(f"Stored work is not reused: {reason}.")
        for digest in code:
            self._store.revise(digest)
        self.set_aside = True
