"""Layouts that are refused: a column of theirs looks like a series, and is only a slice of one."""

import numpy as np

from longmc.errors import InputError

from ..advice import reshape_it
from ..table import Column, Table, is_default_name
from ..time.axis import TimeAxis, sample_of
from .wide import season_columns

_MONTHS, _MOST_DAYS = 12, 31


def refuse_rare_layout(table: Table, axis: TimeAxis) -> None:
    """Raise InputError if each line holds several years, a day of each month, or a month's days."""
    if not axis.is_calendar or len(table.columns) < 6:
        return
    numeric = [column for column in table.columns if column.numbers is not None]
    others = [column for column in numeric if column not in axis.columns]
    are_unnamed = all(is_default_name(column.name) for column in others)
    steps = np.diff(sample_of(axis.times.counts))
    layout = ""
    if axis.times.unit == "" and len(steps):
        days = [column for column in numeric if _runs_through_a_month(column)]
        values = [column for column in others if column not in days]
        if days and (season_columns(table) or (are_unnamed and len(values) == _MONTHS)):
            layout = "a line for each day of the month, and a column for each month"
        elif are_unnamed and len(others) > 4 and np.median(steps) == len(others):
            layout = f"{len(others)} years on each line, as tree rings are kept"
    elif axis.times.unit == "month" and are_unnamed and _have_short_months(others):
        layout = "a line for each month, and a column for each day"
    if layout:
        raise InputError(f"{table.source} has {layout}; {reshape_it()}")


def _runs_through_a_month(column: Column) -> bool:
    assert column.numbers is not None
    return np.array_equal(column.numbers[:_MOST_DAYS], np.arange(1, _MOST_DAYS + 1)) and bool(
        np.fmax.reduce(column.numbers) == _MOST_DAYS
    )


def _have_short_months(columns: list[Column]) -> bool:
    """Return whether there are 31 columns, the last of which is empty or a code in many rows."""
    if len(columns) != _MOST_DAYS:
        return False
    _, counts = np.unique(np.asarray(columns[-1].numbers), return_counts=True)
    return bool(counts.max() > counts.sum() / 3)
