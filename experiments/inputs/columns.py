"""Finding the table in a sheet: its header, its columns of numbers, and which of them is time."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

import numpy as np

from longmc.validation import Array

from ..errors import InputError
from .delimited import DATE, Line
from .numbers import Mark, evident_mark, is_missing, is_number, plain_number
from .sheets import Sheet

_TIME_NAMES = re.compile(
    r"(years?|yr|jahr|ann[eé]e|a[nñ]o|date\w*|datum|time(stamp)?|t|months?|day|week|quarter|qtr"
    r"|period|index|id|obs|rownames|unnamed: \d+)",
    flags=re.I,
)
_WORD = re.compile(r"[^\W\d]{2}|^[^-+.,\d]")
_BAD_VALUE = re.compile(r"[-+]?inf|#[A-Z/0]+[!?]", flags=re.I)
_CALENDAR_STEPS = ({1, 2, 3, 4, 5}, {28, 29, 30, 31}, {89, 90, 91, 92}, {365, 366})


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[str]
    mark: Mark

    @cached_property
    def values(self) -> Array:
        """NaN where a cell is not a number."""
        return np.array([plain_number(cell, self.mark) or "nan" for cell in self.cells], float)

    @cached_property
    def is_numeric(self) -> bool:
        filled = sum(not is_missing(cell) for cell in self.cells)
        return 2 * int(np.isfinite(self.values).sum()) > filled

    @cached_property
    def counts_time(self) -> bool:
        """Its values run like years, dates or row numbers."""
        x = self.values[np.isfinite(self.values)]
        if not self.is_numeric or len(x) < 3 or x[0] == x[-1]:
            return False
        x = x if x[0] < x[-1] else x[::-1]
        steps = np.diff(x)
        if np.all(x == np.round(x)) and steps.min() >= 0:
            usual, count = Counter(steps.tolist()).most_common(1)[0]
            repeated_years = steps.max() == 1 and 1000 <= x[0] <= x[-1] <= 2200
            dates = x[0] > 5000 and any(set(steps) <= allowed for allowed in _CALENDAR_STEPS)
            stamps = all(re.fullmatch(r"[12]\d{3}(0[1-9]|1[012])([0-3]\d)?", f"{v:.0f}") for v in x)
            if (usual > 0 and count >= 0.9 * len(steps)) or repeated_years or dates or stamps:
                return True
        even = np.linspace(x[0], x[-1], len(x))
        return bool(np.abs(x - even).max() < 0.15 * (even[1] - even[0]))

    @property
    def is_time(self) -> bool:
        return self.counts_time or bool(_TIME_NAMES.fullmatch(self.name))


@dataclass(frozen=True)
class Frame:
    source: str
    numbers: list[int]
    """The line of each row."""
    columns: list[Column]
    notices: list[str]


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _numeric_positions(lines: list[Line]) -> list[int]:
    sample = [cells for _, cells in lines[:: 1 + len(lines) // 2000]]
    positions = []
    for position, cells in enumerate(zip_longest(*sample, fillvalue="")):
        present = [cell for cell in cells if not is_missing(cell)]
        if present and 2 * sum(map(is_number, present)) >= len(present):
            positions.append(position)
    return positions


def has_numbers(sheet: Sheet) -> bool:
    return sum(is_number(cell) for _, cells in sheet.lines[:200] for cell in cells) >= 4


def find_frame(sheet: Sheet, mark: Mark | None) -> Frame:
    lines = [line for line in sheet.lines if any(line[1])]
    if lines and len(lines) < 10 and max(_filled(cells) for _, cells in lines) > 4 * len(lines):
        width = max(_filled(cells) for _, cells in lines)  # the series run along the rows
        rows = [cells for _, cells in lines if _filled(cells) > width / 4]
        if sum(is_number(cell) for cells in rows for cell in cells) > len(rows) * width * 0.8:
            lines = [(i, list(c)) for i, c in enumerate(zip_longest(*rows, fillvalue=""), 1)]
    numeric = _numeric_positions(lines)
    if not numeric:
        raise InputError(f"{sheet.source} has no column of numbers")
    header, body, notices = _split_header(lines, numeric)
    body = _without_footer(body, numeric, notices)
    if not body:
        raise InputError(f"{sheet.source} has no rows of numbers")
    width = Counter(len(cells) for _, cells in body).most_common(1)[0][0]
    if sheet.delimiter and len(header) == width - 1 and all(cells[-1] for _, cells in body):
        header = ["", *header]  # R leaves the row names' column out of the header
    _check_shape(sheet, body, max(width, len(header)))
    table = [list(cells) for cells in zip_longest(*(cells for _, cells in body), fillvalue="")]
    used = [i for i, cells in enumerate(table) if any(cells)]
    if len(used) == 1:
        _check_no_blank(sheet, body)
    shared = evident_mark(cell for i in numeric if i in used for cell in table[i])
    columns = []
    for place, i in enumerate(used, start=1):
        name = header[i] if i < len(header) and header[i] else str(place)
        chosen = "." if sheet.delimiter is None and mark else mark
        chosen = chosen or evident_mark(table[i]) or _doubtful_mark(sheet, name, table[i], shared)
        columns.append(Column(name, table[i], chosen))
    return Frame(sheet.source, [number for number, _ in body], columns, notices)


def _words_in(cells: list[str], numeric: list[int]) -> bool:
    """Whether a row is a heading or a remark, rather than data that may have a typing error."""
    here = [cells[i] for i in numeric if i < len(cells) and not is_missing(cells[i])]
    if not here:
        return not any(is_missing(cell) for cell in cells if cell) and not cells[0][:1].isdigit()
    dated = len(cells) > 1 and DATE.fullmatch(cells[0])
    if dated or any(_BAD_VALUE.fullmatch(cell) for cell in here):
        return False
    words = sum(not is_number(cell) and bool(_WORD.search(cell)) for cell in here)
    return 2 * words >= len(here) + is_number(cells[0])


def _split_header(lines: list[Line], numeric: list[int]) -> tuple[list[str], list[Line], list[str]]:
    start = 0
    for i, (_, cells) in enumerate(lines[:60]):
        # Rows above a heading are titles if they are shorter than it, numbers or not.
        above = all(_filled(other) < _filled(cells) for _, other in lines[start:i])
        if _words_in(cells, numeric) and above and (i == start or i < len(lines) / 2):
            start = i + 1
    first, second = ([*(cells for _, cells in lines[start : start + 2]), [], []])[:2]
    if len(first) > 1 and second and second[0] and not first[0] and first[1] == "0":
        start += 1  # pandas names an unnamed column 0, and leaves its index's name empty
    headings = [cells for _, cells in lines[:start]]
    widest = max(map(_filled, headings), default=0)
    full = [cells for cells in headings if _filled(cells) == widest]
    header = [] if not full else full[0] if widest > 1 else full[-1]  # a row of units may follow
    notices = []
    if widest > 1 and headings[-1] is not header:
        skipped = " ".join(headings[-1])[:40].strip()
        notices.append(f"ignored line {lines[start - 1][0]}, under the header: '{skipped}'")
    if widest == 1 and start < len(lines) and _filled(lines[start][1]) > 2:
        header = []  # only a title
    if not header and len(first) == 1 and first == ["0"] and "." in "".join(second):
        notices.append("the first line, 0, was read as a value; if it is a header, remove it")
    return header, lines[start:], notices


def _without_footer(body: list[Line], numeric: list[int], notices: list[str]) -> list[Line]:
    end = len(body)
    dated = sum(bool(re.search(r"\d", cells[0])) for _, cells in body[:20]) == min(len(body), 20)
    while end:
        cells = body[end - 1][1]
        total = (
            dated and len(cells) > 1 and not re.search(r"\d", cells[0]) and not is_missing(cells[0])
        )
        if not (total or _words_in(cells, numeric)):
            break
        end -= 1
    if end < len(body):
        notices.append(
            f"ignored the text from line {body[end][0]} on: '{' '.join(body[end][1])[:40].strip()}'"
        )
    return body[:end]


def _check_shape(sheet: Sheet, body: list[Line], width: int) -> None:
    """With too many cells in a row, or too few between spaces, no value is sure of its column."""
    usual = Counter(len(cells) for _, cells in body).most_common(1)[0][0]
    for number, cells in body if sheet.delimiter else ():
        if any(cells[width:]) or (sheet.delimiter == " " and len(cells) != usual):
            raise InputError(
                f"{sheet.source}, line {number}: {len(cells)} cells, where other rows have {usual}"
            )


def _check_no_blank(sheet: Sheet, body: list[Line]) -> None:
    blank = {number for number, cells in sheet.lines if not any(cells)}
    gaps = [number + 1 for number, _ in body[:-1] if number + 1 in blank]
    if gaps and len(gaps) < len(body) - 1:  # unless the whole file is double-spaced
        raise InputError(
            f"{sheet.source}, line {gaps[0]}: an empty row inside a single column could be a "
            "missing value; fill it in, or delete the row"
        )


def _doubtful_mark(sheet: Sheet, name: str, cells: list[str], shared: Mark | None) -> Mark:
    """For a column whose only marks are as in 1,234 or 1.234."""
    marked = [cell for cell in cells if re.search(r"\d[.,]\d", cell) and is_number(cell)]
    if not marked or (sheet.delimiter is None and "." in marked[0]):
        return shared or "."
    sign: Mark = "," if "," in marked[0] else "."
    other: Mark = "." if sign == "," else ","
    bare = any(re.fullmatch(r"-?\d+", cell) for cell in cells)
    # Three decimals that end in 0 are a fixed format, which would write no bare whole numbers.
    if bare and any(cell.endswith("0") for cell in marked):
        return other
    if shared or not bare or (sign == "." and sheet.delimiter == ","):
        return shared or sign  # where all are marked, the choice only changes the unit
    raise InputError(
        f"{sheet.source}: in column '{name}', the mark in '{marked[0]}' could separate decimals "
        "or thousands; give --decimal . or --decimal ,"
    )
