"""Refusing a table in which series stand side by side, each with a time of its own."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from longmc.caller import argument
from longmc.errors import InputError
from longmc.validation import Array

from ..table import Table
from .axis import TimeAxis
from .calendar import DAYS_PER_YEAR
from .find_time import FoundTime, find_time
from .names import ELAPSED_TIME_NAME

_PER_YEAR = {"day": DAYS_PER_YEAR, "month": 12}
_STEPS_BETWEEN_UNITS = 3
"""By so many steps a decimal year and its date may differ, through rounding and leap days."""


def refuse_several_times(table: Table, found: FoundTime) -> None:
    """Raise InputError if two times disagree, and numbers stand between their columns."""
    axes = [*found.candidates, *_shorter_axes(table, found)]
    is_time = [axis for axis in axes if axis.is_calendar or _is_elapsed_time(axis)]
    time_columns = {column for axis in axes for column in axis.columns}
    for first, second in combinations(is_time, 2):
        left, right = sorted(table.columns.index(axis.columns[0]) for axis in (first, second))
        between = [column for column in table.columns[left:right] if column.numbers is not None]
        are_alike = first.is_calendar == second.is_calendar
        if are_alike and set(between) - time_columns and _disagree(first, second):
            raise InputError(
                f"{table.source} has two times that differ, {first.name} and {second.name}; "
                f"name a series with {argument('column')}, and its time with {argument('time')}"
            )


def _shorter_axes(table: Table, found: FoundTime) -> Iterator[TimeAxis]:
    """Yield the times of columns that end before the table does, for the rows that they fill."""
    dated = {column for axis in found.candidates if axis.is_calendar for column in axis.columns}
    for column in table.columns:
        if column in dated or column.text(table.row_count - 1):
            continue
        filled = np.flatnonzero(~column.is_empty())
        if len(filled):
            axis = find_time(replace(table, columns=[column]).take(np.arange(filled[-1] + 1))).axis
            if axis is not None:
                yield replace(axis, columns=(column,))


def _is_elapsed_time(axis: TimeAxis) -> bool:
    return bool(ELAPSED_TIME_NAME.fullmatch(axis.columns[0].name))


def _disagree(first: TimeAxis, second: TimeAxis) -> bool:
    """Return whether some row's two times are a step apart, or more."""
    a, b = _years(first), _years(second)
    step = max(_step(a), _step(b))
    steps_allowed = 0.99 if first.times.unit == second.times.unit else _STEPS_BETWEEN_UNITS
    return bool(np.any(np.abs(a[: len(b)] - b[: len(a)]) > steps_allowed * step))


def _years(axis: TimeAxis) -> Array:
    counts, unit = axis.times.counts, axis.times.unit
    return 1970 + counts / _PER_YEAR[unit] if unit else counts


def _step(times: Array) -> float:
    return float(np.median(np.diff(np.unique(times[np.isfinite(times)]))))
