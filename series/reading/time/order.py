"""Putting a series' rows in order of time, and refusing times that are unreadable or repeated."""

import numpy as np

from longmc.caller import argument, worded
from longmc.errors import InputError
from longmc.validation import Array

from ..table import Column, Rows, Table, take_rows
from .axis import TimeAxis

_FEWEST_ROWS_PER_GROUP = 4


def rows_in_time_order(table: Table, axis: TimeAxis, rows: Rows) -> tuple[Rows, list[str]]:
    """Return the rows with the oldest first, and a notice if they were not plainly in that order.

    Raises InputError if a time cannot be read, or comes twice.
    """
    counts = take_rows(axis.times.counts, rows)
    unread = np.flatnonzero(np.isnan(counts))
    if len(unread):
        raise _unreadable_time_error(table, axis, rows, bad_row=rows[unread[0]])
    if (counts[1:] > counts[:-1]).all():
        return rows, []
    if (counts[1:] < counts[:-1]).all():
        return rows[::-1], [f"{axis.name} runs backwards, so the rows were reversed"]
    order = np.argsort(counts, kind="stable")
    repeats = np.flatnonzero(np.diff(counts[order]) == 0) + 1
    if not len(repeats):
        return rows[order], [f"the rows were not in order, and were sorted by {axis.name}"]

    group_column = _group_column(table, axis, rows)
    rows_per_year = _rows_per_year(axis, counts)
    if group_column is None and rows_per_year is not None:
        return rows, [f"each year has {rows_per_year} rows, which were taken to be in order"]
    raise _repeated_time_error(table, axis, rows[order[repeats[0]]], group_column)


def _unreadable_time_error(table: Table, axis: TimeAxis, rows: Rows, bad_row: int) -> InputError:
    leave_out = worded(
        command=f"choose the lines with --rows A:B{_example_lines(table, axis, rows)}",
        python="leave out the rows that are no part of the series",
    )
    return InputError(
        f"{table.location(bad_row)}: '{axis.label(bad_row)}' under {axis.name} is not a time like "
        f"the others; mend it, {leave_out}, or give {argument('time', 'none')}"
    )


def _example_lines(table: Table, axis: TimeAxis, rows: Rows) -> str:
    """Return ", such as 22:261 for ...", naming the longest run of lines with readable times.

    It is empty if there is no such run, or if the table's rows are not lines of a file.
    """
    is_read = np.isfinite(axis.times.counts[rows])
    edges = np.flatnonzero(np.diff(is_read, prepend=False, append=False))
    if not len(edges) or table.unit != "line":
        return ""
    starts, stops = edges[::2], edges[1::2]
    longest = (stops - starts).argmax()
    first, last = rows[starts[longest]], rows[stops[longest] - 1]
    lines = f"{table.line_numbers[first]}:{table.line_numbers[last]}"
    return f", such as {lines} for {axis.label(first)} to {axis.label(last)}"


def _repeated_time_error(
    table: Table, axis: TimeAxis, row: int, group_column: Column | None
) -> InputError:
    problem = f"{table.location(row)}: {axis.label(row)} comes again under {axis.name}"
    if group_column is not None:
        name = group_column.name
        by = worded(command=f"--by {_quoted_for_shell(name)}", python=argument("by", name))
        return InputError(f"{problem}, so the table holds several series; separate them with {by}")
    by = worded(command="--by COLUMN or --rows A:B", python="the argument by")
    return InputError(
        f"{problem}. If the table holds several series, separate them with {by}; "
        f"if the rows are evenly spaced all the same, give {argument('time', 'none')}"
    )


def _quoted_for_shell(name: str) -> str:
    return name if name.isidentifier() or name.isdecimal() else f'"{name}"'


def _rows_per_year(axis: TimeAxis, counts: Array) -> int | None:
    """Return how many rows each year has, if the times are years in order that all have as many.

    The first and the last year may have fewer. For any other times, return None.
    """
    if axis.times.unit != "" or not axis.is_calendar:
        return None
    if not np.isin(np.diff(counts), (0, 1)).all():
        return None
    _, sizes = np.unique(counts, return_counts=True)
    full_year_sizes = set(sizes[1:-1].tolist())
    if len(full_year_sizes) != 1:
        return None
    size: int = full_year_sizes.pop()
    return size if size >= max(sizes.max(), 2) else None


def _group_column(table: Table, axis: TimeAxis, rows: Rows) -> Column | None:
    """Return the first column that splits the rows into groups in which no time comes twice."""
    _, time_codes = np.unique(axis.times.counts[rows], return_inverse=True)
    text_first = sorted(table.columns, key=lambda column: column.numbers is not None)
    for column in text_first:
        has_fractions = column.numbers is not None and np.any(column.numbers[:100] % 1)
        if column in axis.columns or has_fractions:
            continue
        all_codes, _ = column.factorize()
        group_codes = all_codes[rows]
        if not 1 < len(np.unique(group_codes)) <= len(rows) / _FEWEST_ROWS_PER_GROUP:
            continue
        pair_codes = group_codes * len(rows) + time_codes
        if len(np.unique(pair_codes)) == len(rows):
            return column
    return None
