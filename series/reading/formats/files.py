"""Reading a file's table, whatever its format. The format is told by the content."""

import io
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from longmc.caller import worded
from longmc.errors import InputError
from longmc.text_files import decode, opened, source_name
from longmc.validation import suggestion

from ..layout.delimited import tab_separated
from ..layout.lines import Lines
from ..numbers import is_number
from ..options import ReadOptions
from ..table import Table
from .binary import read_binary_frame
from .frames import table_from_frame
from .sheets import MAX_BYTES, Sheet, read_workbook
from .text import read_text

_FEWEST_NUMBERS = 4
"""A sheet with fewer numbers than this in its first 200 rows holds notes, and no data."""


def read_table(path: Path, options: ReadOptions) -> Table:
    """Return the table in a text, xlsx, Stata, NumPy or Parquet file.

    Raises InputError if the file cannot be read, or not without a guess.
    """
    source = source_name(path)
    with opened(path, MAX_BYTES) as file:
        is_on_disk = not isinstance(file, io.BytesIO)
        lines = Lines(source, file, path if is_on_disk else None)
        if lines.is_plain and options.sheet is None:
            return read_text(lines, options)  # straight from the file, with no decoded copy
        data = lines.read()

    sheets = read_workbook(data, source)
    if sheets is not None:
        sheet = _choose_sheet(source, sheets, options.sheet)
        source = sheet.source
        text = _as_text(sheet)
        # A sheet's numbers are written with points. A comma can only come from a cell of text.
        if options.mark is None and "," not in text:
            options = replace(options, mark=".")
    elif options.sheet is not None:
        option = worded(command="--sheet: ", python="")
        raise InputError(f"{option}{source} is not a workbook")
    else:
        frame = read_binary_frame(data, source)
        if frame is not None:
            first, last = options.rows or (1, len(frame))
            return table_from_frame(frame.iloc[first - 1 : last], source, first_row=first)
        text = decode(data, source)
    lines = Lines(source, io.BytesIO(text.encode()))
    del data, text  # pandas needs the memory
    return read_text(lines, options)


def _as_text(sheet: Sheet) -> str:
    """Return a sheet as tab-separated text, without its empty columns."""
    rows = ([" ".join(cell.split()) for cell in line.cells] for line in sheet.lines)
    columns = zip_longest(*rows, fillvalue="")
    return tab_separated(column for column in columns if any(column))


def _choose_sheet(source: str, sheets: list[Sheet], title: str | None) -> Sheet:
    """Return the sheet with this title; without one, the only sheet of data, or else the first.

    Raises InputError if no sheet has the title, or if there is no title and several hold data.
    """
    if title is not None:
        titles = [sheet.title for sheet in sheets]
        if title not in titles:
            raise InputError(f"{source} has no sheet '{title}': {suggestion(title, titles)}")
        return sheets[titles.index(title)]
    candidates = [sheet for sheet in sheets if _holds_data(sheet)]
    if not candidates:
        candidates = sheets[:1]
    if len(candidates) != 1:
        listing = ", ".join(sheet.title for sheet in candidates)
        how = worded(command="--sheet", python="sheet_name of pandas.read_excel")
        raise InputError(f"{source} has several sheets ({listing}); choose with {how}")
    return candidates[0]


def _holds_data(sheet: Sheet) -> bool:
    numbers = sum(is_number(cell) for line in sheet.lines[:200] for cell in line.cells)
    return numbers >= _FEWEST_NUMBERS
