"""A user's series, from whatever file or table holds it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from longmc.errors import InputError

from .extracting import Series, Stretch
from .formats.files import read_table
from .layout.layout import TIME_NAMES
from .layout.wide import as_long, season_columns
from .options import ReadOptions
from .table import Column, Rows, Table
from .time.axis import TimeAxis
from .time.find_time import find_time
from .time.parts import yearly_means
from .time.spacing import rows_in_time_order


def read_series(path: Path, reading: ReadOptions | None = None) -> list[Series]:
    """The named columns; with `every`, all series; or else the only one."""
    reading = reading or ReadOptions()
    return series_in_table(read_table(path, reading), reading)


def series_in_table(table: Table, reading: ReadOptions) -> list[Series]:
    if not len(table.line_numbers):
        raise InputError(f"{table.source} has no rows of numbers")
    by = None if reading.by is None else table.column_named(reading.by)
    clock, of_time, notices = _time_of(table, reading, by)
    if clock is not None and (means := yearly_means(clock)).any():
        first = f"{table.unit} {table.line_numbers[means][0]}"
        left = f"left out the yearly means, as on {first} ({means.sum():,} in all)"
        table = replace(table, notices=[*table.notices, left])
        return series_in_table(table.take(np.flatnonzero(~means)), reading)
    if reading.wide:
        if reading.columns:
            raise InputError("--wide reads all the months as one series; give it without --column")
        table, clock = as_long(table, clock)
        by, columns = by and table.column_named(by.name), table.columns[-1:]
    else:
        named = [_named(table, name, of_time) for name in reading.columns]
        columns = named or _unnamed(table, of_time | {by} if by else of_time, reading.every)
    notices = (
        table.notices + notices + ([] if by or (clock and clock.is_calendar) else _runs(table))
    )
    found: list[Series] = []
    for group, rows in _groups(table, by):
        order: list[str] = []
        if clock is not None:
            rows, order = rows_in_time_order(table, clock, rows)
        stretch = Stretch(table, clock, rows, reading, group, notices + order)
        found += map(stretch.series, columns)
    return found


def _time_of(
    table: Table, reading: ReadOptions, by: Column | None
) -> tuple[TimeAxis | None, set[Column], list[str]]:
    others = [column for column in table.columns if column is not by]
    clock, of_time, notices = find_time(replace(table, columns=others))
    if reading.time is None:
        return clock, of_time, notices
    if reading.time.lower() == "none":
        return None, set() if reading.columns else of_time, []
    chosen = [table.column_named(name) for name in reading.time.split(",")]
    clock = find_time(replace(table, columns=chosen))[0]
    if clock is None:
        raise InputError(f"--time: '{reading.time}' of {table.source} cannot be read as time")
    return clock, set(chosen) if reading.columns else of_time | set(chosen), []


def _named(table: Table, name: str, of_time: set[Column]) -> Column:
    column = table.column_named(name)
    if column in of_time:
        raise InputError(
            f"{table.source}: column '{name}' counts time or rows, so it is not a series; if it "
            "is one, give --time none"
        )
    if column.numbers is None:
        raise InputError(
            f"{table.location(0)}: column '{name}' holds text, such as '{column.text(0)[:40]}'"
        )
    return column


def _unnamed(table: Table, not_series: set[Column], every: bool) -> list[Column]:
    def is_series(column: Column) -> bool:
        if column.numbers is None or column in not_series:
            return False
        low, high = np.fmin.reduce(column.numbers), np.fmax.reduce(column.numbers)
        counts = TIME_NAMES.fullmatch(column.name) and not np.any(np.nan_to_num(column.numbers) % 1)
        return len(table.columns) == 1 or bool(low < high and not counts)

    series = list(filter(is_series, table.columns))
    if not series:
        listing = ", ".join(f"'{column.name}'" for column in table.columns[:30])
        raise InputError(
            f"{table.source} has no series: its columns ({listing}) hold only time, text or a "
            "constant; if one is a series, name it with --column"
        )
    if len(series) > 1 and not every:
        listing = ", ".join(column.name for column in series[:30])
        wide = season_columns(table) or (len(series) in (12, 13) and not series[0].has_name)
        bare = not (not_series or series[0].has_name)
        what = "wrapped over its lines" if bare else "a table of years by months"
        hint = f"; if it is {what}, read it as one series with --wide" if wide or bare else ""
        raise InputError(
            f"{table.source} has several series ({listing}); "
            f"choose with --column, or use --all{hint}"
        )
    return series


def _runs(table: Table) -> list[str]:
    """With no dates to repeat, a panel shows only by a label that changes a few times."""
    for column in (column for column in table.columns if column.numbers is None):
        codes, cells = column.factorize()
        runs, period = 1 + np.count_nonzero(np.diff(codes)), len(cells)
        cyclic = np.array_equal(codes[period:], codes[:-period])
        if 1 < period <= len(codes) / 8 and (runs == period or cyclic):
            return [
                f"'{column.name}' has {period} groups, which were read as one series; "
                "--by separates them"
            ]
    return []


def _groups(table: Table, by: Column | None) -> list[tuple[str | None, Rows]]:
    if by is None:
        return [(None, np.arange(len(table.line_numbers)))]
    codes, names = by.factorize()
    order = np.argsort(codes, kind="stable")
    return list(zip(names, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True))
