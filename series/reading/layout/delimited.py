"""Splitting lines of text into cells at a known delimiter."""

import csv
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from longmc.errors import InputError

from ..numbers import tidy

ONE_COLUMN = ""
"""The delimiter of a text whose lines are not split at all."""
BLANKS = " "
"""The delimiter of a text whose cells are set apart by any run of spaces or tabs."""


class TextLine(NamedTuple):
    """A line of a file, and its number from 1."""

    number: int
    text: str


class SplitLine(NamedTuple):
    """The cells of a line of a file, and its number from 1."""

    number: int
    cells: list[str]


def count_filled(cells: list[str]) -> int:
    """Return how many of the cells are not empty."""
    return sum(map(bool, cells))


def as_one_cell(line: str) -> str:
    """Return a whole line as a cell, without the blanks and quotation marks around it."""
    return tidy(tidy(line).strip('"'))


def split_lines(
    lines: list[TextLine], delimiter: str, source: str, *, cells_span_lines: bool = False
) -> list[SplitLine]:
    """Return the lines split into cells. Only on request may a quoted cell span several lines.

    Raises InputError if the csv module cannot split them.
    """
    try:
        if cells_span_lines or not any('"' in line.text for line in lines):
            return _split(lines, delimiter)
        # One at a time, so that a stray quotation mark cannot swallow the lines after it.
        return [row for line in lines for row in _split([line], delimiter)]
    except csv.Error as error:
        raise InputError(f"{source} cannot be split into cells: {error}") from None


def split_line(text: str, delimiter: str, source: str) -> list[str]:
    """Return the cells of one line."""
    rows = split_lines([TextLine(1, text)], delimiter, source)
    return rows[0].cells


def _split(lines: list[TextLine], delimiter: str) -> list[SplitLine]:
    """Return the lines as the csv module splits them. A row has the number of its first line."""
    if delimiter == ONE_COLUMN:
        return [SplitLine(line.number, [as_one_cell(line.text)]) for line in lines]
    texts = [line.text for line in lines]
    if delimiter == BLANKS:
        texts = [text.replace("\t", " ").strip() for text in texts]
    reader = csv.reader((text + "\n" for text in texts), delimiter=delimiter, skipinitialspace=True)
    rows = []
    lines_read = 0
    for cells in reader:
        rows.append(SplitLine(lines[lines_read].number, [tidy(cell) for cell in cells] or [""]))
        lines_read = reader.line_num
    return rows


def tab_separated(columns: Iterable[Sequence[str]]) -> str:
    """Return columns as a text with tabs between the cells. Short columns end in empty cells.

    Double quotation marks become single ones, so that none can join two lines.
    """
    rows = zip_longest(*columns, fillvalue="")
    return "".join("\t".join(cells).replace('"', "'") + "\n" for cells in rows)
