"""Deciding which character sets the cells of a text apart."""

import csv
import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from longmc.errors import InputError

from ..advice import give_decimal_mark
from ..numbers import DecimalMark, is_missing, is_number
from ..time.spellings import looks_like_date
from .delimited import BLANKS, ONE_COLUMN, TextLine, as_one_cell, split_lines

# Excel's first line sep=; with any quotation marks and empty cells that saving has added
_DECLARATION = re.compile(r'"?sep=(?P<delimiter>.)"?[,;\t]*', flags=re.I)
_DIGIT = re.compile(r"\d")
_NEVER_IN_NUMBERS = "\t;|"
_ALSO_IN_NUMBERS = ", "
_CLEAR_SHARE = 0.8
"""A tab, a semicolon or a bar that splits this share of the rows is the delimiter."""
_LEAST_SHARE = 0.5
"""Whatever splits a smaller share of the rows is not the delimiter."""
_NEARLY_ALL = 0.9


class _Score(NamedTuple):
    """How well a delimiter splits a text."""

    split_rows: float
    """The share of the rows that it splits."""
    clean_cells: float
    """In rows of the usual width, the share of cells that are numbers, dates or missing."""

    @property
    def total(self) -> float:
        return self.split_rows + self.clean_cells


_NO_SCORE = _Score(split_rows=0.0, clean_cells=0.0)


def declared_delimiter(lines: list[TextLine]) -> str | None:
    """Return the delimiter that a first line such as sep=; declares, or None."""
    if not lines:
        return None
    declaration = _DECLARATION.fullmatch(lines[0].text)
    return declaration["delimiter"] if declaration else None


def find_delimiter(lines: list[str], source: str, mark: DecimalMark | None) -> str:
    """Return the delimiter that splits these lines best, which may be ONE_COLUMN or BLANKS.

    Raises InputError if a comma could be the delimiter or the decimal mark, and `mark` is None.
    """
    if lines[:1] == [",0"]:  # how pandas heads a Series
        return ","
    if _is_one_column(lines, source, mark):
        return ONE_COLUMN
    scores = {
        delimiter: _score(lines, delimiter) for delimiter in _NEVER_IN_NUMBERS + _ALSO_IN_NUMBERS
    }
    for delimiter in _NEVER_IN_NUMBERS:
        if scores[delimiter].split_rows >= _CLEAR_SHARE:
            return delimiter
    possible = [
        delimiter for delimiter, score in scores.items() if score.split_rows >= _LEAST_SHARE
    ]
    return max(possible, key=lambda delimiter: scores[delimiter].total, default=ONE_COLUMN)


def _score(lines: list[str], delimiter: str) -> _Score:
    """Return how well a delimiter splits these lines."""
    if not any(delimiter in line for line in lines):
        return _NO_SCORE
    numbered = [TextLine(number, line) for number, line in enumerate(lines, start=1)]
    try:
        rows = [row.cells for row in split_lines(numbered, delimiter, "", cells_span_lines=True)]
    except InputError:
        return _NO_SCORE
    rows_with_digits = [cells for cells in rows if _DIGIT.search("".join(cells))]
    rows = rows_with_digits or rows
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    if not widths:
        return _NO_SCORE
    [(usual_width, usual_rows)] = widths.most_common(1)
    # Blanks split prose too, so for them only the rows of the usual width count.
    split_rows = usual_rows if delimiter == BLANKS else widths.total()
    # The last cells are judged, as they are the furthest from any heading.
    sample = [cell for cells in rows[-100:] if len(cells) == usual_width for cell in cells][-1000:]
    clean = sum(is_missing(cell) or is_number(cell) or looks_like_date(cell) for cell in sample)
    return _Score(split_rows=split_rows / len(rows), clean_cells=clean / max(len(sample), 1))


def _is_one_column(lines: list[str], source: str, mark: DecimalMark | None) -> bool:
    """Return whether nearly every line is one number, from the first line that is one."""
    cells = [as_one_cell(line) for line in lines]
    first = _first_number(cells[: len(cells) // 2 + 1])
    if first is None:
        return False
    body = [cell for cell in cells[first:] if not is_missing(cell)]
    sample = body[:: 1 + len(body) // 200]
    if not body or sum(map(is_number, sample)) < _NEARLY_ALL * len(sample):
        return False
    header = lines[first - 1] if first else ""
    # Each line reads as one number, but 622,1157 and "1 157" may also be two.
    for separator in _ALSO_IN_NUMBERS:
        pieces = _numbers_split_at(separator, body)
        if not pieces:
            continue
        if len(pieces) < _NEARLY_ALL * len(body):
            return True
        is_inside = _is_inside_numbers(separator, pieces, header, mark)
        if is_inside is None:
            raise InputError(
                f"{source}: '{body[0]}' could be one number with a decimal comma, or two columns; "
                f"add a header, or {give_decimal_mark(',', '.')}"
            )
        return is_inside
    return True


def _first_number(cells: list[str]) -> int | None:
    """Return the position of the first cell that is a number, or None."""
    for position, cell in enumerate(cells):
        if is_number(cell):
            return position
    return None


def _numbers_split_at(separator: str, cells: list[str]) -> list[list[str]]:
    """Return the pieces of each number that has the separator, with a digit after it."""
    split = [cell.split(separator) for cell in cells if separator in cell and is_number(cell)]
    return [pieces for pieces in split if pieces[1][:1].isdigit()]


def _is_inside_numbers(
    separator: str, pieces: list[list[str]], header: str, mark: DecimalMark | None
) -> bool | None:
    """Return whether a separator in every line is part of a number, or None if nothing tells.

    If it is not, it stands between columns. `pieces` are the lines, split at it.
    """
    # No column would hold -0 or 05, but -0,5 and 3,05 are numbers.
    if any(left == "-0" or re.match(r"0\d", right) for left, right, *_ in pieces):
        return True
    if separator == "," and mark is not None:
        return mark == ","
    [names] = csv.reader([header.strip()], delimiter=separator)
    if len(names) == len(pieces[0]) or _count_the_rows([left for left, *_ in pieces]):
        return False
    if names or separator == " ":
        return True
    return None


def _count_the_rows(cells: list[str]) -> bool:
    """Return whether the cells are distinct whole numbers that go by one step, as years do."""
    numbers = [int(cell) for cell in cells if re.fullmatch(r"-?\d+", cell)]
    steps = {after - before for before, after in pairwise(numbers)}
    return len(steps) == 1 and len(set(numbers)) == len(cells)
