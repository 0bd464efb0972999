"""Reading a file as sheets of text cells: any workbook, or a small file of any format."""

import io
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from longmc.errors import InputError
from longmc.text_files import decode, read_bytes, source_name

from ..layout.delimited import BLANKS, SplitLine, TextLine, split_line, split_lines
from ..layout.find_delimiter import declared_delimiter
from ..layout.layout import HASH_COMMENT
from ..numbers import is_number, tidy
from . import archives
from .binary import read_binary_frame, reading_with_library

if TYPE_CHECKING:
    import pandas as pd

_LINES_SEARCHED_FOR_HEADER = 2000
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# The end of a formula in an xlsx sheet, with no result after it
_BARE_FORMULA = re.compile(rb"</f>\s*(<v\s*/>|<v></v>)?\s*</c>")

_COMMENT = re.compile(r"\s*" + HASH_COMMENT)
_END_OF_SUMMARY_HEADER = ",value,mcse,replications,failures"
# Excel's number formats 0.000 and #,##0.00, but not 0.00% or 0.00E+00
_FIXED_DECIMALS = re.compile(r"[#,]*0\.(?P<zeros>0+)(?![0E%])")


@dataclass(frozen=True)
class Sheet:
    """The rows of a sheet or of a whole file, with every cell as text."""

    source: str
    """The name of the file and of the sheet, for messages."""
    lines: list[SplitLine]
    delimiter: str | None = None
    """None unless the file is a text."""
    title: str = ""
    uncalculated: str = ""
    """The first cell, such as B2, whose formula has no stored result."""


def read_sheets(path: Path, is_header: Callable[[list[str]], bool]) -> list[Sheet]:
    """Return a small file's sheets. Numbers keep the digits that are shown, with trailing zeros.

    A file that is no workbook is one sheet. A text is split at whichever delimiter makes a header
    of one of its lines. Raises InputError if the file cannot be read.
    """
    data = read_bytes(path, archives.MAX_BYTES)
    source = source_name(path)
    sheets = read_workbook(data, source, as_shown=True)
    if sheets is not None:
        return sheets
    if data.startswith((archives.ZIP, b"\x1f\x8b")):
        raise InputError(f"{source} is compressed; unpack it first")
    frame = read_binary_frame(data, source)
    if frame is not None:
        return [_sheet_from_frame(frame, source)]
    return [_sheet_from_text(decode(data, source), source, is_header)]


def _sheet_from_frame(frame: "pd.DataFrame", source: str) -> Sheet:
    for name in frame.select_dtypes("float32"):  # as text, 0.3 stays 0.3 and is not 0.30000001192
        frame[name] = frame[name].to_numpy().astype(str)
    values = frame.to_numpy(dtype=object, copy=True)
    values[frame.isna().to_numpy(dtype=bool)] = None
    rows = [list(frame.columns), *values.tolist()]
    lines = [SplitLine(number, list(map(_as_text, row))) for number, row in enumerate(rows)]
    return Sheet(source, lines)


def _sheet_from_text(text: str, source: str, is_header: Callable[[list[str]], bool]) -> Sheet:
    lines = [TextLine(number, line) for number, line in enumerate(text.split("\n"), start=1)]
    declared = declared_delimiter(lines)
    for position, line in enumerate(lines[:_LINES_SEARCHED_FOR_HEADER]):
        for delimiter in _DELIMITERS if declared is None else [declared]:
            if not _COMMENT.match(line.text) and is_header(
                split_line(line.text, delimiter, source)
            ):
                return Sheet(source, _split_table(lines[position:], delimiter, source), delimiter)
    return Sheet(source, [])


def _split_table(lines: list[TextLine], delimiter: str, source: str) -> list[SplitLine]:
    """Return a header and the lines below it as cells. A comment is a single cell.

    Raises InputError if a quotation mark would make a row part of another's cell.
    """
    # A summary.csv of longmc has no comments, and a label in it may begin with #.
    has_comments = not lines[0].text.endswith(_END_OF_SUMMARY_HEADER)
    comments = {line.number: line for line in lines if has_comments and _COMMENT.match(line.text)}
    others = [line for line in lines if line.number not in comments]
    rows = split_lines(others, delimiter, source, cells_span_lines=True)
    starts = {row.number for row in rows}
    for line in others:
        looks_like_row = line.text.count(delimiter) >= max(len(rows[0].cells) - 2, 1)
        if (
            line.number not in starts
            and looks_like_row
            and any(map(is_number, line.text.split(delimiter)))
        ):
            opened = max(number for number in starts if number < line.number)
            raise InputError(
                f"{source}, line {opened}: a quotation mark there makes line {line.number} part of "
                "a cell; close or remove it"
            )
    return sorted([*rows, *(SplitLine(n, [tidy(line.text)]) for n, line in comments.items())])


def read_workbook(data: bytes, source: str, as_shown: bool = False) -> list[Sheet] | None:
    """Return the sheets of an xlsx or xls workbook, or None if the file is no workbook.

    With `as_shown`, a number in xlsx has the trailing zeros of its cell's format.
    Raises InputError if it is damaged or too large.
    """
    if data.startswith(_OLD_EXCEL):
        return _read_xls(data, source)
    members = archives.zip_members(data, source) if data.startswith(archives.ZIP) else {}
    if "[Content_Types].xml" not in members:
        return None
    if sum(members.values()) > archives.MAX_BYTES:
        raise archives.too_large_error(source)
    try:
        import openpyxl
    except ImportError:
        raise InputError(f"reading {source} needs openpyxl: pip install openpyxl") from None

    sheets = []
    with reading_with_library(source):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = None
        if any(_BARE_FORMULA.search(archives.zip_member(data, name, source)) for name in members):
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record a wrong size
            lines = []
            for number, row in enumerate(sheet.rows, start=1):
                cells = [_as_shown(cell) if as_shown else _as_text(cell.value) for cell in row]
                lines.append(SplitLine(number, cells))
            uncalculated = _first_uncalculated(formulas[sheet.title], sheet) if formulas else ""
            name = f"{source}, sheet {sheet.title}"
            sheets.append(Sheet(name, lines, title=sheet.title, uncalculated=uncalculated))
    return sheets


def _first_uncalculated(formulas: Any, values: Any) -> str:
    """Return the first cell that has a formula and no result, given a sheet read in both ways."""
    formulas.reset_dimensions()
    for rows in zip(formulas.rows, values.rows, strict=True):
        for formula, result in zip(*rows, strict=True):
            if formula.data_type == "f" and result.value is None and result.data_type == "n":
                return str(formula.coordinate)
    return ""


def _read_xls(data: bytes, source: str) -> list[Sheet]:
    try:
        import xlrd
    except ImportError:
        raise InputError(f"{source} is an .xls file, which needs xlrd: pip install xlrd") from None

    def value_of(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment if cell.value >= 1 else moment.time()
        if cell.ctype == xlrd.XL_CELL_ERROR:  # its value is a code, which is no datum
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        is_whole = cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer()
        return int(cell.value) if is_whole else cell.value

    sheets = []
    with reading_with_library(source):
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
        for sheet in book.sheets():
            rows = ([_as_text(value_of(cell)) for cell in row] for row in sheet.get_rows())
            lines = [SplitLine(number, cells) for number, cells in enumerate(rows, start=1)]
            sheets.append(Sheet(f"{source}, sheet {sheet.name}", lines, title=sheet.name))
    return sheets


def _as_shown(cell: Any) -> str:
    """Return a workbook's cell with the decimals of its format, unless those would round it."""
    fixed = _FIXED_DECIMALS.match(cell.number_format or "")
    if fixed and isinstance(cell.value, int | float):
        decimals = len(fixed["zeros"])
        text = f"{cell.value:.{decimals}f}"
        if float(text) == cell.value:
            return text
    return _as_text(cell.value)


def _as_text(value: Any) -> str:
    """Return a value as the text of a cell, which is empty for None or NaN."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return tidy(str(value))
