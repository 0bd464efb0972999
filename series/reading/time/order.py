"""Putting a series' rows in order of time, and refusing times that are unreadable or repeated."""

from typing import Any

import numpy as np
import pandas as pd

from longmc.caller import argument, worded
from longmc.errors import InputError
from longmc.validation import Array

from ..table import Column, Rows, Table, take_rows
from . import names
from .axis import TimeAxis

_FEWEST_ROWS_PER_GROUP = 4
_MOST_BLOCKS = 8
_HOUR = 1 / 24
_PARTS_OF_TIME = (names.MONTH_NAME, names.DAY_NAME, names.HOUR_NAME, names.MINUTE_NAME)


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
    if group_column is not None and _is_finer_time(group_column, counts, rows):
        raise _repeated_time_error(table, axis, rows[order[repeats[0]]], None, True)
    rows_per_year = _rows_per_year(axis, counts)
    if group_column is None and rows_per_year is not None:
        return rows, [f"each year has {rows_per_year} rows, which were taken to be in order"]
    raise _repeated_time_error(
        table, axis, rows[order[repeats[0]]], group_column, _are_evenly_spaced(axis, counts)
    )


def _unreadable_time_error(table: Table, axis: TimeAxis, rows: Rows, bad_row: int) -> InputError:
    problem = (
        f"{table.location(bad_row)}: '{axis.label(bad_row)}' under {axis.name} is not a time like "
        "the others"
    )
    if _fill_their_places(axis.times.counts[rows]):
        return InputError(f"{problem}; mend it, or give {argument('time', 'none')}")
    blocks = _blocks(table, axis, rows)
    if blocks:
        return InputError(f"{problem}; choose the rows of one kind: {'; '.join(blocks)}")
    return InputError(f"{problem}; mend it, or remove the rows that are no part of the series")


def _fill_their_places(counts: Array) -> bool:
    """Return whether the other times leave just the room for the rows whose time is unreadable."""
    known = np.flatnonzero(np.isfinite(counts))
    if len(known) < 3 or known[-1] - known[0] + 1 < len(counts):
        return False
    steps = np.diff(counts[known]) / np.diff(known)
    return bool(steps.min() > 0 and steps.max() < 1.01 * steps.min())


def _blocks(table: Table, axis: TimeAxis, rows: Rows) -> list[str]:
    """Return how to choose each long run of times that are written alike, if those are few."""
    kinds: Any = np.isfinite(axis.times.counts[rows])
    cells = axis.columns[0].non_numbers
    if axis.columns[0].numbers is None and cells is not None:
        shapes = cells.astype(str).str.replace(r"[^\W\d]+", "a", regex=True)
        kinds = pd.factorize(shapes.str.replace(r"\d+", "0", regex=True))[0][rows] * 2 + kinds
    runs = np.split(rows, np.flatnonzero(np.diff(kinds)) + 1)
    long_runs = [run for run in runs if len(run) >= _FEWEST_ROWS_PER_GROUP]
    if table.unit == "column" or not len(long_runs) <= len(runs) <= _MOST_BLOCKS:
        return []
    ways = []
    for run in long_runs:
        first, last = table.line_numbers[run[[0, -1]]]
        way = worded(command=f"--rows {first}:{last}", python=f"{table.unit}s {first} to {last}")
        ways.append(f"{way} for {axis.label(run[0])} to {axis.label(run[-1])}")
    return ways


def _repeated_time_error(
    table: Table, axis: TimeAxis, row: int, group_column: Column | None, are_evenly_spaced: bool
) -> InputError:
    problem = f"{table.location(row)}: {axis.label(row)} comes again under {axis.name}"
    if group_column is not None:
        name = group_column.name
        by = worded(command=f"--by {_quoted_for_shell(name)}", python=argument("by", name))
        return InputError(f"{problem}, so the table holds several series; separate them with {by}")
    if are_evenly_spaced:
        return InputError(
            f"{problem}; if the rows are evenly spaced all the same, "
            f"give {argument('time', 'none')}"
        )
    by = worded(
        command="--by COLUMN, or --rows A:B, and --every K if they take turns",
        python="the argument by, or in a file with rows, and every if they take turns",
    )
    return InputError(
        f"{problem}. If the table holds several series, separate them with {by}; "
        "or else remove the rows that repeat"
    )


def _is_finer_time(column: Column, counts: Array, rows: Rows) -> bool:
    """Return whether a column that would split the rows is a finer part of their time."""
    if column.numbers is None or not any(name.fullmatch(column.name) for name in _PARTS_OF_TIME):
        return False
    steps, finer_steps = np.diff(counts), np.diff(column.numbers[rows])
    return bool(np.all((steps > 0) | ((steps == 0) & (finer_steps > 0))))


def _are_evenly_spaced(axis: TimeAxis, counts: Array) -> bool:
    """Return whether the other times show that the rows which repeat one are in their places."""
    repeats = np.append(False, np.diff(counts) == 0)
    is_slip = any(
        _fill_their_places(np.where(wrong, np.nan, counts))
        for wrong in (repeats, np.roll(repeats, -1))
    )
    return (is_slip and repeats.mean() < 0.1) or _is_summer_time(axis, counts)


def _is_summer_time(axis: TimeAxis, counts: Array) -> bool:
    """Return whether all that breaks the order is a clock that goes back an hour, once a year."""
    steps = np.diff(counts)
    usual, back = np.median(steps), np.flatnonzero(steps <= 0)
    if axis.times.unit != "day" or not 0 < usual < 1.01 * _HOUR:
        return False
    goes_back_an_hour = np.allclose(steps[back], usual - _HOUR, atol=1e-6)
    return bool(goes_back_an_hour and np.all(np.diff(counts[back]) > 300))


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
