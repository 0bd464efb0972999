"""Where each local worker is in the user's code, readable after the worker crashes or hangs."""

import mmap
import os
import time
from array import array
from dataclasses import dataclass
from pathlib import Path

PROCESS = -1
"""In place of an estimator's position."""

_CELL, _ESTIMATOR, _FIRST, _ROW, _SINCE = range(5)
_marks: "memoryview[float]" = memoryview(array("d", [0] * 5))
_folder = ""


@dataclass(frozen=True)
class Spot:
    cell: int
    estimator: int
    replication: int
    seconds: float


def leave_in(folder: str) -> None:
    """From now on this process's marks are in a file, which costs no more than memory does."""
    global _marks, _folder
    if folder and folder != _folder:
        with Path(folder, str(os.getpid())).open("w+b") as file:
            file.truncate(_marks.nbytes)
            _marks = memoryview(mmap.mmap(file.fileno(), _marks.nbytes)).cast("d")
        _folder = folder


def enter_block(cell: int, first: int) -> None:
    _marks[_CELL], _marks[_FIRST], _marks[_ESTIMATOR] = cell, first, PROCESS


def enter_estimator(position: int) -> None:
    _marks[_ESTIMATOR] = position


def enter_row(row: int) -> None:
    _marks[_ROW], _marks[_SINCE] = row, time.time()


def leave() -> None:
    _marks[_SINCE] = 0


def spots(folder: str) -> list[Spot]:
    """Of the workers that are, or died, in the user's code: the longest there first."""
    found = []
    for file in Path(folder).iterdir() if folder else ():
        marks = array("d", file.read_bytes())
        if marks and marks[_SINCE]:
            cell, estimator, first, row = map(int, marks[:_SINCE])
            found.append(Spot(cell, estimator, first + row, time.time() - marks[_SINCE]))
    return sorted(found, key=lambda spot: -spot.seconds)
