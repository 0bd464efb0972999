"""Which of the lines above a table names its columns."""

import re

from .delimited import Line, split_lines
from .layout import TIME_NAMES, Layout, filled

_UNIT = re.compile(
    r"|[(\[].*[)\]]|\d+[sdn]|[-=_]+|%|°?\w{1,2}|deg\w{0,2}|days|hours|ppm|\w+/\w+|units?",
    flags=re.I,
)


def find_header(
    layout: Layout, above: list[Line], texts: dict[int, str], comments: dict[int, str]
) -> None:
    """Where that is uncertain the columns are numbered: a wrong name gives a wrong series."""
    headings = [
        (number, _as_names(layout, cells, texts[number], texts[layout.first]))
        for number, cells in above
    ]
    block: list[Line] = []
    for number, cells in reversed(headings):
        is_rule = all(re.fullmatch(r"[-=_+ ]*", cell) for cell in cells)
        is_units = _are_units(cells) or (layout.width > 1 and filled(cells) == 1 and not block)
        if block and (block[-1][0] - number > 1 or (len(cells) < layout.width and not is_units)):
            break
        if not is_rule:
            block.append((number, cells))
        if len(cells) != layout.width and not is_units:
            break
    fitting = [(number, cells) for number, cells in reversed(block) if _fits(layout, cells)]
    fullest = max((filled(cells) for _, cells in fitting), default=0)
    fitting = [
        (n, cells)
        for n, cells in fitting
        if filled(cells) >= fullest - 1 and (filled(cells) > 1 or fullest == 1)
    ]
    if not fitting:
        if not block or layout.width == 1:
            _header_in_comments(layout, comments)
        elif filled(block[0][1]) > 1:
            layout.notices.append(
                f"line {block[0][0]} lacks one name for each column, so the columns are numbered"
            )
        return
    names = [fitting[0], *(line for line in fitting[1:] if not _are_units(line[1]))]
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


def _as_names(layout: Layout, cells: list[str], text: str, row: str) -> list[str]:
    spaced = re.split(r"\t|  +", text.strip())
    if layout.delimiter == " " and len(cells) != layout.width == len(spaced):
        return spaced  # names with a blank in them
    indent, first_cell = (
        len(re.split(end, line)[0]) for end, line in ((r"\S", text), (r"(?<=\S)\s", row))
    )
    if layout.delimiter == " " and len(cells) == layout.width - 1 and indent >= first_cell:
        return ["", *cells]  # printed, with nothing above the first column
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
    return len(cells) >= layout.width and (layout.width < 3 or 2 * filled(cells) >= layout.width)


def _header_in_comments(layout: Layout, comments: dict[int, str]) -> None:
    """NumPy writes its header as a comment; but prose can have a word for each column too."""

    def cells_of(number: int) -> list[str]:
        text = re.sub(r"^\s*[#%/!;*-]+", "", comments.get(number, ""))
        return split_lines([(number, text)], layout.delimiter, "")[0][1]

    number = layout.first - 1
    cells, above = cells_of(number), cells_of(number - 1)
    over_units = len(above) == len(cells) > 2 and _are_units(cells) and not _are_units(above)
    if over_units:
        number, cells = number - 1, above
    timed = TIME_NAMES.fullmatch(cells[0])
    certain = layout.delimiter not in " " or timed or len(comments) == 1 + over_units
    if certain and len(cells) == layout.width and all(re.match(r"[^\W\d]", c) for c in cells):
        layout.header = cells
        if layout.delimiter == " " and not timed:
            layout.notices.append(f"took the columns' names from the comment on line {number}")


def _are_units(cells: list[str]) -> bool:
    return all(map(_UNIT.fullmatch, cells))
