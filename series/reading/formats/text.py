"""A text's table: pandas parses the body, and only the rows that stand out are looked at."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from longmc.errors import InputError

from ..layout.delimited import split_lines
from ..layout.find_layout import find_layout
from ..layout.layout import COMMENT, Layout
from ..layout.lines import Lines
from ..layout.repairs import as_printed, tidied
from ..layout.transpose import turned
from ..numbers import DecimalMark, is_missing, is_number, tidy, without_flag
from ..table import Column, Rows, Table, parse_numbers
from .parsing import parse

_SAMPLE_BYTES, _SAMPLE_LINES, _LATER_LINES = 1 << 17, 1000, 8
_MOST_LOOKED_AT = 100_000


def _layout(text: Lines, first: int, last: int, mark: DecimalMark | None) -> Layout:
    """From enough lines to get well past any preamble, and a few from the rest."""
    lines: list[tuple[int, str]] = []
    size = rows = 0
    for number in range(first, min(last, first + _MOST_LOOKED_AT) + 1):
        lines.append((number, line := text.line(number)))
        if not (COMMENT.match(line) or is_missing(line.strip('" '))):
            size, rows = size + len(line), rows + 1
        if rows > _SAMPLE_LINES or (size > _SAMPLE_BYTES and rows > 20):
            break
    rest = range(first + len(lines), last + 1)
    later = [(number, text.line(number)) for number in rest[:: -1 - len(rest) // _LATER_LINES]]
    return find_layout(text.source, lines, later, mark)


def read_text(
    text: Lines, mark: DecimalMark | None, rows: tuple[int, int] | None, missing: Sequence[str]
) -> Table:
    text = tidied(text)
    first, last = (1, text.count) if rows is None else (rows[0], min(rows[1], text.count))
    if first > max(last, 1):
        raise InputError(f"--rows: {text.source} has only {text.count} lines")
    if (turn := turned(text, first, last)) is None:
        return _table(text, first, last, mark, missing)
    table = _table(turn.text, 1, turn.text.count, mark, missing)
    return Table(
        table.source,
        table.columns,
        table.line_numbers + turn.shift,
        turn.notices + table.notices,
        "column",
    )


def _table(
    text: Lines, first: int, last: int, mark: DecimalMark | None, missing: Sequence[str]
) -> Table:
    layout = _layout(text, first, last, mark)
    if (printed := as_printed(text, layout)) is not None:
        text, layout = printed, _layout(printed, first, last, mark)
    if first > 1 and layout.first == first and not layout.header:
        _borrow_header(text, layout)
    text, frame, too_wide = parse(text, layout, last, missing)
    columns = [_column(layout, i, frame[str(i)]) for i in range(layout.width)]
    body = _Body(text, layout, columns, len(frame))
    kept = body.rows_of_data(too_wide, last)
    table = Table(
        text.source, columns, np.arange(layout.first, layout.first + len(frame)), layout.notices
    )
    table = table if kept.all() else table.take(np.flatnonzero(kept))
    used = [column for column in table.columns if column.has_name or _has_cells(column)]
    used = [
        c if c.has_name else replace(c, name=str(place)) for place, c in enumerate(used, start=1)
    ]
    return replace(table, columns=used)


def _has_cells(column: Column) -> bool:
    if column.numbers is not None and not np.isnan(column.numbers).all():
        return True
    return (
        column.numbers is None
        and column.non_numbers is not None
        and bool(column.non_numbers.notna().any())
    )


def _borrow_header(text: Lines, layout: Layout) -> None:
    """Chosen lines may begin below their header."""
    for number in range(layout.first - 1, max(layout.first - _MOST_LOOKED_AT, 0), -1):
        cells = split_lines([(number, text.line(number))], layout.delimiter, text.source)[0][1]
        if any(cells) and layout.is_text(cells):
            if len(cells) == layout.width and not COMMENT.match(text.line(number)):
                layout.header = cells
                layout.notices.append(f"took the columns' names from line {number}")
            return


def _column(layout: Layout, position: int, cells: "pd.Series[Any]") -> Column:
    name = layout.header[position] if position < len(layout.header) else ""
    aliases = tuple(cells[position] for cells in layout.candidates if position < len(cells))
    if position not in layout.marks or cells.dtype.kind == "b":
        if not isinstance(cells.dtype, pd.StringDtype):  # some of its text passed for numbers
            cells = cells.astype(str).where(cells.notna())
        return Column(name, None, cells, aliases, bool(name))
    if cells.dtype.kind in "iuf":
        return Column(name, cells.to_numpy(float), None, aliases, bool(name))
    numbers, strays = parse_numbers(cells, layout.marks[position])
    column = Column(name, numbers, strays, aliases, bool(name))
    return column if strays is None else _with_flagged_values(column, layout.marks[position])


def _with_flagged_values(column: Column, mark: DecimalMark) -> Column:
    """Such as 5.3* or 5.3 p, which are values all the same."""
    assert column.numbers is not None and column.non_numbers is not None
    bare = column.non_numbers.map(lambda cell: without_flag(tidy(str(cell))))
    values = parse_numbers(bare, mark)[0]
    if not (read := np.isfinite(values)).any():
        return column
    column.numbers[bare.index[read]] = values[read]
    example = column.non_numbers[read].iloc[0].strip()
    said = f"ignored the mark on values such as '{example}' ({read.sum():,} in all)"
    return replace(
        column, non_numbers=None if read.all() else column.non_numbers[~read], notices=(said,)
    )


class _Body:
    def __init__(self, text: Lines, layout: Layout, columns: list[Column], size: int) -> None:
        self._text, self._layout, self._columns, self._size = text, layout, columns, size

    def _cells(self, row: int) -> list[str]:
        number = self._layout.first + row
        return split_lines(
            [(number, self._text.line(number))], self._layout.delimiter, self._text.source
        )[0][1]

    def _place(self, row: int) -> str:
        return f"{self._text.source}, line {self._layout.first + row}"

    def _standing_out(self) -> Rows:
        """The rows with text among their numbers, or with an empty first cell; and the last few."""
        odd, no_number = np.zeros(self._size, dtype=bool), np.ones(self._size, dtype=bool)
        odd[-3:] = True
        # Between blanks, an empty last cell may mean that any cell is absent.
        telling = (0, len(self._columns) - 1) if self._layout.delimiter == " " else (0,)
        for position, column in enumerate(self._columns):
            if column.numbers is not None:
                no_number &= np.isnan(column.numbers)
                odd[[] if column.non_numbers is None else column.non_numbers.index] = True
            if position in telling:
                odd |= np.asarray(
                    pd.isna(column.non_numbers if column.numbers is None else column.numbers)
                )
        return np.flatnonzero(odd | no_number)

    def _kind(self, row: int) -> str:
        layout, line = self._layout, self._text.line(self._layout.first + row)
        if COMMENT.match(line):
            return "comment"
        cells = self._cells(row)
        if not any(cells):
            return "blank"
        if layout.header and [c for c in cells if c] == [c for c in layout.header if c]:
            return "header"
        if layout.is_text(cells):
            return "text"
        if layout.dated and not (re.search(r"\d", cells[0])):
            return "undated"
        if layout.ends_in_a_remark(cells):
            return "data"
        if (layout.delimiter == " " and len(cells) != layout.width) or (
            2 * len(cells) <= layout.width and len(cells) < 2
        ):
            return "short"
        return "data"

    def _other_than_data(self) -> Iterator[tuple[int, str]]:
        """Rows that differ only in their digits are of one kind, so gaps cost little."""
        rows, data = self._standing_out(), set()
        for row, shape in zip(
            rows.tolist(), self._text.shapes(rows + self._layout.first), strict=True
        ):
            if shape not in data:
                if (kind := self._kind(row)) == "data":
                    data.add(shape)
                else:
                    yield row, kind

    def rows_of_data(self, too_wide: int | None, last: int) -> NDArray[np.bool_]:
        """Up to where the table ends. What lies beyond is named in a notice."""
        kinds = dict(self._other_than_data())
        end = self._size
        while end and end - 1 in kinds:
            end -= 1
        end = next((row for row in kinds if row < end and self._ends_table(row, kinds)), end)
        if too_wide is not None and not self._may_be_cut(end, kinds):
            self._refuse_shape(too_wide - self._layout.first)
        for row in (row for row, kind in kinds.items() if row < end and kind == "short"):
            self._refuse_shape(row)
        self._name_the_rest(end, last)
        blanks = sum(row < end and kind == "blank" for row, kind in kinds.items())
        # In a lone column an empty row is a missing value, unless the file is double-spaced.
        lone = sum(map(_has_cells, self._columns)) == 1 and 2 * blanks < end - 1
        dropped = ("comment", "header") if lone else ("comment", "header", "blank")
        kept = np.zeros(self._size, dtype=bool)
        kept[:end] = True
        kept[[row for row, kind in kinds.items() if kind in dropped]] = False
        if not kept.any():
            raise InputError(f"{self._text.source} has no rows of numbers")
        return kept

    def _ends_table(self, row: int, kinds: dict[int, str]) -> bool:
        """A heading ends it, unless it is only the header again, above rows of the same kind."""
        if kinds[row] == "header":
            before, after = row, row
            while before in kinds and before > 0:
                before -= 1
            while after in kinds:
                after += 1
            old, new, first = (self._cells(at)[0] for at in (before, after, 0))
            return (
                not self._layout.dated
                or new == first
                or abs(len(new) - len(old)) > (0 if is_number(new) else 2)
            )
        if kinds[row] not in ("text", "undated"):
            return False
        return kinds.get(row - 1) == "blank" or kinds.get(row + 1) in ("text", "header", "blank")

    def _may_be_cut(self, end: int, kinds: dict[int, str]) -> bool:
        """Whether the line with too many cells is past the table, or is prose that ends it."""
        if any(
            kinds.get(row, "data") in ("text", "header", "data") for row in range(end, self._size)
        ):
            return True
        following = range(
            self._size + 1, min(self._size + 4, self._text.count - self._layout.first + 1)
        )
        prose = self._layout.is_text(self._cells(self._size)) or not re.search(
            r"\d", self._cells(self._size)[0]
        )
        return prose and (end < self._size or all(self._kind(row) != "data" for row in following))

    def _refuse_shape(self, row: int) -> None:
        raise InputError(
            f"{self._place(row)}: {len(self._cells(row))} cells, where other rows have "
            f"{self._layout.width}; mend the line, or choose the lines with --rows A:B"
        )

    def _name_the_rest(self, end: int, last: int) -> None:
        first = self._layout.first + end
        rest = (
            (n, self._text.line(n)) for n in range(first, min(last, first + _MOST_LOOKED_AT) + 1)
        )
        lines = [
            (n, line) for n, line in rest if re.search(r"\w", line) and not COMMENT.match(line)
        ]
        if lines:
            count = f"{len(lines):,} lines" if len(lines) > 1 else "the line"
            more = "; --rows A:B chooses other lines" if len(lines) > 5 else ""
            number, start = lines[0][0], lines[0][1].strip()[:40]
            self._layout.notices.append(
                f"ignored {count} after the table, from line {number}: '{start}'{more}"
            )
