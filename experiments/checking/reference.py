"""Numbers to check against: a paper's, one a row as printed, or an earlier summary.csv."""

import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from longmc.errors import InputError
from longmc.labels import unguard_formula
from longmc.series.reading.formats.sheets import Sheet, read_sheets
from longmc.series.reading.layout.delimited import Line
from longmc.series.reading.numbers import (
    DecimalMark,
    evident_decimal_mark,
    is_missing,
    is_number,
    plain_number,
)

STANDARD = (
    *("table", "estimator", "parameter", "statistic", "printed", "note"),
    *("value", "mcse", "replications", "failures"),
)
_NUMERIC = ("printed", "value", "mcse", "replications", "failures")


@dataclass(frozen=True)
class Published:
    where: str
    cells: dict[str, str]
    """Numbers among them have a decimal point, and their printed digits."""
    as_written: dict[str, str]


@dataclass(frozen=True)
class Reference:
    source: str
    columns: list[str]
    rows: list[Published]
    notices: list[str]

    @property
    def is_summary(self) -> bool:
        return "printed" not in self.columns


def _header_position(sheet: Sheet) -> int | None:
    for position, (_, cells) in enumerate(sheet.lines):
        names = {cell.lower() for cell in cells}
        if "statistic" in names and ("printed" in names or {"value", "mcse"} <= names):
            return position
    return None


def read_reference(path: Path) -> Reference:
    found = [
        (sheet, position)
        for sheet in read_sheets(path)
        if (position := _header_position(sheet)) is not None
    ]
    if len(found) > 1:
        raise InputError(f"{path} has published numbers on several sheets; put them on one")
    if not found:
        raise InputError(
            f"{path} needs a header with the columns statistic and printed, "
            "or, as in summary.csv, statistic, value and mcse"
        )
    sheet, position = found[0]
    names = sheet.lines[position][1]
    names = [name.lower() if name.lower() in STANDARD else name for name in names]
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(f"{sheet.source} has two columns '{name}'")
    # A remark fills one cell, and a page break may repeat the header.
    body = [
        (number, cells)
        for number, cells in sheet.lines[position + 1 :]
        if sum(map(bool, cells)) > 1 and cells != sheet.lines[position][1]
    ]
    kept = {number for number, _ in body}
    skipped = [
        (number, cells)
        for number, cells in sheet.lines[position + 1 :]
        if number not in kept and sum(map(bool, cells)) == 1
    ]
    if len(body) > 1 and _holds_units(names, body):
        skipped.insert(0, body.pop(0))
    notices = [
        f"ignored line {number} of {sheet.source}: '{' '.join(filter(None, cells))[:40]}'"
        for number, cells in skipped[:5]
    ]
    if not body:
        raise InputError(f"{sheet.source} has a header but no numbers")
    rows = []
    for number, cells in body:
        if any(cells[len(names) :]):
            raise InputError(f"{sheet.source}, line {number}: more cells than the header has")
        padded = [unguard_formula(cell) for cell in cells] + [""] * len(names)
        rows.append({name: cell for name, cell in zip(names, padded, strict=False) if name})
    numbers = (row[name] for row in rows for name in row if name not in ("table", "note"))
    mark = evident_decimal_mark(numbers) or ("," if sheet.delimiter == ";" else ".")
    places = [f"{sheet.source}, line {number}" for number, _ in body]
    published = [
        Published(at, _plain(at, row, mark), row) for at, row in zip(places, rows, strict=True)
    ]
    return Reference(sheet.source, list(rows[0]), published, notices)


def _holds_units(names: list[str], body: list[Line]) -> bool:
    """Whether the first row has no number, and no statistic that is a plain name or recurs."""
    first, *rest = (dict(zip(names, cells, strict=False)) for _, cells in body)
    statistic, printed = first.get("statistic", ""), first.get("printed", first.get("value", ""))
    if any(map(is_number, first.values())) or any(r.get("statistic") == statistic for r in rest):
        return False
    named = re.fullmatch(r"\w[\w.]*", statistic) and not is_missing(statistic)
    return not named or not (is_missing(printed) or printed[0].isdigit() or printed[0] in "-.")


def _plain(where: str, row: dict[str, str], mark: DecimalMark) -> dict[str, str]:
    cells = {}
    for name, cell in row.items():
        number = plain_number(cell, mark) if re.fullmatch(r"[^$€£¥()]*", cell) else None
        if number is None and mark == ",":  # a column kept as text keeps its points
            number = plain_number(cell, ".") if name != "table" and "," not in cell else None
        if number is not None and cell.endswith("%"):
            number = f"{Decimal(number).scaleb(-2):f}"
        if name in _NUMERIC and number is None and not is_missing(cell) and cell != "inf":
            raise InputError(f"{where}: '{cell}' in column {name} is not a number")
        number = "inf" if cell == "inf" else number
        blank = name in _NUMERIC or cell in ("NA", "#N/A", "NaN", "nan")
        cells[name] = cell if name == "note" else number or ("" if blank else cell)
        if name == "table":  # a spreadsheet makes 1.0 of 1
            cells[name] = cells[name].removesuffix(".0")
    return cells
