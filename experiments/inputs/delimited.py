"""Splitting text into cells, whatever the delimiter."""

import csv
import re
from collections import Counter
from itertools import pairwise

from ..errors import InputError
from .numbers import Mark, is_missing, is_number, tidy

Line = tuple[int, list[str]]

_SAMPLE = 2000
DATE = re.compile(r"\d{1,4}([-/.]\d{1,4}){1,2}([ T][\d:.+Z-]+)?|\d{4}[-: ]?[mqwhMQWH]\d{1,2}")


def split_text(text: str, name: str, mark: Mark | None) -> tuple[str, list[Line]]:
    """The delimiter, which is "" for a single column, and the numbered rows."""
    # In a summary of ours, a label may begin with #.
    ours = text.partition("\n")[0].endswith(",value,mcse,replications,failures")
    lines = list(enumerate(text.split("\n"), 1)) if ours else _without_comments(text.split("\n"))
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0][1], flags=re.I) if lines else None
    if declared:
        delimiter, lines = declared[1], lines[1:]
    else:
        delimiter = _delimiter([line for _, line in lines if line.strip()][:_SAMPLE], name, mark)
    try:
        return delimiter, _split(lines, delimiter)
    except csv.Error as error:
        raise InputError(f"{name} cannot be split into cells: {error}") from None


def _without_comments(lines: list[str]) -> list[tuple[int, str]]:
    kept: list[tuple[int, str]] = []
    for number, line in enumerate(lines, start=1):
        if not re.match(r"\s*#(?![A-Z/0]+[!?]|N/?A\b|[,;\t])", line):
            kept.append((number, line))
        elif (
            not kept
            and re.match(r"#\s*[^\W\d]", line)
            and re.match(r"\s*[-+.\d]", "".join(lines[number : number + 1]))
        ):
            kept.append((number, line.lstrip("# ")))  # NumPy writes the header as a comment
    return kept


def _split(lines: list[tuple[int, str]], delimiter: str) -> list[Line]:
    if delimiter == "":
        return [(number, [tidy(tidy(line).strip('"'))]) for number, line in lines]
    texts = [line.replace("\t", " ").strip() if delimiter == " " else line for _, line in lines]
    reader = csv.reader((text + "\n" for text in texts), delimiter=delimiter, skipinitialspace=True)
    rows, start = [], 0
    for cells in reader:
        rows.append((lines[start][0], [tidy(cell) for cell in cells]))
        start = reader.line_num
    return rows


def _delimiter(lines: list[str], name: str, mark: Mark | None) -> str:
    cells = [tidy(tidy(line).strip('"')) for line in lines]
    first = next((i for i, cell in enumerate(cells) if is_number(cell)), len(cells))
    body = [cell for cell in cells[first:] if not is_missing(cell)]
    lone = body and sum(map(is_number, body)) >= 0.9 * len(body) and first <= len(lines) / 2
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
    try:
        rows = [cells for _, cells in _split(list(enumerate(lines)), delimiter)]
    except csv.Error:
        return 0.0, 0.0
    rows = [cells for cells in rows if any(re.search(r"\d", cell) for cell in cells)] or rows
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    if not widths:
        return 0.0, 0.0
    width, count = widths.most_common(1)[0]
    usual = [cell for cells in rows[-200:] if len(cells) == width for cell in cells]
    clean = sum(is_missing(c) or is_number(c) or bool(DATE.fullmatch(c)) for c in usual)
    return (widths.total() if delimiter != " " else count) / len(rows), clean / max(len(usual), 1)


def _is_one_column(body: list[str], header: str, name: str, mark: Mark | None) -> bool:
    """Each line reads as one number; but 622,1157 and 1 157 may also be two."""
    for separator in ", ":
        halves = [cell.split(separator) for cell in body if is_number(cell) and separator in cell]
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
