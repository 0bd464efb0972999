"""Writing a file so that a kill cannot leave half of it."""

import contextlib
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from longmc.errors import RunError


@contextlib.contextmanager
def held_open(path: Path) -> Iterator[None]:
    """Windows lets nobody replace or remove a file that Excel has open."""
    try:
        yield
    except PermissionError:
        raise RunError(
            f"cannot replace {path}, so it is out of date; if it is open in another program, such "
            "as Excel, close it and give the same command again: the results are stored"
        ) from None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that appears whole, or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with temporary.open("wb") as file:
            yield file
        with held_open(path):
            temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
