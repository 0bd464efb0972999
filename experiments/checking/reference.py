"""Reading the numbers to check against: a paper's, one a row as printed, or a summary.csv."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

from longmc.errors import InputError
from longmc.labels import unguard_formula
from longmc.series.reading.formats.sheets import Sheet, read_sheets
from longmc.series.reading.layout.delimited import SplitLine, count_filled
from longmc.series.reading.numbers import (
    DecimalMark,
    evident_decimal_mark,
    is_missing,
    is_number,
    plain_number,
)

from .lost_zeros import with_lost_zeros

_NUMERIC_COLUMNS = ("printed", "value", "mcse", "replications", "failures")
_TEXT_COLUMNS = ("table", "estimator", "parameter", "statistic", "note")
STANDARD = _TEXT_COLUMNS + _NUMERIC_COLUMNS
"""The columns that have a fixed meaning. Their names may be written in any case."""
_MISSING_LABELS = ("NA", "#N/A", "NaN", "nan")
"""Outside the numeric columns only these are missing, since a word such as "none" is a label."""
_MOST_NOTICES = 5
# bias, coverage95 or q0.5
_STATISTIC_NAME = re.compile(r"\w[\w.]*")
_CURRENCY_OR_BRACKET = re.compile(r"[$€£¥()]")


@dataclass(frozen=True)
class Published:
    """One row of a reference file: a number, and the labels that say what it is."""

    where: str
    """The file and the line, for messages."""
    cells: dict[str, str]
    """By column. The numbers among them have a decimal point, and the digits that were printed."""
    as_written: dict[str, str]
    """The same cells as the file has them."""
    has_longer_neighbours: bool = False
    """Some number of its table is printed with two decimals or more."""
    times: float = 1.0
    """The printed number is the statistic times this. It is known once the row has its result."""


@dataclass(frozen=True)
class Reference:
    """The content of a reference file."""

    source: str
    columns: list[str]
    rows: list[Published]
    notices: list[str]
    """These name the lines that were passed over, and the zeros that were put back."""

    @property
    def is_summary(self) -> bool:
        """Return whether it is the summary.csv of a run, rather than a paper's printed numbers."""
        return "printed" not in self.columns


def read_reference(path: Path) -> Reference:
    """Return the numbers in a reference file, which may be in any format that holds a table.

    Raises InputError unless it has one table with the right columns, and numbers where they belong.
    """
    sheet, header_position = _find_table(path)
    header = sheet.lines[header_position].cells
    names = _column_names(header, sheet.source)
    below = sheet.lines[header_position + 1 :]
    # A remark fills one cell, and a page break may repeat the header.
    body = [line for line in below if count_filled(line.cells) > 1 and line.cells != header]
    skipped = [line for line in below if count_filled(line.cells) == 1]
    _refuse_other_delimiters(skipped, names, sheet.source)
    if len(body) > 1 and _starts_with_units(names, body):
        skipped.insert(0, body.pop(0))
    if not body:
        raise InputError(f"{sheet.source} has a header but no numbers")

    rows = [_cells_by_name(names, line, sheet.source) for line in body]
    mark = _decimal_mark(rows, sheet.delimiter)
    published = []
    for line, row in zip(body, rows, strict=True):
        where = f"{sheet.source}, line {line.number}"
        if sheet.delimiter == ",":
            _refuse_decimal_comma(row, where)
        cells = {name: _normalised_cell(name, cell, mark, where) for name, cell in row.items()}
        published.append(Published(where, cells, as_written=row))
    notices = [_notice_of_skipped(line, sheet.source) for line in skipped[:_MOST_NOTICES]]
    if len(skipped) > _MOST_NOTICES:
        notices.append(f"ignored {len(skipped) - _MOST_NOTICES} more lines of {sheet.source}")
    if "printed" in names:
        published, restored = _with_lost_zeros(published)
        notices += restored
    return Reference(sheet.source, list(rows[0]), published, notices)


def _with_lost_zeros(rows: list[Published]) -> tuple[list[Published], list[str]]:
    """Return the rows with any trailing zeros put back, and a notice if there were any."""
    numbers = [row.cells["printed"] for row in rows]
    groups = [(row.cells.get("table", ""), row.cells["statistic"].lower()) for row in rows]
    long = {
        table
        for (table, _), text in zip(groups, numbers, strict=True)
        if re.search(r"\.\d\d", text)
    }
    restored = [
        replace(row, cells=row.cells | {"printed": text}, has_longer_neighbours=table in long)
        for row, text, (table, _) in zip(
            rows, with_lost_zeros(numbers, groups), groups, strict=True
        )
    ]
    changed = [new for old, new in zip(rows, restored, strict=True) if new.cells != old.cells]
    if not changed:
        return restored, []
    first = changed[0]
    return restored, [
        f"{len(changed)} of the printed numbers seem to have lost trailing zeros, and are read "
        f"with their neighbours' digits: at {first.where}, {first.as_written['printed']} is read "
        f"as {first.cells['printed']}"
    ]


def _find_table(path: Path) -> tuple[Sheet, int]:
    """Return the sheet that has a reference's header, and the header's position among its lines.

    Raises InputError if there is no such sheet, or more than one.
    """
    found = []
    for sheet in read_sheets(path, _is_header):
        for position, line in enumerate(sheet.lines):
            if _is_header(line.cells):
                found.append((sheet, position))
                break
    if len(found) > 1:
        raise InputError(f"{path} has published numbers on several sheets; put them on one")
    if not found:
        raise InputError(
            f"{path} needs a header with the columns statistic and printed, "
            "or, as in summary.csv, statistic, value and mcse"
        )
    return found[0]


def _is_header(cells: list[str]) -> bool:
    names = {cell.lower() for cell in cells}
    return {"statistic", "printed"} <= names or {"statistic", "value", "mcse"} <= names


def _column_names(header: list[str], source: str) -> list[str]:
    """Return the names, with the standard ones in lower case; raise InputError if one repeats."""
    names = [name.lower() if name.lower() in STANDARD else name for name in header]
    for name in names:
        if name and names.count(name) > 1:
            raise InputError(f"{source} has two columns '{name}'")
    return names


def _starts_with_units(names: list[str], body: list[SplitLine]) -> bool:
    """Return whether the first row gives units or descriptions of the columns, and is no result."""
    first, *rest = [dict(zip(names, line.cells, strict=False)) for line in body]
    statistic = first.get("statistic", "")
    if any(map(is_number, first.values())):
        return False
    if any(row.get("statistic") == statistic for row in rest):
        return False
    if is_missing(statistic) or not _STATISTIC_NAME.fullmatch(statistic):
        return True
    # It names a statistic, so it is a result if its number is absent, or merely mistyped.
    printed = first.get("printed", first.get("value", ""))
    if is_missing(printed):
        return False
    starts_like_number = printed[0].isdigit() or printed[0] in "-."
    return not starts_like_number


def _refuse_other_delimiters(skipped: list[SplitLine], names: list[str], source: str) -> None:
    """Raise InputError if what seems a remark is a row whose cells are set apart in another way."""
    for line in skipped:
        cells = re.split(r"[;,|\t]", "".join(line.cells))
        if (
            len(cells) >= max(len(names) - 1, 2)
            and any(map(is_number, cells))
            and cells[0][:1] != "#"
        ):
            raise InputError(f"{source}, line {line.number}: its delimiter is not the header's")


def _refuse_decimal_comma(row: dict[str, str], where: str) -> None:
    """Raise InputError if the comma of a number such as 0,45 has put its decimals in the note."""
    for (name, whole), (following, decimals) in pairwise(row.items()):
        is_split = re.fullmatch(r"-?\d+,\d+", f"{whole},{decimals}")
        if is_split and name == "printed" and following.lower() in ("note", "remark", "comment"):
            raise InputError(
                f"{where}: {whole},{decimals} may be one number; write it with a point, or put a "
                f"word in its {following}"
            )


def _cells_by_name(names: list[str], line: SplitLine, source: str) -> dict[str, str]:
    """Return a row's cell for each named column; raise InputError if it has more cells."""
    if any(line.cells[len(names) :]):
        raise InputError(f"{source}, line {line.number}: more cells than the header has")
    padded = [unguard_formula(cell) for cell in line.cells] + [""] * len(names)
    return {name: cell for name, cell in zip(names, padded, strict=False) if name}


def _decimal_mark(rows: list[dict[str, str]], delimiter: str | None) -> DecimalMark:
    """Return the mark that the numbers show, or else the one that goes with the delimiter."""
    cells = (cell for row in rows for name, cell in row.items() if name not in ("table", "note"))
    evident = evident_decimal_mark(cells)
    if evident is not None:
        return evident
    return "," if delimiter == ";" else "."


def _normalised_cell(name: str, cell: str, mark: DecimalMark, where: str) -> str:
    """Return a number with a decimal point, a missing value as "", and a label as it is.

    Raises InputError for any other text in a column of numbers.
    """
    if name == "note":
        return cell
    number = _as_number(name, cell, mark)
    if number is not None:
        text = number
    elif name in _NUMERIC_COLUMNS:
        if not is_missing(cell):
            raise InputError(f"{where}: '{cell}' in column {name} is not a number")
        text = ""
    else:
        text = "" if cell in _MISSING_LABELS else cell
    if name == "table":  # a spreadsheet makes 1.0 of 1
        return text.removesuffix(".0")
    return text


def _as_number(name: str, cell: str, mark: DecimalMark) -> str | None:
    """Return a cell's number with a decimal point, and a percentage as a fraction; or None."""
    if cell == "inf":
        return cell
    # In a paper, brackets mark a standard error, and not an accountant's negative number.
    number = None if _CURRENCY_OR_BRACKET.search(cell) else plain_number(cell, mark)
    if number is None and mark == "," and name != "table" and "," not in cell:
        number = plain_number(cell, ".")  # a column that was kept as text keeps its points
    if number is not None and cell.endswith("%"):
        return f"{Decimal(number).scaleb(-2):f}"
    return number


def _notice_of_skipped(line: SplitLine, source: str) -> str:
    text = " ".join(cell for cell in line.cells if cell)
    return f"ignored line {line.number} of {source}: '{text[:40]}'"
