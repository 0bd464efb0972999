"""The command `longmc estimate`: its flags, and the steps of `longmc.series` that it calls."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from longmc.errors import InputError
from longmc.progress import say

from .data import Options, write_file
from .options import listed, pairs

if TYPE_CHECKING:
    from longmc.series.reading.numbers import DecimalMark

Repeatable = list[str] | None

_BEYOND_ANY_LINE = 10**15
# The comma in 50,n^0.7, but not the one in min(50,n/8)
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^()]*\))")


def estimate(
    file: Annotated[Path, Argument(help="Text, Excel, R, MATLAB, JSON and more; - for stdin.")],
    column: Annotated[Repeatable, Option(help="A name, or a position from 1. Repeatable.")] = None,
    every: Annotated[bool, Option("--all", help="Every column that is a series.")] = False,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="One series for each group of a long table.")
    ] = None,
    wide: Annotated[bool, Option("--wide", help="Read years by months as one series.")] = False,
    na: Annotated[
        Repeatable, Option(metavar="VALUE", help="A code for missing, or none. Repeatable.")
    ] = None,
    gaps: Annotated[str, Option(metavar="refuse|drop", help="drop closes up the gaps.")] = "refuse",
    rows: Annotated[str | None, Option(metavar="A:B", help="Only these lines of the file.")] = None,
    stride: Annotated[
        int, Option("--every", min=1, metavar="K", help="Of those lines, every Kth.")
    ] = 1,
    time: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of time, or none.")
    ] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark, where it is in doubt.")] = None,
    sheet: Annotated[str | None, Option(help="A sheet, a variable, or a member of a zip.")] = None,
    log: Annotated[bool, Option("--log", help="Take logarithms first.")] = False,
    deseason: Annotated[
        Repeatable, Option(metavar="year|PERIOD", help="Then remove seasonal means. Repeatable.")
    ] = None,
    diff: Annotated[int, Option(min=0, max=5, help="Then difference this many times.")] = 0,
    detrend: Annotated[int, Option(min=0, max=10, help="Then remove a trend of this degree.")] = 0,
    volatility: Annotated[
        str | None, Option(metavar="abs|square|log_square", help="Then take this of each return.")
    ] = None,
    deseason_last: Annotated[
        Repeatable, Option(metavar="year|PERIOD", help="Remove seasonal means from the result.")
    ] = None,
    method: Annotated[Repeatable, Option(help="Repeatable.  [default: local_whittle]")] = None,
    test: Annotated[
        Repeatable, Option(metavar="KIND", help="A test beside it, such as qu_test.")
    ] = None,
    m: Annotated[
        Repeatable, Option("--m", help="Bandwidths, as 68, n^0.7 or auto.  [default: n^0.65]")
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
    # Imported only now, so that `longmc --help` need not wait for pandas and numba.
    from longmc.series import printing, saving
    from longmc.series.estimating import estimate_rows
    from longmc.series.preparing import checked_preparation
    from longmc.series.reading.options import ReadOptions
    from longmc.series.reading.series import read_series
    from longmc.series.request import Request, method_calls, with_default_method

    mark = _decimal_mark(decimal)
    if gaps not in ("refuse", "drop"):
        raise InputError(f"--gaps must be refuse or drop, and not {gaps}")
    preparation = checked_preparation(
        log=log,
        deseason=_periods(deseason),
        diff=diff,
        detrend=detrend,
        volatility=volatility,
        deseason_last=_periods(deseason_last),
    )
    _check_output_files(file, plot=plot, out=out)
    calls = method_calls(
        methods=with_default_method(listed(method), joint),
        tests=listed(test),
        options=_method_options(options),
        bandwidths=_bandwidths(m),
    )
    request = Request(
        calls=calls,
        level=level,
        window=window,
        step=step,
        differences=preparation.differences_to_add,
        joint=joint,
        show_progress=True,
    )
    reading = ReadOptions(
        columns=column or (),
        every=every or request.has_joint_estimate,
        by=by,
        time=time,
        missing=na or (),
        drop_gaps=gaps == "drop",
        wide=wide,
        rows=_line_range(rows),
        stride=stride,
        mark=mark,
        sheet=sheet,
    )

    as_read = read_series(file, reading)
    say(printing.reading_line(as_read))
    found = [preparation.apply(series) for series in as_read]
    if plot is not None:
        from longmc.figure_style import render
        from longmc.series import plots

        plots.check_can_plot(found)  # before the work, which may be long
    estimates = estimate_rows(found, request, preparation)

    for line in printing.warning_lines(estimates):
        say(line)
    records = [row.as_record() for row in estimates]
    print(saving.as_json(records) if as_json else printing.as_text(records))
    if out is not None:
        write_file(out, saving.as_csv(records).encode())
    if plot is not None:
        figure = plots.plot(found, request, estimates)
        write_file(plot, render(figure, plot.suffix.lower().removeprefix(".")))


def _periods(given: Repeatable) -> list[int | str]:
    return [int(period) if period.isdecimal() else period for period in listed(given)]


def _decimal_mark(text: str | None) -> "DecimalMark | None":
    """Return the value of --decimal; raise InputError unless it is a point or a comma."""
    if text is None:
        return None
    if text not in (".", ","):
        raise InputError(f"--decimal must be . or , and not {text}")
    return "." if text == "." else ","


def _check_output_files(file: Path, *, plot: Path | None, out: Path | None) -> None:
    """Raise InputError if --plot or --out names a format that is not written, or the input."""
    if plot is not None and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot {plot}: the name must end in .png, .pdf or .svg")
    if out is None:
        return
    if out.resolve() == file.resolve() or out.suffix.lower() in (".xlsx", ".json", ".parquet"):
        raise InputError(f"--out {out}: name a .csv file, and not the one that is read")


def _method_options(given: Repeatable) -> dict[str, Any]:
    """Return the options of --set KEY=VALUE, with each value read as YAML."""
    from ..config.document import parse_document

    texts = pairs("--set", given)
    return {name: parse_document(text, f"--set {name}").data for name, text in texts.items()}


def _bandwidths(given: Repeatable) -> list[Any]:
    """Return the distinct bandwidths of --m, each a number, a formula or a word."""
    from ..config.document import parse_document

    texts = []
    for listing in given or []:
        texts += [text.strip() for text in _COMMA_OUTSIDE_BRACKETS.split(listing)]
    return [parse_document(text, "--m").data for text in dict.fromkeys(texts)]


def _line_range(text: str | None) -> tuple[int, int] | None:
    """Return the first and the last line of --rows A:B, where either may be left out.

    Raises InputError for any other form.
    """
    if text is None:
        return None
    given = re.fullmatch(r"(?P<first>\d*):(?P<last>\d*)", text.strip())
    if given is not None:
        first = int(given["first"] or 1)
        last = int(given["last"] or _BEYOND_ANY_LINE)
        if 1 <= first <= last:
            return first, last
    raise InputError(f"--rows {text}: expected A:B, the first and the last line, counting from 1")
