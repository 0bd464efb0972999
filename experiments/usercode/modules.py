"""Telling the user's own modules from Python's and from those of installed packages."""

import sys
import sysconfig
from pathlib import Path


def is_installed(path: str | None) -> bool:
    """Return whether a module's file is part of Python or of an installed package."""
    if not path or path in ("built-in", "frozen"):
        return True
    parts = Path(path).parts
    library = path.startswith(sysconfig.get_path("stdlib"))
    return library or "site-packages" in parts or "dist-packages" in parts


def is_own_file(path: object) -> bool:
    """Return whether a module's __file__ is Python text of the user's."""
    return isinstance(path, str) and path.endswith(".py") and not is_installed(path)


def is_own(module: str) -> bool:
    """Return whether an imported module is Python text of the user's."""
    top = module.partition(".")[0]
    if top == "longmc" or top in sys.stdlib_module_names:
        return False
    return is_own_file(getattr(sys.modules.get(module), "__file__", None))
