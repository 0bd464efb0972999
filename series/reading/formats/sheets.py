"""Reading a file as sheets of text cells: any xlsx workbook, or a small file of any format."""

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
from .binary import read_binary_frame, reading_with_library

if TYPE_CHECKING:
    import pandas as pd

MAX_BYTES = 500_000_000
_LINES_SEARCHED_FOR_HEADER = 2000
_DELIMITERS = ("\t", ";", "|", ",", BLANKS)

# The first bytes of each format. An xlsx workbook is a zip archive.
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"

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


def read_sheets(path: Path, is_header: Callable[[list[str]], bool]) -> list[Sheet]:
    """Return a small file's sheets. Numbers keep the digits that are shown, with trailing zeros.

    A file that is no workbook is one sheet. A text is split at whichever delimiter makes a header
    of one of its lines. Raises InputError if the file cannot be read.
    """
    data = read_bytes(path, MAX_BYTES)
    source = source_name(path)
    sheets = read_workbook(data, source, as_shown=True)
    if sheets is not None:
        return sheets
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
    """Return the sheets of an xlsx workbook, or None if the file is no workbook.

    With `as_shown`, a number has the trailing zeros of its cell's format.
    Raises InputError for an old Excel file, a compressed file or a damaged workbook.
    """
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{source} is an old-style Excel file; save it as .xlsx or CSV")
    if data.startswith(_GZIP) or (data.startswith(_ZIP) and source.lower().endswith(".zip")):
        raise InputError(f"{source} is compressed; unpack it first")
    if not data.startswith(_ZIP):
        return None
    try:
        import openpyxl
    except ImportError:
        raise InputError(f"reading {source} needs openpyxl: pip install openpyxl") from None

    sheets = []
    with reading_with_library(source):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record a wrong size
            lines = []
            for number, row in enumerate(sheet.rows, start=1):
                cells = [_as_shown(cell) if as_shown else _as_text(cell.value) for cell in row]
                lines.append(SplitLine(number, cells))
            sheets.append(Sheet(f"{source}, sheet {sheet.title}", lines, title=sheet.title))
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
