"""The time and the machines that a journal's blocks took, kept in a small file beside it."""

import contextlib
import json
import time
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .files import replacing


@dataclass
class Effort:
    """What one process, with its workers, spent on a journal."""

    start: float
    end: float
    """Both are by the clock on the wall."""
    worker_seconds: float = 0.0
    machines: list[str] = field(default_factory=list)

    def add(self, seconds: float, machine: str) -> None:
        """Count a task that has just ended."""
        self.end = time.time()
        self.start = min(self.start, self.end - seconds)
        self.worker_seconds += seconds
        self.machines = sorted({*self.machines, machine})


Efforts = dict[str, Effort]
"""By the name of the journal that was computed. A merged journal has those of its sources."""


def read_efforts(journal: Path) -> Efforts:
    """Return the efforts behind a journal; none if their file is lost or damaged."""
    with contextlib.suppress(OSError, ValueError, TypeError, AttributeError):
        stored = json.loads(journal.with_suffix(".time").read_bytes())
        return {name: Effort(**fields) for name, fields in stored.items()}
    return {}


def write_efforts(journal: Path, efforts: Efforts) -> None:
    with replacing(journal.with_suffix(".time")) as file:
        file.write(json.dumps({name: asdict(each) for name, each in efforts.items()}).encode())


def elapsed_seconds(efforts: Iterable[Effort]) -> float:
    """Return the time during which any of them was at work."""
    total, covered_until = 0.0, 0.0
    for effort in sorted(efforts, key=lambda each: each.start):
        total += max(effort.end - max(effort.start, covered_until), 0)
        covered_until = max(covered_until, effort.end)
    return total
