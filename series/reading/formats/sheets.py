"""Files that are not text, known by their content: xlsx, Stata, NumPy and Parquet."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from longmc.errors import InputError
from longmc.text_files import decode, read_bytes, source_name

from ..layout.delimited import Line, split_text
from ..numbers import tidy

if TYPE_CHECKING:
    import pandas as pd

MAX_BYTES = 500_000_000


@dataclass(frozen=True)
class Sheet:
    source: str
    lines: list[Line]
    """Each row's number in the file, and its cells."""
    delimiter: str | None = None
    """None where the file's numbers are not text."""
    title: str = ""


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and labels
            yield
    except InputError:
        raise
    except Exception as error:  # each reader has errors of its own for a damaged file
        raise InputError(f"cannot read {name}: {type(error).__name__}: {error}") from None


def read_sheets(path: Path) -> list[Sheet]:
    """A small file as text, with the digits that a spreadsheet shows, trailing zeros included."""
    data, name = read_bytes(path, MAX_BYTES), source_name(path)
    if (sheets := workbook(data, name, as_shown=True)) is not None:
        return sheets
    if (frame := data_frame(data, name)) is not None:
        for column in frame.select_dtypes("float32"):  # 0.3 rather than 0.30000001192
            frame[column] = frame[column].to_numpy().astype(str)
        rows = [list(frame.columns), *frame.to_numpy(dtype=object).tolist()]
        return [Sheet(name, [(i, [_text(value) for value in row]) for i, row in enumerate(rows)])]
    delimiter, lines = split_text(decode(data, name), name)
    return [Sheet(name, lines, delimiter)]


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return "" if value is None or value != value else tidy(str(value))


def workbook(data: bytes, name: str, as_shown: bool = False) -> list[Sheet] | None:
    """None if the file is no workbook."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old-style Excel file; save it as .xlsx or CSV")
    if data.startswith(b"\x1f\x8b") or (
        data.startswith(b"PK\x03\x04") and name.lower().endswith(".zip")
    ):
        raise InputError(f"{name} is compressed; unpack it first")
    if not data.startswith(b"PK\x03\x04"):
        return None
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
    with _reading(name):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            lines = [(i, [shown(cell) for cell in row]) for i, row in enumerate(sheet.rows, 1)]
            sheets.append(Sheet(f"{name}, sheet {sheet.title}", lines, title=sheet.title))
    return sheets


def data_frame(data: bytes, name: str) -> "pd.DataFrame | None":
    """None unless the file is in one of the formats that know their own columns."""
    old_stata = len(data) > 100 and 102 <= data[0] <= 115 and data[1:4] in (b"\1\1\0", b"\2\1\0")
    parquet = data.startswith(b"PAR1") and data.endswith(b"PAR1")
    if not (parquet or old_stata or data.startswith((b"\x93NUMPY", b"<stata_dta>"))):
        return None
    import pandas as pd

    with _reading(name):
        if data.startswith(b"\x93NUMPY"):
            return _array(np.load(io.BytesIO(data), allow_pickle=False), name)
        if not parquet:
            return pd.read_stata(io.BytesIO(data), convert_categoricals=False)
        try:
            return pd.read_parquet(io.BytesIO(data))
        except ImportError:
            raise InputError(
                f"{name} is a Parquet file, which needs pyarrow: pip install pyarrow"
            ) from None


def _array(array: Any, name: str) -> "pd.DataFrame":
    import pandas as pd

    if array.dtype.names:
        return pd.DataFrame(array.ravel())
    if array.ndim not in (1, 2) or array.dtype.kind not in "iuf":
        raise InputError(
            f"{name} holds {array.dtype} of shape {array.shape}, not columns of numbers"
        )
    array = array.reshape(len(array), -1)
    if len(array) < 10 and array.shape[1] > 4 * len(array):  # the series run along the rows
        array = array.T
    return pd.DataFrame(array, columns=[str(i + 1) for i in range(array.shape[1])])
