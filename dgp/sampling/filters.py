"""Linear filters, applied to many paths at once."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.fft import next_fast_len

from longmc.validation import Array

MAX_MEMORY = 10_000_000
"""The longest impulse response that a short-memory part may have."""


def rows_in_cache(length: int) -> int:
    """Rows to transform at once: enough to pay for the FFT's plan, few enough to stay in cache."""
    return max(1, 102_400 // length // 4 * 4, min(4, 262_144 // length))


def fractional_weights(d: float, n: int) -> Array:
    """The first n coefficients of (1 - L)^(-d)."""
    k = np.arange(1, n)
    return np.concatenate([[1.0], np.cumprod((k - 1 + d) / k)])


def convolver(weights: Array, keep: int) -> Callable[[Array], Array]:
    """The filter y(t) = Σ weights(k) x(t - k), started from rest, giving its last `keep` values."""
    total = len(weights)
    # Wrap-around may spoil the values that are not kept.
    length = int(next_fast_len(total + keep - 1, real=True))
    transfer = np.fft.rfft(weights, length)

    def apply(x: Array) -> Array:
        # In place where it can be: fresh memory costs as much as the transforms.
        result = x if keep == total else np.empty((len(x), keep))
        step = min(len(x), rows_in_cache(length))
        padded, ring = np.zeros((step, length)), np.empty((step, length))
        spectra = np.empty((step, len(transfer)), dtype=complex)
        for start in range(0, len(x), step):
            count = min(step, len(x) - start)
            padded[:count, :total] = x[start : start + count]
            spectrum = np.fft.rfft(padded[:count], out=spectra[:count])
            spectrum *= transfer
            np.fft.irfft(spectrum, length, out=ring[:count])
            result[start : start + count] = ring[:count, total - keep : total]
        return result

    return apply


def integrator(d: float, total: int, keep: int) -> Callable[[Array], Array]:
    """(1 - L)^(-d) from rest, giving the last `keep` of `total` values. It overwrites its input."""
    # Whole orders are cumulative sums: growing weights would drown early values in FFT rounding.
    whole = max(0, math.floor(d))
    fraction = convolver(fractional_weights(d - whole, total), total if whole else keep)

    def apply(x: Array) -> Array:
        if d != whole:
            x = fraction(x)
        for _ in range(whole):
            np.cumsum(x, axis=1, out=x)
        return np.ascontiguousarray(x[:, -keep:])

    return apply


def arma_filter(x: Array, ar: Sequence[float], ma: Sequence[float]) -> Array:
    """y(t) = Σ ar(k) y(t - k) + x(t) + Σ ma(k) x(t - k), from rest, in place along rows."""
    if ar or ma:
        from .kernels import arma_in_place  # numba is slow to import

        arma_in_place(x, np.array(ar, dtype=float), np.array(ma, dtype=float))
    return x


def largest_root(coefficients: Array) -> float:
    """The spectral radius of the autoregression with these (p, q, q) coefficients."""
    p, q, _ = coefficients.shape
    if p == 0:
        return 0.0
    companion = np.eye(p * q, k=-q)
    companion[:q] = np.hstack(list(coefficients))
    return float(np.abs(np.linalg.eigvals(companion)).max())


def memory_length(radius: float, order: int) -> int:
    """Lags after which an impulse response is below rounding, repeated roots included."""
    decay = 0 if radius == 0 else math.ceil((40 + 4 * min(order, 10)) / -math.log(radius))
    return order + 1 + decay
