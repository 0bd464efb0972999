"""A table's time, and the columns that tell it."""

from dataclasses import dataclass

import numpy as np

from longmc.validation import Array

from ..table import Column
from .calendar import Times, part_of_day

_STRETCH = 2000
SAMPLED = 10 * _STRETCH


@dataclass(frozen=True)
class TimeAxis:
    times: Times
    columns: tuple[Column, ...]
    is_calendar: bool = True
    """It has dates or years, and does not only count rows."""

    @property
    def name(self) -> str:
        return " and ".join(f"'{column.name}'" for column in self.columns)

    def label(self, row: int) -> str:
        return "-".join(filter(None, (column.text(row) for column in self.columns)))


def is_whole(x: Array) -> bool:
    return bool(np.all(x == np.round(x)))


def sample_of(numbers: Array) -> Array:
    """The finite ones; of a long column, in ten stretches from its start to its end."""
    if len(numbers) > SAMPLED:
        starts = np.linspace(0, len(numbers) - _STRETCH, 10).astype(int)
        numbers = np.concatenate([numbers[start : start + _STRETCH] for start in starts])
    return numbers[np.isfinite(numbers)]


def runs_one_way(x: Array) -> bool:
    steps = np.diff(x)
    return bool(np.all(steps > 0) or np.all(steps < 0))


def parts_of_day(column: Column) -> Array:
    """Of a column of times such as 13:30."""
    codes, cells = column.factorize()
    return np.array([*map(part_of_day, cells)])[codes]
