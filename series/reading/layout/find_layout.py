"""Deciding a text's layout from its first lines, so that pandas can read the body in one pass."""

import re
from collections import Counter
from itertools import groupby, pairwise, zip_longest

from longmc.errors import InputError

from ..numbers import (
    DecimalMark,
    evident_decimal_mark,
    is_missing,
    is_number,
    plain_number,
    without_flag,
)
from ..time.calendar import looks_like_date
from .delimited import Line, find_delimiter, split_lines
from .header import find_header
from .layout import COMMENT, Layout, filled

_DIGITS, _LETTER = re.compile(r"\d+"), re.compile(r"[^\W\d]")
_MARKED, _ANY_WORD = re.compile(r"\d[.,]\d"), re.compile(r"\w")
_FEWEST_ROWS = 5
"""So many rows of numbers are a table, and are never passed over in silence."""


def _longest_stretch(lines: list[tuple[int, str]]) -> list[int]:
    """The positions of the longest run of lines that are mostly numbers, or have separators."""

    def is_row(line: str) -> bool:
        if sum(map(len, _DIGITS.findall(line))) > len(_LETTER.findall(line)):
            return True
        parts = re.split(r"[,;\t|]|  +", line)
        return len(parts) > 1 and any(is_number(part.strip('" ')) for part in parts)

    marked = [
        (i, is_row(line[:400]))
        for i, (_, line) in enumerate(lines)
        if _ANY_WORD.search(line) and not is_missing(line.strip())
    ]
    runs = [
        [i for i, _ in run] for is_data, run in groupby(marked, key=lambda pair: pair[1]) if is_data
    ]
    return max(runs, key=len, default=[i for i, _ in marked])


def find_layout(
    source: str,
    texts: list[tuple[int, str]],
    later: list[tuple[int, str]],
    mark: DecimalMark | None,
) -> Layout:
    """`texts` are the first lines, with their numbers; `later` ones show series that start late."""
    comments = {number: line for number, line in texts if COMMENT.match(line)}
    lines = [(number, line) for number, line in texts if number not in comments and line.strip()]
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0][1], flags=re.I) if lines else None
    lines = lines[1:] if declared else lines
    stretch = _longest_stretch(lines)
    if not stretch:
        raise InputError(f"{source} has no column of numbers")
    around = [line for _, line in lines[max(stretch[0] - 1, 0) : stretch[-1] + 1]]
    delimiter = declared[1] if declared else find_delimiter(around, source, mark)
    rows = split_lines(lines, delimiter, source)
    core = {lines[i][0] for i in stretch}
    body = [cells for number, cells in rows if number in core]
    width = Counter(map(len, body)).most_common(1)[0][0]
    layout = Layout(
        delimiter, 0, width, _numeric_positions(body, width if delimiter == " " else None)
    )
    if not layout.numeric:
        raise InputError(f"{source} has no column of numbers")
    layout.dated = width > 1 and _is_time([cells[0] for cells in body])
    rows = [row for row in rows if any(row[1])]
    start = _first_row(source, layout, rows)
    if len(rows) > start + 1 and _numbers_the_columns(layout, rows[start:]):
        layout.notices.append(f"took the whole numbers on line {rows[start][0]} for names")
        start += 1
    elif width == 1 and rows[start][1] == ["0"] and not start and _are_fractions(rows[1:], 0):
        layout.notices.append(
            f"took the 0 on line {rows[0][0]} for a value; if it is the name that pandas gives a "
            f"column, skip it with --rows {rows[1][0]}:"
        )
    layout.first = rows[start][0]
    find_header(layout, rows[:start], dict(texts), comments)
    if delimiter != " ":  # rows may leave out their last, empty cells
        layout.width = max(width, len(layout.header))
    body += [cells for _, cells in split_lines(later, delimiter, source) if len(cells) == width]
    _find_marks(source, layout, body, mark)
    return layout


def _are_fractions(rows: list[Line], position: int) -> bool:
    cells = [cells[position] for _, cells in rows[:50] if position < len(cells)]
    return sum(bool(re.search(r"[.,]\d", cell)) for cell in cells) > 0.8 * len(cells) > 5


def _numbers_the_columns(layout: Layout, rows: list[Line]) -> bool:
    """Years; or 0, 1, 2 as pandas writes them, or maturities, above numbers that are not whole."""
    used = {i for _, cells in rows[1:50] for i, cell in enumerate(cells[: len(rows[0][1])]) if cell}
    positions = [i for i in layout.numeric if i in used]
    cells = [rows[0][1][i] for i in positions]
    if not all(cell.isdecimal() for cell in cells) or (len(cells) < 3 and cells != ["0", "1"]):
        return False
    steps = {int(b) - int(a) for a, b in pairwise(cells)}
    if steps == {1} and len(cells) > 4 and 1000 <= int(cells[0]) <= 2100:
        return True
    if layout.dated and len(cells) == 2:  # as likely a path that is 1 at time 0
        return False
    return min(steps) > 0 and all(_are_fractions(rows[1:], i) for i in positions)


def _is_time(cells: list[str]) -> bool:
    """Dates, or numbers that mostly go one way. A series may well lack its last values."""
    if sum(map(looks_like_date, some := cells[:: 1 + len(cells) // 200])) > 0.9 * len(some):
        return True
    numbers = [float(text) for c in cells if (text := plain_number(c, ".") or plain_number(c, ","))]
    rises, falls = (sum(sign * (b - a) > 0 for a, b in pairwise(numbers)) for sign in (1, -1))
    return len(numbers) > 0.9 * len(cells) and min(rises, falls) < 0.1 * len(numbers) + 1


def _numeric_positions(body: list[list[str]], width: int | None) -> list[int]:
    sample = [cells[:width] for cells in body[:: 1 + len(body) * len(body[0]) // 10_000]]
    positions = []
    for position, cells in enumerate(zip_longest(*sample, fillvalue="")):
        present = [cell for cell in cells if not is_missing(cell)]
        numbers = sum(is_number(cell) or bool(without_flag(cell)) for cell in present)
        if 2 * numbers >= len(present):  # an empty one may fill up later
            positions.append(position)
    known = (is_number(cell) or looks_like_date(cell) for cells in sample for cell in cells)
    return positions if any(known) else []


def _first_row(source: str, layout: Layout, rows: list[Line]) -> int:
    start = 0
    for i, (_, cells) in enumerate(rows):
        fits = len(cells) == layout.width or (
            layout.delimiter != " " and 2 * len(cells) > layout.width
        )
        has_time = is_number(cells[0]) or looks_like_date(cells[0])
        undated = layout.dated and not (has_time or (is_missing(cells[0]) and cells[0].strip("-")))
        if layout.is_text(cells) or undated or not fits:
            start = i + 1
        elif i - start >= _FEWEST_ROWS - 1 or (filled(cells) > 1 and i - start >= 2):
            break
    if start == len(rows):
        widths = sorted({len(cells) for _, cells in rows if all(map(is_number, cells))})
        if len(widths) > 1:
            raise InputError(
                f"{source} has rows of {widths[0]} to {widths[-1]} numbers in turn, which are not "
                "one table; keep the rows of one kind"
            )
        raise InputError(f"{source} has no rows of numbers")
    # A row that is as full as any below it is data, even if something odd follows.
    full = [
        i
        for i, (_, c) in enumerate(rows[:start])
        if len(c) == layout.width
        and not layout.is_text(c)
        and all(is_number(c[k]) for k in layout.numeric)
        and not (layout.dated and not re.search(r"\d", c[0]))
    ]
    if full and any(layout.is_text(cells) for _, cells in rows[: full[0]]):
        heading = max(i for i in range(full[0]) if layout.is_text(rows[i][1]))
        start = full[0] if len(rows[heading][1]) == layout.width > 1 else start
    others = [
        n
        for n, cells in rows[:start]
        if len(cells) > 1 and all(is_number(c) or looks_like_date(c) for c in cells)
    ]
    if len(others) >= _FEWEST_ROWS:
        raise InputError(
            f"{source} has rows of numbers from line {others[0]}, and a table of another shape "
            f"from line {rows[start][0]}; choose the lines with --rows A:B"
        )
    if others:
        layout.notices.append(f"ignored the numbers on line {others[0]}, above the table")
    return start


def _find_marks(
    source: str, layout: Layout, body: list[list[str]], given: DecimalMark | None
) -> None:
    columns = {i: [cells[i] for cells in body if i < len(cells)] for i in layout.numeric}
    shared = given or evident_decimal_mark(cell for cells in columns.values() for cell in cells)
    for i, cells in columns.items():
        name = layout.header[i] if i < len(layout.header) else str(i + 1)
        own = given or evident_decimal_mark(cells[:50])
        layout.marks[i] = (
            own
            or evident_decimal_mark(cells)
            or _doubtful_mark(source, layout, name, cells, shared)
        )
    layout.mark = (
        Counter(layout.marks.values()).most_common(1)[0][0] if layout.delimiter != "," else "."
    )


def _doubtful_mark(
    source: str, layout: Layout, name: str, cells: list[str], shared: DecimalMark | None
) -> DecimalMark:
    """For a column whose only marks are as in 1,234 or 1.234."""
    marked = [cell for cell in cells if _MARKED.search(cell) and is_number(cell)]
    if not marked:
        return shared or "."
    sign: DecimalMark = "," if "," in marked[0] else "."
    other: DecimalMark = "." if sign == "," else ","
    bare = any(re.fullmatch(r"-?\d+", cell) for cell in cells)
    # Three decimals that end in 0 are a fixed format, which would write no bare whole numbers.
    if (
        bare
        and any(cell.endswith("0") for cell in marked)
        and (sign == "," or layout.delimiter != ",")
    ):
        return other
    if shared or not bare or (sign == "." and layout.delimiter == ","):
        return shared or sign  # where all are marked, the choice only changes the unit
    raise InputError(
        f"{source}: in column '{name}', the mark in '{marked[0]}' could separate decimals "
        "or thousands; give --decimal . or --decimal ,"
    )
