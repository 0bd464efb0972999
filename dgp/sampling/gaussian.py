"""Exact simulation of a stationary Gaussian process, in any dimension, from its autocovariance."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len

from longmc.validation import Array

from . import Lags, Sampler
from .filters import rows_in_cache
from .normals import fill_normal

_DOUBLINGS = 4  # of the circulant's size, before the embedding is given up
_ROUNDING = 16 * np.finfo(float).eps


def gaussian_sampler(autocovariance: Callable[[Lags], Array], n: int) -> Sampler:
    """Return a sampler of paths of length n that have exactly this autocovariance.

    It uses circulant embedding (Davies and Harte 1987), or where no embedding is found, a recursion
    that takes time n².
    """
    half = int(next_fast_len(n, real=True))
    for _ in range(_DOUBLINGS + 1):
        covariances = autocovariance(np.arange(half + 1))
        root = _embedding_root(covariances)
        if root is not None:
            return _circulant_sampler(root, n)
        half *= 2
    return _levinson_sampler(covariances[:n].copy())


def _embedding_root(covariances: Array) -> NDArray[Any] | None:
    """Return the square root of the spectrum of the circulant that holds these covariances.

    It is scaled for `_circulant_sampler`, and for q series is a matrix at each frequency. Returns
    None if the circulant has a negative eigenvalue, so that it is not a covariance matrix.
    """
    half = len(covariances) - 1
    is_univariate = covariances.ndim == 1
    at_negative_lags = covariances if is_univariate else covariances.swapaxes(1, 2)
    middle = (covariances[half:] + at_negative_lags[half:]) / 2
    first_row = np.concatenate([covariances[:half], middle, at_negative_lags[half - 1 : 0 : -1]])
    spectrum = np.fft.rfft(first_row, axis=0)
    values = spectrum.real if is_univariate else np.linalg.eigvalsh(spectrum)
    # An eigenvalue that is zero in exact arithmetic may round to either side of it.
    if values.min() < -_ROUNDING * np.abs(first_row).sum():
        return None
    # Each complex normal has variance 2, but the two end frequencies use only its real part.
    scale = np.full(half + 1, float(half))
    scale[[0, -1]] *= 2
    if is_univariate:
        return np.asarray(np.sqrt(np.abs(values) * scale))
    values, vectors = np.linalg.eigh(spectrum)
    weighted = vectors * np.sqrt(np.abs(values) * scale[:, None])[:, None, :]
    return np.asarray(weighted @ vectors.conj().swapaxes(1, 2))


def _circulant_sampler(root: NDArray[Any], n: int) -> Sampler:
    """Return a sampler whose paths start the inverse FFT of complex normals times `root`."""
    frequencies = len(root)
    series_axis = root.shape[1:2]  # (q,), or () for a univariate process
    # For one series, scaling the real and imaginary parts as floats is quicker.
    root_for_both_parts = np.repeat(root, 2) if root.ndim == 1 else None

    def sample(size: int, rng: np.random.Generator) -> Array:
        paths = np.empty((size, n, *series_axis))
        step = min(size, rows_in_cache(2 * frequencies * math.prod(series_axis)))
        normals = np.empty((step, frequencies, *series_axis), dtype=complex)
        circular = np.empty((step, 2 * (frequencies - 1), *series_axis))
        for start in range(0, size, step):
            count = min(step, size - start)
            spectrum = normals[:count]
            parts = fill_normal(rng, spectrum.view(float))
            if root_for_both_parts is not None:
                parts *= root_for_both_parts
            else:
                spectrum = np.einsum("fab,sfb->sfa", root, spectrum)
            np.fft.irfft(spectrum, axis=1, out=circular[:count])
            paths[start : start + count] = circular[:count, :n]
        return paths

    return sample


def _levinson_sampler(covariances: Array) -> Sampler:
    """Return a sampler that draws each value as its prediction from the past, plus an error."""
    n = len(covariances)
    q = 1 if covariances.ndim == 1 else covariances.shape[1]
    gamma = covariances.reshape(n, q, q)

    def sample(size: int, rng: np.random.Generator) -> Array:
        x = rng.standard_normal((size, n, q))
        for t, (weights, error_covariance) in enumerate(_predictors(gamma)):
            past = x.reshape(size, -1)[:, : t * q]
            x[:, t] = past @ weights.T + x[:, t] @ np.linalg.cholesky(error_covariance).T
        return x[..., 0] if covariances.ndim == 1 else x

    return sample


def _predictors(gamma: Array) -> Iterator[tuple[Array, Array]]:
    """Yield for each t the weights of x(0)..x(t-1) that predict x(t), and the error's covariance.

    `gamma` has shape (n, q, q), and the weights (q, tq). This is Whittle's (1963) recursion, which
    also needs the backward prediction of x(0) from x(1)..x(t).
    """
    n, q, _ = gamma.shape
    forward = backward = np.zeros((q, 0))
    forward_error = backward_error = gamma[0]
    yield forward, forward_error
    for t in range(1, n):
        partial_covariance = gamma[t] - forward @ gamma[1:t].reshape(-1, q)
        weight_of_oldest = np.linalg.solve(backward_error, partial_covariance.T).T
        weight_of_newest = np.linalg.solve(forward_error, partial_covariance).T
        new_forward = np.hstack([weight_of_oldest, forward - weight_of_oldest @ backward])
        backward = np.hstack([backward - weight_of_newest @ forward, weight_of_newest])
        forward = new_forward
        forward_error = forward_error - weight_of_oldest @ partial_covariance.T
        backward_error = backward_error - weight_of_newest @ partial_covariance
        yield forward, forward_error
