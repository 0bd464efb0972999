"""A user's data as a table of columns, whatever format they came in."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from longmc.errors import InputError
from longmc.validation import Array, suggestion

from .numbers import DecimalMark, is_missing, plain_number, tidy

Rows = NDArray[np.intp]
"""Positions of rows in a table, counting from 0."""


def are_consecutive(rows: Rows) -> bool:
    if not len(rows):
        return False
    return bool(rows[-1] - rows[0] == len(rows) - 1 and np.all(rows[1:] > rows[:-1]))


def take_rows(values: NDArray[Any], rows: Rows) -> NDArray[Any]:
    """Return values[rows], as a view rather than a copy if the rows are consecutive."""
    return values[rows[0] : rows[-1] + 1] if are_consecutive(rows) else values[rows]


def is_default_name(name: str) -> bool:
    """Return whether a name is one that R or pandas makes up: 1, V1, X1 or "Unnamed: 1"."""
    return bool(re.fullmatch(r"\d+|V\d+|X\d*|Unnamed: \d+", name))


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table: numbers, or else text or dates."""

    name: str
    numbers: Array | None
    """NaN where a cell is missing or is not a number; None for a column of text or dates."""
    non_numbers: "pd.Series[Any] | None" = None
    """By row: every cell of a column of text or dates, or any stray text among numbers."""
    aliases: tuple[str, ...] = ()
    """Where several lines could be the header, what each of them calls this column."""
    has_name: bool = True
    """Whether its name comes from the data, and is not just its position."""
    notices: tuple[str, ...] = ()

    def take(self, rows: Rows, size: int) -> "Column":
        """Return a column of just these rows, out of the `size` rows that it has."""
        if self.numbers is None:
            assert self.non_numbers is not None
            return replace(self, non_numbers=self.non_numbers.iloc[rows].reset_index(drop=True))
        strays = self.non_numbers
        if strays is not None:
            new_row = np.full(size, -1)  # -1 for a row that is left out
            new_row[rows] = np.arange(len(rows))
            strays = strays.set_axis(new_row[strays.index])
            strays = strays[strays.index >= 0]
        return replace(self, numbers=self.numbers[rows], non_numbers=strays)

    def has_values(self) -> bool:
        """Return whether any cell is a number, or in a column of text, is not missing."""
        if self.numbers is not None:
            return not np.isnan(self.numbers).all()
        return self.non_numbers is not None and bool(self.non_numbers.notna().any())

    def is_empty(self) -> NDArray[np.bool_]:
        """Return which cells hold nothing."""
        if self.numbers is None:
            assert self.non_numbers is not None
            return np.asarray(self.non_numbers.isna() | (self.non_numbers.astype(str) == ""))
        is_empty = np.isnan(self.numbers)
        if self.non_numbers is not None:
            is_empty[self.non_numbers.index] = False
        return is_empty

    def text(self, row: int) -> str:
        """Return one cell as text, which is empty if the cell is missing."""
        if self.numbers is not None and not np.isnan(self.numbers[row]):
            return f"{self.numbers[row]:.15g}"
        cell = None if self.non_numbers is None else self.non_numbers.get(row)
        if cell is None or pd.isna(cell):
            return ""
        return str(cell).strip().removesuffix(" 00:00:00")

    def factorize(self) -> tuple[Rows, list[str]]:
        """Return a code for each row, and the distinct cells, as text, that the codes index."""
        cells: Any = self.non_numbers if self.numbers is None else self.numbers
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        row_with_code = np.empty(len(distinct), np.intp)
        row_with_code[codes] = np.arange(len(codes))
        return codes, [self.text(row) for row in row_with_code.tolist()]


@dataclass(frozen=True)
class Table:
    """Columns of one length, with what a message needs to point at a row in their source."""

    source: str
    """The name of the file, or of whatever else the data came from."""
    columns: list[Column]
    line_numbers: Rows
    """The number that each row has in the source."""
    notices: list[str] = field(default_factory=list)
    """What the user should know of how the table was read."""
    unit: Literal["line", "row", "column"] = "line"
    """What those numbers count: a text's lines, a frame's rows, or a transposed text's columns."""
    why_numbered: str | None = None
    """If there are headings but the columns are numbered all the same, the notice of why."""
    extent: tuple[int, int] | None = None
    """The numbers of the first and the last row that the source has, if those are known."""
    left_out: tuple[str, ...] = ()
    """What else the file holds, such as "the sheet Notes"."""
    defect: str | None = None
    """What is wrong with the file, and is the likely cause if no series can be read from it."""

    def leaving_out(self, parts: list[str]) -> "Table":
        return replace(self, left_out=(*self.left_out, *parts))

    @property
    def row_count(self) -> int:
        return len(self.line_numbers)

    @property
    def is_made_long(self) -> bool:
        """Return whether it was made from a wide table, so that a line gives several rows."""
        return self.row_count > 1 and bool(self.line_numbers[0] == self.line_numbers[1])

    def take(self, rows: Rows) -> "Table":
        """Return a table of just these rows."""
        columns = [column.take(rows, self.row_count) for column in self.columns]
        return replace(self, columns=columns, line_numbers=self.line_numbers[rows])

    def row_name(self, row: int) -> str:
        """Return what the source calls a row, as in "line 12"."""
        return f"{self.unit} {self.line_numbers[row]}"

    def location(self, row: int) -> str:
        """Return where a row is, as in "gauge.txt, line 12"."""
        return f"{self.source}, {self.row_name(row)}"

    def column_named(self, name: str) -> Column:
        """Return the column with this name, or at this position from 1.

        Raises InputError if there is none, or more than one.
        """
        found = self._columns_matching(name)
        if not found:
            hint = suggestion(name, [column.name for column in self.columns])
            if self.why_numbered is not None:
                hint += f"; {self.why_numbered}"
            raise InputError(f"{self.source} has no column '{name}': {hint}")
        if len(found) > 1:
            raise InputError(f"{self.source} has two columns '{name}'; give its position, from 1")
        return found[0]

    def _columns_matching(self, name: str) -> list[Column]:
        """Return the matches by exact name; failing that in any case, by alias, or by position."""
        folded = name.strip().casefold()
        found = [column for column in self.columns if column.name == name]
        if not found:
            found = [column for column in self.columns if column.name.casefold() == folded]
        if not found:
            found = [
                column for column in self.columns if folded in map(str.casefold, column.aliases)
            ]
        if not found and name.isdecimal() and 1 <= int(name) <= len(self.columns):
            found = [self.columns[int(name) - 1]]
        return found


def parse_numbers(
    cells: "pd.Series[Any]", mark: DecimalMark
) -> tuple[Array, "pd.Series[Any] | None"]:
    """Return the cells as numbers, with NaN for the rest; and the stray cells, by row.

    A stray cell is neither a number nor missing. If there is none, the second value is None.
    """
    codes, distinct = pd.factorize(cells)
    values = []
    # One more than there are distinct cells: pandas gives an empty cell the code -1, the last.
    is_stray = np.zeros(len(distinct) + 1, dtype=bool)
    for code, cell in enumerate(distinct.tolist()):
        if isinstance(cell, float):
            values.append(cell)
            continue
        text = tidy(str(cell))
        number = plain_number(text, mark)
        if number is None:
            values.append(math.nan)
            is_stray[code] = not is_missing(text)
        else:
            values.append(float(number))
    numbers = np.array([*values, math.nan])[codes]
    stray_rows = np.flatnonzero(is_stray[codes])
    if not len(stray_rows):
        return numbers, None
    return numbers, pd.Series(cells.to_numpy()[stray_rows], index=stray_rows)
