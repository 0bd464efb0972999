"""What a worker does: some blocks of one cell, reduced to the records that are stored."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from longmc.errors import RunError, WorkerLost

from ..plan import Plan
from ..statistics.tally import tally
from ..store.provenance import (
    Environment,
    current_sources,
    refuse_edited_sources,
    this_environment,
    this_machine,
)
from ..store.record import Record
from ..store.units import Unit
from ..usercode.call import start_run
from .block import Block, CellPlan
from .records import records_of
from .resources import one_thread, reuse_memory


@dataclass(frozen=True, eq=False)
class Job:
    """Work on one cell, for any backend."""

    work: CellPlan
    sources: dict[str, str]
    """The plan's. A worker with others must refuse the job."""
    run: str
    """A token that is new for each run."""

    @property
    def runs_user_code(self) -> bool:
        return bool(self.work.cell.code) or any(e.code for e in self.work.estimators.values())

    @contextmanager
    def started(self) -> Iterator[None]:
        """Prepare this process for the job. Raises a RunError if its software is not the plan's."""
        here = current_sources()
        others = [name for name in here if here[name] != self.sources.get(name)]
        if others:
            raise RunError(
                f"a worker has another version of longmc, NumPy or SciPy than the one that planned "
                f"this study ({', '.join(others)}); install the same versions everywhere, and run "
                "the study file again"
            )
        start_run(self.run)
        reuse_memory()
        modules = len(sys.modules)
        try:
            with one_thread():
                yield
        except WorkerLost as lost:  # its R or Octave
            lost.job = self
            raise
        if len(sys.modules) != modules:  # a module that was imported late may have been edited
            refuse_edited_sources()


class BlockRequest(NamedTuple):
    """A block to compute: its number in the cell, its replications, and the units that it lacks."""

    block: int
    rows: int
    units: list[Unit]


@dataclass(frozen=True)
class TaskResult:
    """What a task sends back to be stored."""

    position: int
    """That of its cell."""
    blocks: int
    seconds_per_block: float
    """The least, since the first block may include compiling."""
    records: list[tuple[Unit, Record]]
    environment: Environment
    seconds: float
    machine: str


@dataclass(frozen=True, eq=False)
class Task(Job):
    """The job of computing some blocks."""

    blocks: list[BlockRequest]

    def __call__(self) -> TaskResult:
        records, quickest, began = [], np.inf, time.perf_counter()
        with self.started():
            for request in self.blocks:
                start = time.perf_counter()
                records += records_of(Block(self.work, request.block, request.rows), request.units)
                quickest = min(quickest, time.perf_counter() - start)
        return TaskResult(
            position=self.work.position,
            blocks=len(self.blocks),
            seconds_per_block=quickest,
            records=records,
            environment=this_environment(),
            seconds=time.perf_counter() - began,
            machine=this_machine(),
        )


def load_engine() -> None:
    """Call one kernel, so that numba sets itself up before the first task."""
    tally(np.zeros((1, 2)), None, None, np.zeros((1, 1), np.uint8), 0.0, 0.0, [0.95])


def cell_plan(plan: Plan, position: int, estimators: Iterable[int]) -> CellPlan:
    """Return what a worker needs for the cell at that position, with only those estimators."""
    chosen = {index: plan.estimators[index] for index in estimators}
    return CellPlan(plan.cells[position], position, chosen, plan.code, plan.levels)
