"""Tables whose series run along their rows, turned so that they run down the columns."""

import re
from dataclasses import dataclass
from itertools import groupby, pairwise

from ..numbers import is_number, without_flag
from ..time.calendar import looks_like_date
from .delimited import split_lines, tab_separated
from .layout import COMMENT
from .lines import Lines

_FEWEST_TIMES = 8
_HEAD_LINES = 40
_YEAR = re.compile(r"(?:X|YR?)?([12])[,. ]?(\d\d\d)(?:[.,]0+| \[YR\d+\])?")


@dataclass(frozen=True)
class Turned:
    text: Lines
    shift: int
    """Line k of the text was column k + shift of the file."""
    notices: list[str]


def turned(text: Lines, first: int, last: int) -> Turned | None:
    """None for the usual table, whose series run down."""
    for number in range(first, min(last, first + _HEAD_LINES)):
        line = text.line(number)
        delimiter = max("\t;|,", key=line.count)
        if line.count(delimiter) >= _FEWEST_TIMES and not COMMENT.match(line):
            (cells,) = _cells(text, delimiter, number, number)
            if times := _times_in(cells):
                return _under_times(text, delimiter, number, last, cells, times)
            if 2 * sum(map(is_number, cells[:100])) > len(cells[:100]):
                break  # the table has begun
    return _few_long_rows(text) if (first, last) == (1, text.count) else None


def _cells(text: Lines, delimiter: str, first: int, last: int) -> list[list[str]]:
    lines = [(n, line) for n in range(first, last + 1) if not COMMENT.match(line := text.line(n))]
    return [cells for _, cells in split_lines(lines, delimiter, text.source)]


def _as_columns(text: Lines, rows: list[list[str]]) -> Lines:
    return text.rewritten(tab_separated(rows).encode())


def _as_time(cell: str) -> str:
    year = _YEAR.fullmatch(cell)
    return year[1] + year[2] if year else cell if looks_like_date(cell) else ""


def _times_in(cells: list[str]) -> dict[int, str]:
    """By position: a header's longest run of dates, or of years in order."""
    runs = groupby(enumerate(map(_as_time, cells)), key=lambda pair: bool(pair[1]))
    times = max((dict(run) for are_times, run in runs if are_times), key=len, default={})
    steps = [int(a) - int(b) for a, b in pairwise(filter(str.isdecimal, times.values()))]
    in_order = sum(step == steps[0] for step in steps) >= 0.8 * len(steps) and 0 not in steps
    return times if len(times) >= _FEWEST_TIMES and in_order else {}


def _under_times(
    text: Lines, delimiter: str, header: int, last: int, heads: list[str], times: dict[int, str]
) -> Turned | None:
    """As the World Bank and Eurostat publish: labels, and then a column for each period."""
    start, stop = min(times), max(times) + 1
    below = _cells(text, delimiter, header + 1, min(header + 3, last))
    if any(looks_like_date(cell) for cells in below for cell in cells):
        return None  # time runs down too, as for vintages
    every = [cells for cells in _cells(text, delimiter, header + 1, last) if any(cells)]
    rows = [
        cells
        for cells in every
        if any(is_number(cell) or without_flag(cell) for cell in cells[start:stop])
    ]
    labels = [
        column
        for column in zip(*(cells[:start] for cells in rows), strict=True)
        if not all(map(is_number, filter(None, column)))
    ]
    # Labels that differ only in their digits, as 09:30 and 09:31 do, may be the time themselves.
    counting = all(len({re.sub(r"\d+", "", name) for name in column}) == 1 for column in labels)
    if not labels or (counting and len(rows) > len(times)):
        return None
    unique = (column for column in labels if len(set(column)) == len(column) and all(column))
    varying = [column for column in labels if len(set(column)) > 1] or labels[:1]
    names = next(unique, None) or tuple(map(" ".join, zip(*varying, strict=True)))
    notices = [f"time runs along line {header}, so each row below it was read as a series"]
    others = (i for i in range(len(heads)) if i not in times)
    if numeric := [heads[i] for i in others if i < len(rows[0]) and is_number(rows[0][i])]:
        notices.append(
            f"left out the columns that are not headed by a time: {', '.join(numeric[:9])}"
        )
    if len(rows) < len(every):
        notices.append(f"left out {len(every) - len(rows)} rows that have no numbers")
    series = [
        [" ".join(name.split()), *cells[start:stop]]
        for name, cells in zip(names, rows, strict=True)
    ]
    return Turned(_as_columns(text, [["time", *times.values()], *series]), start - 1, notices)


def _few_long_rows(text: Lines) -> Turned | None:
    if text.count > 12 or text.size < 8 * text.count**2:
        return None
    delimiter = next((d for d in "\t;|," if text.head().count(d.encode()) > 4 * text.count), " ")
    rows = _cells(text, delimiter, 1, text.count)
    width = max(map(len, rows), default=0)
    rows = [cells for cells in rows if len(cells) > width / 4]
    numbers = sum(is_number(cell) or looks_like_date(cell) for cells in rows for cell in cells)
    if width <= max(4 * len(rows), 20) or numbers < 0.7 * width * len(rows):
        return None
    return Turned(_as_columns(text, rows), 0, [])
