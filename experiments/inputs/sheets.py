"""Any tabular file as rows of text: delimited text, xlsx, Stata and NumPy, known by content."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .delimited import Line, split_text
from .numbers import Mark, tidy
from .text import decode, read_bytes, source_name

MAX_BYTES = 500_000_000


@dataclass(frozen=True)
class Sheet:
    source: str
    lines: list[Line]
    """Each row's number in the file, and its cells."""
    delimiter: str | None = None
    """None where the file's numbers are not text."""
    title: str = ""


def read_sheets(path: Path, mark: Mark | None = None, as_shown: bool = False) -> list[Sheet]:
    """`as_shown` keeps the digits that a spreadsheet displays, trailing zeros included."""
    data, name = read_bytes(path, MAX_BYTES), source_name(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old-style Excel file; save it as .xlsx or CSV")
    old_stata = len(data) > 100 and 102 <= data[0] <= 115 and data[1:4] in (b"\1\1\0", b"\2\1\0")
    try:
        if data.startswith(b"PK\x03\x04"):
            return _workbook(data, name, as_shown)
        if data.startswith(b"\x93NUMPY"):
            return [_array(data, name)]
        if data.startswith(b"<stata_dta>") or old_stata:
            return [_stata(data, name)]
    except InputError:
        raise
    except Exception as error:  # each reader has errors of its own for a damaged file
        raise InputError(f"cannot read {name}: {type(error).__name__}: {error}") from None
    delimiter, lines = split_text(decode(data, name), name, mark)
    return [Sheet(name, lines, delimiter)]


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return "" if value is None or value != value else tidy(str(value))


def _workbook(data: bytes, name: str, as_shown: bool) -> list[Sheet]:
    try:
        import openpyxl
    except ImportError:
        raise InputError(f"reading {name} needs openpyxl: pip install openpyxl") from None

    def shown(cell: Any) -> str:
        digits = re.match(r"[#,]*0\.(0+)(?![0E%])", cell.number_format or "")
        if as_shown and digits and isinstance(cell.value, int | float):
            text = f"{cell.value:.{len(digits[1])}f}"
            return text if float(text) == cell.value else _text(cell.value)
        return _text(cell.value)

    sheets = []
    with warnings.catch_warnings(action="ignore"):  # about styles
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            lines = [(i, [shown(cell) for cell in row]) for i, row in enumerate(sheet.rows, 1)]
            sheets.append(Sheet(f"{name}, sheet {sheet.title}", lines, title=sheet.title))
    return sheets


def _from_rows(name: str, header: list[str], rows: list[Any]) -> Sheet:
    lines = [(i, [_text(value) for value in row]) for i, row in enumerate(rows, 1)]
    # A row of missing values is not an empty row.
    lines = [(i, cells if any(cells) else ["NA"] * len(cells)) for i, cells in lines]
    return Sheet(name, [(0, header), *lines] if header else lines)


def _array(data: bytes, name: str) -> Sheet:
    array = np.load(io.BytesIO(data), allow_pickle=False)
    if array.dtype.names:
        return _from_rows(name, list(array.dtype.names), array.ravel().tolist())
    if array.ndim not in (1, 2) or array.dtype.kind not in "iuf":
        raise InputError(
            f"{name} holds {array.dtype} of shape {array.shape}, not columns of numbers"
        )
    return _from_rows(name, [], array.reshape(len(array), -1).tolist())


def _stata(data: bytes, name: str) -> Sheet:
    import pandas as pd

    with warnings.catch_warnings(action="ignore"):
        frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
    for column in frame.select_dtypes("float32"):  # 0.3 rather than 0.30000001192
        frame[column] = frame[column].to_numpy().astype(str)
    return _from_rows(name, list(frame.columns), frame.to_numpy(dtype=object).tolist())
