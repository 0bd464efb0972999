"""Digests of longmc's own source files, which decide whether stored work may be reused.

Whole files are digested, comments and all: recomputing is safe, and guessing which edits matter is
not. They are read when longmc is imported, since that is the code which runs.
"""

import functools
import hashlib
import importlib.util
import os
from pathlib import Path

_PACKAGES = ("dgp", "estimators", "series", "experiments")
# These take finished numbers and show or judge them. Nothing that computes may import them.
_DECIDE_NO_NUMBER = ("experiments/checking/", "experiments/output/", "experiments/cli/")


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


def _read_digests() -> dict[str, str]:
    """Return the digest of each source file, by its path within the package."""
    files = {path.name: path for path in Path(__file__).parent.glob("*.py")}
    for package, folder in _package_folders().items():
        for path in folder.rglob("*.py"):
            files[f"{package}/{path.relative_to(folder).as_posix()}"] = path
    return {
        name: hashlib.sha256(path.read_bytes()).hexdigest()
        for name, path in sorted(files.items())
        # An editor's lock file, such as .#batch.py, is no module.
        if path.stem.isidentifier() and path.is_file() and not name.startswith(_DECIDE_NO_NUMBER)
    }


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
