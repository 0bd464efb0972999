"""Reading a file's table, whatever its format. The format is told by the content."""

import io
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from longmc.caller import argument
from longmc.errors import InputError
from longmc.text_files import decode, opened, source_name

from ..layout.delimited import tab_separated
from ..layout.lines import Lines
from ..numbers import is_number
from ..options import ReadOptions
from ..table import Table
from . import archives
from .binary import read_binary_frame
from .frames import table_from_frame
from .json_data import json_variables, may_be_json
from .matlab import is_matlab, matlab_variables
from .r_data import is_r_data, r_variables
from .sheets import Sheet, read_workbook
from .text import read_text
from .unsupported import refuse_octave_variables, refuse_unsupported
from .variables import Variables, choose, choose_variable

_FEWEST_NUMBERS = 4
"""A sheet with fewer numbers than this in its first 200 rows holds notes, and no data."""
_BYTES_THAT_TELL = 512
_MOST_LAYERS = 3
"""Of packing. An archive can be made to contain itself."""
_OCTAVE_TEXT = b"# Created by Octave"


def read_table(path: Path, options: ReadOptions) -> Table:
    """Return the table in a file.

    Raises InputError if the file cannot be read, or not without a guess.
    """
    source = source_name(path)
    with opened(path, archives.MAX_BYTES) as file:
        is_on_disk = not isinstance(file, io.BytesIO)
        lines = Lines(source, file, path if is_on_disk else None)
        start = lines.read(_BYTES_THAT_TELL)
        refuse_unsupported(start, source)
        is_other = may_be_json(start) or is_r_data(start, source) or start.startswith(_OCTAVE_TEXT)
        if lines.is_plain and options.sheet is None and not is_other:
            return read_text(lines, options)  # straight from the file, with no decoded copy
        return _unpacked_table(lines.read(), source, options)


def _unpacked_table(data: bytes, source: str, options: ReadOptions) -> Table:
    """Return the table in some bytes, inside whatever compression or archive."""
    left_out: list[str] = []
    for _ in range(_MOST_LAYERS + 1):
        refuse_unsupported(data[:_BYTES_THAT_TELL], source)
        if (sheets := read_workbook(data, source)) is not None:
            return _table_of_workbook(sheets, source, options).leaving_out(left_out)
        if data.startswith(archives.ZIP):
            names = list(archives.zip_members(data, source))
            name, inside = _member(names, source, options.sheet)
            left_out += [f"the member {other}" for other in names if other != name]
            data, source = archives.zip_member(data, name, source), f"{source}, member {name}"
            options = replace(options, sheet=inside)
        elif (content := archives.decompressed(data, source)) is not None:
            data = content
        else:
            return _table_of_bytes(data, source, options).leaving_out(left_out)
    raise InputError(f"{source} is packed more than {_MOST_LAYERS} times; unpack it first")


def _member(names: list[str], source: str, wanted: str | None) -> tuple[str, str | None]:
    """Return the member of an archive that is meant, and the sheet within it: book.xlsx/Data."""
    for name in names if wanted is not None else ():
        if wanted in (name, name.removesuffix(".npy")):
            return name, None
        if str(wanted).startswith(f"{name}/"):
            return name, str(wanted).removeprefix(f"{name}/")
    if len(names) == 1:
        return names[0], wanted
    return choose(source, "member", names, names, wanted), None


def _table_of_bytes(data: bytes, source: str, options: ReadOptions) -> Table:
    variables = _variables(data, source)
    if variables is not None:
        chosen = choose_variable(variables, source, options.sheet)
        return _table_of_frame(chosen.frame, chosen.source, options).leaving_out(chosen.left_out)
    if options.sheet is not None:
        raise InputError(
            f"{argument('sheet')}: {source} is not a workbook, nor has it variables or members"
        )
    frame = read_binary_frame(data, source)
    if frame is not None:
        return _table_of_frame(frame, source, options)
    if data.startswith(_OCTAVE_TEXT):
        refuse_octave_variables(data, source)
    return read_text(Lines(source, io.BytesIO(decode(data, source).encode())), options)


def _variables(data: bytes, source: str) -> Variables | None:
    if is_matlab(data, source):
        return matlab_variables(data, source)
    if is_r_data(data, source):
        return r_variables(data, source)
    start = data[:_BYTES_THAT_TELL].removeprefix(b"\xff\xfe").replace(b"\0", b"")  # UTF-16, too
    return json_variables(decode(data, source), source) if may_be_json(start) else None


def _table_of_frame(frame: pd.DataFrame, source: str, options: ReadOptions) -> Table:
    first, last = options.rows or (1, len(frame))
    chosen = slice(first - 1, last, options.stride)
    numbers = np.arange(1, len(frame) + 1)[chosen]
    table = table_from_frame(frame.iloc[chosen], source)
    return replace(table, line_numbers=numbers, extent=(1, len(frame)))


def _table_of_workbook(sheets: list[Sheet], source: str, options: ReadOptions) -> Table:
    titles = [sheet.title for sheet in sheets]
    with_data = [sheet.title for sheet in sheets if _holds_data(sheet)] or titles[:1]
    sheet = sheets[titles.index(choose(source, "sheet", titles, with_data, options.sheet))]
    text = _as_text(sheet)
    # A sheet's numbers are written with points. A comma can only come from a cell of text.
    if options.mark is None and "," not in text:
        options = replace(options, mark=".")
    formulas = (
        f"{sheet.source} has formulas that were never calculated, as in {sheet.uncalculated}; "
        "open it in Excel or LibreOffice, and save it"
    )
    try:
        table = read_text(Lines(sheet.source, io.BytesIO(text.encode())), options)
    except InputError:
        if sheet.uncalculated:
            raise InputError(formulas) from None
        raise
    if sheet.uncalculated:
        table = replace(table, notices=[*table.notices, formulas], defect=formulas)
    return table.leaving_out([f"the sheet {title}" for title in titles if title != sheet.title])


def _as_text(sheet: Sheet) -> str:
    """Return a sheet as tab-separated text, without its empty columns."""
    rows = ([" ".join(cell.split()) for cell in line.cells] for line in sheet.lines)
    columns = zip_longest(*rows, fillvalue="")
    return tab_separated(column for column in columns if any(column))


def _holds_data(sheet: Sheet) -> bool:
    numbers = sum(is_number(cell) for line in sheet.lines[:200] for cell in line.cells)
    return numbers >= _FEWEST_NUMBERS or bool(sheet.uncalculated)
