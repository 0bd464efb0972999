"""Cutting a series from its rows: its ends, its gaps, and values that are not what they seem."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from longmc.errors import InputError
from longmc.validation import Array

from .missing_codes import suspected_code
from .numbers import plain_number
from .options import ReadOptions
from .table import Column, Rows, Table, take_rows
from .time.axis import TimeAxis
from .time.spacing import Spacing, spacing_of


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


class Stretch:
    """The rows of one group, in order, from which its series are cut."""

    def __init__(
        self,
        table: Table,
        clock: TimeAxis | None,
        rows: Rows,
        reading: ReadOptions,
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
        values, rows, places = (
            take_rows(column.numbers, self._rows),
            self._rows,
            self._spacing.places,
        )
        self._check_numbers(column, values)
        if self._codes:
            values = np.where(np.isin(values, self._codes), np.nan, values)
        notices, present = (
            [*self._notices, *self._spacing.notices, *column.notices],
            values == values,
        )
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
            kept = rows[present]
            values, rows, places = (
                values[present],
                kept,
                kept if places is rows else places[present],
            )
        notices += self._on_codes(column, values, rows)
        if self._clock is None and _is_total(values):
            where = f"{self._table.unit} {self._table.line_numbers[rows[-1]]}"
            notices.append(f"left out the last value, on {where}, as it is the sum of the others")
            values, places = values[:-1], places[:-1]
        return Series(column.name, values, places, notices, self._group, partial(self._when, rows))

    def _when(self, rows: Rows, position: int) -> str | int:
        if self._clock is not None and self._clock.is_calendar:
            return self._clock.label(rows[position])
        return (
            int(self._table.line_numbers[rows[position]])
            if self._table.unit == "row"
            else position + 1
        )

    def _check_numbers(self, column: Column, values: Array) -> None:
        bad = np.isinf(values)
        if column.non_numbers is not None:
            strays = column.non_numbers[
                ~column.non_numbers.astype(str).str.strip().isin(self._reading.missing)
            ]
            bad |= np.isin(self._rows, strays.index)
        if bad.any():
            row = self._rows[bad.argmax()]
            raise InputError(
                f"{self._table.location(row)}: "
                f"'{column.text(row)[:40]}' in column '{column.name}' is "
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
                    f"{self._table.location(row)}: "
                    f"column '{column.name}' has a gap inside the series "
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
                    f"{self._table.location(rows[jumps[0]])}: "
                    f"{self._clock.name} jumps from {before} "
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
            raise InputError(f"{self._table.location(rows[coded.argmax()])}: {said}")
        return [said]


def _is_total(values: Array) -> bool:
    """A spreadsheet's sum, under a column that has no dates to give it away."""
    last = float(values[-1])
    if len(values) < 20 or abs(last) < 3 * max(abs(values[0]), abs(values[-2])):
        return False
    rest = values[:-1]
    return bool(abs(last) > 3 * np.abs(rest).max() and abs(last - rest.sum()) < 1e-4 * abs(last))
