"""numba compilation, with a disk cache that cannot be stale, damaged or fatal.

numba's own cache misses edits to a callee or a constant in another file, loads damaged files, and
raises where nothing is writable. Here each kernel gets a folder that is named after every file that
it could depend on. The folder is filled in private, sealed with a checksum, and renamed into place.
"""

import contextlib
import functools
import hashlib
import multiprocessing
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending
from llvmlite import binding as llvm
from numba.core.codegen import get_host_cpu_features

from longmc.compile_cache import cache_root, marking_compilation
from longmc.memory import collector_paused
from longmc.progress import say
from longmc.sources import changed_since_import, source_digest

F = TypeVar("F", bound=Callable[..., Any])

# Enough freedom to vectorise sums, without the flags that compile NaN tests away.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy", "nogil": True}
_SEAL = "checksum"
_LOCK = threading.RLock()

if numba.config.DISABLE_JIT and multiprocessing.parent_process() is None:
    say(
        "note: NUMBA_DISABLE_JIT applies to your own code only. longmc's kernels use vector "
        "instructions that Python lacks, so they stay compiled; each names its plain version."
    )


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    """Let numba compile while inside, even under NUMBA_DISABLE_JIT."""
    with _LOCK:
        disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = disabled


def helper(function: F, **options: Any) -> F:
    """Compile a function that only kernels call, and inline it. `options` go to numba.njit."""
    with _compiling():
        return cast(F, numba.njit(function, forceinline=True, **(_OPTIONS | options)))


def instruction(function: F) -> Callable[..., Any]:
    """Define an operation of kernels by its LLVM code, as numba.extending.intrinsic describes."""
    return cast(Callable[..., Any], numba.extending.intrinsic(function))


def kernel(function: F) -> F:
    """Compile a function on its first call with each set of argument types, and cache it."""
    by_signature: dict[tuple[Any, ...], Any] = {}
    # A quicker look-up, for Python types that have so far meant only one signature
    by_python_types: dict[tuple[type, ...], Any] = {}

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        python_types = tuple(map(type, arguments))
        dispatcher = by_python_types.get(python_types)
        if dispatcher is not None:
            try:
                return dispatcher(*arguments)
            except TypeError:  # an array of another kind, which numba refuses before it runs
                by_python_types[python_types] = None
        signature = tuple(map(_cheap_type, arguments))
        if signature not in by_signature:
            with _compiling():
                by_signature[signature] = _load(function, tuple(map(numba.typeof, arguments)))
        by_python_types.setdefault(python_types, by_signature[signature])
        return by_signature[signature](*arguments)

    return cast(F, call)


def uncached(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    """Compile a function afresh, and return its dispatcher, whose machine code can be inspected."""
    with _compiling():
        dispatcher = numba.njit(function, **_OPTIONS)
        dispatcher.compile(signature)
    return dispatcher


def _cheap_type(value: Any) -> Any:
    """Return a key that tells argument types apart as numba.typeof does, ten times as fast."""
    if hasattr(value, "flags"):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable
    return len(value) if isinstance(value, tuple) else type(value)


def _load(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    """Return a kernel's dispatcher from the disk cache, compiling it if it is not there whole."""
    root = cache_root()
    if root is not None and not changed_since_import():
        # Whatever goes wrong with the cache, compiling afresh is right.
        with contextlib.suppress(Exception):
            folder = root / f"{function.__name__}-{_identity(function, signature)}"
            if _is_sealed(folder):
                with collector_paused():
                    return _compile_in(folder, function, signature)
            shutil.rmtree(folder, ignore_errors=True)
            with tempfile.TemporaryDirectory(dir=root, ignore_cleanup_errors=True) as private:
                with marking_compilation(root):
                    dispatcher = _compile_in(Path(private), function, signature)
                with contextlib.suppress(OSError):  # another process may have been quicker
                    Path(private, _SEAL).write_bytes(_checksum(Path(private)))
                    Path(private).rename(folder)
            return dispatcher
    return uncached(function, signature)


def _compile_in(folder: Path, function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    """Return a kernel's dispatcher, with that folder as numba's own cache."""
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher = numba.njit(function, cache=True, **_OPTIONS)
    finally:
        numba.config.CACHE_DIR = previous
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher


def cpu_features() -> str:
    """Return the features that kernels are compiled for, as "+avx2,-avx512f"; "" if unknown."""
    chosen = numba.config.CPU_FEATURES
    return str(get_host_cpu_features() if chosen is None else chosen)


def _identity(function: Callable[..., Any], signature: tuple[Any, ...]) -> str:
    """Return a digest of all that a kernel's machine code could depend on.

    A kernel may use the files beside it, and anything in core, dgp and estimators.
    """
    file = Path(function.__code__.co_filename)
    host = (llvm.get_host_cpu_name(), cpu_features(), numba.config.CPU_NAME)
    software = (sys.version, numba.__version__, source_digest(without=("series/", "experiments/")))
    # numba finds its own files by the path and the time of the source.
    facts = (host, software, signature, str(file), file.stat().st_mtime)
    digest = hashlib.sha256(repr(facts).encode())
    for neighbour in sorted(file.parent.glob("*.py")):
        if neighbour.stem.isidentifier():  # and not an editor's lock file, such as .#batch.py
            digest.update(neighbour.read_bytes())
    return digest.hexdigest()[:20]


def _checksum(folder: Path) -> bytes:
    files = sorted(folder.rglob("*.nb[ic]"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()


def _is_sealed(folder: Path) -> bool:
    seal = folder / _SEAL
    return seal.is_file() and seal.read_bytes() == _checksum(folder)
