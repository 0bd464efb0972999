"""Commands on single series: estimating from a file, and simulating to one."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..errors import InputError
from ..progress import say
from .options import listed, pairs

if TYPE_CHECKING:
    from longmc.validation import Array

Options = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="An option of the kind. Repeatable."),
]


def estimate(
    file: Annotated[Path, Argument(help="CSV, TSV, plain text, xlsx, dta or npy; - for stdin.")],
    column: Annotated[
        list[str] | None, Option(help="A name, or a position from 1. Repeatable.")
    ] = None,
    every: Annotated[bool, Option("--all", help="Every column that is a series.")] = False,
    method: Annotated[
        list[str] | None, Option(help="Repeatable.  [default: local_whittle]")
    ] = None,
    m: Annotated[
        str | None, Option("--m", help="The bandwidth, as 68 or n^0.7.  [default: n^0.65]")
    ] = None,
    options: Options = None,
    joint: Annotated[
        bool, Option("--joint", help="Estimate jointly, and test for equal d.")
    ] = False,
    log: Annotated[bool, Option("--log", help="Take logarithms first.")] = False,
    diff: Annotated[int, Option(min=0, max=5, help="Then difference this many times.")] = 0,
    detrend: Annotated[int, Option(min=0, max=10, help="Then remove a trend of this degree.")] = 0,
    level: Annotated[float, Option(help="The interval's level.")] = 0.95,
    decimal: Annotated[str | None, Option(help="The decimal mark, where it is in doubt.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    plot: Annotated[
        Path | None, Option(help="Draw diagnostics in this .png, .pdf or .svg.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print a JSON list.")] = False,
) -> None:
    """Estimate the memory parameter of your own series."""
    from ..inputs.series import read_series
    from ..workflows import estimation

    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be . or , and not {decimal}")
    if not 0 < level < 1:
        raise InputError(f"--level must be between 0 and 1, such as 0.95, not {level:g}")
    if plot is not None and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot {plot}: the name must end in .png, .pdf or .svg")
    kinds = list(dict.fromkeys(listed(method) + [estimation.JOINT] * joint)) or ["local_whittle"]
    methods = estimation.choose_methods(kinds, pairs("--set", options) | ({"m": m} if m else {}))
    mark: Any = decimal
    found = read_series(file, column or (), every or estimation.JOINT in kinds, mark, sheet)
    for series in found:
        for notice in series.notices:
            say(f"{series.name}: {notice}")
    found = [estimation.transformed(series, log, diff, detrend) for series in found]
    records = [
        record for each in methods for record in estimation.records(each, found, level, diff)
    ]
    for record in records:
        for warning in record["warnings"]:
            say(f"warning: {record['column']}, {record['method']}: {warning}")
    if diff:
        say(f"These estimates are of the differenced series; add {diff} for the d of the original.")
    print(json.dumps(records, indent=2) if as_json else estimation.as_text(records))
    if plot is not None:
        _write(plot, estimation.plot(methods, found, records, plot.suffix.lower()[1:]))


def simulate(
    process: Annotated[str, Argument(help="A kind, or a mapping such as '{kind: fgn, H: 0.8}'.")],
    n: Annotated[int, Option("--n", min=1, max=50_000_000, help="The length of each path.")],
    options: Options = None,
    size: Annotated[int, Option(min=1, help="The number of paths, one a column.")] = 1,
    seed: Annotated[
        int | None, Option(min=0, help="[default: a fresh one, which is shown]")
    ] = None,
    out: Annotated[Path | None, Option(help="A .csv or .npy file.  [default: stdout]")] = None,
) -> None:
    """Write simulated series to a file."""
    import secrets

    import numpy as np

    from ..config import limits
    from ..config.document import parse_document
    from ..config.kinds import Kinds
    from ..engine.catalog import build_process
    from ..engine.user_calls import summary_of
    from ..engine.user_processes import DRAWING, Drawing

    if n * size > 4 * limits.N:
        raise InputError(f"--n times --size is above the limit of {4 * limits.N:,}")
    document = parse_document(process, "the process")
    document.data = document.data if isinstance(document.data, dict) else {"kind": process}
    for key, text in pairs("--set", options).items():
        document.override(key, parse_document(text, f"--set {key}").data, f"--set {key}={text}")
    kinds = Kinds(document)
    spec = kinds.process(document.data, (), {"n": n})
    if seed is None:
        say(f"--seed {(seed := secrets.randbits(32))}")
    DRAWING.set(drawing := Drawing())
    paths = build_process(spec, kinds.code).simulate(n, size, np.random.default_rng(seed))
    for error in drawing.errors.values():
        raise InputError(f"{spec['kind']} raised {summary_of(error)}")
    for note in kinds.notes:
        say(note)
    write_series(paths, out)


def write_series(paths: "Array", out: Path | None) -> None:
    """Paths of shape (size, n) or (size, n, q), with time down the rows."""
    import io

    import numpy as np

    size, n, *q = paths.shape
    table = np.moveaxis(paths, 0, 1).reshape(n, -1)
    if out is not None and out.suffix.lower() == ".npy":
        data = io.BytesIO()
        np.save(data, table[:, 0] if table.shape[1] == 1 else table)
        return _write(out, data.getvalue())
    if out is not None and out.suffix.lower() in (".xlsx", ".xls", ".dta"):
        raise InputError(f"--out {out}: series are written as .csv, .tsv or .npy")
    parts = [[str(i + 1) for i in range(count)] for count in (size, *q) if count > 1]
    names = [
        "x" + "_".join(parts[k][i] for k, i in enumerate(at)) for at in np.ndindex(*map(len, parts))
    ]
    comma = "\t" if out is not None and out.suffix.lower() == ".tsv" else ","
    text = "\n".join(
        [comma.join(names), *(comma.join(map(repr, row)) for row in table.tolist()), ""]
    )
    return print(text, end="") if out is None else _write(out, text.encode())


def _write(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
