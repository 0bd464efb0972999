"""Freezing the user's own code: its text for the workers, and a digest that changes with it.

No digest can see a data file. `engine.probe` therefore has the last word on reuse.
"""

import base64
import hashlib
import importlib.util
import re
import secrets
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from longmc.errors import summary_of

from ..plan import Code, digest_of
from .imports import Imports
from .loading import LIVE, imported_by, is_own_file, loaded, start_run
from .pickling import fingerprint, pickled


def capture(kind: str | Callable[..., Any], folder: Path) -> tuple[Code, str]:
    """The code, and why it cannot leave this process, if it cannot."""
    start_run(secrets.token_hex(8))
    if isinstance(kind, str):
        return _capture_named(kind, folder), ""
    name = str(getattr(kind, "__name__", type(kind).__name__))
    try:
        return _capture_object(name, kind), ""
    except Exception as error:  # a lock, a connection, a compiled handle
        code = Code(name, secrets.token_hex(16))
        LIVE[code.digest] = kind
        return code, summary_of(error)


def _capture_object(name: str, function: Callable[..., Any]) -> Code:
    imports = Imports([])
    data, payload = pickled(function, imports)
    digest = digest_of([fingerprint(payload), imports.contents()])
    code = Code(name, digest, modules=imports.modules, pickle=base64.b64encode(data).decode())
    _load(code)
    return code


def _capture_named(name: str, folder: Path) -> Code:
    """Twice, if loading it shows modules that were found in ways which reading it did not."""
    code = _read_named(name, folder, [], {})
    _load(code)
    found = imported_by(code)
    files = {key: getattr(module, "__file__", None) for key, module in found.modules.items()}
    unseen = {k: Path(str(f)) for k, f in files.items() if k not in code.modules and is_own_file(f)}
    if unseen or found.paths:
        code = _read_named(name, folder, [Path(entry) for entry in found.paths], unseen)
        _load(code)
    return code


def _read_named(name: str, folder: Path, roots: list[Path], more: dict[str, Path]) -> Code:
    target, _, attribute = name.rpartition(":")
    installed = ""
    if target.endswith(".py"):
        path = folder / Path(target).expanduser()
        imports = Imports([*roots, path.parent])
        # Under a name of its own, the file cannot shadow a module that something else needs.
        module = "_longmc_user_" + re.sub(r"\W", "_", path.stem)
        imports.add_file(module, path)
    elif all(part.isidentifier() for part in target.split(".")):
        module, imports = target, Imports([*roots, folder, Path.cwd()])
        imports.add(module)
        if module not in imports.modules:
            installed = _installed_text(module)
    else:
        raise ValueError(f"'{name}' must be file.py:name or package.module:name")
    for other, file in sorted(more.items()):
        imports.add_file(other, file, package=file.stem == "__init__")
    digest = digest_of([attribute, module, installed, imports.contents()])
    return Code(name, digest, module, attribute, imports.modules)


def _installed_text(module: str) -> str:
    try:
        spec = importlib.util.find_spec(module)
        return hashlib.sha256(Path(spec.origin or "").read_bytes()).hexdigest() if spec else ""
    except Exception:  # loading it will give the reason
        return ""


def _load(code: Code) -> None:
    try:
        with loaded(code) as function:
            if not callable(function):
                raise TypeError("it is not a function")
    except (Exception, SystemExit) as error:
        files = {module["path"] for module in code.modules.values()}
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in files]
        where = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}: " if frames else ""
        raise ValueError(
            f"cannot load {code.name}: {where}{type(error).__name__}: {error}"
        ) from None
