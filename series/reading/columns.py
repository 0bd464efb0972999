"""Choosing the columns of a table that are to be read as series."""

import numpy as np

from longmc.caller import argument, worded
from longmc.errors import InputError
from longmc.validation import Array

from ..listing import listing
from .advice import read_as_one_series
from .layout.wide import season_columns
from .table import Column, Table
from .time.axis import sample_of
from .time.names import MAYBE_TIME_NAME, TIME_NAME
from .time.numeric import is_mostly_monotonic


def named_series_column(table: Table, name: str, time_columns: set[Column]) -> Column:
    """Return the column that the user named.

    Raises InputError if there is none, or if it holds time or text.
    """
    column = table.column_named(name)
    if column in time_columns:
        raise InputError(
            f"{table.source}: column '{name}' counts time or rows, so it is not a series; if it "
            f"is one, give {argument('time', 'none')}"
        )
    if column.numbers is None:
        raise InputError(
            f"{table.location(0)}: column '{name}' holds text, such as '{column.text(0)[:40]}'"
        )
    return column


def find_series_columns(table: Table, excluded: set[Column], every: bool) -> list[Column]:
    """Return the columns that look like series, other than those excluded.

    Raises InputError if there is none, or if there are several and not `every` one is wanted.
    """
    found = [
        column for column in table.columns if column not in excluded and _is_series(table, column)
    ]
    if not found:
        names = listing(f"'{column.name}'" for column in table.columns)
        raise InputError(
            f"{table.source} has no series: its columns ({names}) hold only time, text or a "
            f"constant; if one is a series, name it with {argument('column')}"
        )
    if len(found) > 1 and not every:
        raise _several_series_error(table, found, has_time_or_groups=bool(excluded))
    return found


def _is_series(table: Table, column: Column) -> bool:
    """Return whether a column holds numbers that vary, and are no counter such as `id`."""
    if column.numbers is None:
        return False
    if len(table.columns) == 1:
        return True
    if TIME_NAME.fullmatch(column.name) and not np.any(np.nan_to_num(column.numbers) % 1):
        may_be_measured = column.has_name and MAYBE_TIME_NAME.fullmatch(column.name)
        if not may_be_measured or _counts_rows(sample_of(column.numbers)):
            return False
    return bool(np.fmin.reduce(column.numbers) < np.fmax.reduce(column.numbers))


def _counts_rows(numbers: Array) -> bool:
    """Return whether whole numbers run one way or in cycles, or are a count that was shuffled."""
    if len(numbers) < 2 or is_mostly_monotonic(numbers):
        return True
    steps = np.diff(numbers)
    is_shuffled_count = len(np.unique(numbers)) == len(numbers) == np.ptp(numbers) + 1
    return bool(
        is_shuffled_count or np.all((steps == 1) | (numbers[1:] == numbers.min()) & (steps < 0))
    )


def _several_series_error(
    table: Table, found: list[Column], has_time_or_groups: bool
) -> InputError:
    """Return the error that asks for a choice, with a hint if the columns may be one series."""
    names = listing(column.name for column in found)
    are_unnamed = not found[0].has_name
    may_be_months = len(found) in (12, 13)  # the thirteenth would be the year's mean
    advice = worded(command="choose with --column, or use --all", python="choose with column")
    if are_unnamed and not has_time_or_groups:
        advice += f"; if it is wrapped over its lines, {read_as_one_series()}"
    elif season_columns(table) or (are_unnamed and may_be_months):
        advice += f"; if it is a table of years by months, {read_as_one_series()}"
    return InputError(f"{table.source} has several series ({names}); {advice}")
