"""How a worker uses its core and its memory."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
_FEWEST_KEPT, _MOST_KEPT = 8, 64
_MOST_VALUES_KEPT = 20_000_000


class _Kept(NamedTuple):
    size: int
    value: Any


_kept: dict[tuple[Any, ...], _Kept] = {}
_lock = threading.Lock()
_thread_limit: Any = None
_jobs_under_limit = 0


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  # its BLAS is another than NumPy's, and must be found too

    return ThreadpoolController()


@cache
def reuse_memory() -> None:
    """Allocate and free one large array, after which glibc keeps the smaller ones of each block.

    It would otherwise unmap them, and faulting them in again takes a tenth of a replication's time.
    """
    np.empty(30 << 20, np.uint8)


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread. More would crowd the workers, and change the last digits.

    A Dask worker runs jobs in several threads, so the limit holds until the last of them ends.
    """
    global _thread_limit, _jobs_under_limit
    with _lock:
        if _jobs_under_limit == 0:
            _thread_limit = _thread_pools().limit(limits=1)
        _jobs_under_limit += 1
    try:
        yield
    finally:
        with _lock:
            _jobs_under_limit -= 1
            if _jobs_under_limit == 0:
                _thread_limit.restore_original_limits()


def remembered(key: tuple[Any, ...], size: int, make: Callable[[], T]) -> T:
    """Return `make()`, kept for later blocks with that key. `size` is about its count of floats."""
    entry = _kept.get(key)
    if entry is None:
        entry = _Kept(size, make())
        with _lock:
            _kept[key] = entry
            while _too_much_is_kept():
                oldest = next(iter(_kept))
                del _kept[oldest]
    value: T = entry.value
    return value


def _too_much_is_kept() -> bool:
    if len(_kept) <= _FEWEST_KEPT:
        return False
    return len(_kept) > _MOST_KEPT or sum(kept.size for kept in _kept.values()) > _MOST_VALUES_KEPT
