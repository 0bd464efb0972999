"""Preparing a method for a series' length, and keeping the work for the next call like it."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from longmc.memory import available_memory, gigabytes

from .method import Fitter, Method

_LONGEST_CACHED = 20_000
"""What is prepared for a longer series is too large to keep, and is cheap beside the fit."""
_SURELY_FITS = 5e8
"""In bytes. For less than this, it is not worth asking how much memory is free."""


def prepared(
    kind: type[Method], sizes: tuple[int, ...], options: dict[str, Any]
) -> tuple[Method, Fitter]:
    """Return the method with its options checked, and the function that fits a batch by it.

    `sizes` is (n,), or (n, q) for a multivariate method. Raises ValueError for a bad option, or if
    there is too little memory.
    """
    n = sizes[0]
    if n > _LONGEST_CACHED:
        return _prepare(kind, sizes, **options)
    try:
        return _prepare_cached(kind, sizes, **options)
    except TypeError:  # an option such as a list cannot be a key of the cache
        hashable = {name: _as_tuple_if_list(value) for name, value in options.items()}
        with suppress(TypeError):
            return _prepare_cached(kind, sizes, **hashable)
    return _prepare(kind, sizes, **options)


def _as_tuple_if_list(value: Any) -> Any:
    return tuple(value) if isinstance(value, list | np.ndarray) else value


def _prepare(kind: Any, sizes: tuple[int, ...], /, **options: Any) -> tuple[Method, Fitter]:
    """Build and prepare the method, after working out a bandwidth that is a formula."""
    n = sizes[0]
    if _is_formula(options.get("m"), kind):
        from longmc.expressions import evaluate

        options["m"] = evaluate(options["m"], {"n": n})
    method: Method = kind(*sizes, **options)
    q = max(sizes[1:], default=1)
    _check_memory(n, needed=method.memory(1) * q)
    return method, kind.prepare([method])


_prepare_cached = lru_cache(maxsize=32, typed=True)(_prepare)


def _is_formula(m: object, kind: type[Method]) -> bool:
    """Return whether a bandwidth is a formula in n, such as "n^0.7", and not a word like "auto"."""
    if not isinstance(m, str) or m in kind.rules:
        return False
    return m == "n" or not m.isidentifier()


def _check_memory(n: int, needed: float) -> None:
    """Raise ValueError if so many bytes are not available."""
    if needed <= _SURELY_FITS:
        return
    available = available_memory()
    if needed > available:
        raise ValueError(
            f"a series of {n:,} values needs about {gigabytes(needed)} of memory with this "
            f"method, and {gigabytes(available)} is available"
        )
