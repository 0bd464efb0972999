"""Simulating series to a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from longmc.errors import InputError
from longmc.progress import say

from .options import pairs

if TYPE_CHECKING:
    from longmc.validation import Array

Options = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="An option of the kind. Repeatable."),
]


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

    from longmc.errors import summary_of

    from ..config import limits
    from ..config.document import parse_document
    from ..config.kinds import Kinds
    from ..engine.catalog import build_process
    from ..usercode.call import draw_paths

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
    built = build_process(spec, kinds.code)
    paths, errors = draw_paths(lambda: built.simulate(n, size, np.random.default_rng(seed)))
    for error in errors.values():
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
        return write_file(out, data.getvalue())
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
    return print(text, end="") if out is None else write_file(out, text.encode())


def write_file(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
