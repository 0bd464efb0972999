"""A text's table: pandas parses the body, and only the rows that stand out are looked at."""

import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .calendar import looks_like_date
from .delimited import split_lines
from .layout import COMMENT, Layout, find_layout
from .numbers import MISSING, Mark, is_number
from .table import Column, Rows, Table, numbers_in

_SAMPLE_BYTES, _SAMPLE_LINES = 1 << 17, 1000
_EXACT_UP_TO = 5_000_000
"""Bytes. pandas' quicker parser can be one bit off, which no estimate notices."""
_NO_DELIMITER = "\x1f"
_MISSING = sorted(
    {form(text) for text in MISSING for form in (str, str.upper, str.title)} | {"NaN"}
)
_MOST_LOOKED_AT = 100_000


@dataclass
class _Text:
    source: str
    data: bytes

    @cached_property
    def _ends(self) -> Rows:
        codes, step = np.frombuffer(self.data, np.uint8), 1 << 18
        parts = [i + np.flatnonzero(codes[i : i + step] == 10) for i in range(0, len(codes), step)]
        return np.concatenate([[-1], *parts])

    @property
    def count(self) -> int:
        return len(self._ends) - 1

    def offset(self, number: int) -> int:
        return int(self._ends[min(number, self.count + 1) - 1]) + 1

    def line(self, number: int) -> str:
        return self.data[self.offset(number) : self.offset(number + 1)].decode().rstrip("\r\n")

    def empty_comments(self) -> None:
        """Their commas and quotes would upset the parser."""
        self.data = re.sub(b"(?m)^" + COMMENT.encode() + b".*", b"#", self.data)
        del self._ends

    def sample(self, first: int, last: int) -> list[tuple[int, str]]:
        """Enough lines to get well past any preamble."""
        lines: list[tuple[int, str]] = []
        size = rows = 0
        for number in range(first, last + 1):
            lines.append((number, line := self.line(number)))
            if not re.match(COMMENT, line):
                size, rows = size + len(line), rows + 1
            if rows > _SAMPLE_LINES or (size > _SAMPLE_BYTES and rows > 20):
                break
        return lines


def _tidied(data: bytes) -> bytes:
    """With block comments as # lines, and each row on one line."""
    if b"/*" in data[:_SAMPLE_BYTES]:
        block = re.compile(rb"^[ \t]*/\*.*?\*/[^\n]*", flags=re.S | re.M)
        data = block.sub(lambda m: b"\n".join(b"# comment." for _ in m[0].split(b"\n")), data)
    if any(line.count(b'"') % 2 for line in data[:_SAMPLE_BYTES].split(b"\n")[:-1]):
        cell = re.compile(rb'(?:^|(?<=[,;\t]))"[^"]{0,2000}"(?=[,;\t\r\n])', flags=re.M)
        data = cell.sub(lambda m: m[0].replace(b"\n", b" "), data)
    return data if data.endswith(b"\n") else data + b"\n"


def _transposed(text: _Text) -> bytes | None:
    """If the series run along a few rows, the text with them down its columns."""
    if text.count > 12 or len(text.data) < 8 * text.count**2:
        return None
    lines = [(n, line) for n, line in text.sample(1, text.count) if not re.match(COMMENT, line)]
    delimiter = next((d for d in "\t;|," if text.data.count(d.encode()) > 4 * text.count), " ")
    rows = [cells for _, cells in split_lines(lines, delimiter, text.source)]
    width = max(map(len, rows), default=0)
    rows = [cells for cells in rows if len(cells) > width / 4]
    numbers = sum(is_number(cell) or looks_like_date(cell) for cells in rows for cell in cells)
    if width <= max(4 * len(rows), 20) or numbers < 0.7 * width * len(rows):
        return None
    columns = ([*cells, *[""] * (width - len(cells))] for cells in rows)
    return "".join("\t".join(cells) + "\n" for cells in zip(*columns, strict=True)).encode()


def read_text(
    source: str,
    data: bytes,
    mark: Mark | None,
    rows: tuple[int, int] | None,
    missing: Sequence[str],
) -> Table:
    text = _Text(source, _tidied(data))
    if rows is None and (turned := _transposed(text)):
        text = _Text(source, turned)
    first, last = (1, text.count) if rows is None else (rows[0], min(rows[1], text.count))
    if first > max(last, 1):
        raise InputError(f"--rows: {source} has only {text.count} lines")
    layout = find_layout(source, text.sample(first, last), mark)
    if first > 1 and layout.first == first and not layout.header:
        _borrow_header(text, layout)
    frame, too_wide = _parse(text, layout, last, missing)
    columns = [_column(layout, i, frame[str(i)]) for i in range(layout.width)]
    body = _Body(text, layout, columns, len(frame))
    kept = body.rows_of_data(too_wide, last)
    table = Table(
        source, columns, np.arange(layout.first, layout.first + len(frame)), layout.notices
    )
    table = table if len(kept) == len(frame) else table.take(kept)
    used = [column for column in table.columns if column.named or _has_cells(column)]
    used = [c if c.named else replace(c, name=str(place)) for place, c in enumerate(used, start=1)]
    return replace(table, columns=used)


def _has_cells(column: Column) -> bool:
    if column.numbers is not None and not np.isnan(column.numbers).all():
        return True
    return (
        column.numbers is None and column.others is not None and bool(column.others.notna().any())
    )


def _borrow_header(text: _Text, layout: Layout) -> None:
    """Chosen lines may begin below their header."""
    for number in range(layout.first - 1, max(layout.first - _MOST_LOOKED_AT, 0), -1):
        cells = split_lines([(number, text.line(number))], layout.delimiter, text.source)[0][1]
        if any(cells) and layout.is_text(cells):
            if len(cells) == layout.width and not re.match(COMMENT, text.line(number)):
                layout.header = cells
                layout.notices.append(f"took the columns' names from line {number}")
            return


def _parse(
    text: _Text, layout: Layout, last: int, missing: Sequence[str]
) -> tuple[pd.DataFrame, int | None]:
    """A row for each line, up to the first that has too many cells; and that line's number."""
    # Naming a type slows pandas tenfold, so it is done only for numbers with another decimal mark.
    too_wide, as_text = None, [i for i, mark in layout.marks.items() if mark != layout.mark]
    # One more column than there are, which also takes a separator at the end of a line
    names = [str(i) for i in range(layout.width + 1)]
    separator = {"": _NO_DELIMITER, " ": r"\s+"}.get(layout.delimiter, layout.delimiter)
    while True:
        file = io.BytesIO(text.data)
        file.seek(text.offset(layout.first))
        try:
            with warnings.catch_warnings(action="ignore"):  # of mixed types, which are sorted out
                frame = pd.read_csv(
                    file,
                    sep=separator,
                    header=None,
                    names=names,
                    index_col=False,
                    nrows=last - layout.first + 1,
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    decimal=layout.mark,
                    dtype=dict.fromkeys(map(str, as_text), str),
                    keep_default_na=False,
                    na_values={
                        i: [*_MISSING, *missing] if int(i) in layout.marks else [""] for i in names
                    },
                    float_precision="round_trip" if len(text.data) < _EXACT_UP_TO else None,
                )
        except pd.errors.ParserError as error:
            found = re.search(r"in line (\d+), saw|starting at row (\d+)", str(error))
            if found is None:
                raise InputError(f"{text.source} cannot be split into cells: {error}") from None
            number = layout.first + (int(found[1]) - 1 if found[1] else int(found[2]))
            if re.match(COMMENT, text.line(number)) and text.line(number) != "#":
                text.empty_comments()
                continue
            too_wide, last = number, number - 1
            continue
        extra = np.flatnonzero(frame[names[-1]].notna().to_numpy())
        beyond = (int(layout.first + i) for i in extra)
        if number := next((n for n in beyond if not re.match(COMMENT, text.line(n))), 0):
            return frame.iloc[: number - layout.first].copy(), number
        return frame, too_wide


def _column(layout: Layout, position: int, cells: "pd.Series[Any]") -> Column:
    name = layout.header[position] if position < len(layout.header) else ""
    aliases = tuple(cells[position] for cells in layout.candidates if position < len(cells))
    if position not in layout.marks or cells.dtype.kind == "b":
        if not isinstance(cells.dtype, pd.StringDtype):  # some of its text passed for numbers
            cells = cells.astype(str).where(cells.notna())
        return Column(name, None, cells, aliases, bool(name))
    if cells.dtype.kind in "iuf":
        return Column(name, cells.to_numpy(float), None, aliases, bool(name))
    return Column(name, *numbers_in(cells, layout.marks[position]), aliases, bool(name))


class _Body:
    def __init__(self, text: _Text, layout: Layout, columns: list[Column], size: int) -> None:
        self._text, self._layout, self._columns, self._size = text, layout, columns, size

    def _cells(self, row: int) -> list[str]:
        number = self._layout.first + row
        return split_lines(
            [(number, self._text.line(number))], self._layout.delimiter, self._text.source
        )[0][1]

    def _place(self, row: int) -> str:
        return f"{self._text.source}, line {self._layout.first + row}"

    def _standing_out(self) -> list[int]:
        """The rows with text among their numbers, or with an empty first cell; and the last few."""
        odd, no_number = np.zeros(self._size, dtype=bool), np.ones(self._size, dtype=bool)
        odd[-3:] = True
        # Between blanks, an empty last cell may mean that any cell is absent.
        telling = (0, len(self._columns) - 1) if self._layout.delimiter == " " else (0,)
        for position, column in enumerate(self._columns):
            if column.numbers is not None:
                no_number &= np.isnan(column.numbers)
                odd[[] if column.others is None else column.others.index] = True
            if position in telling:
                odd |= np.asarray(
                    pd.isna(column.others if column.numbers is None else column.numbers)
                )
        return [int(row) for row in np.flatnonzero(odd | no_number)]

    def _kind(self, row: int) -> str:
        layout, line = self._layout, self._text.line(self._layout.first + row)
        if re.match(COMMENT, line):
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
        if (layout.delimiter == " " and len(cells) != layout.width) or (
            2 * len(cells) <= layout.width and len(cells) < 2
        ):
            return "short"
        return "data"

    def rows_of_data(self, too_wide: int | None, last: int) -> Rows:
        """Up to where the table ends. What lies beyond is named in a notice."""
        kinds = {row: kind for row in self._standing_out() if (kind := self._kind(row)) != "data"}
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
        kept = np.ones(end, dtype=bool)
        kept[[row for row, kind in kinds.items() if row < end and kind in dropped]] = False
        if not kept.any():
            raise InputError(f"{self._text.source} has no rows of numbers")
        return np.flatnonzero(kept)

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
            (n, line) for n, line in rest if re.search(r"\w", line) and not re.match(COMMENT, line)
        ]
        if lines:
            count = f"{len(lines):,} lines" if len(lines) > 1 else "the line"
            more = "; --rows A:B chooses other lines" if len(lines) > 5 else ""
            number, start = lines[0][0], lines[0][1].strip()[:40]
            self._layout.notices.append(
                f"ignored {count} after the table, from line {number}: '{start}'{more}"
            )
