"""Running the user's code from its captured text, so that no worker needs the files."""

import base64
import functools
import importlib
import io
import linecache
import pickle
import random
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from longmc.errors import InputError
from longmc.validation import suggestion

from ..plan import Code
from .files import FilesRead, watching
from .foreign.interpreter import Interpreter
from .modules import is_own
from .seeding import seed_globals

LIVE: dict[str, Any] = {}
"""By digest, the functions and values that cannot be pickled, and so exist only in this process."""

_MOVED_MODULES = {
    "longmc.experiments.engine.user_code": __name__,
    "longmc.experiments.engine.user_processes": f"{__package__}.processes",
}
# sys.modules and the global generators belong to the process, and a Dask worker has threads.
_LOCK = threading.RLock()


@dataclass
class Imported:
    """What one piece of code has added to the interpreter, kept aside while it is not running."""

    modules: dict[str, ModuleType] = field(default_factory=dict)
    paths: list[str] = field(default_factory=list)
    files: FilesRead = field(default_factory=FilesRead)
    interpreter: Interpreter | None = None
    """The R or Octave that runs it."""


_imported: dict[str, Imported] = {}
_run = ""


def start_run(token: str) -> None:
    """Forget the user's modules if the run is new: what they read may have changed since."""
    global _run
    with _LOCK:
        if token != _run:
            _run = token
            for imported in _imported.values():
                if imported.interpreter is not None:
                    imported.interpreter.close()
            _imported.clear()
            importlib.invalidate_caches()


def imported_by(code: Code) -> Imported:
    """Return what that code has imported in this run."""
    return _imported.setdefault(code.digest, Imported())


def files_read_by(digests: Iterable[str]) -> dict[str, str]:
    """Return the digest of each file that the code with those digests has read in this run."""
    files: dict[str, str] = {}
    for digest in digests:
        if digest in _imported:
            files |= _imported[digest].files.digests
    return files


def helper_modules(code: Code) -> list[ModuleType]:
    """Return the user's modules that the code has imported, besides its own. It must be loaded."""
    names = sorted({*code.modules, *imported_by(code).modules} - {code.module})
    return [sys.modules[name] for name in names if name in sys.modules]


class _Importer(MetaPathFinder, Loader):
    """Imports the user's modules from their captured text, and not from the disk."""

    def __init__(self, code: Code) -> None:
        self.modules = code.modules

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self.modules:
            return None
        spec = ModuleSpec(name, self, origin=self.modules[name]["path"])
        spec.has_location = True
        if self.modules[name]["package"]:
            spec.submodule_search_locations = [str(Path(self.modules[name]["path"]).parent)]
        return spec

    def get_resource_reader(self, name: str) -> Any:
        """Let importlib.resources find the files beside a package's code."""
        on_disk: Any = SourceFileLoader(name, self.modules[name]["path"])
        return on_disk.get_resource_reader(name)

    def get_data(self, path: str) -> bytes:
        """The same for pkgutil."""
        return Path(path).read_bytes()

    def exec_module(self, module: ModuleType) -> None:
        path, source = (self.modules[module.__name__][key] for key in ("path", "source"))
        linecache.cache[path] = (len(source), None, source.splitlines(keepends=True), path)
        exec(compile(source, path, "exec"), vars(module))


@contextmanager
def loaded(code: Code) -> Iterator[Callable[..., Any]]:
    """Provide the function. Afterwards the modules and global generators are as they were.

    Raises an InputError, with the user's file and line, if it cannot be loaded.
    """
    with _LOCK, np.errstate(), _own_imports(code), watching(imported_by(code).files, code.files):
        numpy_state, python_state = np.random.get_state(), random.getstate()  # noqa: NPY002
        try:
            seed_globals(0)  # for whatever it draws on import
            yield _function_or_message(code)
        finally:
            np.random.set_state(numpy_state)  # noqa: NPY002
            random.setstate(python_state)


@contextmanager
def exclusive_use_of(code: Code) -> Iterator[None]:
    """Keep other threads from the interpreter of R or Octave code; then review its files."""
    with _LOCK:
        try:
            yield
        finally:
            imported_by(code).files.review()


def _stamp_of_modules() -> tuple[int, str]:
    """Return a value that changes with any import, and is quicker to compare than all the names."""
    return len(sys.modules), next(reversed(sys.modules))


@functools.lru_cache(maxsize=1)
def _module_names(stamp: tuple[int, str]) -> frozenset[str]:
    """Return the names in sys.modules. They are copied again only when the stamp has changed."""
    return frozenset(sys.modules)


@contextmanager
def _own_imports(code: Code) -> Iterator[None]:
    """Let the code see its own modules and sys.path while inside, and take them away afterwards.

    Two functions may each import a helper.py of their own, and the caller may have a third.
    """
    own, importer = imported_by(code), _Importer(code)
    own_names = {*code.modules, *own.modules}
    displaced = {name: sys.modules.pop(name) for name in own_names if name in sys.modules}
    callers_names = _module_names(_stamp_of_modules())
    callers_path, callers_bytecode = list(sys.path), sys.dont_write_bytecode
    sys.modules.update(own.modules)
    stamp = _stamp_of_modules()
    sys.path[:0] = own.paths
    sys.meta_path.insert(0, importer)
    sys.dont_write_bytecode = True  # Python's cache misses an edit within the same second
    try:
        yield
    finally:
        sys.meta_path.remove(importer)
        own.paths = [entry for entry in sys.path if entry not in callers_path]
        sys.path[:] = callers_path
        sys.dont_write_bytecode = callers_bytecode
        imported_more = _stamp_of_modules() != stamp
        for name in sys.modules.keys() - callers_names if imported_more else list(own.modules):
            if name in own_names or is_own(name):
                own.modules[name] = sys.modules.pop(name)
        sys.modules.update(displaced)


class _Unpickler(pickle.Unpickler):
    """Finds the helpers that a run of format 2 pickled under their earlier module names."""

    def find_class(self, module: str, name: str) -> Any:
        return super().find_class(_MOVED_MODULES.get(module, module), name)


def _function_or_message(code: Code) -> Any:
    try:
        return _function(code)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        files = {module["path"] for module in code.modules.values()}
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in files]
        where = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}: " if frames else ""
        raise InputError(
            f"cannot load {code.name}: {where}{type(error).__name__}: {error}"
        ) from None


def _function(code: Code) -> Any:
    """Return the function itself, importing or unpickling it."""
    if code.foreign is not None:
        raise InputError(
            f"{code.name}: only an estimator, a test or a process can be in {code.foreign.language}"
        )
    if code.pickle:
        return _Unpickler(io.BytesIO(base64.b64decode(code.pickle))).load()
    if code.is_live:
        if code.digest not in LIVE:
            raise InputError(f"{code.name} could not be stored; run the study again from Python")
        return LIVE[code.digest]
    found: Any = importlib.import_module(code.module)
    for name in code.attribute.split("."):
        if not hasattr(found, name):
            valid = [other for other in dir(found) if callable(getattr(found, other, None))]
            public = [other for other in valid if not other.startswith("_")]
            raise AttributeError(f"there is no '{name}': {suggestion(name, public)}")
        found = getattr(found, name)
    return found


def with_modules(function: Callable[..., Any], modules: dict[str, ModuleType]) -> Any:
    """Unpickle a function together with the modules that it imports only when it is called."""
    sys.modules.update(modules)
    return function


def with_cache(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Unpickle a function under `functools.cache`, with an empty cache."""
    return functools.lru_cache(**options)(function)
