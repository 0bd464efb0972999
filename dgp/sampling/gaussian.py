"""Exact simulation of a stationary Gaussian process, in any dimension, from its autocovariance."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len

from longmc.validation import Array

from . import Lags, Sampler
from .filters import rows_in_cache
from .normals import fill_normal

_DOUBLINGS = 4
_ROUNDING = 16 * np.finfo(float).eps


def gaussian_sampler(autocovariance: Callable[[Lags], Array], n: int) -> Sampler:
    """Circulant embedding (Davies and Harte 1987), or the O(n²) recursion where none is found."""
    half = int(next_fast_len(n, real=True))
    for _ in range(_DOUBLINGS + 1):
        covariances = autocovariance(np.arange(half + 1))
        root = _embedding_root(covariances)
        if root is not None:
            return _circulant_sampler(root, n)
        half *= 2
    return _levinson_sampler(covariances[:n].copy())


def _embedding_root(covariances: Array) -> NDArray[Any] | None:
    """Square roots of the circulant's spectrum, or None if it is not a covariance."""
    half = len(covariances) - 1
    mirrored = covariances if covariances.ndim == 1 else covariances.swapaxes(1, 2)
    middle = (covariances[half:] + mirrored[half:]) / 2
    ring = np.concatenate([covariances[:half], middle, mirrored[half - 1 : 0 : -1]])
    spectrum = np.fft.rfft(ring, axis=0)
    values = spectrum.real if ring.ndim == 1 else np.linalg.eigvalsh(spectrum)
    # An eigenvalue that is zero in exact arithmetic may round to either side of it.
    if values.min() < -_ROUNDING * np.abs(ring).sum():
        return None
    # Each complex normal has variance 2, but the two end frequencies use only its real part.
    scale = np.full(half + 1, float(half))
    scale[[0, -1]] *= 2
    if ring.ndim == 1:
        return np.asarray(np.sqrt(np.abs(values) * scale))
    values, vectors = np.linalg.eigh(spectrum)
    weighted = vectors * np.sqrt(np.abs(values) * scale[:, None])[:, None, :]
    return np.asarray(weighted @ vectors.conj().swapaxes(1, 2))


def _circulant_sampler(root: NDArray[Any], n: int) -> Sampler:
    shape = root.shape[:2]  # (frequencies,) or (frequencies, q)
    interleaved = np.repeat(root, 2) if root.ndim == 1 else None

    def sample(size: int, rng: np.random.Generator) -> Array:
        paths = np.empty((size, n, *shape[1:]))
        step = min(size, rows_in_cache(2 * int(np.prod(shape))))
        normals = np.empty((step, *shape), dtype=complex)
        ring = np.empty((step, 2 * (shape[0] - 1), *shape[1:]))
        for start in range(0, size, step):
            count = min(step, size - start)
            spectrum = normals[:count]
            parts = fill_normal(rng, spectrum.view(float))
            if interleaved is not None:
                parts *= interleaved
            else:
                spectrum = np.einsum("fab,sfb->sfa", root, spectrum)
            paths[start : start + count] = np.fft.irfft(spectrum, axis=1, out=ring[:count])[:, :n]
        return paths

    return sample


def _levinson_sampler(covariances: Array) -> Sampler:
    """Each value from its past and a fresh innovation: Whittle's (1963) recursion."""
    n = len(covariances)
    q = 1 if covariances.ndim == 1 else covariances.shape[1]
    gamma = covariances.reshape(n, q, q)

    def sample(size: int, rng: np.random.Generator) -> Array:
        x = rng.standard_normal((size, n, q))
        # `forward` weighs x(0)..x(t-1) to predict x(t); `backward` x(1)..x(t) to predict x(0).
        forward, backward = np.zeros((q, 0)), np.zeros((q, 0))
        ahead, behind = gamma[0], gamma[0]
        for t in range(n):
            if t:
                gap = gamma[t] - forward @ gamma[1:t].reshape(-1, q)
                oldest = np.linalg.solve(behind, gap.T).T
                newest = np.linalg.solve(ahead, gap).T
                forward, backward = (
                    np.hstack([oldest, forward - oldest @ backward]),
                    np.hstack([backward - newest @ forward, newest]),
                )
                ahead, behind = ahead - oldest @ gap.T, behind - newest @ gap
            past = x.reshape(size, -1)[:, : t * q]
            x[:, t] = past @ forward.T + x[:, t] @ np.linalg.cholesky(ahead).T
        return x[..., 0] if covariances.ndim == 1 else x

    return sample
