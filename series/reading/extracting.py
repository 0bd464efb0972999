"""Extracting a series from a column: trimming its ends, and checking its gaps and odd values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from longmc.caller import argument, worded
from longmc.errors import InputError
from longmc.validation import Array

from .account import Account, Runs, with_rows
from .advice import put_on_a_grid
from .missing_codes import suspected_code
from .notices import Notice, NoticeKind
from .numbers import number_with_either_mark
from .options import ReadOptions
from .table import Column, Rows, Table, take_rows
from .time.axis import TimeAxis
from .time.seasons import step_in_words
from .time.spacing import Spacing, spacing_of

_FEWEST_VALUES_WITH_TOTAL = 20
_TOTAL_STANDS_OUT = 3
"""A total is more than so many times as large as any other value."""
_TOTAL_TOLERANCE = 1e-4
"""The relative error that rounding in the file may give a total."""
# A run of equal values is remarked on if it has so many, is such a share of the series, and is so
# many times as long as the usual run.
_SHORTEST_STANDSTILL = 20
_SHARE_OF_A_STANDSTILL = 0.05
_STANDSTILL_STANDS_OUT = 20


@dataclass(frozen=True)
class Series:
    """One series of the user's, in order of time and with no missing value."""

    name: str
    values: Array
    time_index: NDArray[np.int64]
    """For each value, its number of steps in time from the first row of its table or group."""
    typed_notices: list[Notice]
    """What the user should know of how it was read."""
    account: Account
    axis: TimeAxis | None
    rows: Rows
    """The row of the axis that each value has."""
    group: str | None = None
    """In a long table, the label of its rows."""
    time_label: Callable[[int], str | int] = int
    """Returns the time of the value at a position, or its number if there are no dates."""
    cycles: float | None = None
    """Once seasonal means are removed, the number of values behind each."""

    @property
    def notices(self) -> list[str]:
        """Return the texts of the notices."""
        return [notice.text for notice in self.typed_notices]

    @cached_property
    def how_it_was_read(self) -> str:
        """Return its account in full, as one line."""
        return self.account.sentence(f"'{self.title}'")

    @property
    def title(self) -> str:
        """Return the name, with the group if there is one: "price of IBM"."""
        return self.name if self.group is None else f"{self.name} of {self.group}"


class RowGroup:
    """The rows of a table, or of one group in it, in order of time. Each column gives a series."""

    def __init__(
        self,
        table: Table,
        rows: Rows,
        *,
        axis: TimeAxis | None,
        options: ReadOptions,
        label: str | None,
        notices: list[str],
        left_out: tuple[str, ...],
        runs_outside: Runs,
    ) -> None:
        self._left_out, self._runs_outside = left_out, runs_outside
        self._table = table
        self._rows = rows
        self._axis = axis
        self._options = options
        self._label = label
        self._spacing = Spacing.even(rows) if axis is None else spacing_of(axis, rows)
        self._notices = [Notice(text) for text in notices]
        if holidays := self._spacing.holidays:
            text = f"{holidays} working days have no row, and were taken for holidays"
            self._notices.append(Notice(text, NoticeKind.HOLIDAYS))
        codes = [number_with_either_mark(code) for code in options.missing]
        self._missing_codes = [code for code in codes if code is not None]

    def series(self, column: Column, name: str) -> Series:
        """Return the series that a column of numbers has in these rows.

        Raises InputError if it is empty, or has text, a gap or an undeclared code for missing.
        """
        values = self._values(column)
        is_present = ~np.isnan(values)
        notices = self._notices + [Notice(text, NoticeKind.FLAGGED) for text in column.notices]
        notices += self._check_missing(column, is_present)

        rows, time_index = self._rows, self._spacing.time_index
        if not is_present.all():
            values = values[is_present]
            rows = rows[is_present]
            # Where the two were one array they stay one, which saves memory on a large file.
            time_index = rows if time_index is self._rows else time_index[is_present]
        notices += self._check_for_code(column, values, rows)
        if self._axis is None and _ends_in_its_total(values):
            where = self._table.row_name(rows[-1])
            text = f"left out the last value, on {where}, as it is the sum of the others"
            notices.append(Notice(text, NoticeKind.TOTAL_LEFT_OUT))
            values, time_index, rows = values[:-1], time_index[:-1], rows[:-1]
            is_present[np.flatnonzero(is_present)[-1]] = False
        notices += self._check_for_standstill(values, rows)
        return Series(
            name,
            values,
            time_index,
            notices,
            self._account(rows, is_present),
            self._axis,
            rows,
            group=self._label,
            time_label=partial(self._time_label, rows),
        )

    def _account(self, rows: Rows, is_used: NDArray[np.bool_]) -> Account:
        """Return the account of a series that has its values from those of this group's rows."""
        table, axis = self._table, self._axis
        dropped = np.empty(0, np.intp)
        if len(rows) < len(self._rows):
            dropped = table.line_numbers[self._rows[~is_used]]
            if table.is_made_long:  # a line may have given other values
                dropped = np.setdiff1d(dropped, table.line_numbers[rows])
        span = ""
        if axis is not None:
            step = step_in_words(axis, rows)
            span = f" from {axis.label(rows[0])} to {axis.label(rows[-1])}, step {step}"
        return Account(
            source=table.source,
            time="" if axis is None else axis.name,
            span=span,
            n=len(rows),
            left_out=self._left_out,
            unit=table.unit,
            unused_rows=with_rows(self._runs_outside, dropped),
        )

    def _check_for_standstill(self, values: Array, rows: Rows) -> list[Notice]:
        """Return a notice of a long run of equal values, in a series that otherwise moves."""
        moves = values[1:] != values[:-1]
        shortest = max(_SHORTEST_STANDSTILL, _SHARE_OF_A_STANDSTILL * len(values))
        if len(values) - np.count_nonzero(moves) < shortest or not moves.any():
            return []
        edges = np.flatnonzero(np.concatenate([[True], moves, [True]]))
        lengths = np.diff(edges)
        start, length = edges[lengths.argmax()], int(lengths.max())
        if length < max(shortest, _STANDSTILL_STANDS_OUT * np.median(lengths)):
            return []
        text = (
            f"{length:,} values in a row are {values[start]:g}, from "
            f"{self._table.row_name(rows[start])}; if they fill a gap, they distort the estimate"
        )
        return [Notice(text, NoticeKind.STANDSTILL)]

    def _time_label(self, rows: Rows, position: int) -> str | int:
        """Return the date at a position; without dates, a frame's row, or the position from 1."""
        if self._axis is not None and self._axis.is_calendar:
            return self._axis.label(rows[position])
        if self._table.unit == "row":
            return int(self._table.line_numbers[rows[position]])
        return position + 1

    def _values(self, column: Column) -> Array:
        """Return a column's numbers in these rows, with NaN for the declared codes for missing.

        Raises InputError for an infinite value, or for text that was not declared as such a code.
        """
        assert column.numbers is not None
        values = take_rows(column.numbers, self._rows)
        is_bad = np.isinf(values)
        if column.non_numbers is not None:
            is_declared = column.non_numbers.astype(str).str.strip().isin(self._options.missing)
            is_bad |= np.isin(self._rows, column.non_numbers[~is_declared].index)
        if is_bad.any():
            row = self._rows[is_bad.argmax()]
            raise InputError(
                f"{self._table.location(row)}: '{column.text(row)[:40]}' in column "
                f"'{column.name}' is not a finite number; if it stands for a missing value, "
                f"declare it with {argument('na')}"
            )
        if self._missing_codes:
            return np.where(np.isin(values, self._missing_codes), np.nan, values)
        return values

    def _check_missing(self, column: Column, is_present: NDArray[np.bool_]) -> list[Notice]:
        """Return notices of the values that are missing at the ends, and of the gaps between.

        Raises InputError if all are missing, or if there is a gap and gaps are not to be dropped.
        """
        present = int(np.count_nonzero(is_present))
        if not present:
            whose = "" if self._label is None else f" for {self._label}"
            raise InputError(f"{self._table.source}: column '{column.name}' is empty{whose}")
        notices = []
        leading = int(is_present.argmax())
        trailing = int(is_present[::-1].argmax())
        if leading or trailing:
            text = f"trimmed missing values: {leading} at the start and {trailing} at the end"
            notices.append(Notice(text, NoticeKind.TRIMMED))
        start, stop = leading, len(is_present) - trailing
        inside = stop - start - present
        if inside:
            if not self._options.drop_gaps:
                row = self._rows[start + int(is_present[start:stop].argmin())]
                raise InputError(
                    f"{self._table.location(row)}: column '{column.name}' has a gap inside the "
                    f"series ({inside} missing in all); {_advice_on_gaps()}"
                )
            text = f"dropped {inside} missing values inside the series, and closed up the gaps"
            notices.append(Notice(text, NoticeKind.MISSING_DROPPED))
        return notices + self._check_time_steps(start, stop)

    def _check_time_steps(self, start: int, stop: int) -> list[Notice]:
        """Return a notice of any jumps in time between these positions.

        Raises InputError if there is one and gaps are not to be dropped.
        """
        axis, spacing = self._axis, self._spacing
        jumps = spacing.after_gaps[(spacing.after_gaps > start) & (spacing.after_gaps < stop)]
        if axis is None or not len(jumps):
            return []
        if not self._options.drop_gaps:
            before, after = self._rows[jumps[0] - 1], self._rows[jumps[0]]
            fault = f"has a gap ({len(jumps)} in all); {_advice_on_gaps()}"
            if spacing.is_uneven:
                fault = f"is not evenly spaced; {put_on_a_grid()}"
            raise InputError(
                f"{self._table.location(after)}: {axis.name} jumps from {axis.label(before)} to "
                f"{axis.label(after)}, so the series {fault}"
            )
        if spacing.is_uneven:
            text = f"took {len(jumps)} uneven steps of {axis.name} for even ones"
            return [Notice(text, NoticeKind.UNEVEN_STEPS)]
        last = stop - 1
        skipped = spacing.time_index[last] - spacing.time_index[start] - (last - start)
        text = f"closed up {len(jumps)} gaps in {axis.name}, of {skipped} steps in all"
        return [Notice(text, NoticeKind.GAPS_CLOSED)]

    def _check_for_code(self, column: Column, values: Array, rows: Rows) -> list[Notice]:
        """Return a notice of a value that may be a code for missing.

        Raises InputError if it almost surely is one.
        """
        if "none" in self._options.missing:
            return []
        code = suspected_code(values)
        if code is None:
            return []
        is_code = values == code.value
        number = f"{code.value:.10g}"
        # The argument must equal the code exactly, which may take more than ten digits.
        exact = number if float(number) == code.value else repr(code.value)
        declaration = argument("na") + worded(command=" ", python="=") + exact
        message = (
            f"{number} in column '{column.name}' looks like a code for missing, and occurs "
            f"{is_code.sum()} times; declare it with {declaration}, "
            f"or if it is a value, give {argument('na', 'none')}"
        )
        if code.is_certain:
            raise InputError(f"{self._table.location(rows[is_code.argmax()])}: {message}")
        return [Notice(message, NoticeKind.SUSPECTED_CODE)]


def _advice_on_gaps() -> str:
    keep = worded(command="keep one stretch with --rows A:B", python="pass one stretch of the rows")
    return f"close up the gaps with {argument('gaps', 'drop')}, or {keep}"


def _ends_in_its_total(values: Array) -> bool:
    """Return whether the last value is the sum of the others, as under a spreadsheet's column."""
    if len(values) < _FEWEST_VALUES_WITH_TOTAL:
        return False
    last, rest = float(values[-1]), values[:-1]
    # Two values settle most series, which spares a pass over all of them.
    if abs(last) < _TOTAL_STANDS_OUT * max(abs(rest[0]), abs(rest[-1])):
        return False
    if abs(last) <= _TOTAL_STANDS_OUT * np.abs(rest).max():
        return False
    return bool(abs(last - rest.sum()) < _TOTAL_TOLERANCE * abs(last))
