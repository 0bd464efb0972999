"""The command that estimates a user's own series."""

import json
import math
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from longmc.errors import InputError
from longmc.progress import say

from .data import Options, write_file
from .options import listed, pairs

Several = list[str] | None


def _lines(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d*):(\d*)", text.strip())
    first, last = (int(match[1] or 1), int(match[2] or 10**15)) if match else (0, 0)
    if not 1 <= first <= last:
        raise InputError(
            f"--rows {text}: expected A:B, the first and the last line, counting from 1"
        )
    return first, last


def _bandwidths(given: Several) -> list[str]:
    """Commas separate them, except within brackets, as in min(50,n/8)."""
    parts = (part for text in given or () for part in re.split(r",(?![^()]*\))", text))
    return list(dict.fromkeys(part.strip() for part in parts))


def _json_ready(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _json_ready(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_json_ready(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def estimate(
    file: Annotated[Path, Argument(help="Text, xlsx, dta, npy or Parquet; - for stdin.")],
    column: Annotated[Several, Option(help="A name, or a position from 1. Repeatable.")] = None,
    every: Annotated[bool, Option("--all", help="Every column that is a series.")] = False,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="One series for each group of a long table.")
    ] = None,
    wide: Annotated[bool, Option("--wide", help="Read years by months as one series.")] = False,
    na: Annotated[
        Several, Option(metavar="VALUE", help="A code for missing, or none. Repeatable.")
    ] = None,
    gaps: Annotated[str, Option(metavar="refuse|drop", help="drop closes up the gaps.")] = "refuse",
    rows: Annotated[str | None, Option(metavar="A:B", help="Only these lines of the file.")] = None,
    time: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of time, or none.")
    ] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark, where it is in doubt.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    log: Annotated[bool, Option("--log", help="Take logarithms first.")] = False,
    deseason: Annotated[
        int | None, Option(min=2, metavar="PERIOD", help="Then remove seasonal means.")
    ] = None,
    diff: Annotated[int, Option(min=0, max=5, help="Then difference this many times.")] = 0,
    detrend: Annotated[int, Option(min=0, max=10, help="Then remove a trend of this degree.")] = 0,
    method: Annotated[Several, Option(help="Repeatable.  [default: local_whittle]")] = None,
    test: Annotated[
        Several, Option(metavar="KIND", help="A test beside it, such as qu_test.")
    ] = None,
    m: Annotated[
        Several, Option("--m", help="Bandwidths, as 68, n^0.7 or auto.  [default: n^0.65]")
    ] = None,
    options: Options = None,
    joint: Annotated[
        bool, Option("--joint", help="Estimate jointly, and test for equal d.")
    ] = False,
    window: Annotated[
        int | None, Option(min=4, help="Estimate in rolling windows this long.")
    ] = None,
    step: Annotated[int | None, Option(min=1, help="How far a window moves.  [default: 1]")] = None,
    level: Annotated[float, Option(help="The interval's level.")] = 0.95,
    plot: Annotated[
        Path | None, Option(help="Draw diagnostics in this .png, .pdf or .svg.")
    ] = None,
    out: Annotated[Path | None, Option(help="Write the table to this CSV file too.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print a JSON list.")] = False,
) -> None:
    """Estimate the memory parameter of your own series."""
    from longmc.csv_text import csv_text
    from longmc.estimators.contract import METHODS
    from longmc.series.estimating import JOINT, Request, choose, flat, records_of
    from longmc.series.preparing import Preparation
    from longmc.series.printing import as_text, remarks
    from longmc.series.reading.options import ReadOptions
    from longmc.series.reading.series import read_series

    from ..config.document import parse_document

    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be . or , and not {decimal}")
    if gaps not in ("refuse", "drop"):
        raise InputError(f"--gaps must be refuse or drop, and not {gaps}")
    if plot is not None and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot {plot}: the name must end in .png, .pdf or .svg")
    if out is not None and (
        out.resolve() == file.resolve() or out.suffix.lower() in (".xlsx", ".json", ".parquet")
    ):
        raise InputError(f"--out {out}: name a .csv file, and not the one that is read")
    kinds = listed(method)
    if joint and not any(kind in METHODS and METHODS[kind].multivariate for kind in kinds):
        kinds.append(JOINT)
    values = {k: parse_document(v, f"--set {k}").data for k, v in pairs("--set", options).items()}
    bandwidths = [parse_document(text, "--m").data for text in _bandwidths(m)]
    chosen = choose(kinds or ["local_whittle"], listed(test), values, bandwidths)
    joint = joint or any(not METHODS[kind].univariate for kind in kinds)
    request = Request(chosen, level, window, step, diff, joint, progress=True)
    mark: Any = decimal
    reading = ReadOptions(
        column or (),
        every or joint,
        by,
        time,
        na or (),
        gaps == "drop",
        wide,
        _lines(rows),
        mark,
        sheet,
    )
    found = list(map(Preparation(log, deseason or 0, diff, detrend), read_series(file, reading)))
    if plot is not None:
        from longmc.figure_style import render
        from longmc.series import plots

        plots.check_plot(found)
    records = records_of(found, request)
    for line in remarks(records):
        say(line)
    print(json.dumps(_json_ready(records), indent=2) if as_json else as_text(records))
    if out is not None:
        table = [flat(r) | {k: "; ".join(r[k]) for k in ("warnings", "notes")} for r in records]
        names = list({name: 0 for row in table for name in row})
        write_file(
            out, csv_text([names, *([row.get(name) for name in names] for row in table)]).encode()
        )
    if plot is not None:
        write_file(plot, render(plots.plot(found, request, records), plot.suffix.lower()[1:]))
