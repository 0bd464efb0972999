"""Freezing a function of the user's: its text or its pickle, and a digest that changes with it.

The digest cannot see all that the code depends on, so `reuse` has the last word on stored work.
"""

import base64
import hashlib
import importlib.util
import re
from pathlib import Path
from typing import Any

from ..plan import Code, digest_of
from .imports import Imports
from .loading import imported_by, loaded
from .modules import is_own_file
from .pickling import fingerprint, pickled


def freeze_object(name: str, value: Any) -> Code:
    """Return a Python object as a pickle. Raises whatever pickling or unpickling it raises."""
    imports = Imports([])
    data, payload = pickled(value, imports)
    digest = digest_of([fingerprint(payload), imports.contents()])
    code = Code(name, digest, modules=imports.modules, pickle=base64.b64encode(data).decode())
    _try_loading(code, must_be_function=False)
    return code


def freeze_named(name: str, folder: Path) -> Code:
    """Return the text behind file.py:name or package.module:name, with the modules that it needs.

    Raises a ValueError if it cannot be read or loaded.
    """
    code = _read_named(name, folder, [], {})
    _try_loading(code)
    # Loading may have found modules that reading did not, as through a change to sys.path.
    imported = imported_by(code)
    unseen = {}
    for module_name, module in imported.modules.items():
        file = getattr(module, "__file__", None)
        if module_name not in code.modules and is_own_file(file):
            unseen[module_name] = Path(str(file))
    if unseen or imported.paths:
        code = _read_named(name, folder, [Path(entry) for entry in imported.paths], unseen)
        _try_loading(code)
    return code


def _read_named(name: str, folder: Path, roots: list[Path], more: dict[str, Path]) -> Code:
    """Read a named function's files. `roots` are searched first, and `more` modules are added."""
    target, _, attribute = name.rpartition(":")
    installed_text = ""
    if target.endswith(".py"):
        path = folder / Path(target).expanduser()
        imports = Imports([*roots, path.parent])
        # Under a name of its own, the file cannot shadow a module that something else needs.
        module = "_longmc_user_" + re.sub(r"\W", "_", path.stem)
        imports.add_file(module, path)
    elif all(part.isidentifier() for part in target.split(".")):
        module = target
        imports = Imports([*roots, folder, Path.cwd()])
        imports.add(module)
        if module not in imports.modules:
            installed_text = _digest_of_installed(module)
    else:
        raise ValueError(f"'{name}' must be file.py:name or package.module:name")
    for other, file in sorted(more.items()):
        imports.add_file(other, file, package=file.stem == "__init__")
    digest = digest_of([attribute, module, installed_text, imports.contents()])
    return Code(name, digest, module, attribute, imports.modules)


def _digest_of_installed(module: str) -> str:
    """Return a digest of an installed module's file, or "" if there is none."""
    try:
        spec = importlib.util.find_spec(module)
        return hashlib.sha256(Path(spec.origin or "").read_bytes()).hexdigest() if spec else ""
    except Exception:  # loading it will give the reason
        return ""


def _try_loading(code: Code, must_be_function: bool = True) -> None:
    """Raise a ValueError, with the user's file and line, unless the code loads."""
    with loaded(code) as function:
        if must_be_function and not callable(function):
            raise ValueError(f"cannot load {code.name}: TypeError: it is not a function")
