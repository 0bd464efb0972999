"""Deciding a text's layout from a sample of its lines, so that pandas can read it in one pass."""

import re
from collections import Counter
from itertools import groupby, pairwise, zip_longest

from longmc.errors import InputError

from ..numbers import (
    DecimalMark,
    is_missing,
    is_number,
    is_number_or_flagged,
    number_with_either_mark,
)
from ..time.spellings import looks_like_date
from .decimal_marks import set_decimal_marks
from .delimited import BLANKS, TextLine, split_lines
from .find_delimiter import declared_delimiter, find_delimiter
from .first_row import find_first_row
from .header import find_header
from .layout import COMMENT, MOST_LINES_SEARCHED, Layout, is_number_or_date
from .lines import Lines

_SAMPLE_LINES = 1000
_SAMPLE_CHARACTERS = 1 << 17
"""Very long lines end the sample at this size, once it has `_FEWEST_SAMPLE_LINES`."""
_FEWEST_SAMPLE_LINES = 20
_LATER_LINES = 8
_NEARLY_ALL = 0.9

_DIGITS = re.compile(r"\d+")
_LETTER = re.compile(r"[^\W\d]")
_LETTER_OR_DIGIT = re.compile(r"\w")
_ANY_DELIMITER = re.compile(r"[,;\t|]|  +")


def find_layout(text: Lines, first: int, last: int, mark: DecimalMark | None) -> Layout:
    """Return the layout of the table that lies between two lines of a text.

    Raises InputError if there is no table of numbers, or if its layout is ambiguous.
    """
    source = text.source
    sample = _first_lines(text, first, last)
    comments = {line.number: line.text for line in sample if COMMENT.match(line.text)}
    lines = [line for line in sample if line.number not in comments and line.text.strip()]
    delimiter = declared_delimiter(lines)
    if delimiter is not None:
        lines = lines[1:]
    run = _longest_run_of_data(lines)
    if not run:
        raise InputError(f"{source} has no column of numbers")
    if delimiter is None:
        run_with_header = lines[max(run[0] - 1, 0) : run[-1] + 1]
        delimiter = find_delimiter([line.text for line in run_with_header], source, mark)

    rows = split_lines(lines, delimiter, source)
    numbers_in_run = {lines[position].number for position in run}
    body = [row.cells for row in rows if row.number in numbers_in_run]
    layout = _layout_of_columns(body, delimiter, source)
    usual_width = layout.width

    rows = [row for row in rows if any(row.cells)]
    start = find_first_row(layout, rows, source)
    layout.first_line = rows[start].number
    texts = {line.number: line.text for line in sample}
    find_header(layout, above=rows[:start], texts=texts, comments=comments)
    if delimiter != BLANKS:  # rows may leave out their last, empty cells
        layout.width = max(usual_width, len(layout.header))

    # A series that starts late shows its decimal mark only further down.
    later = split_lines(_spread_lines(text, first + len(sample), last), delimiter, source)
    body += [row.cells for row in later if len(row.cells) == usual_width]
    set_decimal_marks(layout, body, mark, source)
    return layout


def _first_lines(text: Lines, first: int, last: int) -> list[TextLine]:
    """Return enough lines to get well past any preamble. Comments and empty lines do not count."""
    lines = []
    counted = 0
    characters = 0
    for number in range(first, min(last, first + MOST_LINES_SEARCHED) + 1):
        line = text.line(number)
        lines.append(TextLine(number, line))
        if not (COMMENT.match(line) or is_missing(line.strip('" '))):
            counted += 1
            characters += len(line)
        if counted > _SAMPLE_LINES:
            break
        if characters > _SAMPLE_CHARACTERS and counted > _FEWEST_SAMPLE_LINES:
            break
    return lines


def _spread_lines(text: Lines, first: int, last: int) -> list[TextLine]:
    """Return a few evenly spread lines, from the last one backwards."""
    numbers = range(last, first - 1, -1)
    stride = 1 + len(numbers) // _LATER_LINES
    return [TextLine(number, text.line(number)) for number in numbers[::stride]]


def _longest_run_of_data(lines: list[TextLine]) -> list[int]:
    """Return the positions of the longest run of lines that look like data.

    Rules and missing values neither join a run nor break it. With no run, return all other lines.
    """
    positions = [
        position
        for position, line in enumerate(lines)
        if _LETTER_OR_DIGIT.search(line.text) and not is_missing(line.text.strip())
    ]
    runs = groupby(positions, key=lambda position: _looks_like_data(lines[position].text))
    return max((list(run) for is_data, run in runs if is_data), key=len, default=positions)


def _looks_like_data(line: str) -> bool:
    """Return whether a line has more digits than letters, or has a number between delimiters."""
    line = line[:400]  # the start of a very long line is enough
    if sum(map(len, _DIGITS.findall(line))) > len(_LETTER.findall(line)):
        return True
    parts = _ANY_DELIMITER.split(line)
    return len(parts) > 1 and any(is_number(part.strip('" ')) for part in parts)


def _layout_of_columns(body: list[list[str]], delimiter: str, source: str) -> Layout:
    """Return a layout with what rows of data show: the width, and which columns hold what.

    Raises InputError if no column holds numbers.
    """
    [(width, _)] = Counter(map(len, body)).most_common(1)
    # Between blanks, cells beyond the usual width are remarks and not further columns.
    numeric_positions = _numeric_positions(body, width if delimiter == BLANKS else None)
    if not numeric_positions:
        raise InputError(f"{source} has no column of numbers")
    starts_with_time = width > 1 and _looks_like_time([cells[0] for cells in body])
    return Layout(delimiter, width, numeric_positions, starts_with_time=starts_with_time)


def _numeric_positions(body: list[list[str]], most_columns: int | None) -> list[int]:
    """Return the positions of the columns in which at least half of the values are numbers.

    An empty column is among them, as it may fill up further down.
    """
    cell_count = len(body) * len(body[0])
    sample = [cells[:most_columns] for cells in body[:: 1 + cell_count // 10_000]]
    if not any(is_number_or_date(cell) for cells in sample for cell in cells):
        return []
    positions = []
    for position, column in enumerate(zip_longest(*sample, fillvalue="")):
        present = [cell for cell in column if not is_missing(cell)]
        if 2 * sum(map(is_number_or_flagged, present)) >= len(present):
            positions.append(position)
    return positions


def _looks_like_time(cells: list[str]) -> bool:
    """Return whether nearly all the cells are dates, or are numbers that go one way."""
    sample = cells[:: 1 + len(cells) // 200]
    if sum(map(looks_like_date, sample)) > _NEARLY_ALL * len(sample):
        return True
    numbers = [number for number in map(number_with_either_mark, cells) if number is not None]
    if len(numbers) <= _NEARLY_ALL * len(cells):
        return False
    rises = sum(after > before for before, after in pairwise(numbers))
    falls = sum(after < before for before, after in pairwise(numbers))
    return min(rises, falls) < 0.1 * len(numbers) + 1  # a panel starts again now and then
