"""Deciding which of the parsed rows are data, and where the table ends.

pandas has parsed one row for each line. Only the rows that stand out are looked at again as text.
"""

import re
from enum import Enum, auto

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from longmc.caller import worded
from longmc.errors import InputError

from ..advice import choose_lines
from ..numbers import is_number
from ..table import Column, Rows
from .delimited import BLANKS, TextLine, split_line
from .layout import COMMENT, MOST_LINES_SEARCHED, Layout, has_digit
from .lines import Lines

_LAST_ROWS_CHECKED = 3
"""A total or a note is likeliest in the last few rows, so those are always looked at."""
_MOST_LINES_OF_NOTES = 5
"""More lines than this after the table may be a second table, which the user might want."""


class _Kind(Enum):
    """What a line below the header is."""

    DATA = auto()
    BLANK = auto()
    COMMENT = auto()
    HEADER = auto()
    """The header again, as after a page break."""
    TEXT = auto()
    UNDATED = auto()
    """A row such as "Total, 512.3", in a table whose rows begin with their time."""
    WRONG_WIDTH = auto()


class Body:
    """The rows that pandas parsed, counted from 0 at the table's first line of data."""

    def __init__(self, text: Lines, layout: Layout, columns: list[Column], row_count: int) -> None:
        self._text = text
        self._layout = layout
        self._columns = columns
        self._row_count = row_count
        self._non_data = self._find_non_data()
        """The kind of each row that is not data, in the order of the rows."""

    def rows_of_data(self, too_wide_line: int | None, last_line: int) -> NDArray[np.bool_]:
        """Return which rows are data, and add a notice of what follows the table to the layout.

        `too_wide_line` is where parsing stopped at a line with too many cells, if it did.
        Raises InputError for a row of the wrong width inside the table, or if no row is data.
        """
        end = self._end_of_table()
        if too_wide_line is not None and not self._is_too_wide_line_outside(end):
            raise self._wrong_width_error(too_wide_line - self._layout.first_line)
        inside = {row: kind for row, kind in self._non_data.items() if row < end}
        for row, kind in inside.items():
            if kind is _Kind.WRONG_WIDTH:
                raise self._wrong_width_error(row)
        self._add_notice_of_rest(end, last_line)

        # Text inside the table is kept, so that it is refused later as a value that is no number.
        skipped = {_Kind.COMMENT, _Kind.HEADER, _Kind.BLANK}
        # In a lone column a blank line is a missing value, unless the file is double-spaced.
        is_lone_column = sum(column.has_values() for column in self._columns) == 1
        blanks = sum(kind is _Kind.BLANK for kind in inside.values())
        if is_lone_column and 2 * blanks < end - 1:
            skipped.remove(_Kind.BLANK)
        is_kept = np.zeros(self._row_count, dtype=bool)
        is_kept[:end] = True
        is_kept[[row for row, kind in inside.items() if kind in skipped]] = False
        if not is_kept.any():
            raise InputError(f"{self._text.source} has no rows of numbers")
        return is_kept

    def _line(self, row: int) -> str:
        return self._text.line(self._layout.first_line + row)

    def _cells(self, row: int) -> list[str]:
        return split_line(self._line(row), self._layout.delimiter, self._text.source)

    def _first_cell(self, row: int) -> str:
        return self._cells(row)[0]

    def _find_non_data(self) -> dict[int, _Kind]:
        """Return the kind of each row that stands out and is not data."""
        rows = self._rows_that_stand_out()
        patterns = self._text.with_digits_masked(rows + self._layout.first_line)
        # A line that differs from data only in its digits is data, so many gaps cost little time.
        patterns_of_data = set()
        non_data: dict[int, _Kind] = {}
        for row, pattern in zip(rows.tolist(), patterns, strict=True):
            if pattern in patterns_of_data:
                continue
            kind = self._classify(row)
            if kind is _Kind.DATA:
                patterns_of_data.add(pattern)
            else:
                non_data[row] = kind
        return non_data

    def _rows_that_stand_out(self) -> Rows:
        """Return the rows with stray text, no number or an empty first cell; and the last few."""
        stands_out = np.zeros(self._row_count, dtype=bool)
        stands_out[-_LAST_ROWS_CHECKED:] = True
        has_no_number = np.ones(self._row_count, dtype=bool)
        for column in self._columns:
            if column.numbers is not None:
                has_no_number &= np.isnan(column.numbers)
                if column.non_numbers is not None:
                    stands_out[column.non_numbers.index] = True
        stands_out |= _is_empty(self._columns[0])
        if self._layout.delimiter == BLANKS:
            # Between blanks, the absence of any cell shows as an empty last one.
            stands_out |= _is_empty(self._columns[-1])
        return np.flatnonzero(stands_out | has_no_number)

    def _classify(self, row: int) -> _Kind:
        """Return what a row is, judged from its text."""
        layout = self._layout
        if COMMENT.match(self._line(row)):
            return _Kind.COMMENT
        cells = self._cells(row)
        if not any(cells):
            return _Kind.BLANK
        if [cell for cell in cells if cell] == [name for name in layout.header if name]:
            return _Kind.HEADER
        if layout.is_text(cells):
            return _Kind.TEXT
        if layout.starts_with_time and not has_digit(cells[0]):
            return _Kind.UNDATED
        if layout.ends_in_a_remark(cells):
            return _Kind.DATA
        if layout.delimiter == BLANKS and len(cells) != layout.width:
            return _Kind.WRONG_WIDTH
        if len(cells) == 1 and layout.width > 1:
            return _Kind.WRONG_WIDTH
        return _Kind.DATA

    def _end_of_table(self) -> int:
        """Return the row after the last row of data, or an earlier one at which the table ends."""
        end = self._row_count
        while end - 1 in self._non_data:
            end -= 1
        for row in self._non_data:
            if row < end and self._ends_table(row):
                return row
        return end

    def _ends_table(self, row: int) -> bool:
        """Return whether a row that is not data ends the table, although more data follow it."""
        kind = self._non_data[row]
        if kind is _Kind.HEADER:
            return self._header_starts_new_table(row)
        if kind not in (_Kind.TEXT, _Kind.UNDATED):
            return False
        # One such line in the midst of data is more likely a bad row than a heading.
        before, after = self._non_data.get(row - 1), self._non_data.get(row + 1)
        return before is _Kind.BLANK or after in (_Kind.TEXT, _Kind.HEADER, _Kind.BLANK)

    def _header_starts_new_table(self, row: int) -> bool:
        """Return whether a repeated header starts another table, and not just another page."""
        if not self._layout.starts_with_time:
            return True
        row_before = row
        while row_before in self._non_data and row_before > 0:
            row_before -= 1
        row_after = row
        while row_after in self._non_data:
            row_after += 1
        time_before, time_after = self._first_cell(row_before), self._first_cell(row_after)
        if time_after == self._first_cell(0):
            return True
        # Times of another length are of another kind, as 1927 is after 192712. But the length of
        # a date varies a little, as from 12/31/2000 to 1/1/2001.
        allowed = 0 if is_number(time_after) else 2
        return abs(len(time_after) - len(time_before)) > allowed

    def _is_too_wide_line_outside(self, end: int) -> bool:
        """Return whether the line at which parsing stopped is past the table, or is a last note."""
        for row in range(end, self._row_count):
            if self._non_data.get(row, _Kind.DATA) in (_Kind.TEXT, _Kind.HEADER, _Kind.DATA):
                return True  # something else has begun between the table and that line
        too_wide_row = self._row_count
        cells = self._cells(too_wide_row)
        is_prose = self._layout.is_text(cells) or not has_digit(cells[0])
        if not is_prose:
            return False
        if end < too_wide_row:
            return True
        rows_in_text = self._text.count - self._layout.first_line + 1
        next_three = range(too_wide_row + 1, min(too_wide_row + 4, rows_in_text))
        return all(self._classify(row) is not _Kind.DATA for row in next_three)

    def _wrong_width_error(self, row: int) -> InputError:
        return InputError(
            f"{self._text.source}, line {self._layout.first_line + row}: "
            f"{len(self._cells(row))} cells, where other rows have {self._layout.width}; "
            f"mend the line, or {choose_lines()}"
        )

    def _add_notice_of_rest(self, end: int, last_line: int) -> None:
        """Add a notice of the lines after the table, other than comments, rules and blank ones."""
        first_line = self._layout.first_line + end
        ignored = []
        for number in range(first_line, min(last_line, first_line + MOST_LINES_SEARCHED) + 1):
            line = self._text.line(number)
            if re.search(r"\w", line) and not COMMENT.match(line):
                ignored.append(TextLine(number, line))
        if not ignored:
            return
        what = f"{len(ignored):,} lines" if len(ignored) > 1 else "the line"
        first = ignored[0]
        start = first.text.strip()[:40]
        notice = f"ignored {what} after the table, from line {first.number}: '{start}'"
        if len(ignored) > _MOST_LINES_OF_NOTES:
            notice += worded(
                command="; --rows A:B chooses other lines",
                python="; rows=(A, B) chooses other lines",
            )
        self._layout.notices.append(notice)


def _is_empty(column: Column) -> NDArray[np.bool_]:
    """Return which cells of a column are missing."""
    return np.asarray(pd.isna(column.non_numbers if column.numbers is None else column.numbers))
