"""Reading the table of a text: find its layout, let pandas parse it, and keep the rows of data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from longmc.caller import worded
from longmc.errors import InputError

from ..layout.body import Body
from ..layout.find_layout import find_layout
from ..layout.header import borrow_header
from ..layout.layout import Layout
from ..layout.lines import Lines
from ..layout.repairs import repaired, with_blank_cells_filled
from ..layout.transpose import transposed
from ..numbers import DecimalMark, is_number, tidy, without_flag
from ..options import ReadOptions
from ..table import Column, Table, parse_numbers
from .parsing import parse_body


def read_text(text: Lines, options: ReadOptions) -> Table:
    """Return the table in a text, transposed if its series run along the rows.

    Raises InputError if there is none, or if it cannot be read without a guess.
    """
    text = repaired(text)
    first, last = options.rows or (1, text.count)
    last = min(last, text.count)
    if first > max(last, 1):
        option = worded(command="--rows: ", python="")
        raise InputError(f"{option}{text.source} has only {text.count} lines")
    missing_words = [code for code in options.missing if not is_number(code)]

    if options.stride > 1:
        text = _with_every_kth_line(text, first, options.stride)

    transpose = transposed(text, first, last)
    if transpose is None:
        table = _read_lines(text, first, last, mark=options.mark, missing_words=missing_words)
        return replace(table, extent=(1, text.count))
    table = _read_lines(
        transpose.text, 1, transpose.text.count, mark=options.mark, missing_words=missing_words
    )
    return replace(
        table,
        line_numbers=table.line_numbers + transpose.column_offset,
        notices=transpose.notices + table.notices,
        unit="column",
    )


def _with_every_kth_line(text: Lines, first: int, stride: int) -> Lines:
    """Return the text with comments for the lines between, so that no line changes its number."""
    lines = text.read().splitlines()
    for position in range(first - 1, len(lines)):
        if (position - first + 1) % stride:
            lines[position] = b"#"
    return text.rewritten(b"\n".join(lines))


def _read_lines(
    text: Lines, first: int, last: int, *, mark: DecimalMark | None, missing_words: Sequence[str]
) -> Table:
    """Return the table between two lines of a text whose series run down the columns."""
    layout = find_layout(text, first, last, mark)
    filled = with_blank_cells_filled(text, layout)
    if filled is not None:
        text = filled
        layout = find_layout(text, first, last, mark)
    if first > 1 and layout.first_line == first and not layout.header:
        borrow_header(layout, text)

    parsed = parse_body(text, layout, last, missing_words)
    row_count = len(parsed.frame)
    columns = [
        _column(layout, position, parsed.frame[str(position)]) for position in range(layout.width)
    ]
    is_data = Body(parsed.text, layout, columns, row_count).rows_of_data(parsed.too_wide_line, last)
    line_numbers = np.arange(layout.first_line, layout.first_line + row_count)
    table = Table(
        text.source, columns, line_numbers, layout.notices, why_numbered=layout.why_numbered
    )
    if not is_data.all():
        table = table.take(np.flatnonzero(is_data))
    return replace(table, columns=_with_unnamed_numbered(table.columns))


def _with_unnamed_numbered(columns: list[Column]) -> list[Column]:
    """Return the columns that have a name or a value. One with no name gets its position."""
    kept: list[Column] = []
    for column in columns:
        if column.has_name:
            kept.append(column)
        elif column.has_values():
            kept.append(replace(column, name=str(len(kept) + 1)))
    return kept


def _column(layout: Layout, position: int, cells: "pd.Series[Any]") -> Column:
    """Return what pandas parsed at a position, as numbers or as text, whichever the layout says."""
    name = layout.column_name(position)
    aliases = tuple(names[position] for names in layout.possible_headers if position < len(names))
    column = Column(name, numbers=None, aliases=aliases, has_name=bool(name))
    if position not in layout.marks or pd.api.types.is_bool_dtype(cells.dtype):
        if not isinstance(cells.dtype, pd.StringDtype):  # pandas took some of the text for numbers
            cells = cells.astype(str).where(cells.notna())
        return replace(column, non_numbers=cells)
    if cells.dtype.kind in "iuf":  # integers or floats
        return replace(column, numbers=cells.to_numpy(float))
    mark = layout.marks[position]
    numbers, strays = parse_numbers(cells, mark)
    return _with_flagged_values(replace(column, numbers=numbers, non_numbers=strays), mark)


def _with_flagged_values(column: Column, mark: DecimalMark) -> Column:
    """Return the column with cells such as 5.3* or "5.3 p" read as numbers, and a notice of it."""
    strays = column.non_numbers
    if column.numbers is None or strays is None:
        return column
    values, _ = parse_numbers(strays.map(lambda cell: without_flag(tidy(str(cell)))), mark)
    is_flagged = np.isfinite(values)
    if not is_flagged.any():
        return column
    column.numbers[strays.index[is_flagged]] = values[is_flagged]
    example = strays[is_flagged].iloc[0].strip()
    notice = f"ignored the mark on values such as '{example}' ({is_flagged.sum():,} in all)"
    still_stray = None if is_flagged.all() else strays[~is_flagged]
    return replace(column, non_numbers=still_stray, notices=(notice,))
