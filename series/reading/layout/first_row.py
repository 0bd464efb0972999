"""Finding the first row of data, below any titles, notes and headings."""

import re
from itertools import pairwise

from longmc.caller import worded
from longmc.errors import InputError

from ..advice import choose_lines, reshape_it
from ..numbers import is_missing, is_number
from .delimited import BLANKS, SplitLine, count_filled
from .layout import Layout, has_digit, is_number_or_date

_ROWS_OF_A_TABLE = 5
"""So many rows of numbers are a table, and are never passed over in silence."""
_ROWS_OF_A_WIDE_TABLE = 3
"""With several cells in a row, so many are enough to show that the table has begun."""
_ROWS_SAMPLED = 50
_LONGEST_TURN = 6
_EARLIEST_YEAR, _LATEST_YEAR = 1000, 2100


def find_first_row(layout: Layout, rows: list[SplitLine], source: str) -> int:
    """Return the position in `rows` of the first row of data, and add notices to the layout.

    Raises InputError if there is no such row, or if another table of numbers stands above it.
    """
    start = _start_of_unbroken_data(layout, rows)
    if start == len(rows):
        raise _no_table_error(rows, source)
    earlier = _full_row_under_header(layout, rows[:start])
    if earlier is not None:
        start = earlier
    _check_numbers_above(layout, rows[:start], rows[start].number, source)

    first, below = rows[start], rows[start + 1 :]
    if below and _is_header_of_numbers(layout, first.cells, below):
        layout.notices.append(f"took the whole numbers on line {first.number} for names")
        return start + 1
    is_lone_zero = layout.width == 1 and start == 0 and first.cells == ["0"]
    if is_lone_zero and _holds_fractions(below, position=0):
        advice = worded(
            command=f"skip it with --rows {below[0].number}:",
            python=f"skip it with rows=({below[0].number}, None)",
        )
        layout.notices.append(
            f"took the 0 on line {first.number} for a value; if it is the name that pandas gives a "
            f"column, {advice}"
        )
    return start


def _start_of_unbroken_data(layout: Layout, rows: list[SplitLine]) -> int:
    """Return where the first run of data begins that is long enough, or that ends the rows.

    If there is no such run, return len(rows).
    """
    start = 0
    for position, row in enumerate(rows):
        if not _may_be_data(layout, row.cells):
            start = position + 1
            continue
        needed = _ROWS_OF_A_WIDE_TABLE if count_filled(row.cells) > 1 else _ROWS_OF_A_TABLE
        if position + 1 - start >= needed:
            break
    return start


def _may_be_data(layout: Layout, cells: list[str]) -> bool:
    """Return whether a row is no text, has about the table's width, and has any time it needs."""
    if layout.is_text(cells):
        return False
    if layout.starts_with_time and not _may_be_time(cells[0]):
        return False
    if layout.delimiter == BLANKS:
        return len(cells) == layout.width
    return 2 * len(cells) > layout.width  # a row may leave out its last, empty cells


def _may_be_time(cell: str) -> bool:
    """Return whether a cell is a number, a date or a word such as NA; not empty, nor a rule."""
    return is_number_or_date(cell) or (is_missing(cell) and cell.strip("-") != "")


def _no_table_error(rows: list[SplitLine], source: str) -> InputError:
    widths = {len(row.cells) for row in rows if all(map(is_number, row.cells))}
    if len(widths) > 1:
        return InputError(
            f"{source} has rows of {min(widths)} to {max(widths)} numbers in turn, which are not "
            f"one table; {_advice_on_rows_in_turn(rows)}"
        )
    return InputError(f"{source} has no rows of numbers")


def _advice_on_rows_in_turn(rows: list[SplitLine]) -> str:
    """Return how to keep the rows of each kind, if the kinds come strictly in turn."""
    widths = {row.number: len(row.cells) for row in rows if all(map(is_number, row.cells))}
    first = min(widths)
    for period in range(2, _LONGEST_TURN + 1):
        starts = range(first, first + period)
        if all(
            width == widths.get(first + (line - first) % period) for line, width in widths.items()
        ):
            ways = [
                worded(
                    command=f"--rows {line}: --every {period}",
                    python=f"rows=({line}, None), every={period}",
                )
                + f" for those of {widths[line]}"
                for line in starts
                if line in widths
            ]
            return f"keep the rows of one kind, with {', or '.join(ways)}"
    return reshape_it()


def _full_row_under_header(layout: Layout, rows: list[SplitLine]) -> int | None:
    """Return the position of the first full row of data, if the text above it could be a header.

    Such a row begins the table even if something odd follows it. Otherwise, return None.
    """
    last_text: list[str] = []
    for position, row in enumerate(rows):
        if layout.is_text(row.cells):
            last_text = row.cells
        elif _is_full_row(layout, row.cells):
            could_be_header = layout.width > 1 and len(last_text) == layout.width
            return position if could_be_header else None
    return None


def _is_full_row(layout: Layout, cells: list[str]) -> bool:
    """Return whether a row has the table's width, all its numbers, and any time it needs."""
    if len(cells) != layout.width:
        return False
    positions = [position for position in layout.numeric_positions if position < layout.width]
    if not all(is_number(cells[position]) for position in positions):
        return False
    return has_digit(cells[0]) or not layout.starts_with_time


def _check_numbers_above(
    layout: Layout, above: list[SplitLine], first_line: int, source: str
) -> None:
    """Add a notice of any rows of numbers above the table; raise InputError if there are many."""
    lines = [
        row.number for row in above if len(row.cells) > 1 and all(map(is_number_or_date, row.cells))
    ]
    if len(lines) >= _ROWS_OF_A_TABLE:
        raise InputError(
            f"{source} has rows of numbers from line {lines[0]}, and a table of another shape "
            f"from line {first_line}; {choose_lines()}"
        )
    if lines:
        layout.notices.append(f"ignored the numbers on line {lines[0]}, above the table")


def _is_header_of_numbers(layout: Layout, cells: list[str], below: list[SplitLine]) -> bool:
    """Return whether a row of whole numbers names the columns, and is no data.

    Years in a row do. So do rising numbers above fractions, such as maturities or pandas' 0, 1, 2.
    """
    used = set()
    for row in below[: _ROWS_SAMPLED - 1]:
        used |= {position for position, cell in enumerate(row.cells[: len(cells)]) if cell}
    positions = [position for position in layout.numeric_positions if position in used]
    names = [cells[position] for position in positions]
    if not all(name.isdecimal() for name in names):
        return False
    # Two numbers are too few to tell, but for pandas' 0 and 1. Where the first column is time,
    # even those are as likely to be a path that is 1 at time 0.
    if len(names) < 3 and (names != ["0", "1"] or layout.starts_with_time):
        return False
    steps = {int(after) - int(before) for before, after in pairwise(names)}
    if steps == {1} and len(names) > 4 and _EARLIEST_YEAR <= int(names[0]) <= _LATEST_YEAR:
        return True
    return min(steps) > 0 and all(_holds_fractions(below, position) for position in positions)


def _holds_fractions(rows: list[SplitLine], position: int) -> bool:
    """Return whether over 80% of a column's first cells have decimals, and they are not too few."""
    cells = [row.cells[position] for row in rows[:_ROWS_SAMPLED] if position < len(row.cells)]
    fractions = sum(bool(re.search(r"[.,]\d", cell)) for cell in cells)
    return len(cells) > 6 and fractions > 0.8 * len(cells)
