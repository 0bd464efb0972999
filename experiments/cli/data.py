"""Simulating series to a file."""

from itertools import product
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
        seed = secrets.randbits(32)
        say(f"--seed {seed}")
    built = build_process(spec, kinds.code)
    paths, errors, _ = draw_paths(lambda: built.simulate(n, size, np.random.default_rng(seed)))
    if errors:
        raise InputError(f"{spec['kind']} raised {summary_of(errors[min(errors)])}")
    for note in kinds.notes:
        say(note)
    write_series(paths, out)


def write_series(paths: "Array", out: Path | None) -> None:
    """Write paths of shape (size, n) or (size, n, q), with time down the rows."""
    import io

    import numpy as np

    size, n, *series = paths.shape
    table = np.moveaxis(paths, 0, 1).reshape(n, -1)
    suffix = "" if out is None else out.suffix.lower()
    if suffix in (".xlsx", ".xls", ".dta"):
        raise InputError(f"--out {out}: series are written as .csv, .tsv or .npy")
    if out is not None and suffix == ".npy":
        data = io.BytesIO()
        np.save(data, table[:, 0] if table.shape[1] == 1 else table)
        write_file(out, data.getvalue())
        return
    separator = "\t" if suffix == ".tsv" else ","
    lines = [_column_names(size, *series), *(map(repr, row) for row in table.tolist())]
    text = "".join(separator.join(line) + "\n" for line in lines)
    if out is None:
        print(text, end="")
    else:
        write_file(out, text.encode())


def _column_names(*counts: int) -> list[str]:
    """Return x; or x1, x2, ... for several paths or series; or x1_1, x1_2, ... for both."""
    numbers = [[str(i + 1) for i in range(count)] for count in counts if count > 1]
    return ["x" + "_".join(parts) for parts in product(*numbers)]


def write_file(path: Path, data: bytes) -> None:
    """Write a file that the user named, making its folder. Raises an InputError if it cannot."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
