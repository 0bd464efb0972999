"""Users' text as it is shown: on one line, in aligned columns, or with mathematics in it."""

import re

MATHEMATICS = re.compile(r"(?<!\\)(\$[^$\s](?:[^$]*[^$\s\\])?\$)(?!\d)")
"""Mathematics between two $, by Pandoc's rule, under which "from $5 to $10" is text."""

_SPECIAL_IN_MATHEMATICS = re.compile(r"(\\.)|[%&#]")


def escaped_mathematics(text: str) -> str:
    """Return mathematics with a backslash before each %, & and # that lacks one.

    To TeX, those would start a comment, the next cell of a table, or a macro's argument.
    """
    return _SPECIAL_IN_MATHEMATICS.sub(lambda match: match[1] or "\\" + match[0], text)


def printable(text: str) -> str:
    """Return the text with a space for each line break or control character."""
    return "".join(c if c.isprintable() else " " for c in text)


def aligned(lines: list[list[str]], left: int) -> list[str]:
    """Set cells in columns: the first `left` of them flush left, and the rest flush right."""
    lines = [[printable(cell) for cell in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if i < left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    ]
