"""Deciding which of the lines above a table names its columns.

Where that is uncertain the columns are numbered instead: a wrong name would give a wrong series.
"""

import re

from ..numbers import is_number
from ..time.names import TIME_NAME
from .delimited import BLANKS, ONE_COLUMN, SplitLine, count_filled, split_line
from .layout import COMMENT, MOST_LINES_SEARCHED, Layout
from .lines import Lines

_UNIT = re.compile(
    r"|[(\[].*[)\]]"  # an empty cell, (cm) or [m]
    r"|\d+[sdn]"  # 14n, a field's width and type in files of the US Geological Survey
    r"|[-=_]+|%"
    r"|°?\w{1,2}"  # mm or °C
    r"|deg\w{0,2}|days|hours|ppm|\w+/\w+|units?",  # degC or m/s
    flags=re.I,
)
# ---- or ==+==
_RULE = re.compile(r"[-=_+ ]*")
_COMMENT_SIGNS = re.compile(r"^\s*[#%/!;*-]+")
_LETTER = re.compile(r"[^\W\d]")


def find_header(
    layout: Layout, *, above: list[SplitLine], texts: dict[int, str], comments: dict[int, str]
) -> None:
    """Set the layout's header, or add a notice that says why the columns are numbered.

    `above` are the rows above the table. `texts` and `comments` are whole lines, by their numbers.
    """
    first_row = texts[layout.first_line]
    headings = [
        SplitLine(row.number, _as_names(layout, row.cells, texts[row.number], first_row))
        for row in above
    ]
    block = _headings_next_to_table(layout, headings)
    candidates = _possible_headers(layout, block)
    if len(candidates) == 1:
        _take_header(layout, candidates[0], block)
    elif candidates:
        layout.possible_headers = [line.cells for line in candidates]
        numbers = " and ".join(str(line.number) for line in candidates)
        _number_the_columns(layout, f"any of lines {numbers} could be the header")
    elif not block or layout.width == 1:
        _take_header_from_comments(layout, comments)
    elif count_filled(block[-1].cells) > 1:
        _number_the_columns(layout, f"line {block[-1].number} lacks one name for each column")


def borrow_header(layout: Layout, text: Lines) -> None:
    """Set the header from the nearest text above the lines that the user chose, if that fits."""
    stop = max(layout.first_line - MOST_LINES_SEARCHED, 0)
    for number in range(layout.first_line - 1, stop, -1):
        line = text.line(number)
        cells = split_line(line, layout.delimiter, text.source)
        if any(cells) and layout.is_text(cells):
            if len(cells) == layout.width and not COMMENT.match(line):
                layout.header = cells
                layout.notices.append(f"took the columns' names from line {number}")
            return


def _number_the_columns(layout: Layout, reason: str) -> None:
    """Leave the layout without a header, and add a notice that gives the reason."""
    layout.why_numbered = f"{reason}, so the columns are numbered"
    layout.notices.append(layout.why_numbered)


def _as_names(layout: Layout, cells: list[str], line: str, first_row: str) -> list[str]:
    """Return a heading's cells, adjusted where a known habit explains why they miss the width."""
    if layout.delimiter == BLANKS and len(cells) != layout.width:
        widely_spaced = re.split(r"\t|  +", line.strip())
        if len(widely_spaced) == layout.width:
            return widely_spaced  # some names have a blank in them
    if len(cells) == layout.width - 1 and _omits_first_name(layout, cells, line, first_row):
        return ["", *cells]
    return cells


def _omits_first_name(layout: Layout, cells: list[str], line: str, first_row: str) -> bool:
    """Return whether a heading that is one name short has none for the first column."""
    if layout.delimiter == BLANKS and _indent(line) >= _end_of_first_cell(first_row):
        return True  # a printed table, with nothing above its first column
    if not layout.starts_with_time:
        return False
    # R leaves the column of row names out of the header, and by default quotes the other names.
    is_quoted = line.lstrip().startswith('"')
    return is_quoted or (layout.delimiter != BLANKS and len(cells) > 1)


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _end_of_first_cell(line: str) -> int:
    cell = re.search(r"\S+", line)
    return len(line) if cell is None else cell.end()


def _headings_next_to_table(layout: Layout, headings: list[SplitLine]) -> list[SplitLine]:
    """Return the block of adjacent headings that is nearest to the table, without its rules.

    Going up, the block ends at a gap between lines, or where a line has not the table's width.
    """
    block: list[SplitLine] = []
    for line in reversed(headings):
        is_lone_label = not block and layout.width > 1 and count_filled(line.cells) == 1
        is_units = _are_units(line.cells) or is_lone_label
        if block:
            is_adjacent = line.number == block[0].number - 1
            is_too_narrow = len(line.cells) < layout.width and not is_units
            if not is_adjacent or is_too_narrow:
                break
        if not all(map(_RULE.fullmatch, line.cells)):
            block.insert(0, line)
        if len(line.cells) != layout.width and not is_units:
            break
    return block


def _possible_headers(layout: Layout, block: list[SplitLine]) -> list[SplitLine]:
    """Return the lines of the block that could be the header. There is one, if it is certain."""
    fitting = _fullest_lines([line for line in block if _fits_the_width(layout, line.cells)])
    if not fitting:
        return []
    top, *lower = fitting
    candidates = [top] + [line for line in lower if not _are_units(line.cells)]
    if layout.width == 1:
        return candidates[-1:]
    naming_time = [line for line in candidates if TIME_NAME.fullmatch(line.cells[0])]
    if layout.starts_with_time and len(naming_time) == 1:
        return naming_time
    return candidates


def _fits_the_width(layout: Layout, cells: list[str]) -> bool:
    """Return whether a heading has enough cells to name the table's columns."""
    if layout.delimiter == BLANKS:
        return len(cells) == layout.width
    if len(cells) < layout.width:
        return False
    # A spreadsheet pads a title to the table's width, so half of the cells must be filled.
    return layout.width < 3 or 2 * count_filled(cells) >= layout.width


def _fullest_lines(lines: list[SplitLine]) -> list[SplitLine]:
    """Return the lines with the most names, or one fewer. One name counts only if none has more."""
    most = max((count_filled(line.cells) for line in lines), default=0)
    fewest = 0 if most == 1 else max(most - 1, 2)
    return [line for line in lines if count_filled(line.cells) >= fewest]


def _take_header(layout: Layout, header: SplitLine, block: list[SplitLine]) -> None:
    """Set the layout's header, and add a notice of each heading that is passed over below it."""
    layout.header = header.cells
    for line in block:
        if line.number > header.number:
            start = " ".join(line.cells)[:40].strip()
            layout.notices.append(f"ignored line {line.number}, under the header: '{start}'")


def _take_header_from_comments(layout: Layout, comments: dict[int, str]) -> None:
    """Set the header from the comment just above the table, as NumPy writes it, if that is safe."""

    def cells_of(number: int) -> list[str]:
        return split_line(_COMMENT_SIGNS.sub("", comments.get(number, "")), layout.delimiter, "")

    number = layout.first_line - 1
    while number in comments and all(map(is_number, cells_of(number))):  # a row that is struck out
        comments = {other: text for other, text in comments.items() if other != number}
        number -= 1
    names, line_above = cells_of(number), cells_of(number - 1)
    header_lines = 1
    if len(line_above) == len(names) > 2 and _are_units(names) and not _are_units(line_above):
        number -= 1
        names = line_above
        header_lines = 2
    if len(names) != layout.width or not all(map(_LETTER.match, names)):
        return

    # Without a delimiter, prose can happen to have a word for each column.
    may_be_prose = layout.delimiter in (BLANKS, ONE_COLUMN) and not TIME_NAME.fullmatch(names[0])
    if may_be_prose and len(comments) != header_lines:
        return
    layout.header = names
    if may_be_prose and layout.delimiter == BLANKS:
        layout.notices.append(f"took the columns' names from the comment on line {number}")


def _are_units(cells: list[str]) -> bool:
    return all(map(_UNIT.fullmatch, cells))
