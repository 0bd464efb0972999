"""A table's time axis, and small checks that the searches for it share."""

from dataclasses import dataclass

import numpy as np

from longmc.validation import Array

from ..table import Column
from .calendar import Times
from .spellings import fraction_of_day

_SAMPLE_RUNS = 10
_SAMPLE_RUN_LENGTH = 2000
SAMPLE_SIZE = _SAMPLE_RUNS * _SAMPLE_RUN_LENGTH
"""Whether a column is time is judged from this many of its rows."""


@dataclass(frozen=True)
class TimeAxis:
    """The time of each row of a table, and the columns that it was read from."""

    times: Times
    columns: tuple[Column, ...]
    """The coarsest comes first, as in year, month, day."""
    is_calendar: bool = True
    """Whether it holds dates or years, rather than row numbers or elapsed time."""

    @property
    def name(self) -> str:
        """Return the columns' names for a message, as in 'year' and 'month'."""
        return " and ".join(f"'{column.name}'" for column in self.columns)

    def label(self, row: int) -> str:
        """Return a row's time as the table writes it, as in 1921-1."""
        cells = [column.text(row) for column in self.columns]
        return "-".join(cell for cell in cells if cell)


def is_whole(x: Array) -> bool:
    return bool(np.all(x == np.round(x)))


def is_strictly_monotonic(x: Array) -> bool:
    steps = np.diff(x)
    return bool(np.all(steps > 0) or np.all(steps < 0))


def sample_of(numbers: Array) -> Array:
    """Return the finite numbers; of a long column, only those in ten evenly spread runs of rows."""
    if len(numbers) > SAMPLE_SIZE:
        starts = np.linspace(0, len(numbers) - _SAMPLE_RUN_LENGTH, _SAMPLE_RUNS).astype(int)
        numbers = np.concatenate([numbers[start : start + _SAMPLE_RUN_LENGTH] for start in starts])
    return numbers[np.isfinite(numbers)]


def fractions_of_day(column: Column) -> Array:
    """Return a column of times such as 13:30 as fractions of a day."""
    codes, cells = column.factorize()
    return np.array([fraction_of_day(cell) for cell in cells])[codes]
