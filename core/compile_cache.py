"""The folder of compiled kernels, through which workers also tell that they are compiling."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

_MARK = "last-compiled"


def cache_root() -> Path | None:
    """Return the first writable cache folder that the user owns, since its files are executed."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    candidates: list[Callable[[], Path]] = [
        lambda: Path(chosen or Path.home() / ".cache") / "longmc",
        lambda: Path(tempfile.gettempdir()) / f"longmc-{user}",
    ]
    for candidate in candidates:
        with contextlib.suppress(OSError, RuntimeError):
            root = candidate()
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.stat().st_uid == user and os.access(root, os.W_OK):
                return root
    return None


@contextlib.contextmanager
def marking_compilation(root: Path) -> Iterator[None]:
    """Move `compilation_stamp` on, both before and after what is inside."""
    (root / _MARK).touch()
    yield
    (root / _MARK).touch()


def compilation_stamp(root: Path | None) -> int:
    """Return a number that changes whenever a process with this cache begins or ends compiling."""
    try:
        return 0 if root is None else (root / _MARK).stat().st_mtime_ns
    except OSError:
        return 0
