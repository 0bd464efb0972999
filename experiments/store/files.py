"""Writing a file so that a kill cannot leave half of it."""

import contextlib
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from longmc.errors import RunError


@contextlib.contextmanager
def explaining_locks(path: Path) -> Iterator[None]:
    """Turn a PermissionError into advice: Windows cannot replace a file that Excel has open."""
    try:
        yield
    except PermissionError:
        raise RunError(
            f"cannot replace {path}, so it is out of date; if it is open in another program, such "
            "as Excel, close it and try again: the results are stored"
        ) from None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Open a file to write, which appears under that name whole, or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with temporary.open("wb") as file:
            yield file
        with explaining_locks(path):
            temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
