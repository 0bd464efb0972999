"""Turning a pandas DataFrame into a table."""

from typing import Any

import numpy as np
import pandas as pd

from ..table import Column, Table, parse_numbers

_CELLS_SAMPLED = 500
# NumPy's letters for the kinds of type
_BOOLEAN_OR_COMPLEX = "bc"
_DATE_OR_DURATION = "Mm"


def table_from_frame(frame: pd.DataFrame, source: str, first_row: int = 1) -> Table:
    """Return a frame as a table. An index that does more than count the rows becomes columns.

    Messages number the rows from `first_row`.
    """
    names = [_column_name(label) for label in frame.columns]
    if all(dtype == np.float64 for dtype in frame.dtypes):  # far quicker, for many columns
        block = np.ascontiguousarray(frame.to_numpy().T)
        columns = [Column(name, values) for name, values in zip(names, block, strict=True)]
    else:
        columns = [_column(name, frame.iloc[:, position]) for position, name in enumerate(names)]
    row_numbers = np.arange(first_row, first_row + len(frame))
    extent = first_row, first_row + len(frame) - 1
    columns = _index_columns(frame.index) + columns
    return Table(source, columns, row_numbers, unit="row", extent=extent)


def _column_name(label: Any) -> str:
    """Return a column's label as text, with blanks between the levels of a MultiIndex."""
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _index_columns(index: "pd.Index[Any]") -> list[Column]:
    """Return a column for each level of an index, or none if it only counts the rows."""
    if isinstance(index, pd.RangeIndex):
        return []
    columns = []
    for level, name in enumerate(index.names):
        cells = index.get_level_values(level).to_series()
        columns.append(_column(str(name or "index"), cells, has_name=name is not None))
    return columns


def _column(name: str, cells: "pd.Series[Any]", has_name: bool = True) -> Column:
    """Return a column of numbers if the cells are numbers, or mostly spell them; else of text."""
    if cells.dtype == np.float32:  # by way of text, 0.3 stays 0.3 and is not 0.30000001192
        cells = cells.astype(str).astype(float)
    if pd.api.types.is_numeric_dtype(cells) and cells.dtype.kind not in _BOOLEAN_OR_COMPLEX:
        return Column(name, cells.to_numpy(float, na_value=np.nan), has_name=has_name)
    cells = cells.reset_index(drop=True)
    if _is_text_of_numbers(cells):
        numbers, strays = parse_numbers(cells, ".")
        return Column(name, numbers, non_numbers=strays, has_name=has_name)
    return Column(name, numbers=None, non_numbers=cells, has_name=has_name)


def _is_text_of_numbers(cells: "pd.Series[Any]") -> bool:
    """Return whether the cells are text, of which more are numbers than are other words."""
    if cells.dtype.kind in _BOOLEAN_OR_COMPLEX + _DATE_OR_DURATION:
        return False
    if isinstance(cells.dtype, pd.PeriodDtype):
        return False
    numbers, strays = parse_numbers(cells.iloc[:: 1 + len(cells) // _CELLS_SAMPLED], ".")
    stray_count = 0 if strays is None else len(strays)
    return bool(np.isfinite(numbers).sum() > stray_count)
