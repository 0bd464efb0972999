"""A user's series, from whatever file or table holds it."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array, suggestion

from ..errors import InputError
from .body import read_text
from .clock import Clock, find_time
from .codes import suspected_code
from .layout import TIME_NAMES
from .lines import Lines
from .numbers import Mark, is_number, plain_number
from .sheets import MAX_BYTES, Sheet, data_frame, workbook
from .spacing import Spacing, in_order, spacing_of
from .table import Column, Rows, Table, table_of, taken
from .text import decode, is_plain, opened, source_name
from .wide import as_long, season_columns


@dataclass(frozen=True)
class Reading:
    """The options that settle what a file leaves open."""

    columns: Sequence[str] = ()
    every: bool = False
    by: str | None = None
    time: str | None = None
    missing: Sequence[str] = ()
    drop_gaps: bool = False
    wide: bool = False
    rows: tuple[int, int] | None = None
    mark: Mark | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Series:
    name: str
    values: Array
    places: NDArray[np.int64]
    """For each value, its number of steps from the first row of its table or group."""
    notices: list[str]
    group: str | None = None
    when: Callable[[int], str | int] = int
    """The time of the value at a position, or else its number."""


def read_series(path: Path, reading: Reading | None = None) -> list[Series]:
    """The named columns; with `every`, all series; or else the only one."""
    reading = reading or Reading()
    return series_of(_read_table(path, reading), reading)


def _read_table(path: Path, reading: Reading) -> Table:
    name, mark = source_name(path), reading.mark
    words = [code for code in reading.missing if not is_number(code)]
    with opened(path, MAX_BYTES) as file:
        if reading.sheet is None and is_plain(file):
            lines = Lines(name, file, None if isinstance(file, io.BytesIO) else path)
            return read_text(lines, mark, reading.rows, words)
        file.seek(0)
        data = file.read()
    if (sheets := workbook(data, name)) is not None:
        sheet = _choose_sheet(name, sheets, reading.sheet)
        name, text = sheet.source, _as_text(sheet)
        mark = None if "," in text and mark is None else mark or "."
    elif reading.sheet is not None:
        raise InputError(f"--sheet: {name} is not a workbook")
    elif (frame := data_frame(data, name)) is not None:
        first, last = reading.rows or (1, len(frame))
        return table_of(frame.iloc[first - 1 : last], name, first)
    else:
        text = decode(data, name)
    lines = Lines(name, io.BytesIO(text.encode()))
    del data, text  # pandas needs the room
    return read_text(lines, mark, reading.rows, words)


def _as_text(sheet: Sheet) -> str:
    """Tab-separated, without its empty columns."""
    width = max((len(cells) for _, cells in sheet.lines), default=0)
    rows = (
        [" ".join(c.split()) for c in cells] + [""] * (width - len(cells))
        for _, cells in sheet.lines
    )
    used = [cells for cells in zip(*rows, strict=True) if any(cells)]
    return "".join("\t".join(cells).replace('"', "'") + "\n" for cells in zip(*used, strict=True))


def _choose_sheet(name: str, sheets: list[Sheet], title: str | None) -> Sheet:
    titles = [sheet.title for sheet in sheets]
    if title is not None:
        if title not in titles:
            raise InputError(f"{name} has no sheet '{title}': {suggestion(title, titles)}")
        return sheets[titles.index(title)]
    counts = (
        sum(is_number(c) for _, cells in sheet.lines[:200] for c in cells) for sheet in sheets
    )
    filled = [sheet for sheet, count in zip(sheets, counts, strict=True) if count >= 4] or sheets[
        :1
    ]
    if len(filled) != 1:
        listing = ", ".join(sheet.title for sheet in filled)
        raise InputError(f"{name} has several sheets ({listing}); choose with --sheet")
    return filled[0]


def series_of(table: Table, reading: Reading) -> list[Series]:
    if not len(table.lines):
        raise InputError(f"{table.source} has no rows of numbers")
    by = None if reading.by is None else table.named(reading.by)
    clock, of_time, notices = _time_of(table, reading, by)
    if reading.wide:
        if reading.columns:
            raise InputError("--wide reads all the months as one series; give it without --column")
        table, clock = as_long(table, clock)
        by, columns = by and table.named(by.name), table.columns[-1:]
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
            rows, order = in_order(table, clock, rows)
        stretch = _Stretch(table, clock, rows, reading, group, notices + order)
        found += map(stretch.series, columns)
    return found


def _time_of(
    table: Table, reading: Reading, by: Column | None
) -> tuple[Clock | None, set[Column], list[str]]:
    others = [column for column in table.columns if column is not by]
    clock, of_time, notices = find_time(replace(table, columns=others))
    if reading.time is None:
        return clock, of_time, notices
    if reading.time.lower() == "none":
        return None, set() if reading.columns else of_time, []
    chosen = [table.named(name) for name in reading.time.split(",")]
    clock = find_time(replace(table, columns=chosen))[0]
    if clock is None:
        raise InputError(f"--time: '{reading.time}' of {table.source} cannot be read as time")
    return clock, set(chosen) if reading.columns else of_time | set(chosen), []


def _named(table: Table, name: str, of_time: set[Column]) -> Column:
    column = table.named(name)
    if column in of_time:
        raise InputError(
            f"{table.source}: column '{name}' counts time or rows, so it is not a series; if it "
            "is one, give --time none"
        )
    if column.numbers is None:
        raise InputError(
            f"{table.place(0)}: column '{name}' holds text, such as '{column.text(0)[:40]}'"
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
        listing = ", ".join(f"'{column.name}'" for column in table.columns)
        raise InputError(
            f"{table.source} has no series: its columns ({listing}) hold only time, text or a "
            "constant; if one is a series, name it with --column"
        )
    if len(series) > 1 and not every:
        listing = ", ".join(column.name for column in series[:30])
        wide = season_columns(table) or (len(series) in (12, 13) and not series[0].named)
        hint = (
            "; if it is a table of years by months, read it as one series with --wide"
            if wide
            else ""
        )
        raise InputError(
            f"{table.source} has several series ({listing}); "
            f"choose with --column, or use --all{hint}"
        )
    return series


def _runs(table: Table) -> list[str]:
    """With no dates to repeat, a panel shows only by a label that changes a few times."""
    for column in (column for column in table.columns if column.numbers is None):
        codes, cells = column.codes()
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
        return [(None, np.arange(len(table.lines)))]
    codes, names = by.codes()
    order = np.argsort(codes, kind="stable")
    return list(zip(names, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True))


class _Stretch:
    """The rows of one group, in order, from which its series are cut."""

    def __init__(
        self,
        table: Table,
        clock: Clock | None,
        rows: Rows,
        reading: Reading,
        group: str | None,
        notices: list[str],
    ) -> None:
        self._table, self._clock, self._rows, self._reading = table, clock, rows, reading
        self._group, self._notices = group, notices
        self._spacing = Spacing.even(rows) if clock is None else spacing_of(clock, rows)
        codes = (plain_number(code, ".") or plain_number(code, ",") for code in reading.missing)
        self._codes = [float(code) for code in codes if code is not None]

    def series(self, column: Column) -> Series:
        assert column.numbers is not None
        values, rows, places = taken(column.numbers, self._rows), self._rows, self._spacing.places
        self._check_numbers(column, values)
        if self._codes:
            values = np.where(np.isin(values, self._codes), np.nan, values)
        notices, present = self._notices + self._spacing.notices, values == values
        if not (count := int(np.count_nonzero(present))):
            whose = "" if self._group is None else f" for {self._group}"
            raise InputError(f"{self._table.source}: column '{column.name}' is empty{whose}")
        start, stop = int(present.argmax()), len(values) - int(present[::-1].argmax())
        if start or stop < len(values):
            notices.append(
                f"trimmed missing values: {start} at the start and {len(values) - stop} at the end"
            )
        notices += self._on_gaps(column, values, start, stop, count)
        if count < len(values):
            values, rows, places = values[present], rows[present], places[present]
        notices += self._on_codes(column, values, rows)
        if self._clock is None and _is_total(values):
            where = f"{self._table.unit} {self._table.lines[rows[-1]]}"
            notices.append(f"left out the last value, on {where}, as it is the sum of the others")
            values, places = values[:-1], places[:-1]
        return Series(column.name, values, places, notices, self._group, partial(self._when, rows))

    def _when(self, rows: Rows, position: int) -> str | int:
        if self._clock is not None and self._clock.is_calendar:
            return self._clock.label(rows[position])
        return int(self._table.lines[rows[position]]) if self._table.unit == "row" else position + 1

    def _check_numbers(self, column: Column, values: Array) -> None:
        bad = np.isinf(values)
        if column.others is not None:
            strays = column.others[
                ~column.others.astype(str).str.strip().isin(self._reading.missing)
            ]
            bad |= np.isin(self._rows, strays.index)
        if bad.any():
            row = self._rows[bad.argmax()]
            raise InputError(
                f"{self._table.place(row)}: '{column.text(row)[:40]}' in column '{column.name}' is "
                "not a finite number; if it stands for a missing value, declare it with --na"
            )

    def _on_gaps(
        self, column: Column, values: Array, start: int, stop: int, count: int
    ) -> list[str]:
        spacing, rows, notices = self._spacing, self._rows, []
        advice = "close up the gaps with --gaps drop, or keep one stretch with --rows A:B"
        if holes := stop - start - count:
            if not self._reading.drop_gaps:
                row = rows[start + int(np.isnan(values[start:stop]).argmax())]
                raise InputError(
                    f"{self._table.place(row)}: column '{column.name}' has a gap inside the series "
                    f"({holes} missing in all); {advice}"
                )
            notices.append(
                f"dropped {holes} missing values inside the series, and closed up the gaps"
            )
        jumps = spacing.gaps[(spacing.gaps > start) & (spacing.gaps < stop)]
        if len(jumps) and self._clock is not None:
            if not self._reading.drop_gaps:
                before, after = (
                    self._clock.label(row) for row in rows[jumps[0] - 1 : jumps[0] + 1]
                )
                what = (
                    "is not evenly spaced" if spacing.uneven else f"has a gap ({len(jumps)} in all)"
                )
                raise InputError(
                    f"{self._table.place(rows[jumps[0]])}: {self._clock.name} jumps from {before} "
                    f"to {after}, so the series {what}; {advice}"
                )
            lost = spacing.places[stop - 1] - spacing.places[start] - (stop - 1 - start)
            uneven = f"took {len(jumps)} uneven steps of {self._clock.name} for even ones"
            notices.append(
                uneven
                if spacing.uneven
                else f"closed up {len(jumps)} gaps in {self._clock.name}, of {lost} steps in all"
            )
        return notices

    def _on_codes(self, column: Column, values: Array, rows: Rows) -> list[str]:
        found = None if "none" in self._reading.missing else suspected_code(values)
        if found is None:
            return []
        code, certain = found
        coded = values == code
        said = (
            f"{code:.10g} in column '{column.name}' looks like a code for missing, and occurs "
            f"{coded.sum()} times; declare it with --na {code:.10g}, "
            "or if it is a value, give --na none"
        )
        if certain:
            raise InputError(f"{self._table.place(rows[coded.argmax()])}: {said}")
        return [said]


def _is_total(values: Array) -> bool:
    """A spreadsheet's sum, under a column that has no dates to give it away."""
    last = float(values[-1])
    if len(values) < 20 or abs(last) < 3 * max(abs(values[0]), abs(values[-2])):
        return False
    rest = values[:-1]
    return bool(abs(last) > 3 * np.abs(rest).max() and abs(last - rest.sum()) < 1e-4 * abs(last))
