"""A Python object of the user's as bytes, and its identity.

The identity is a hash of the pickle itself, so it covers all that a worker receives. Only what
differs between two starts of one notebook is left out: file names, line numbers, random ids, the
order of sets, and which equal strings are one object.
"""

import copy
import dis
import functools
import hashlib
import io
import re
import sys
from collections.abc import Callable
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from .generators import numpy_global, python_global
from .imports import Imports
from .loading import with_cache, with_modules
from .modules import is_own

_CACHED = type(functools.cache(id))
_INCIDENTAL_CLASS_ATTRIBUTES = ("__firstlineno__", "__slotnames__")
_RANDOM_ID = re.compile(r"[0-9a-f]{32}")


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Takes the user's modules by value: what runs must be what is in memory, not in a file."""

    def __init__(self) -> None:
        self._file = io.BytesIO()
        super().__init__(self._file)
        self._registered: list[ModuleType] = []
        self.packages: set[str] = set()
        """The installed packages that the pickle refers to."""
        self.late_imports: set[str] = set()
        """The modules that its functions import when they are called."""

    def bytes_of(self, value: Any) -> bytes:
        try:
            self.dump(value)
        finally:
            for module in self._registered:
                cloudpickle.unregister_pickle_by_value(module)
        return self._file.getvalue()

    def reducer_override(self, value: Any) -> Any:
        # np.random.normal and SciPy's distributions refer to the global generator. A copy of that
        # would repeat its draws in every block.
        if value is numpy_global():
            return numpy_global, ()
        if value is python_global():
            return python_global, ()
        if isinstance(value, ModuleType | FunctionType | type):
            self._note_module(value.__name__ if isinstance(value, ModuleType) else value.__module__)
        elif isinstance(value, CodeType):
            steps = dis.get_instructions(value)
            self.late_imports |= {step.argval for step in steps if step.opname == "IMPORT_NAME"}
        elif isinstance(value, np.vectorize):  # once called, it caches what cannot be pickled
            return object.__new__, (type(value),), vars(value) | {"_ufunc": {}}
        elif type(value) is _CACHED and (
            value.__module__ == "__main__" or is_own(value.__module__)
        ):
            return with_cache, (value.__wrapped__, value.cache_parameters())
        reduced = super().reducer_override(value)
        if isinstance(value, type) and isinstance(reduced, tuple):
            # With its id, unpickling a class would overwrite the user's own instead of copying it.
            constructor, arguments, *rest = reduced
            is_id = [isinstance(a, str) and _RANDOM_ID.fullmatch(a) for a in arguments]
            kept = tuple(None if drop else a for a, drop in zip(arguments, is_id, strict=True))
            return constructor, kept, *rest
        return reduced

    def _note_module(self, name: str | None) -> None:
        """Record an installed package, or have a module of the user's pickled by value."""
        if not name or name == "__main__" or name not in sys.modules:
            return
        if not is_own(name):
            self.packages.add(name.partition(".")[0])
        elif name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            self._registered.append(sys.modules[name])


class _Fingerprinter(_Pickler):
    """Leaves out what differs between two starts of a notebook. Its bytes cannot be unpickled."""

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:
            return bytearray(value.encode(errors="surrogatepass"))
        if type(value) in (set, frozenset):
            return [type(value), *sorted(map(fingerprint, value))]
        return None

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            parts = value.co_code, value.co_consts, value.co_names, value.co_varnames
            shape = value.co_argcount, value.co_kwonlyargcount, value.co_flags
            return tuple, ((*parts, *shape, value.co_freevars, value.co_exceptiontable),)
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return tuple, ((value.py_func, getattr(value, "targetoptions", None)),)
        reduced = super().reducer_override(value)
        if isinstance(value, type) and isinstance(reduced, tuple) and len(reduced) > 2:
            constructor, arguments, (members, *other_state), *rest = reduced
            members = {k: v for k, v in members.items() if k not in _INCIDENTAL_CLASS_ATTRIBUTES}
            return constructor, arguments, (members, *other_state), *rest
        return reduced


def fingerprint(value: Any) -> str:
    """Return a hash of the object that is the same after a restart."""
    return hashlib.sha256(_Fingerprinter().bytes_of(value)).hexdigest()


class _WithModules:
    """Pickles as a function that brings some modules with it."""

    def __init__(self, function: Callable[..., Any], modules: dict[str, ModuleType]) -> None:
        self._parts = function, modules

    def __reduce__(self) -> tuple[Any, ...]:
        return with_modules, self._parts


def pickled(function: Callable[..., Any], imports: Imports) -> tuple[bytes, Any]:
    """Return a function's pickle and the object that was pickled; add its needs to `imports`."""
    modules: dict[str, ModuleType] = {}
    while True:
        payload = _WithModules(function, copy.copy(modules)) if modules else function
        pickler = _Pickler()
        data = pickler.bytes_of(payload)
        # A module that it imports when called, and that the caller has imported, travels with it.
        in_memory = {
            n for n in pickler.late_imports if is_own(n) and not sys.modules[n].__package__
        }
        if in_memory <= modules.keys():
            break
        modules |= {name: sys.modules[name] for name in sorted(in_memory)}
    for name in sorted(pickler.packages | pickler.late_imports):
        imports.add(name)
    return data, payload
