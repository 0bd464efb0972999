"""Linear filters, applied to many paths at once."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.fft import next_fast_len

from longmc.validation import Array

MAX_MEMORY = 10_000_000
"""The longest impulse response that a short-memory part may have."""


def rows_in_cache(length: int) -> int:
    """Return how many rows of this length to transform at once.

    They should be few enough to stay in the processor's cache, and a multiple of four, which the
    FFT works on together. Longer rows still go up to four at a time, to share the FFT's plan.
    """
    in_cache = 102_400 // length // 4 * 4
    sharing_a_plan = min(4, 262_144 // length)
    return max(1, in_cache, sharing_a_plan)


def fractional_weights(d: float, n: int) -> Array:
    """Return the first n coefficients of (1 - L)^(-d)."""
    k = np.arange(1, n)
    return np.concatenate([[1.0], np.cumprod((k - 1 + d) / k)])


def convolver(weights: Array, keep: int) -> Callable[[Array], Array]:
    """Return a function that applies y(t) = Σ weights(k) x(t - k) to each row, from rest.

    The rows must be as long as the weights. The function returns the last `keep` values of each,
    and overwrites its input if that is all of them.
    """
    total = len(weights)
    # Wrap-around may spoil the values that are not kept.
    length = int(next_fast_len(total + keep - 1, real=True))
    transfer = np.fft.rfft(weights, length)

    def apply(x: Array) -> Array:
        # Arrays are reused where they can be, as fresh memory costs as much as the transforms.
        result = x if keep == total else np.empty((len(x), keep))
        step = min(len(x), rows_in_cache(length))
        padded = np.zeros((step, length))
        circular = np.empty((step, length))
        spectra = np.empty((step, len(transfer)), dtype=complex)
        for start in range(0, len(x), step):
            count = min(step, len(x) - start)
            padded[:count, :total] = x[start : start + count]
            spectrum = np.fft.rfft(padded[:count], out=spectra[:count])
            spectrum *= transfer
            np.fft.irfft(spectrum, length, out=circular[:count])
            result[start : start + count] = circular[:count, total - keep : total]
        return result

    return apply


def integrator(d: float, total: int, keep: int) -> Callable[[Array], Array]:
    """Return a function that applies (1 - L)^(-d) to rows of length `total`, from rest.

    The function returns the last `keep` values of each row, and may overwrite its input.
    """
    # Whole orders are cumulative sums: growing weights would drown early values in FFT rounding.
    whole = max(0, math.floor(d))
    integrate_fraction = convolver(fractional_weights(d - whole, total), total if whole else keep)

    def apply(x: Array) -> Array:
        if d != whole:
            x = integrate_fraction(x)
        for _ in range(whole):
            np.cumsum(x, axis=1, out=x)
        return np.ascontiguousarray(x[:, -keep:])

    return apply


def arma_filter(x: Array, ar: Sequence[float], ma: Sequence[float]) -> Array:
    """Replace each row by y(t) = Σ ar(k) y(t-k) + x(t) + Σ ma(k) x(t-k), from rest. Return x."""
    if ar or ma:
        from .kernels import arma_in_place  # numba is slow to import

        arma_in_place(x, np.array(ar, dtype=float), np.array(ma, dtype=float))
    return x


def largest_root(coefficients: Array) -> float:
    """Return the largest modulus of the inverse roots of a VAR with (p, q, q) coefficients."""
    p, q, _ = coefficients.shape
    if p == 0:
        return 0.0
    companion = np.eye(p * q, k=-q)
    companion[:q] = np.hstack(list(coefficients))
    return float(np.abs(np.linalg.eigvals(companion)).max())


def memory_length(radius: float, order: int) -> int:
    """Return the lags after which an autoregression's impulse response is below rounding.

    `radius` is its `largest_root`. The count allows for that root being repeated.
    """
    decay = 0 if radius == 0 else math.ceil((40 + 4 * min(order, 10)) / -math.log(radius))
    return order + 1 + decay
