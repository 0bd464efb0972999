"""One replication again: its series, and what each variant of an estimator made of it."""

import secrets
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from longmc.errors import InputError, RunError, WorkerLost
from longmc.labels import describe
from longmc.progress import say
from longmc.validation import Array, suggestion

from ..engine.block import Block, CellPlan
from ..engine.resources import one_thread
from ..engine.task import cell_plan
from ..engine.workers import run_isolated
from ..results.rows import Failure, subject_of
from ..results.stored import StoredRun
from ..store.provenance import current_sources
from ..usercode.call import start_run

T = TypeVar("T")


@dataclass(frozen=True)
class Replay:
    """One replication of a cell that had so many."""

    work: CellPlan
    replication: int
    replications: int

    def series(self) -> Array:
        """Return its series; with spectral sampling, one that has the drawn ordinates."""
        return self._surviving_a_crash(self._series, "the process")

    def report(self, position: int) -> list[str]:
        """Return a line for each output of that estimator, with the traceback of any error."""
        label = self.work.estimators[position].label
        return self._surviving_a_crash(partial(self._report, position), f"'{label}'")

    def _surviving_a_crash(self, job: Callable[[], T], who: str) -> T:
        try:
            return run_isolated(job) if self.work.code else job()
        except WorkerLost as lost:
            raise RunError(f"{who} crashed{lost.how} on this replication") from None

    def _block(self, whole: bool = False) -> tuple[Block, int]:
        """Return its block and its row there. Unless `whole`, other rows may be left undrawn."""
        size = self.work.cell.block
        index, row = divmod(self.replication, size)
        start_run(secrets.token_hex(8))
        rows = min(size, self.replications - index * size)
        return Block(self.work, index, rows, None if whole else [row]), row

    def _series(self) -> Array:
        with one_thread():
            block, row = self._block()
        if block.transform is None:
            return np.array(block.series[row])
        cell = self.work.cell
        return np.fft.irfft(block.transform[row, : cell.ordinates + 1], cell.n, axis=0)

    def _report(self, position: int) -> list[str]:
        estimator, lines = self.work.estimators[position], {}
        with one_thread():
            block, row = self._block(whole=estimator.batch)  # it gets the batch that it had
            parameters = block.fit(position, None if estimator.batch else [row])
        for fits in parameters:
            trace = traceback.format_exception(fits.errors[row]) if row in fits.errors else []
            for k, output in enumerate(fits.outputs):
                keys = subject_of(self.work.cell, estimator, estimator.outputs[output]).keys
                value = fits.values[k, row]
                shown = value if np.isfinite(value) else fits.reason(k, row)
                if fits.name in self.work.cell.varying:
                    truths = np.broadcast_to(block.truth_of(fits.name), block.rows)
                    shown = f"{shown} (true: {truths[row]})"
                lines[output] = f"{describe(keys)}: {shown}\n{''.join(trace)}".rstrip()
        return [lines[output] for output in sorted(lines)]


def find_replay(
    run: StoredRun, cell: int | None, replication: int | None, label: str | None
) -> Replay:
    """Return the replication that the command names; by default, the first that failed."""
    plan = run.plan
    if label not in (None, *plan.labels):
        raise InputError(f"--estimator: unknown label '{label}': {suggestion(label, plan.labels)}")
    if replication is None:
        failure = _first_failure(run, cell, label)
        cell, replication = failure.position, failure.first
    if cell is None and len(plan.cells) == 1:
        cell = 0
    if cell is None or not 0 <= cell < len(plan.cells):
        raise InputError(f"--cell must be from 0 to {len(plan.cells) - 1}")
    total = run.summary.backlogs[cell].goal.replications
    if not 0 <= replication < total:
        raise InputError(f"--replication must be from 0 to {total - 1}")
    if plan.sources != current_sources():
        say(
            "warning: another version of longmc, NumPy or SciPy made this run; its series may "
            "differ"
        )
    ordinates = plan.cells[cell].ordinates
    if ordinates:
        say(
            f"note: only {ordinates} Fourier ordinates were drawn; this series has them, and no "
            "others"
        )
    estimators = [
        index
        for index in plan.cells[cell].estimators
        if label in (None, plan.estimators[index].label)
    ]
    return Replay(cell_plan(plan, cell, estimators), replication, total)


def _first_failure(run: StoredRun, cell: int | None, label: str | None) -> Failure:
    for failure in run.summary.failures:
        if cell in (None, failure.position) and label in (None, failure.keys["estimator"]):
            return failure
    raise InputError("no replication failed there; choose one with --cell and --replication")
