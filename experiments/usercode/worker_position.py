"""Where each local worker is in the user's code, readable after the worker crashes or hangs.

A worker keeps five numbers in a memory-mapped file, which is as quick as plain memory.
"""

import mmap
import os
import time
from array import array
from dataclasses import dataclass
from pathlib import Path

PROCESS = -1
"""Stands for the process, in place of an estimator's position in the plan."""

_CELL, _ESTIMATOR, _FIRST_OF_BLOCK, _ROW, _CALLED_AT = range(5)
_current: "memoryview[float]" = memoryview(array("d", [0] * 5))
_folder = ""


@dataclass(frozen=True)
class Position:
    """A call of the user's code that has not returned."""

    cell: int
    estimator: int
    replication: int
    seconds: float
    """How long ago it began."""


def record_in(folder: str) -> None:
    """Keep this process's position in a file in that folder from now on. "" changes nothing."""
    global _current, _folder
    if folder and folder != _folder:
        with Path(folder, str(os.getpid())).open("w+b") as file:
            file.truncate(_current.nbytes)
            _current = memoryview(mmap.mmap(file.fileno(), _current.nbytes)).cast("d")
        _folder = folder


def enter_block(cell: int, first_replication: int) -> None:
    _current[_CELL] = cell
    _current[_FIRST_OF_BLOCK] = first_replication
    _current[_ESTIMATOR] = PROCESS


def enter_estimator(index: int) -> None:
    _current[_ESTIMATOR] = index


def enter_call(row: int) -> None:
    _current[_ROW] = row
    _current[_CALLED_AT] = time.time()


def leave_call() -> None:
    _current[_CALLED_AT] = 0


def unfinished_calls(folder: str) -> list[Position]:
    """Return the positions of the workers that are, or died, in the user's code: oldest first."""
    if not folder:
        return []
    positions = []
    for file in Path(folder).iterdir():
        numbers = array("d", file.read_bytes())
        if numbers and numbers[_CALLED_AT]:
            position = Position(
                cell=int(numbers[_CELL]),
                estimator=int(numbers[_ESTIMATOR]),
                replication=int(numbers[_FIRST_OF_BLOCK] + numbers[_ROW]),
                seconds=time.time() - numbers[_CALLED_AT],
            )
            positions.append(position)
    return sorted(positions, key=lambda position: -position.seconds)
