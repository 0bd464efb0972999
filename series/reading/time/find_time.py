"""Finding a table's time, in one column or in several."""

import re
from typing import NamedTuple

import numpy as np

from ..table import Column, Table
from .axis import SAMPLE_SIZE, TimeAxis, fractions_of_day, is_strictly_monotonic, sample_of
from .calendar import Times
from .dates import parse_dates
from .names import ELAPSED_TIME_NAME
from .numeric import may_be_time, numeric_time_axis
from .parts import with_finer_parts
from .spellings import TIME_OF_DAY, looks_like_date

# What R and pandas call a column of row labels
_ROW_LABEL_NAME = re.compile("rownames|unnamed|index", flags=re.I)
_DATE_OR_TIME_NAME = re.compile("date|time", flags=re.I)


class FoundTime(NamedTuple):
    """What a search for a table's time found."""

    axis: TimeAxis | None
    """The best of the candidates, or None if there was none."""
    columns: set[Column]
    """The columns of every candidate. None of them is a series."""
    notices: list[str]
    candidates: list[TimeAxis]


class _Merit(NamedTuple):
    """How good a time axis is. Two are compared field by field, from the top."""

    is_calendar: bool
    is_calendar_or_named: bool
    distinct_dates: int
    is_in_days_or_months: bool
    is_named_as_elapsed_time: bool


def find_time(table: Table) -> FoundTime:
    """Return the best time axis of a table, with all the columns that give time or count rows."""
    axes = _candidate_axes(table)
    time_columns = {column for axis in axes for column in axis.columns}
    # Ranking sorts the times, which a lone candidate can be spared.
    best = axes[0] if len(axes) == 1 else max(axes, key=_merit, default=None)
    notices = []
    if best is None or not best.is_calendar:
        notices = [
            f"'{column.name}' could not be read as time, so it was not checked for gaps or order"
            for column in table.columns
            if column not in time_columns and _suggests_time(column)
        ]
    return FoundTime(best, time_columns, notices, axes)


def _candidate_axes(table: Table) -> list[TimeAxis]:
    """Return an axis for each column that can be read as time, and is not constant."""
    candidates = [column for column in table.columns if may_be_time(column)]
    axes = []
    for column in candidates:
        axis = _axis_of_column(column)
        if axis is None:
            continue
        if axis.is_calendar:
            axis = with_finer_parts(axis, [other for other in candidates if other is not column])
        sample = sample_of(axis.times.counts)
        if len(sample) and np.ptp(sample) > 0:
            axes.append(axis)
    return axes


def _axis_of_column(column: Column) -> TimeAxis | None:
    """Return the time axis that one column gives by itself, or None."""
    if column.numbers is not None:
        return numeric_time_axis(column)
    assert column.non_numbers is not None
    times = parse_dates(column.non_numbers)
    if times is not None:
        return TimeAxis(times, (column,))
    return _axis_within_one_day(column)


def _axis_within_one_day(column: Column) -> TimeAxis | None:
    """Return the axis of a column of times such as 13:30, if they are in order and never repeat."""
    if column.non_numbers is None or not TIME_OF_DAY.fullmatch(column.text(0)):
        return None
    if not column.non_numbers.iloc[:SAMPLE_SIZE].is_unique:
        return None
    fractions = fractions_of_day(column)
    if not is_strictly_monotonic(fractions):
        return None
    return TimeAxis(Times(fractions, ""), (column,), is_calendar=False)


def _merit(axis: TimeAxis) -> _Merit:
    """Return what an axis is ranked by, among the candidates."""
    is_named = any(
        column.has_name and not _ROW_LABEL_NAME.match(column.name) for column in axis.columns
    )
    return _Merit(
        is_calendar=axis.is_calendar,
        is_calendar_or_named=axis.is_calendar or is_named,
        distinct_dates=len(np.unique(axis.times.counts[:SAMPLE_SIZE])) if axis.is_calendar else 0,
        is_in_days_or_months=axis.times.unit != "",
        is_named_as_elapsed_time=bool(ELAPSED_TIME_NAME.fullmatch(axis.columns[0].name)),
    )


def _suggests_time(column: Column) -> bool:
    if column.numbers is not None:
        return column.name.lower() in ("date", "datetime", "timestamp")
    return looks_like_date(column.text(0)) or bool(_DATE_OR_TIME_NAME.match(column.name))
