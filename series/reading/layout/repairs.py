"""Rewriting a text whose habits would mislead the parser."""

import re
from collections import Counter

from .layout import COMMENT, Layout
from .lines import Lines

_HEAD_BYTES = 1 << 17
_PRINTED_UP_TO = 5_000_000
"""Bytes. Looking at each line of a larger file would cost more than parsing it."""
_RUN_TOGETHER = re.compile(rb"(\.\d+)(?=-\d*\.\d)")
_CELL = re.compile(r"\S+")


def tidied(text: Lines) -> Lines:
    """With block comments as # lines, each row on one line, and Fortran's 23.4-0.4 set apart."""
    if b"/*" in text.head(_HEAD_BYTES):
        block = re.compile(rb"^(?:\xef\xbb\xbf)?[ \t]*/\*.*?\*/[^\n]*", flags=re.S | re.M)
        text = text.rewritten(
            block.sub(lambda m: b"\n".join(b"# comment." for _ in m[0].split(b"\n")), text.head())
        )
    head = text.head(_HEAD_BYTES)
    if b'"' in head and any(line.count(b'"') % 2 for line in head.split(b"\n")[:-1]):
        text = with_cells_joined(text)
    if text.size <= _PRINTED_UP_TO and _RUN_TOGETHER.search(data := text.head()):
        lines = (
            line if re.search(rb"[,;\t|]", line) else _RUN_TOGETHER.sub(rb"\1 ", line)
            for line in data.split(b"\n")
        )
        text = text.rewritten(b"\n".join(lines))
    return text


def with_cells_joined(text: Lines) -> Lines:
    """With a blank for each line end inside a quoted cell."""
    cell = re.compile(rb'(?:^|(?<=[,;\t]))"[^"]{0,2000}"(?=[,;\t\r\n]|\Z)', flags=re.M)
    return text.rewritten(cell.sub(lambda found: re.sub(rb"\r?\n", b" ", found[0]), text.head()))


def without_comments(text: Lines) -> Lines:
    """Their commas and quotes would upset the parser."""
    return text.rewritten(re.sub(b"(?m)^" + COMMENT.pattern.encode() + b".*", b"#", text.head()))


def as_printed(text: Lines, layout: Layout) -> Lines | None:
    """A table of fixed widths, with NA in its empty cells; None if it is not one, or has none."""
    if layout.delimiter != " " or text.size > _PRINTED_UP_TO:
        return None
    lines = text.head().decode().split("\n")
    below = lines[layout.first - 1 :][:200]
    shapes = Counter(_ends(line) for line in below if len(line.split()) == layout.width)
    if not shapes or (usual := shapes.most_common(1)[0])[1] < max(0.9 * shapes.total(), 5):
        return None
    # The first year may be short too, but then it ends in the last column.
    start = layout.first - 1
    start -= start > 0 and _ends(lines[start - 1])[-1:] == usual[0][-1:]
    filled = [_filled(line, usual[0], layout) for line in lines[start:]]
    if filled == lines[start:]:
        return None
    return text.rewritten("\n".join(lines[:start] + filled).encode())


def _ends(line: str) -> tuple[int, ...]:
    return tuple(cell.end() for cell in _CELL.finditer(line))


def _filled(line: str, ends: tuple[int, ...], layout: Layout) -> str:
    """Only a row that has its time, and whose numbers all end where columns do."""
    cells = line.split()
    if not 1 < len(cells) < len(ends) or not layout.dated or layout.is_text(cells):
        return line
    own = dict(zip(_ends(line), cells, strict=True))
    if ends[0] not in own or not own.keys() <= set(ends):
        return line
    return " ".join(own.get(end, "NA") for end in ends)
