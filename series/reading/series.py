"""Reading a user's series from a file or a table. This is the reader's entry point."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from longmc.caller import argument, worded
from longmc.errors import InputError

from .account import runs_outside
from .columns import find_series_columns, named_series_column
from .extracting import RowGroup, Series
from .formats.files import read_table
from .layout.rare import refuse_rare_layout
from .layout.wide import as_long_table
from .options import ReadOptions
from .table import Column, Rows, Table
from .time.axis import TimeAxis, sample_of
from .time.calendar import Times
from .time.find_time import FoundTime, find_time
from .time.numeric import is_mostly_monotonic
from .time.order import rows_in_time_order
from .time.parts import yearly_mean_rows
from .time.side_by_side import refuse_several_times

_FEWEST_ROWS_PER_GROUP = 8
"""A label that changes more often than this is not taken for a sign of a panel."""


def read_series(path: Path, reading: ReadOptions | None = None) -> list[Series]:
    """Return a file's series: the named columns, or all with `every`, or else the only one.

    Raises InputError wherever the file leaves something open that the options do not settle.
    """
    reading = reading or ReadOptions()
    table = read_table(path, reading)
    try:
        return series_in_table(table, reading)
    except InputError as error:
        if table.defect is None:
            raise
        raise InputError(table.defect) from error


def series_in_table(table: Table, options: ReadOptions) -> list[Series]:
    """Return a table's series, group by group and then column by column.

    Raises InputError wherever the table leaves something open that the options do not settle.
    """
    if not table.row_count:
        raise InputError(f"{table.source} has no rows of numbers")
    table = _without_padding(table, options)
    by = None if options.by is None else table.column_named(options.by)
    time = _choose_time(table, options, by)
    axis = time.axis
    if axis is not None:
        is_mean = yearly_mean_rows(axis)
        if is_mean.any():
            return series_in_table(_without_yearly_means(table, is_mean), options)
        refuse_rare_layout(table, axis)
    if options.wide:
        if options.columns:
            raise InputError(
                worded(
                    command="--wide reads all the months as one series; give it without --column",
                    python="a wide table is read as one series, so no column can be chosen",
                )
            )
        # Years that are not to be checked are still no values.
        years = axis or find_time(table).axis
        if axis is None and years is not None and years.is_calendar:
            refuse_rare_layout(table, years)
            table, _ = as_long_table(table, years)
        else:
            table, axis = as_long_table(table, axis)
        columns = table.columns[-1:]
        if by is not None:
            by = table.column_named(by.name)
    else:
        columns = _choose_columns(table, options, time.columns, by)

    notices = table.notices + time.notices
    has_dates = axis is not None and axis.is_calendar
    if by is None and not has_dates:
        notices += _notice_of_panel(table)
    used = {*columns, by, *(axis.columns if axis is not None else ())}
    unused = [f"the column '{column.name}'" for column in table.columns if column not in used]
    left_out, outside = (*unused, *table.left_out), runs_outside(table)
    names = _distinct_names(table, columns)
    found: list[Series] = []
    for label, rows in _rows_by_group(table, by):
        order_notices: list[str] = []
        if axis is not None:
            rows, order_notices = rows_in_time_order(table, axis, rows)
        group = RowGroup(
            table,
            rows,
            axis=axis,
            options=options,
            label=label,
            notices=notices + order_notices,
            left_out=left_out,
            runs_outside=outside,
        )
        found += [group.series(column, name) for column, name in zip(columns, names, strict=True)]
    return found


def _distinct_names(table: Table, columns: list[Column]) -> list[str]:
    """Return the columns' names, with the position of any that another shares."""
    counts = Counter(column.name for column in set(columns))
    return [
        f"{column.name} (column {table.columns.index(column) + 1})"
        if counts[column.name] > 1
        else column.name
        for column in columns
    ]


def _choose_time(table: Table, options: ReadOptions, by: Column | None) -> FoundTime:
    """Return the time that the options name, or else the one that is found in the table.

    Raises InputError if the named columns cannot be read as time, or if the table has several.
    """
    without_by = [column for column in table.columns if column is not by]
    found = find_time(replace(table, columns=without_by))
    if options.time is None:
        refuse_several_times(table, found)
        return found
    # Columns that look like time are still no series, unless the user names the series too.
    not_series = set() if options.columns else found.columns
    if options.time.lower() == "none":
        return FoundTime(axis=None, columns=not_series, notices=[], candidates=[])
    named = [table.column_named(name) for name in options.time.split(",")]
    axis = find_time(replace(table, columns=named)).axis
    numbers = named[0].numbers if len(named) == 1 else None
    if axis is None and numbers is not None and is_mostly_monotonic(sample_of(numbers)):
        axis = TimeAxis(Times(numbers, ""), tuple(named), is_calendar=False)
    if axis is None:
        raise InputError(
            f"{argument('time')}: '{options.time}' of {table.source} cannot be read as time"
        )
    return FoundTime(axis, columns=not_series | set(named), notices=[], candidates=[axis])


def _choose_columns(
    table: Table, options: ReadOptions, time_columns: set[Column], by: Column | None
) -> list[Column]:
    """Return the columns that the options name, or else those that look like series."""
    if options.columns:
        return [named_series_column(table, name, time_columns) for name in options.columns]
    excluded = time_columns if by is None else time_columns | {by}
    return find_series_columns(table, excluded, options.every)


def _without_yearly_means(table: Table, is_mean: NDArray[np.bool_]) -> Table:
    """Return the table without the marked rows, and with a notice of them."""
    first = table.row_name(int(is_mean.argmax()))
    notice = f"left out the yearly means, as on {first} ({is_mean.sum():,} in all)"
    return replace(table, notices=[*table.notices, notice]).take(np.flatnonzero(~is_mean))


def _without_padding(table: Table, options: ReadOptions) -> Table:
    """Return the table without the rows that have neither the named time nor a named series."""
    if not options.columns or options.time is None or options.time.lower() == "none":
        return table
    named = map(table.column_named, [*options.time.split(","), *options.columns])
    is_padding = np.all([column.is_empty() for column in named], axis=0)
    return table.take(np.flatnonzero(~is_padding)) if 0 < is_padding.mean() < 1 else table


def _notice_of_panel(table: Table) -> list[str]:
    """Return a notice if a column of labels suggests that the table holds several series.

    With no dates to repeat, a panel shows only by labels that come in blocks, or in turn.
    """
    for column in table.columns:
        if column.numbers is not None:
            continue
        codes, labels = column.factorize()
        groups = len(labels)
        if not 1 < groups <= len(codes) / _FEWEST_ROWS_PER_GROUP:
            continue
        come_in_blocks = 1 + np.count_nonzero(np.diff(codes)) == groups
        come_in_turn = np.array_equal(codes[groups:], codes[:-groups])
        if come_in_blocks or come_in_turn:
            by = worded(command="--by", python=argument("by", column.name))
            return [
                f"'{column.name}' has {groups} groups, which were read as one series; "
                f"{by} separates them"
            ]
    return []


def _rows_by_group(table: Table, by: Column | None) -> list[tuple[str | None, Rows]]:
    """Return each group's label and rows. Without `by`, there is one group, with no label."""
    if by is None:
        return [(None, np.arange(table.row_count))]
    codes, labels = by.factorize()
    counts = Counter(labels)  # those that differ only in their blanks look alike
    labels = [
        f"{label} (from {table.row_name(int(np.argmax(codes == code)))})"
        if counts[label] > 1
        else label
        for code, label in enumerate(labels)
    ]
    order = np.argsort(codes, kind="stable")
    group_ends = np.cumsum(np.bincount(codes))
    return list(zip(labels, np.split(order, group_ends[:-1]), strict=True))
