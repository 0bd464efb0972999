"""How a worker uses its core and its memory."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
_KEPT_PREPARED = 64
_KEPT_VALUES = 20_000_000
_prepared: dict[tuple[Any, ...], tuple[int, Any]] = {}
_lock = threading.Lock()
_active: list[Any] = []


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  # its BLAS is another than NumPy's, and must be found too

    return ThreadpoolController()


@cache
def reuse_memory() -> None:
    """Freeing one large array makes glibc keep, and not unmap, the smaller ones of each block.

    Faulting their pages in again took a tenth of a replication's time.
    """
    np.empty(30 << 20, np.uint8)


@contextmanager
def one_thread() -> Iterator[None]:
    """BLAS threads would crowd the workers, and change the last digits with their number."""
    with _lock:
        _active.append(_active[0] if _active else _thread_pools().limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            limit = _active.pop()
            if not _active:
                limit.restore_original_limits()


def remembered(key: tuple[Any, ...], weight: int, make: Callable[[], T]) -> T:
    """Set-up shared by blocks, kept while it is small. `weight` is about its size in values."""
    if (entry := _prepared.get(key)) is None:
        entry = weight, make()
        with _lock:
            _prepared[key] = entry
            while len(_prepared) > _KEPT_PREPARED or (
                len(_prepared) > 8 and sum(w for w, _ in _prepared.values()) > _KEPT_VALUES
            ):
                del _prepared[next(iter(_prepared))]
    value: T = entry[1]
    return value
