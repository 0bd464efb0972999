"""Telling the user's own modules from Python's and from those of installed packages."""

import contextlib
import functools
import os
import re
import sys
import sysconfig
from pathlib import Path


def is_installed(path: str | None) -> bool:
    """Return whether a module's file is part of Python or of an installed package."""
    if not path or path in ("built-in", "frozen"):
        return True
    parts = Path(path).parts
    library = path.startswith(sysconfig.get_path("stdlib"))
    if library or "site-packages" in parts or "dist-packages" in parts:
        return True
    as_folder = path + os.sep  # a package's path may be that of its folder
    return any(as_folder.startswith(_installed_in(entry)) for entry in sys.path if entry)


@functools.cache
def _installed_in(folder: str) -> tuple[str, ...]:
    """Return how the paths begin that `pip install --target` has put in a folder."""
    names = set()
    for record in Path(folder).glob("*.dist-info/RECORD"):
        with contextlib.suppress(OSError, ValueError):
            names.update(re.findall(r"^[\w-][^/,\n]*/?", record.read_text("utf-8"), flags=re.M))
    return tuple(os.path.join(folder, name.replace("/", os.sep)) for name in names)  # noqa: PTH118


def is_own_file(path: object) -> bool:
    """Return whether a module's __file__ is Python text of the user's."""
    return isinstance(path, str) and path.endswith(".py") and not is_installed(path)


def is_own(module: str) -> bool:
    """Return whether an imported module is Python text of the user's."""
    top = module.partition(".")[0]
    if top == "longmc" or top in sys.stdlib_module_names:
        return False
    return is_own_file(getattr(sys.modules.get(module), "__file__", None))
