"""Splitting text into cells, whatever the delimiter."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise, zip_longest

from longmc.errors import InputError

from ..numbers import DecimalMark, is_missing, is_number, tidy
from ..time.calendar import looks_like_date

Line = tuple[int, list[str]]

_SAMPLE = 2000
_DIGIT = re.compile(r"\d")


def split_text(text: str, name: str) -> tuple[str, list[Line]]:
    """The delimiter and the numbered rows of a small file, whose cells must stay text."""
    lines = list(enumerate(text.split("\n"), start=1))
    # In a summary of ours, a label may begin with #.
    if not lines[0][1].endswith(",value,mcse,replications,failures"):
        lines = [
            line for line in lines if not re.match(r"\s*#(?![A-Z/0]+[!?]|N/?A\b|[,;\t])", line[1])
        ]
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0][1], flags=re.I) if lines else None
    if declared:
        return declared[1], split_lines(lines[1:], declared[1], name)
    delimiter = find_delimiter([line for _, line in lines if line.strip()][:_SAMPLE], name, None)
    return delimiter, split_lines(lines, delimiter, name, whole=True)


def split_lines(
    lines: list[tuple[int, str]], delimiter: str, name: str, whole: bool = False
) -> list[Line]:
    """The delimiter is "" for a single column. With `whole`, a quoted cell may span lines."""
    try:
        if whole or not any('"' in line for _, line in lines):
            return _split(lines, delimiter)
        return [row for line in lines for row in _split([line], delimiter)]
    except csv.Error as error:
        raise InputError(f"{name} cannot be split into cells: {error}") from None


def _split(lines: list[tuple[int, str]], delimiter: str) -> list[Line]:
    if delimiter == "":
        return [(number, [tidy(tidy(line).strip('"'))]) for number, line in lines]
    texts = [line.replace("\t", " ").strip() if delimiter == " " else line for _, line in lines]
    reader = csv.reader((text + "\n" for text in texts), delimiter=delimiter, skipinitialspace=True)
    rows, start = [], 0
    for cells in reader:
        rows.append((lines[start][0], [tidy(cell) for cell in cells] or [""]))
        start = reader.line_num
    return rows


def tab_separated(columns: Iterable[Sequence[str]]) -> str:
    """Short columns end in empty cells. No quotation mark is left to join two lines."""
    rows = zip_longest(*columns, fillvalue="")
    return "".join("\t".join(cells).replace('"', "'") + "\n" for cells in rows)


def find_delimiter(lines: list[str], name: str, mark: DecimalMark | None) -> str:
    if lines[:1] == [",0"]:  # how pandas heads a Series
        return ","
    cells = [tidy(tidy(line).strip('"')) for line in lines]
    first = next(
        (i for i, cell in enumerate(cells[: len(cells) // 2 + 1]) if is_number(cell)), len(cells)
    )
    body = [cell for cell in cells[first:] if not is_missing(cell)]
    some = body[:: 1 + len(body) // 200]
    lone = body and sum(map(is_number, some)) >= 0.9 * len(some)
    if lone and _is_one_column(body, lines[first - 1] if first else "", name, mark):
        return ""
    scores = {delimiter: _score(lines, delimiter) for delimiter in "\t;|, "}
    # Commas and spaces also occur inside numbers, so the other three come first.
    for delimiter in "\t;|":
        if scores[delimiter][0] >= 0.8:
            return delimiter
    best = max(scores, key=lambda delimiter: sum(scores[delimiter]) * (scores[delimiter][0] >= 0.5))
    return best if scores[best][0] >= 0.5 else ""


def _score(lines: list[str], delimiter: str) -> tuple[float, float]:
    """The share of rows that have the usual width, and of their cells that are clean."""
    if not any(delimiter in line for line in lines):
        return 0.0, 0.0
    try:
        rows = [cells for _, cells in _split(list(enumerate(lines)), delimiter)]
    except csv.Error:
        return 0.0, 0.0
    rows = [cells for cells in rows if _DIGIT.search("".join(cells))] or rows
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    if not widths:
        return 0.0, 0.0
    width, count = widths.most_common(1)[0]
    usual = [cell for cells in rows[-100:] if len(cells) == width for cell in cells][-1000:]
    clean = sum(is_missing(c) or is_number(c) or looks_like_date(c) for c in usual)
    return (widths.total() if delimiter != " " else count) / len(rows), clean / max(len(usual), 1)


def _is_one_column(body: list[str], header: str, name: str, mark: DecimalMark | None) -> bool:
    """Each line reads as one number; but 622,1157 and 1 157 may also be two."""
    for separator in ", ":
        halves = [cell.split(separator) for cell in body if separator in cell and is_number(cell)]
        halves = [half for half in halves if len(half) > 1 and half[1][:1].isdigit()]
        if not halves:
            continue
        if len(halves) < 0.9 * len(body):
            return True
        if any(half[0] == "-0" or re.match(r"0\d", half[1]) for half in halves):
            return True
        if separator == "," and mark is not None:
            return mark == ","
        named = len(next(csv.reader([header.strip()], delimiter=separator), []))
        starts = [int(half[0]) for half in halves if re.fullmatch(r"-?\d+", half[0])]
        counts_up = len({b - a for a, b in pairwise(starts)} - {0}) == 1
        if named == len(halves[0]) or (counts_up and len(set(starts)) == len(halves)):
            return False
        if named or separator == " ":
            return True
        raise InputError(
            f"{name}: '{body[0]}' could be one number with a decimal comma, or two columns; "
            "add a header, or give --decimal , or --decimal ."
        )
    return True
