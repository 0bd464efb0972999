"""The files that the user's code reads. Its stored work is valid only while they are unchanged.

Python's audit hook reports every `open`. Compiled libraries may open files without it; a study
declares those under the key files.
"""

import contextlib
import functools
import hashlib
import os
import sys
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from longmc.compile_cache import cache_root
from longmc.sources import source_folders

from .modules import is_installed

UNREADABLE = "unreadable"
UNSTEADY = "changed while in use"
"""These two stand in for a file's digest."""

_COMPILED = (".pyc", ".nbi", ".nbc")  # Python's and numba's caches
_NOT_ON_A_DISK = ("/proc/", "/sys/", "/dev/")


class FilesRead:
    """The files that one piece of code has read in this process and this run."""

    def __init__(self) -> None:
        self.digests: dict[str, str] = {}
        """By path, as each was when it was first opened. A relative path stays relative."""
        self._stamps: dict[str, tuple[int, int] | None] = {}
        self._written: set[str] = set()

    def note_read(self, path: str) -> None:
        if path not in self.digests and path not in self._written:
            self._stamps[path] = _stamp(path)
            self.digests[path] = digest_of_file(path)

    def note_written(self, path: str) -> None:
        """Take note of a log or a scratch file, whose contents are the code's own doing."""
        if self.digests.get(path, UNREADABLE) == UNREADABLE:
            self.digests.pop(path, None)
            self._written.add(path)

    def review(self) -> None:
        """Mark the files that have changed since they were read, and forget those that are gone."""
        for path, digest in list(self.digests.items()):
            stamp = _stamp(path)
            if stamp == self._stamps[path]:
                continue
            if stamp is None:  # a scratch file that another program wrote
                del self.digests[path]
            elif digest_of_file(path) != digest:
                self.digests[path] = UNSTEADY


class _Watch:
    """Where the audit hook reports. Only one thread at a time runs the user's code."""

    def __init__(self) -> None:
        self.active: list[FilesRead] = []
        self.folder = ""
        """The working folder when the watch began. The code may leave it."""
        self.inside = threading.local()


_watch = _Watch()


@contextlib.contextmanager
def watching(files: FilesRead, declared: Iterable[str]) -> Iterator[None]:
    """Record in `files` the declared files, and all that are opened while inside."""
    _install_hook()
    with _unwatched():
        for path in declared:
            files.note_read(path)
    _watch.folder = os.getcwd()  # noqa: PTH109
    _watch.active.append(files)
    try:
        yield
    finally:
        _watch.active.pop()
        with _unwatched():
            files.review()


def digest_of_file(path: str) -> str:
    """Return a digest of a file's bytes, or UNREADABLE."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except (OSError, ValueError):
        return UNREADABLE


def _stamp(path: str) -> tuple[int, int] | None:
    """Return a file's size and time of change, or None if it is not there."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


@functools.cache
def _install_hook() -> None:
    sys.addaudithook(_on_event)  # it cannot be removed, so it does nothing unless there is a watch


@contextlib.contextmanager
def _unwatched() -> Iterator[None]:
    """Hide from the hook the files that this thread opens to digest them."""
    _watch.inside.digesting = True
    try:
        yield
    finally:
        _watch.inside.digesting = False


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or not _watch.active or getattr(_watch.inside, "digesting", False):
        return
    given, _, flags = arguments
    if isinstance(given, int):  # a descriptor, whose file was reported when that was opened
        return
    with _unwatched(), contextlib.suppress(OSError, ValueError):  # never fail the user's `open`
        path = os.fsdecode(given)
        if os.getcwd() != _watch.folder:  # noqa: PTH109
            path = os.path.abspath(path)  # noqa: PTH100
        if not _may_be_data(path):
            return
        is_written = flags & (os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
        for files in _watch.active:
            if is_written:
                files.note_written(path)
            else:
                files.note_read(path)


def _may_be_data(path: str) -> bool:
    """Return whether a file is neither software, which has its version, nor a device or a pipe."""
    if path.endswith(_COMPILED) or path.startswith(_NOT_ON_A_DISK) or is_installed(path):
        return False
    if Path(path).exists() and not Path(path).is_file():
        return False
    if path in sys.path and not Path(path).exists():  # imports look for python311.zip, say
        return False
    # While it compiles, numba reads our sources by a relative path.
    absolute = os.path.abspath(path)  # noqa: PTH100
    is_ours = path.endswith((".py", ".R", ".m")) and absolute.startswith(source_folders())
    return not is_ours and not path.startswith(_compile_cache())


@functools.cache
def _compile_cache() -> tuple[str, ...]:
    root = cache_root()
    return () if root is None else (f"{root}{os.sep}",)
