"""Rewriting the parts of a text that would mislead the parser."""

import re
from collections import Counter

from .delimited import BLANKS
from .layout import COMMENT, Layout
from .lines import Lines

_BYTES_SAMPLED = 1 << 17
_LARGEST_PRINTED_TABLE = 5_000_000
"""In bytes. Looking at each line of a larger file would cost more than parsing it."""

# From /* at the start of a line, perhaps after a byte order mark, to the end of the line with */
_BLOCK_COMMENT = re.compile(rb"^(?:\xef\xbb\xbf)?[ \t]*/\*.*?\*/[^\n]*", flags=re.S | re.M)
# A whole cell between quotation marks, such as the second of: year,"level (cm)",note
_QUOTED_CELL = re.compile(rb'(?:^|(?<=[,;\t]))"[^"]{0,2000}"(?=[,;\t\r\n]|\Z)', flags=re.M)
# The .4 in 23.4-0.4, where Fortran's fixed widths left no blank before a minus sign
_DECIMALS_BEFORE_MINUS = re.compile(rb"(\.\d+)(?=-\d*\.\d)")
_DELIMITER = re.compile(rb"[,;\t|]")
_CELL = re.compile(r"\S+")


def repaired(text: Lines) -> Lines:
    """Return the text with block comments as # lines, each row on one line, and numbers apart."""
    if b"/*" in text.read(_BYTES_SAMPLED):
        text = text.rewritten(_BLOCK_COMMENT.sub(_as_line_comments, text.read()))
    if _has_unpaired_quote(text.read(_BYTES_SAMPLED)):
        text = with_quoted_cells_joined(text)
    if text.size <= _LARGEST_PRINTED_TABLE and _DECIMALS_BEFORE_MINUS.search(text.read()):
        lines = [_with_numbers_apart(line) for line in text.read().split(b"\n")]
        text = text.rewritten(b"\n".join(lines))
    return text


def _as_line_comments(block: re.Match[bytes]) -> bytes:
    """Return as many # lines as a block comment has lines, so that no line changes its number."""
    return b"\n".join(b"# comment." for _ in block.group().split(b"\n"))


def _has_unpaired_quote(sample: bytes) -> bool:
    if b'"' not in sample:
        return False
    whole_lines = sample.split(b"\n")[:-1]
    return any(line.count(b'"') % 2 for line in whole_lines)


def _with_numbers_apart(line: bytes) -> bytes:
    """Return a line with 23.4-0.4 as two numbers, unless the line has a delimiter."""
    if _DELIMITER.search(line):
        return line
    return _DECIMALS_BEFORE_MINUS.sub(rb"\1 ", line)


def with_quoted_cells_joined(text: Lines) -> Lines:
    """Return the text with a blank for each line end that is inside a quoted cell."""

    def on_one_line(cell: re.Match[bytes]) -> bytes:
        return re.sub(rb"\r?\n", b" ", cell.group())

    return text.rewritten(_QUOTED_CELL.sub(on_one_line, text.read()))


def with_comments_emptied(text: Lines) -> Lines:
    """Return the text with a bare # for each comment, whose commas and quotes upset the parser."""
    comment_line = re.compile(b"^" + COMMENT.pattern.encode() + b".*", flags=re.M)
    return text.rewritten(comment_line.sub(b"#", text.read()))


def with_blank_cells_filled(text: Lines, layout: Layout) -> Lines | None:
    """Return a table of fixed widths with NA in its blank cells.

    Return None if the text is no such table, or has no blank cell.
    """
    if layout.delimiter != BLANKS or text.size > _LARGEST_PRINTED_TABLE:
        return None
    lines = text.read().decode().split("\n")
    start = layout.first_line - 1
    column_ends = _fixed_column_ends(lines[start : start + 200], layout.width)
    if column_ends is None:
        return None
    # A first row that lacks its first months was not seen as data. It ends in the last column.
    if start > 0 and _cell_ends(lines[start - 1])[-1:] == column_ends[-1:]:
        start -= 1
    filled = [_with_na_in_blanks(line, column_ends, layout) for line in lines[start:]]
    if filled == lines[start:]:
        return None
    return text.rewritten("\n".join(lines[:start] + filled).encode())


def _cell_ends(line: str) -> tuple[int, ...]:
    return tuple(cell.end() for cell in _CELL.finditer(line))


def _fixed_column_ends(lines: list[str], width: int) -> tuple[int, ...] | None:
    """Return where the columns end, if 90% of the full rows, and at least five, agree; or None."""
    patterns = Counter(_cell_ends(line) for line in lines if len(line.split()) == width)
    if not patterns:
        return None
    [(ends, count)] = patterns.most_common(1)
    return ends if count >= max(0.9 * patterns.total(), 5) else None


def _with_na_in_blanks(line: str, column_ends: tuple[int, ...], layout: Layout) -> str:
    """Return a short row with NA in its blank cells, if it has its time and fits the columns."""
    cells = line.split()
    is_short = 1 < len(cells) < len(column_ends)
    if not is_short or not layout.starts_with_time or layout.is_text(cells):
        return line
    cell_ending_at = dict(zip(_cell_ends(line), cells, strict=True))
    has_time = column_ends[0] in cell_ending_at
    if not has_time or not cell_ending_at.keys() <= set(column_ends):
        return line
    return " ".join(cell_ending_at.get(end, "NA") for end in column_ends)
