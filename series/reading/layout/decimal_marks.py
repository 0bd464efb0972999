"""Deciding whether each column of a text has decimal points or decimal commas."""

import re
from collections import Counter

from longmc.errors import InputError

from ..advice import give_decimal_mark
from ..numbers import DecimalMark, evident_decimal_mark, is_number
from .layout import Layout

_MARK_BETWEEN_DIGITS = re.compile(r"\d[.,]\d")


def set_decimal_marks(
    layout: Layout, body: list[list[str]], given: DecimalMark | None, source: str
) -> None:
    """Set the layout's decimal marks to the given one, or else to what the rows of `body` show.

    Raises InputError if a column's mark could as well separate thousands.
    """
    if given is None:
        layout.marks = _find_marks(layout, body, source)
    else:
        layout.marks = dict.fromkeys(layout.numeric_positions, given)
    if layout.delimiter == ",":
        layout.mark = "."
    else:
        [(layout.mark, _)] = Counter(layout.marks.values()).most_common(1)


def _find_marks(layout: Layout, body: list[list[str]], source: str) -> dict[int, DecimalMark]:
    """Return the decimal mark of each column of numbers, by its position."""
    columns = {
        position: [cells[position] for cells in body if position < len(cells)]
        for position in layout.numeric_positions
    }
    table_mark = evident_decimal_mark(cell for cells in columns.values() for cell in cells)
    marks = {}
    for position, cells in columns.items():
        mark = evident_decimal_mark(cells[:50])  # the first few nearly always settle it
        if mark is None:
            mark = evident_decimal_mark(cells)
        if mark is None:
            name = layout.header[position] if position < len(layout.header) else str(position + 1)
            mark = _resolve_ambiguous_mark(
                cells, table_mark, delimiter=layout.delimiter, where=f"{source}: in column '{name}'"
            )
        marks[position] = mark
    return marks


def _resolve_ambiguous_mark(
    cells: list[str], table_mark: DecimalMark | None, *, delimiter: str, where: str
) -> DecimalMark:
    """Return the decimal mark of a column whose only marks are as in 1,234 or 1.234.

    Raises InputError if neither the column, the rest of the table nor the delimiter settles it.
    """
    marked = [cell for cell in cells if _MARK_BETWEEN_DIGITS.search(cell) and is_number(cell)]
    if not marked:
        return table_mark or "."
    seen: DecimalMark = "," if "," in marked[0] else "."
    has_unmarked = any(re.fullmatch(r"-?\d+", cell) for cell in cells)
    is_point_between_commas = seen == "." and delimiter == ","

    # Three decimals that end in 0 come from a fixed format, which writes no bare whole numbers.
    # So where there are both, the mark separates thousands.
    has_trailing_zero = any(cell.endswith("0") for cell in marked)
    if has_unmarked and has_trailing_zero and not is_point_between_commas:
        return "." if seen == "," else ","
    if table_mark is not None:
        return table_mark
    # If every number has the mark, a wrong choice only changes the unit, and not the estimate.
    if not has_unmarked or is_point_between_commas:
        return seen
    raise InputError(
        f"{where}, the mark in '{marked[0]}' could separate decimals "
        f"or thousands; {give_decimal_mark('.', ',')}"
    )
