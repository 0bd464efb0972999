"""Where a text's table begins, how it is split, and what its columns are called.

All of this is decided from the first lines, so that pandas can then read the body in one pass.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby, pairwise, zip_longest

from ..errors import InputError
from .calendar import looks_like_date
from .delimited import Line, find_delimiter, split_lines
from .numbers import Mark, evident_mark, is_missing, is_number, plain_number

COMMENT = re.compile(
    r"[ \t]*(?:#(?![A-Z/0]+[!?]|N/?A\b|[,;\t])|%(?![,;\t])|//|!|--[ \t]"
    r"|;[ \t]*[A-Za-z]+ |\*+ [A-Za-z])"
)
TIME_NAMES = re.compile(
    r"years?|yr|yyyy|jahr|ann[eé]e|a[nñ]o|date\w*|datum|fecha|time(stamp)?|t|months?|day|week"
    r"|quarter|qtr|period|index|id|obs|rownames|unnamed: \d+",
    flags=re.I,
)
_WORD = re.compile(r"[^\W\d]{2}|^[^-+.,\d]")
_DIGITS, _LETTER = re.compile(r"\d+"), re.compile(r"[^\W\d]")
_BAD_VALUE = re.compile(r"[-+]?inf|#[A-Z/0]+[!?]", flags=re.I)
_UNIT = re.compile(
    r"|[(\[].*[)\]]|\d+[sdn]|[-=_]+|%|°?\w{1,2}|deg\w{0,2}|days|hours|ppm|\w+/\w+|units?",
    flags=re.I,
)
_FEWEST_ROWS = 5
"""So many rows of numbers are a table, and are never passed over in silence."""


@dataclass
class Layout:
    delimiter: str
    """"" for a single column, and " " for any run of blanks."""
    first: int
    """The number of the body's first line."""
    width: int
    numeric: list[int]
    mark: Mark = "."
    marks: dict[int, Mark] = field(default_factory=dict)
    """For each column of numbers."""
    header: list[str] = field(default_factory=list)
    candidates: list[list[str]] = field(default_factory=list)
    """The lines of which any might be the header."""
    dated: bool = False
    """Every row begins with its time, or its number."""
    notices: list[str] = field(default_factory=list)

    def is_text(self, cells: list[str]) -> bool:
        """Whether a row is a heading or a remark, rather than data that may have a typing error."""
        filled = [cell for cell in cells if not is_missing(cell)]
        here = [cells[i] for i in self.numeric if i < len(cells) and not is_missing(cells[i])]
        if not filled or any(_BAD_VALUE.fullmatch(cell) for cell in here):
            return False
        if len(cells) > 1 and any(map(looks_like_date, filled)) and len(cells) >= self.width:
            return False
        if not any(map(is_number, filled)) and (self.width > 1 or not here):
            return True
        words = sum(not is_number(cell) and bool(_WORD.search(cell)) for cell in here)
        return bool(here) and 2 * words >= len(here) + is_number(cells[0])


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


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
        if re.search(r"\w", line) and not is_missing(line.strip())
    ]
    runs = [
        [i for i, _ in run] for is_data, run in groupby(marked, key=lambda pair: pair[1]) if is_data
    ]
    return max(runs, key=len, default=[i for i, _ in marked])


def find_layout(source: str, texts: list[tuple[int, str]], mark: Mark | None) -> Layout:
    """`texts` are the first lines, with their numbers."""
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
    layout = Layout(delimiter, 0, width, _numeric_positions(body))
    if not layout.numeric:
        raise InputError(f"{source} has no column of numbers")
    layout.dated = width > 1 and _is_time([cells[0] for cells in body])
    rows = [row for row in rows if any(row[1])]
    start = _first_row(source, layout, rows)
    layout.first = rows[start][0]
    _find_header(layout, rows[:start], dict(texts), comments)
    if delimiter != " ":  # rows may leave out their last, empty cells
        layout.width = max(width, len(layout.header))
    _find_marks(source, layout, body, mark)
    return layout


def _is_time(cells: list[str]) -> bool:
    """Dates, or numbers that mostly go one way. A series may well lack its last values."""
    if sum(map(looks_like_date, some := cells[:: 1 + len(cells) // 200])) > 0.9 * len(some):
        return True
    numbers = [float(text) for c in cells if (text := plain_number(c, ".") or plain_number(c, ","))]
    rises, falls = (sum(sign * (b - a) > 0 for a, b in pairwise(numbers)) for sign in (1, -1))
    return len(numbers) > 0.9 * len(cells) and min(rises, falls) < 0.1 * len(numbers) + 1


def _numeric_positions(body: list[list[str]]) -> list[int]:
    sample = body[:: 1 + len(body) * len(body[0]) // 10_000]
    positions = []
    for position, cells in enumerate(zip_longest(*sample, fillvalue="")):
        present = [cell for cell in cells if not is_missing(cell)]
        if 2 * sum(map(is_number, present)) >= len(present):  # an empty one may fill up later
            positions.append(position)
    return positions if any(is_number(cell) for cells in sample for cell in cells) else []


def _first_row(source: str, layout: Layout, rows: list[Line]) -> int:
    start = 0
    for i, (_, cells) in enumerate(rows):
        fits = len(cells) == layout.width or (
            layout.delimiter != " " and 2 * len(cells) > layout.width
        )
        has_time = is_number(cells[0]) or any(map(looks_like_date, cells))
        undated = layout.dated and not (has_time or (is_missing(cells[0]) and cells[0].strip("-")))
        if layout.is_text(cells) or undated or not fits:
            start = i + 1
        elif i - start >= _FEWEST_ROWS - 1 or (_filled(cells) > 1 and i - start >= 2):
            break
    if start == len(rows):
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


def _find_header(
    layout: Layout, above: list[Line], texts: dict[int, str], comments: dict[int, str]
) -> None:
    """Where that is uncertain the columns are numbered: a wrong name gives a wrong series."""
    headings = [(number, _as_names(layout, cells, texts[number])) for number, cells in above]
    block: list[Line] = []
    for number, cells in reversed(headings):
        is_rule = all(re.fullmatch(r"[-=_+ ]*", cell) for cell in cells)
        is_units = all(_UNIT.fullmatch(cell) for cell in cells) or (
            layout.width > 1 and _filled(cells) == 1 and not block
        )
        if block and (block[-1][0] - number > 1 or (len(cells) < layout.width and not is_units)):
            break
        if not is_rule:
            block.append((number, cells))
        if len(cells) != layout.width and not is_units:
            break
    fitting = [(number, cells) for number, cells in reversed(block) if _fits(layout, cells)]
    fullest = max((_filled(cells) for _, cells in fitting), default=0)
    fitting = [
        (n, cells)
        for n, cells in fitting
        if _filled(cells) >= fullest - 1 and (_filled(cells) > 1 or fullest == 1)
    ]
    if not fitting:
        return _header_in_comments(layout, comments, block)
    names = [fitting[0], *(line for line in fitting[1:] if not all(map(_UNIT.fullmatch, line[1])))]
    timed = [line for line in names if TIME_NAMES.fullmatch(line[1][0])]
    if layout.width == 1:
        names = names[-1:]
    elif len(names) > 1 and len(timed) == 1 and layout.dated:
        names = timed
    if len(names) > 1:
        layout.candidates = [cells for _, cells in names]
        numbers = " and ".join(str(number) for number, _ in names)
        layout.notices.append(
            f"any of lines {numbers} could be the header, so the columns are numbered"
        )
        return
    ((number, layout.header),) = names
    for later, cells in reversed(block):
        if later > number:
            layout.notices.append(
                f"ignored line {later}, under the header: '{' '.join(cells)[:40].strip()}'"
            )


def _as_names(layout: Layout, cells: list[str], text: str) -> list[str]:
    spaced = re.split(r"\t|  +", text.strip())
    if layout.delimiter == " " and len(cells) != layout.width == len(spaced):
        return spaced  # names with a blank in them
    quoted = text.lstrip().startswith('"')
    if (
        len(cells) == layout.width - 1
        and layout.dated
        and (quoted or layout.delimiter != " ")
        and (quoted or len(cells) > 1)
    ):
        return ["", *cells]  # R leaves the row names' column out of the header
    return cells


def _fits(layout: Layout, cells: list[str]) -> bool:
    if layout.delimiter == " ":
        return len(cells) == layout.width
    return len(cells) >= layout.width and (layout.width < 3 or 2 * _filled(cells) >= layout.width)


def _header_in_comments(layout: Layout, comments: dict[int, str], block: list[Line]) -> None:
    """NumPy writes its header as a comment; but prose can have a word for each column too."""
    number = layout.first - 1
    if block and layout.width > 1:
        if _filled(block[0][1]) > 1:
            layout.notices.append(
                f"line {block[0][0]} lacks one name for each column, so the columns are numbered"
            )
    elif number in comments:
        text = re.sub(r"^\s*[#%/!;*-]+", "", comments[number])
        cells = split_lines([(number, text)], layout.delimiter, "")[0][1]
        certain = (
            layout.delimiter not in " "
            or TIME_NAMES.fullmatch("".join(cells[:1]))
            or len(comments) == 1
        )
        if (
            len(cells) == layout.width
            and all(re.match(r"[^\W\d]", cell) for cell in cells)
            and certain
        ):
            layout.header = cells
            if layout.delimiter == " " and not TIME_NAMES.fullmatch(cells[0]):
                layout.notices.append(f"took the columns' names from the comment on line {number}")


def _find_marks(source: str, layout: Layout, body: list[list[str]], given: Mark | None) -> None:
    columns = {i: [cells[i] for cells in body if i < len(cells)] for i in layout.numeric}
    shared = given or evident_mark(cell for cells in columns.values() for cell in cells)
    for i, cells in columns.items():
        name = layout.header[i] if i < len(layout.header) else str(i + 1)
        own = given or evident_mark(cells[:50])
        layout.marks[i] = (
            own or evident_mark(cells) or _doubtful_mark(source, layout, name, cells, shared)
        )
    layout.mark = (
        Counter(layout.marks.values()).most_common(1)[0][0] if layout.delimiter != "," else "."
    )


def _doubtful_mark(
    source: str, layout: Layout, name: str, cells: list[str], shared: Mark | None
) -> Mark:
    """For a column whose only marks are as in 1,234 or 1.234."""
    marked = [cell for cell in cells if re.search(r"\d[.,]\d", cell) and is_number(cell)]
    if not marked:
        return shared or "."
    sign: Mark = "," if "," in marked[0] else "."
    other: Mark = "." if sign == "," else ","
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
