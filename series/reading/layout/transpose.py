"""Transposing a text whose series run along its rows, so that they run down its columns."""

import re
from dataclasses import dataclass
from itertools import groupby, pairwise

from ..numbers import is_number, is_number_or_flagged
from ..time.spellings import looks_like_date
from .delimited import BLANKS, TextLine, split_line, split_lines, tab_separated
from .layout import COMMENT, is_number_or_date
from .lines import Lines

_DELIMITERS = "\t;|,"
_FEWEST_TIMES = 8
"""A header must have so many times in a row to be taken for the time axis."""
_LINES_SEARCHED = 40
_MOST_LONG_ROWS = 12
"""Without times in its header, a text with more lines than this is never transposed."""
# 1990, X1990, YR1990, 1,990, 1990.0 or "1990 [YR1990]"
_YEAR = re.compile(r"(?:X|YR?)?(?P<millennium>[12])[,. ]?(?P<rest>\d\d\d)(?:[.,]0+| \[YR\d+\])?")

_Labels = tuple[str, ...]
"""A column of labels, with one for each row."""


@dataclass(frozen=True)
class Transposed:
    """A text that was transposed."""

    text: Lines
    column_offset: int
    """Line k of the text was column k + column_offset of the file."""
    notices: list[str]


def transposed(text: Lines, first: int, last: int) -> Transposed | None:
    """Return these lines transposed if their series run along the rows, or else None."""
    for number in range(first, min(last, first + _LINES_SEARCHED)):
        line = text.line(number)
        delimiter = max(_DELIMITERS, key=line.count)
        if line.count(delimiter) < _FEWEST_TIMES or COMMENT.match(line):
            continue
        cells = split_line(line, delimiter, text.source)
        times = _times_in_header(cells)
        if times:
            header = _TimeHeader(number, cells, times)
            return _transposed_under_times(text, delimiter, header, last)
        sample = cells[:100]
        if 2 * sum(map(is_number, sample)) > len(sample):
            break  # the data have begun, so no header follows
    is_whole_text = first == 1 and last == text.count
    return _transposed_long_rows(text) if is_whole_text else None


@dataclass(frozen=True)
class _TimeHeader:
    """A header that has a column for each period."""

    line_number: int
    cells: list[str]
    times: dict[int, str]
    """The years or dates, by the positions of their columns, which are adjacent."""


def _split_rows(text: Lines, delimiter: str, first: int, last: int) -> list[list[str]]:
    """Return the cells of these lines, leaving out the comments."""
    lines = [TextLine(number, text.line(number)) for number in range(first, last + 1)]
    lines = [line for line in lines if not COMMENT.match(line.text)]
    return [row.cells for row in split_lines(lines, delimiter, text.source)]


def _with_rows_as_columns(text: Lines, rows: list[list[str]]) -> Lines:
    return text.rewritten(tab_separated(columns=rows).encode())


def _as_time(cell: str) -> str:
    """Return a year as its four digits, a date as it is, and an empty text for any other cell."""
    year = _YEAR.fullmatch(cell)
    if year:
        return year["millennium"] + year["rest"]
    return cell if looks_like_date(cell) else ""


def _times_in_header(cells: list[str]) -> dict[int, str]:
    """Return a header's longest run of dates or evenly spaced years, by position; or nothing."""
    times = [_as_time(cell) for cell in cells]
    runs = groupby(range(len(times)), key=lambda position: bool(times[position]))
    longest = max((list(run) for are_times, run in runs if are_times), key=len, default=[])
    if len(longest) < _FEWEST_TIMES:
        return {}
    years = [int(times[position]) for position in longest if times[position].isdecimal()]
    steps = [after - before for before, after in pairwise(years)]
    if steps and (0 in steps or steps.count(steps[0]) < 0.8 * len(steps)):
        return {}  # values that merely lie between 1000 and 2999
    return {position: times[position] for position in longest}


def _transposed_under_times(
    text: Lines, delimiter: str, header: _TimeHeader, last: int
) -> Transposed | None:
    """Return a table of labels and periods transposed, or None if time runs down its rows too.

    The World Bank and Eurostat publish such tables.
    """
    first = header.line_number + 1
    first_rows = _split_rows(text, delimiter, first, min(first + 2, last))
    if any(looks_like_date(cell) for cells in first_rows for cell in cells):
        return None  # as in a table with a column for each vintage
    start, stop = min(header.times), max(header.times) + 1
    all_rows = [cells for cells in _split_rows(text, delimiter, first, last) if any(cells)]
    rows = [cells for cells in all_rows if any(map(is_number_or_flagged, cells[start:stop]))]
    label_columns = _columns_of_text([cells[:start] for cells in rows])
    if not label_columns:
        return None
    # Labels that differ only in their digits, as 09:30 and 09:31 do, may be the time themselves.
    if len(rows) > len(header.times) and all(map(_differ_only_in_digits, label_columns)):
        return None

    new_columns = [["time", *header.times.values()]]
    for name, cells in zip(_series_names(label_columns), rows, strict=True):
        new_columns.append([" ".join(name.split()), *cells[start:stop]])
    notices = _notices(header, first_row=rows[0], rows_left_out=len(all_rows) - len(rows))
    return Transposed(_with_rows_as_columns(text, new_columns), start - 1, notices)


def _columns_of_text(rows: list[list[str]]) -> list[_Labels]:
    """Return the columns of these rows in which some cell is neither empty nor a number."""
    columns = zip(*rows, strict=True)
    return [column for column in columns if any(cell and not is_number(cell) for cell in column)]


def _differ_only_in_digits(labels: _Labels) -> bool:
    return len({re.sub(r"\d+", "", label) for label in labels}) == 1


def _series_names(label_columns: list[_Labels]) -> _Labels:
    """Return the first labels that tell all rows apart, or else all labels that vary, joined."""
    for labels in label_columns:
        if all(labels) and len(set(labels)) == len(labels):
            return labels
    varying = [labels for labels in label_columns if len(set(labels)) > 1]
    if not varying:
        return label_columns[0]
    return tuple(" ".join(labels) for labels in zip(*varying, strict=True))


def _notices(header: _TimeHeader, first_row: list[str], rows_left_out: int) -> list[str]:
    """Return notices that the table was transposed, and of what was left out of it."""
    notices = [
        f"time runs along line {header.line_number}, so each row below it was read as a series"
    ]
    left_out = [
        name
        for position, (name, cell) in enumerate(zip(header.cells, first_row, strict=False))
        if position not in header.times and is_number(cell)
    ]
    if left_out:
        notices.append(
            f"left out the columns that are not headed by a time: {', '.join(left_out[:9])}"
        )
    if rows_left_out:
        notices.append(f"left out {rows_left_out} rows that have no numbers")
    return notices


def _transposed_long_rows(text: Lines) -> Transposed | None:
    """Return a few long rows of numbers transposed, or None for a text of any other shape.

    The rows must be over four times as long as they are many, and have over 20 cells.
    """
    fewest_bytes = 8 * text.count**2  # four cells for each line, in each line, of two bytes each
    if text.count > _MOST_LONG_ROWS or text.size < fewest_bytes:
        return None
    rows = _split_rows(text, _delimiter_of_long_rows(text), 1, text.count)
    width = max(map(len, rows), default=0)
    rows = [cells for cells in rows if len(cells) > width / 4]  # the others are titles or notes
    if width <= max(4 * len(rows), 20):
        return None
    numbers = sum(is_number_or_date(cell) for cells in rows for cell in cells)
    if numbers < 0.7 * width * len(rows):
        return None
    return Transposed(_with_rows_as_columns(text, rows), column_offset=0, notices=[])


def _delimiter_of_long_rows(text: Lines) -> str:
    """Return the first delimiter that occurs over four times a line, or else BLANKS."""
    data = text.read()
    for delimiter in _DELIMITERS:
        if data.count(delimiter.encode()) > 4 * text.count:
            return delimiter
    return BLANKS
