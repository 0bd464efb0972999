"""A user's data as columns, whatever they came from."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from longmc.errors import InputError
from longmc.validation import Array, suggestion

from .numbers import DecimalMark, is_missing, plain_number, tidy

Rows = NDArray[np.intp]


def are_consecutive(rows: Rows) -> bool:
    return bool(len(rows) and rows[-1] - rows[0] == len(rows) - 1 and np.all(rows[1:] > rows[:-1]))


def take_rows(values: NDArray[Any], rows: Rows) -> NDArray[Any]:
    """values[rows], without a copy where that can be."""
    return values[rows[0] : rows[-1] + 1] if are_consecutive(rows) else values[rows]


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    numbers: Array | None
    """NaN where a cell is missing or is not a number; None for a column of text or dates."""
    non_numbers: "pd.Series[Any] | None" = None
    """The cells of such a column; beside numbers, those that are not numbers, by row."""
    aliases: tuple[str, ...] = ()
    has_name: bool = True
    """Its name is the user's, and not just its position."""
    notices: tuple[str, ...] = ()

    def take(self, rows: Rows, size: int) -> "Column":
        if self.numbers is None:
            assert self.non_numbers is not None
            others = self.non_numbers.iloc[rows].reset_index(drop=True)
            return replace(self, non_numbers=others)
        strays = self.non_numbers
        if strays is not None:
            places = np.full(size, -1)
            places[rows] = np.arange(len(rows))
            strays = strays.set_axis(places[strays.index])
            strays = strays[strays.index >= 0]
        return replace(self, numbers=self.numbers[rows], non_numbers=strays)

    def text(self, row: int) -> str:
        if self.numbers is not None and not np.isnan(self.numbers[row]):
            return f"{self.numbers[row]:.15g}"
        cell = None if self.non_numbers is None else self.non_numbers.get(row)
        return "" if cell is None or pd.isna(cell) else str(cell).strip().removesuffix(" 00:00:00")

    def factorize(self) -> tuple[Rows, list[str]]:
        """Each row's position among the distinct cells, and those cells."""
        cells: Any = self.non_numbers if self.numbers is None else self.numbers
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        rows = np.empty(len(distinct), np.intp)
        rows[codes] = np.arange(len(codes))
        return codes, [self.text(row) for row in rows.tolist()]


@dataclass(frozen=True)
class Table:
    source: str
    columns: list[Column]
    line_numbers: Rows
    """The number in its source of each row."""
    notices: list[str] = field(default_factory=list)
    unit: str = "line"

    def take(self, rows: Rows) -> "Table":
        columns = [column.take(rows, len(self.line_numbers)) for column in self.columns]
        return Table(self.source, columns, self.line_numbers[rows], self.notices, self.unit)

    def location(self, row: int) -> str:
        return f"{self.source}, {self.unit} {self.line_numbers[row]}"

    def column_named(self, name: str) -> Column:
        """By name, or by position from 1."""
        tests: list[Callable[[Column], bool]] = [
            lambda column: column.name == name,
            lambda column: column.name.casefold() == name.strip().casefold(),
            lambda column: name.strip().casefold() in map(str.casefold, column.aliases),
        ]
        found = next(filter(None, (list(filter(test, self.columns)) for test in tests)), [])
        if not found and name.isdecimal() and 1 <= int(name) <= len(self.columns):
            found = [self.columns[int(name) - 1]]
        if not found:
            hint = suggestion(name, [column.name for column in self.columns])
            unsure = [notice for notice in self.notices if "numbered" in notice]
            raise InputError("; ".join([f"{self.source} has no column '{name}': {hint}", *unsure]))
        if len(found) > 1:
            raise InputError(f"{self.source} has two columns '{name}'; give its position, from 1")
        return found[0]


def parse_numbers(
    cells: "pd.Series[Any]", mark: DecimalMark
) -> tuple[Array, "pd.Series[Any] | None"]:
    """The numbers, however dressed, and the cells that are neither numbers nor missing."""
    codes, distinct = pd.factorize(cells)
    texts = [cell if isinstance(cell, float) else tidy(str(cell)) for cell in distinct.tolist()]
    plain = [t if isinstance(t, float) else plain_number(t, mark) or "nan" for t in texts]
    values = np.array([*map(float, plain), np.nan])
    stray = [
        isinstance(t, str) and p == "nan" and not is_missing(t)
        for t, p in zip(texts, plain, strict=True)
    ]
    rows = np.flatnonzero(np.array([*stray, False])[codes])
    return values[codes], pd.Series(cells.to_numpy()[rows], rows) if len(rows) else None


def _column_of(name: str, cells: "pd.Series[Any]", named: bool) -> Column:
    if cells.dtype == np.float32:  # 0.3 rather than 0.30000001192
        cells = cells.astype(str).astype(float)
    if pd.api.types.is_numeric_dtype(cells) and cells.dtype.kind not in "bc":
        return Column(name, cells.to_numpy(float, na_value=np.nan), has_name=named)
    cells = cells.reset_index(drop=True)
    if cells.dtype.kind not in "bcMm" and not isinstance(cells.dtype, pd.PeriodDtype):
        sample = cells.iloc[:: 1 + len(cells) // 500]
        values, strays = parse_numbers(sample, ".")
        if np.isfinite(values).sum() > (0 if strays is None else len(strays)):
            return Column(name, *parse_numbers(cells, "."), has_name=named)
    return Column(name, None, cells, has_name=named)


def table_from_frame(frame: pd.DataFrame, source: str, first: int = 1) -> Table:
    """An index that does more than count the rows becomes columns."""
    names: Sequence[Any] = [
        " ".join(map(str, c)) if isinstance(c, tuple) else c for c in frame.columns
    ]
    if all(dtype == np.float64 for dtype in frame.dtypes):  # far quicker, for many columns
        block = np.ascontiguousarray(frame.to_numpy().T)
        columns = [Column(str(name), values) for name, values in zip(names, block, strict=True)]
    else:
        columns = [_column_of(str(n), frame.iloc[:, i], True) for i, n in enumerate(names)]
    index = frame.index
    for level in range(0 if isinstance(index, pd.RangeIndex) else index.nlevels):
        name, cells = index.names[level], index.get_level_values(level).to_series()
        columns.insert(level, _column_of(str(name or "index"), cells, name is not None))
    return Table(source, columns, np.arange(first, first + len(frame)), [], "row")


def is_default_name(name: str) -> bool:
    return bool(re.fullmatch(r"\d+|V\d+|X\d*|Unnamed: \d+", name))
