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
from ..engine.workers import run_isolated
from ..results.rows import subject_of
from ..results.stored import StoredRun
from ..store.provenance import current_sources
from ..usercode.call import start_run

T = TypeVar("T")


@dataclass(frozen=True)
class Replay:
    setting: CellPlan
    replication: int
    replications: int

    def series(self) -> Array:
        return self._safely(self._series, "the process")

    def report(self, position: int) -> list[str]:
        """A line for each output of that estimator, and the traceback of whatever it raised."""
        label = self.setting.estimators[position].label
        return self._safely(partial(self._report, position), f"'{label}'")

    def _safely(self, job: Callable[[], T], who: str) -> T:
        try:
            return run_isolated(job) if self.setting.code else job()
        except WorkerLost as lost:
            raise RunError(f"{who} crashed{lost.how} on this replication") from None

    def _block(self, whole: bool = False) -> tuple[Block, int]:
        size = self.setting.cell.block
        index, row = divmod(self.replication, size)
        start_run(secrets.token_hex(8))
        rows = min(size, self.replications - index * size)
        return Block(self.setting, index, rows, None if whole else [row]), row

    def _series(self) -> Array:
        with one_thread():
            block, row = self._block()
        if block.transform is None:
            return np.array(block.series[row])
        cell = self.setting.cell
        return np.fft.irfft(block.transform[row, : cell.ordinates + 1], cell.n, axis=0)

    def _report(self, position: int) -> list[str]:
        estimator, lines = self.setting.estimators[position], {}
        with one_thread():
            block, row = self._block(whole=estimator.batch)  # it gets the batch that it had
            pieces = block.fit(position, None if estimator.batch else [row])
        for piece in pieces:
            for k, output in enumerate(piece.outputs):
                keys = subject_of(self.setting.cell, estimator, estimator.outputs[output]).keys
                value = piece.values[k, row]
                shown = value if np.isfinite(value) else piece.reason(k, row)
                trace = traceback.format_exception(piece.errors[row]) if row in piece.errors else []
                lines[output] = f"{describe(keys)}: {shown}\n{''.join(trace)}".rstrip()
        return [lines[output] for output in sorted(lines)]


def find_replay(
    run: StoredRun, cell: int | None, replication: int | None, label: str | None
) -> Replay:
    """By default, the first replication that failed."""
    plan = run.plan
    if label not in (None, *plan.labels):
        raise InputError(f"--estimator: unknown label '{label}': {suggestion(label, plan.labels)}")
    if replication is None:
        failures = (f for f in run.summary.failures if label in (None, f.keys["estimator"]))
        first = next((failure for failure in failures if cell in (None, failure.position)), None)
        if first is None:
            raise InputError(
                "no replication failed there; choose one with --cell and --replication"
            )
        cell, replication = first.position, first.first
    cell = 0 if cell is None and len(plan.cells) == 1 else cell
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
    if m := plan.cells[cell].ordinates:
        say(f"note: only {m} Fourier ordinates were drawn; this series has them, and no others")
    positions = (
        i for i in plan.cells[cell].estimators if label in (None, plan.estimators[i].label)
    )
    chosen = {index: plan.estimators[index] for index in positions}
    return Replay(
        CellPlan(plan.cells[cell], cell, chosen, plan.code, plan.levels), replication, total
    )
