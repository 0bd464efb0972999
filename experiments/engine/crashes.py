"""Finding the replication on which the user's code crashes, and saying where it is."""

import shlex
import tempfile
from dataclasses import dataclass
from pathlib import Path

from longmc.labels import describe

from ..plan import Plan
from ..usercode import worker_position as trail
from .block import Block
from .task import Job
from .workers import Surroundings, WorkerLost, apart


@dataclass(frozen=True, eq=False)
class Suspect(Job):
    """Some blocks, each as its index and rows, with nothing kept of them."""

    blocks: list[tuple[int, int]]
    one_by_one: bool = False

    def __call__(self) -> None:
        with self.started():
            for index, rows in self.blocks:
                block = Block(self.setting, index, rows)
                for position, estimator in self.setting.estimators.items():
                    singly = self.one_by_one and estimator.batch
                    for only in [[row] for row in range(rows)] if singly else [None]:
                        block.fit(position, only)


def crash_in(job: Job, blocks: list[tuple[int, int]]) -> tuple[trail.Spot, str] | None:
    """Where those blocks crash when run alone, and how; None if they do not."""
    batches = any(estimator.batch for estimator in job.setting.estimators.values())
    for one_by_one in (True, False) if batches else (False,):
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            suspect = Suspect(job.setting, job.sources, job.run, blocks, one_by_one)
            try:
                apart(suspect, Surroundings(folder))
            except WorkerLost as lost:
                return next(((spot, lost.how) for spot in trail.spots(folder)), None)
    return None


def whereabouts(plan: Plan, spot: trail.Spot, folder: Path, what: str) -> str:
    """A sentence on what happened there, and one on how to see it again."""
    cell = plan.cells[spot.cell]
    command = ["longmc", "replay", str(folder), "--cell", str(spot.cell)]
    command += ["--replication", str(spot.replication)]
    if spot.estimator == trail.PROCESS:
        who = "the process " + " + ".join(plan.code[digest].name for digest in cell.code)
    else:
        estimator = plan.estimators[spot.estimator]
        who = f"the {'test' if estimator.is_test else 'estimator'} '{estimator.label}'"
        command += ["--estimator", estimator.label, "--out", "series.csv"]
    return (
        f"{who} {what} on replication {spot.replication} of cell {spot.cell} "
        f"({describe(cell.values)}). To replay it: {shlex.join(command)}"
    )
