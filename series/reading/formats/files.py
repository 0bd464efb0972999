"""A file's table, whatever its format."""

import io
from itertools import zip_longest
from pathlib import Path

from longmc.errors import InputError
from longmc.text_files import decode, opened, source_name
from longmc.validation import suggestion

from ..layout.delimited import tab_separated
from ..layout.lines import Lines
from ..numbers import is_number
from ..options import ReadOptions
from ..table import Table, table_from_frame
from .sheets import MAX_BYTES, Sheet, data_frame, workbook
from .text import read_text


def read_table(path: Path, reading: ReadOptions) -> Table:
    name, mark = source_name(path), reading.mark
    words = [code for code in reading.missing if not is_number(code)]
    with opened(path, MAX_BYTES) as file:
        lines = Lines(name, file, None if isinstance(file, io.BytesIO) else path)
        if lines.is_plain and reading.sheet is None:
            return read_text(lines, mark, reading.rows, words)
        file.seek(0)
        data = file.read()
    if (sheets := workbook(data, name)) is not None:
        sheet = _choose_sheet(name, sheets, reading.sheet)
        name, text = sheet.source, _as_text(sheet)
        mark = None if "," in text and mark is None else mark or "."
    elif reading.sheet is not None:
        raise InputError(f"--sheet: {name} is not a workbook")
    elif (frame := data_frame(data, name)) is not None:
        first, last = reading.rows or (1, len(frame))
        return table_from_frame(frame.iloc[first - 1 : last], name, first)
    else:
        text = decode(data, name)
    lines = Lines(name, io.BytesIO(text.encode()))
    del data, text  # pandas needs the room
    return read_text(lines, mark, reading.rows, words)


def _as_text(sheet: Sheet) -> str:
    """Tab-separated, without its empty columns."""
    rows = ([" ".join(cell.split()) for cell in cells] for _, cells in sheet.lines)
    return tab_separated(filter(any, zip_longest(*rows, fillvalue="")))


def _choose_sheet(name: str, sheets: list[Sheet], title: str | None) -> Sheet:
    titles = [sheet.title for sheet in sheets]
    if title is not None:
        if title not in titles:
            raise InputError(f"{name} has no sheet '{title}': {suggestion(title, titles)}")
        return sheets[titles.index(title)]
    counts = (
        sum(is_number(c) for _, cells in sheet.lines[:200] for c in cells) for sheet in sheets
    )
    filled = [sheet for sheet, count in zip(sheets, counts, strict=True) if count >= 4] or sheets[
        :1
    ]
    if len(filled) != 1:
        listing = ", ".join(sheet.title for sheet in filled)
        raise InputError(f"{name} has several sheets ({listing}); choose with --sheet")
    return filled[0]
