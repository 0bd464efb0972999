"""What a worker does: some blocks of one cell, reduced to the records that are stored."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from longmc.errors import RunError

from ..statistics.tally import tally
from ..store.journals import Record
from ..store.provenance import Environment, current_sources, refuse_edited_sources, this_environment
from ..store.units import (
    Unit,
)
from ..usercode.loading import start_run
from .block import Block, Setting
from .records import records_of
from .resources import one_thread, reuse_memory


@dataclass(frozen=True)
class Done:
    position: int
    blocks: int
    seconds_per_block: float
    records: list[tuple[Unit, Record]]
    environment: Environment


@dataclass(frozen=True, eq=False)
class Job:
    """Work on one cell, for any backend."""

    setting: Setting
    sources: dict[str, str]
    run: str
    """A token that is new for each run."""

    @property
    def runs_user_code(self) -> bool:
        return bool(self.setting.cell.code) or any(e.code for e in self.setting.estimators.values())

    @contextmanager
    def started(self) -> Iterator[None]:
        if others := [
            name for name, here in current_sources().items() if here != self.sources.get(name)
        ]:
            raise RunError(
                f"a worker has another version of longmc, NumPy or SciPy than the one that planned "
                f"this study ({', '.join(others)}); install the same versions everywhere, and run "
                "the study file again"
            )
        start_run(self.run)
        reuse_memory()
        modules = len(sys.modules)
        with one_thread():
            yield
        if len(sys.modules) != modules:  # a module that was imported late may have been edited
            refuse_edited_sources()


@dataclass(frozen=True, eq=False)
class Task(Job):
    blocks: list[tuple[int, int, list[Unit]]]
    """Each block's index, its number of replications, and the units that it lacks."""

    def __call__(self) -> Done:
        records, quickest = [], np.inf
        with self.started():
            for index, rows, units in self.blocks:
                start = time.perf_counter()
                records += records_of(Block(self.setting, index, rows), units)
                quickest = min(quickest, time.perf_counter() - start)
        return Done(self.setting.position, len(self.blocks), quickest, records, this_environment())


def load_engine() -> None:
    """Does what a first task would: numba sets itself up when a first kernel is called."""
    tally(np.zeros((1, 2)), None, None, np.zeros((1, 1), np.uint8), 0.0, 0.0, [0.95])
