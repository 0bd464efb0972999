"""Running the user's code from its captured text, so that no worker needs the files."""

import base64
import importlib
import linecache
import pickle
import random
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from longmc.validation import suggestion

from .plan import Code

# sys.modules and the global generators belong to the process, and a Dask worker has threads.
_LOCK = threading.RLock()
_IMPORTED: dict[str, dict[str, ModuleType]] = {}


class _Importer(MetaPathFinder, Loader):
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

    def exec_module(self, module: ModuleType) -> None:
        path, source = (self.modules[module.__name__][key] for key in ("path", "source"))
        linecache.cache[path] = (len(source), None, source.splitlines(keepends=True), path)
        exec(compile(source, path, "exec"), vars(module))


@contextmanager
def loaded(code: Code) -> Iterator[Callable[..., Any]]:
    """The function. Afterwards the caller's modules and global random state are as they were."""
    with _LOCK, np.errstate():
        states = np.random.get_state(), random.getstate()  # noqa: NPY002
        displaced = {name: sys.modules.pop(name) for name in code.modules if name in sys.modules}
        own = _IMPORTED.setdefault(code.digest, {})
        sys.modules.update(own)
        importer = _Importer(code)
        sys.meta_path.insert(0, importer)
        try:
            seed_globals(0)  # for whatever it draws on import
            yield _function(code)
        finally:
            sys.meta_path.remove(importer)
            own.update({n: sys.modules.pop(n) for n in code.modules if n in sys.modules})
            sys.modules.update(displaced)
            np.random.set_state(states[0])  # noqa: NPY002
            random.setstate(states[1])


def seed_globals(seed: int) -> None:
    np.random.seed([seed >> shift & 0xFFFFFFFF for shift in (0, 32, 64, 96)])  # noqa: NPY002
    random.seed(seed)


def _function(code: Code) -> Any:
    if code.pickle:
        return pickle.loads(base64.b64decode(code.pickle))
    found: Any = importlib.import_module(code.module)
    for name in code.attribute.split("."):
        if not hasattr(found, name):
            valid = [other for other in dir(found) if callable(getattr(found, other, None))]
            public = [other for other in valid if not other.startswith("_")]
            raise AttributeError(f"there is no '{name}': {suggestion(name, public)}")
        found = getattr(found, name)
    return found
