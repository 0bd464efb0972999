"""Standard normal draws from the caller's generator."""

import numpy as np

from longmc.validation import Array

_WORTH_COMPILING = 1 << 15  # the number of values from which the kernel is used


def fill_normal(rng: np.random.Generator, out: Array) -> Array:
    """Fill a contiguous array as `rng.standard_normal(out=out)` does, and return it.

    For a large array, numba gives the same numbers in three quarters of the time.
    """
    if out.size < _WORTH_COMPILING or type(rng) is not np.random.Generator:
        return rng.standard_normal(out=out)
    from .kernels import draw_normals  # numba is slow to import

    with rng.bit_generator.lock:
        draw_normals(rng, out.reshape(-1))
    return out
