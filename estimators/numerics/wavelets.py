"""Daubechies' wavelets: coefficients clear of the boundary, and the integral K."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from longmc.validation import Array

_OCTAVES = 10
_POINTS_AN_OCTAVE = 32


@cache
def filters(moments: int) -> Array:
    """(2, 2 moments): the scaling filter and the wavelet filter."""
    import pywt

    wavelet = pywt.Wavelet(f"db{moments}")
    return np.array([wavelet.rec_lo, wavelet.rec_hi])


def coefficient_counts(n: int, moments: int) -> list[int]:
    """At scales 1, 2, ..., while there is one."""
    counts = []
    while (n := (n - 2 * moments) // 2 + 1) > 0:
        counts.append(n)
    return counts


def scalogram(series: Array, moments: int, scales: int) -> Array:
    """For (size, q, n) series, the sums of W W' at each scale: (size, scales, q, q)."""
    sums = []
    for _ in range(scales):
        both = sliding_window_view(series, 2 * moments, axis=2)[:, :, ::2] @ filters(moments).T
        series, details = both[..., 0], np.ascontiguousarray(both[..., 1])
        sums.append(details @ details.swapaxes(1, 2))
    return np.stack(sums, axis=1)


@cache
def _energy(moments: int) -> tuple[Array, Array]:
    """log λ, and |ψ̂|² dλ / π there, as the weights of a quadrature over λ > 0."""
    nodes, weights = np.polynomial.legendre.leggauss(_POINTS_AN_OCTAVE)
    # Octaves towards zero, where |ψ̂|² is a power, and steps of 2π above, where it oscillates
    edges = np.concatenate(
        [2 * np.pi * 2.0 ** np.arange(-30, 0), 2 * np.pi * np.arange(1, 2**_OCTAVES)]
    )
    half = np.diff(edges)[:, None] / 2
    grid, widths = (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()

    def low_pass(frequency: Array) -> Array:
        """|m₀|² in Daubechies' closed form, which keeps its zeros exact."""
        from scipy.special import binom

        k = np.arange(moments)[::-1]
        tail = np.polyval(binom(moments - 1 + k, k), np.sin(frequency / 2) ** 2)
        return np.asarray(np.cos(frequency / 2) ** (2 * moments) * tail)

    power = low_pass(grid / 2 + np.pi)
    for k in range(2, _OCTAVES + 22):
        power *= low_pass(grid / 2**k)
    return np.log(grid), power * widths / np.pi


@cache
def _log_K(moments: int) -> "np.polynomial.Chebyshev":
    logs, weights = _energy(moments)

    def exact(s: Array) -> Array:
        return np.log([np.exp(-each * logs) @ weights for each in s])

    return np.polynomial.Chebyshev.interpolate(exact, 60, domain=[-2, 2 * moments])


def K(s: Array, moments: int) -> Array:
    """∫ |λ|^-s |ψ̂|² dλ / 2π, so that K(0) = 1; NaN outside -2 ≤ s ≤ 2 moments."""
    inside = (s >= -2) & (s <= 2 * moments)
    return np.where(inside, np.exp(_log_K(moments)(np.where(inside, s, 0))), np.nan)
