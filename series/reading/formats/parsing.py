"""Having pandas parse the body of a text's table, with exactly one row for each line."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd

from longmc.errors import InputError

from ..advice import choose_lines
from ..layout.delimited import BLANKS, ONE_COLUMN, TextLine
from ..layout.layout import COMMENT, Layout
from ..layout.lines import Lines
from ..layout.repairs import with_comments_emptied, with_quoted_cells_joined
from ..numbers import MISSING

_LARGE_FILE = 5_000_000
"""In bytes. From here on pandas' quicker parser is used, which can be off in the last bit."""
_PANDAS_SEPARATORS = {ONE_COLUMN: "\x1f", BLANKS: r"\s+"}
"""One column is split at a control character, which no text file has."""
_MISSING_SPELLINGS = sorted(
    {spelling for word in MISSING for spelling in (word, word.upper(), word.title())} | {"NaN"}
)
# Text whose quotation marks come in pairs around single words, such as "time","x"
_SAFELY_QUOTED = re.compile(rb'(?:[^"]|"[^",;\t| \n]*")*+')
# pandas gives the place of an error only in its message: "Expected 2 fields in line 7, saw 3"
# counts from 1, and "EOF inside string starting at row 6" counts from 0.
_PLACE_OF_ERROR = re.compile(r"in line (?P<line>\d+), saw|starting at row (?P<row>\d+)")


@dataclass(frozen=True)
class ParsedBody:
    """The rows of a table, up to the first line that has too many cells."""

    text: Lines
    """The text as it was parsed, after any repairs."""
    frame: pd.DataFrame
    """Its columns are named "0", "1" and so on."""
    too_wide_line: int | None
    """The number of that line, if there is one."""


def parse_body(text: Lines, layout: Layout, last: int, missing_words: Sequence[str]) -> ParsedBody:
    """Return the rows from the layout's first line to the line `last`.

    Raises InputError if the text cannot be split into cells, or a quotation mark is not closed.
    """
    too_wide_line = None
    while True:  # each failed attempt repairs the text, or moves the last line up
        try:
            frame = _read_frame(text, layout, last, missing_words)
        except pd.errors.ParserError as error:
            number = _line_of_error(error, layout, text.source)
            line = text.line(number)
            if COMMENT.match(line) and line != "#":
                text = with_comments_emptied(text)
            else:
                too_wide_line = number
                last = number - 1
            continue
        if len(frame) >= last - layout.first_line + 1:
            return _cut_at_extra_cell(ParsedBody(text, frame, too_wide_line), layout)
        text, last = _with_a_line_for_each_row(text, layout, last)


def _line_of_error(error: pd.errors.ParserError, layout: Layout, source: str) -> int:
    """Return the number of the line at which pandas failed; raise InputError if it names none."""
    place = _PLACE_OF_ERROR.search(str(error))
    if place is None:
        raise InputError(f"{source} cannot be split into cells: {error}") from None
    if place["line"]:
        return layout.first_line + int(place["line"]) - 1
    return layout.first_line + int(place["row"])


def _cut_at_extra_cell(parsed: ParsedBody, layout: Layout) -> ParsedBody:
    """Return the rows above the first one with a cell in the spare column.

    Comments do not count. Nor do remarks such as "Provisional", which get a notice in the layout.
    """
    rows_with_extra = np.flatnonzero(parsed.frame.iloc[:, layout.width :].notna().to_numpy())
    remarks = []
    for row in rows_with_extra.tolist():
        number = layout.first_line + row
        line = parsed.text.line(number)
        cells = line.split()
        if layout.ends_in_a_remark(cells):
            remarks.append(TextLine(number, cells[-1]))
        elif not COMMENT.match(line):
            parsed = ParsedBody(parsed.text, parsed.frame.iloc[:row].copy(), too_wide_line=number)
            break
    if remarks:
        first = remarks[0]
        layout.notices.append(
            f"ignored remarks after the last column, such as '{first.text[:40]}' on line "
            f"{first.number} ({len(remarks):,} in all)"
        )
    return parsed


def _with_a_line_for_each_row(text: Lines, layout: Layout, last: int) -> tuple[Lines, int]:
    """Repair a text in which quotation marks joined lines. Return it and its new last line.

    The marks may be in comments, or around a cell of several lines. Any other raises InputError.
    """
    without_comments = with_comments_emptied(text)
    if without_comments.read().count(b'"') < text.read().count(b'"'):
        return without_comments, last
    joined = with_quoted_cells_joined(text)
    if joined.count < text.count:
        return joined, last - (text.count - joined.count)
    raise InputError(
        f"{text.source}, line {_line_with_open_quote(text, layout.first_line, last)}: "
        f"a quotation mark is not closed; mend the line, or {choose_lines()}"
    )


def _line_with_open_quote(text: Lines, first: int, last: int) -> int:
    """Return the number of the first line with an odd number of quotation marks, or `first`."""
    for number in range(first, last + 1):
        if text.line(number).count('"') % 2:
            return number
    return first


def _read_frame(
    text: Lines, layout: Layout, last: int, missing_words: Sequence[str]
) -> pd.DataFrame:
    """Return what pandas makes of the lines from the layout's first to `last`."""
    offset = text.offset(layout.first_line)
    row_count = last - layout.first_line + 1
    is_large = text.size >= _LARGE_FILE
    # Given a path, pandas may use several threads. It must then read to the end, and skip the
    # lines above the table by itself, which it would miscount after a stray quotation mark.
    reads_to_end = last == text.count
    if text.path and is_large and reads_to_end and _SAFELY_QUOTED.fullmatch(text.read(offset)):
        with suppress(pd.errors.ParserError):
            frame = _read_csv(
                text.path.absolute(), layout, missing_words, is_large, skip=layout.first_line - 1
            )
            if len(frame) == row_count:
                return frame
    text.file.seek(offset)
    return _read_csv(text.file, layout, missing_words, is_large, row_count=row_count)


def _read_csv(
    file: Path | BinaryIO,
    layout: Layout,
    missing_words: Sequence[str],
    is_large: bool,
    *,
    skip: int | None = None,
    row_count: int | None = None,
) -> pd.DataFrame:
    """Call pandas.read_csv with the options that a layout implies."""
    # A spare column takes one cell too many, and also a delimiter at the end of a line.
    column_count = 1 if layout.delimiter == ONE_COLUMN else layout.width + 1
    na_values = {str(position): [""] for position in range(column_count)}
    for position in layout.marks:
        if position < column_count:
            na_values[str(position)] = [*_MISSING_SPELLINGS, *missing_words]
    # Naming a type slows pandas tenfold, so it is done only for numbers with another decimal mark.
    as_text = [str(position) for position, mark in layout.marks.items() if mark != layout.mark]
    with warnings.catch_warnings(action="ignore"):  # of mixed types, which are sorted out later
        return pd.read_csv(
            file,
            sep=_PANDAS_SEPARATORS.get(layout.delimiter, layout.delimiter),
            header=None,
            names=list(na_values),
            index_col=False,
            compression=None,
            skip_blank_lines=False,
            skipinitialspace=True,
            decimal=layout.mark,
            dtype=dict.fromkeys(as_text, str),
            keep_default_na=False,
            na_values=na_values,
            float_precision=None if is_large else "round_trip",
            skiprows=skip,
            nrows=row_count,
        )
