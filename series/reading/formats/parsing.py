"""pandas' reading of a table's body, with one row for each line."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from longmc.errors import InputError

from ..layout.layout import COMMENT, Layout
from ..layout.lines import Lines
from ..layout.repairs import with_cells_joined, without_comments
from ..numbers import MISSING

_EXACT_UP_TO = 5_000_000
"""Bytes. pandas' quicker parser can be one bit off, which no estimate notices."""
_NO_DELIMITER = "\x1f"
_MISSING = sorted(
    {form(text) for text in MISSING for form in (str, str.upper, str.title)} | {"NaN"}
)
_SAFE_TO_SKIP = re.compile(rb'(?:[^"]|"[^",;\t| \n]*")*+')
"""Lines in which no quotation mark could make pandas skip further."""


def parse(
    text: Lines, layout: Layout, last: int, missing: Sequence[str]
) -> tuple[Lines, pd.DataFrame, int | None]:
    """The text as parsed; its rows, up to the first with too many cells; and that line's number."""
    too_wide = None
    while True:
        try:
            frame = _read(text, layout, last, missing)
        except pd.errors.ParserError as error:
            found = re.search(r"in line (\d+), saw|starting at row (\d+)", str(error))
            if found is None:
                raise InputError(f"{text.source} cannot be split into cells: {error}") from None
            number = layout.first + (int(found[1]) - 1 if found[1] else int(found[2]))
            if COMMENT.match(text.line(number)) and text.line(number) != "#":
                text = without_comments(text)
            else:
                too_wide, last = number, number - 1
            continue
        if len(frame) >= last - layout.first + 1:
            break
        text, last = _with_a_line_for_each_row(text, layout, last)
    extra = np.flatnonzero(frame.iloc[:, layout.width :].notna().to_numpy())
    remarks = []
    for number in (layout.first + extra).tolist():
        if layout.ends_in_a_remark(cells := text.line(number).split()):
            remarks.append((number, cells[-1]))
        elif not COMMENT.match(text.line(number)):
            frame, too_wide = frame.iloc[: number - layout.first].copy(), number
            break
    if remarks:
        layout.notices.append(
            f"ignored remarks after the last column, such as '{remarks[0][1][:40]}' on line "
            f"{remarks[0][0]} ({len(remarks):,} in all)"
        )
    return text, frame, too_wide


def _with_a_line_for_each_row(text: Lines, layout: Layout, last: int) -> tuple[Lines, int]:
    """Rows were lost between quotation marks: in comments, in a long cell, or astray."""
    if (bare := without_comments(text)).head().count(b'"') < text.head().count(b'"'):
        return bare, last
    if (joined := with_cells_joined(text)).count < text.count:
        return joined, last - (text.count - joined.count)
    odd = (n for n in range(layout.first, last + 1) if text.line(n).count('"') % 2)
    raise InputError(
        f"{text.source}, line {next(odd, layout.first)}: a quotation mark is not closed; "
        "mend the line, or choose the lines with --rows A:B"
    )


def _read(text: Lines, layout: Layout, last: int, missing: Sequence[str]) -> pd.DataFrame:
    # Naming a type slows pandas tenfold, so it is done only for numbers with another decimal mark.
    as_text = [str(i) for i, mark in layout.marks.items() if mark != layout.mark]
    # One more column than there are, which also takes a separator at the end of a line
    names = [str(i) for i in range(layout.width + bool(layout.delimiter))]

    def read(file: Path | BinaryIO, **lines: Any) -> pd.DataFrame:
        with warnings.catch_warnings(action="ignore"):  # of mixed types, which are sorted out
            frame: pd.DataFrame = pd.read_csv(
                file,
                sep={"": _NO_DELIMITER, " ": r"\s+"}.get(layout.delimiter, layout.delimiter),
                header=None,
                names=names,
                index_col=False,
                compression=None,
                skip_blank_lines=False,
                skipinitialspace=True,
                decimal=layout.mark,
                dtype=dict.fromkeys(as_text, str),
                keep_default_na=False,
                na_values={
                    i: [*_MISSING, *missing] if int(i) in layout.marks else [""] for i in names
                },
                float_precision="round_trip" if text.size < _EXACT_UP_TO else None,
                **lines,
            )
        return frame

    start, count = text.offset(layout.first), last - layout.first + 1
    whole = last == text.count and text.size >= _EXACT_UP_TO
    if text.path and whole and _SAFE_TO_SKIP.fullmatch(text.head(start)):
        with suppress(pd.errors.ParserError):  # given a path, pandas may use several threads
            frame = read(text.path.absolute(), skiprows=layout.first - 1)
            if len(frame) == count:
                return frame
    text.file.seek(start)
    return read(text.file, nrows=count)
