"""Digests of longmc's own source files, which decide whether stored work may be reused.

Whole files are digested, comments and all: recomputing is safe, and guessing which edits matter is
not. They are read when longmc is imported, since that is the code which runs.
"""

import functools
import hashlib
import importlib.util
import os
from collections.abc import Iterator
from pathlib import Path

_PACKAGES = ("dgp", "estimators", "series", "experiments")
# These take finished numbers and show or judge them. Nothing that computes may import them.
_DECIDE_NO_NUMBER = tuple(
    f"experiments/{part}/" for part in ("archiving", "checking", "output", "cli")
)


def _package_folders() -> dict[str, Path]:
    """Return the folder of each package. In an editable install they are not in the top one."""
    folders = {}
    for package in _PACKAGES:
        spec = importlib.util.find_spec(f"longmc.{package}")
        assert spec is not None and spec.origin is not None
        folders[package] = Path(spec.origin).parent
    return folders


@functools.cache
def source_folders() -> tuple[str, ...]:
    """Return the folders that hold longmc's source, each ending in a separator."""
    folders = Path(__file__).parent, *_package_folders().values()
    return tuple(f"{folder}{os.sep}" for folder in folders)


def _modules_in(folder: str, prefix: str, *, with_subfolders: bool) -> Iterator[tuple[str, str]]:
    """Yield the name within the package, and the path, of each module in a folder."""
    with os.scandir(folder) as entries:  # pathlib would take most of the time
        for entry in entries:
            stem, _, suffix = entry.name.rpartition(".")
            # An editor's lock file, such as .#batch.py, is no module.
            if suffix in ("py", "R", "m") and stem.isidentifier() and entry.is_file():
                yield prefix + entry.name, entry.path
            elif with_subfolders and entry.name != "__pycache__" and entry.is_dir():
                yield from _modules_in(entry.path, f"{prefix}{entry.name}/", with_subfolders=True)


def _read_digests() -> dict[str, str]:
    """Return the digest of each source file, by its path within the package."""
    files = dict(_modules_in(str(Path(__file__).parent), "", with_subfolders=False))
    for package, folder in _package_folders().items():
        files.update(_modules_in(str(folder), f"{package}/", with_subfolders=True))
    digests = {}
    for name, path in sorted(files.items()):
        if not name.startswith(_DECIDE_NO_NUMBER):
            with open(path, "rb", buffering=0) as file:  # noqa: PTH123
                digests[name] = hashlib.sha256(file.read()).hexdigest()
    return digests


AS_IMPORTED = _read_digests()


def source_digest(without: tuple[str, ...] = ()) -> str:
    """Return one digest of every file that can decide a number, but for the folders `without`."""
    files = [item for item in AS_IMPORTED.items() if not item[0].startswith(without)]
    return hashlib.sha256(repr(files).encode()).hexdigest()[:32]


def changed_since_import() -> list[str]:
    """Return the files that were edited, added or removed since longmc was imported.

    If there are any, this process may hold a mixture of old and new code that no digest describes.
    """
    now = _read_digests()
    names = sorted(now.keys() | AS_IMPORTED.keys())
    return [name for name in names if now.get(name) != AS_IMPORTED.get(name)]
