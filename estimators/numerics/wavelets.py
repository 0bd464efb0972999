"""Daubechies' wavelets: coefficients clear of the boundary, and the integral K."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from longmc.validation import Array

_OCTAVES = 10  # the integral K is cut off so many octaves above 2π
_NODES_PER_INTERVAL = 32


@cache
def _filters(moments: int) -> Array:
    """Return the scaling filter and the wavelet filter as two rows, each of length 2 `moments`."""
    import pywt

    wavelet = pywt.Wavelet(f"db{moments}")
    return np.array([wavelet.rec_lo, wavelet.rec_hi])


def coefficient_counts(n: int, moments: int) -> list[int]:
    """Return the number of coefficients clear of the boundary at each scale that has any."""
    counts = []
    length = n
    while length >= 2 * moments:
        length = (length - 2 * moments) // 2 + 1
        counts.append(length)
    return counts


def scalogram(series: Array, moments: int, scales: int) -> Array:
    """Return the sum of W W' over the wavelet coefficients W of each scale.

    `series` has shape (size, q, n), and the result has shape (size, scales, q, q).
    """
    sums = []
    smooth = series
    for _ in range(scales):
        windows = sliding_window_view(smooth, 2 * moments, axis=2)[:, :, ::2]
        smooth, details = np.moveaxis(windows @ _filters(moments).T, -1, 0)
        details = np.ascontiguousarray(details)
        sums.append(details @ details.swapaxes(1, 2))
    return np.stack(sums, axis=1)


def _low_pass_gain(frequency: Array, moments: int) -> Array:
    """Return |m₀|² of the scaling filter, in Daubechies' closed form, whose zeros are exact."""
    from scipy.special import binom

    k = np.arange(moments)[::-1]
    polynomial = np.polyval(binom(moments - 1 + k, k), np.sin(frequency / 2) ** 2)
    return np.asarray(np.cos(frequency / 2) ** (2 * moments) * polynomial)


@cache
def _quadrature(moments: int) -> tuple[Array, Array]:
    """Return log λ at the nodes of a quadrature over λ > 0, and the weights |ψ̂|² dλ / π."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_PER_INTERVAL)
    # The intervals are octaves towards zero, where |ψ̂|² is a power of λ, and of length 2π above,
    # where it oscillates.
    edges = np.concatenate(
        [2 * np.pi * 2.0 ** np.arange(-30, 0), 2 * np.pi * np.arange(1, 2**_OCTAVES)]
    )
    half_lengths = np.diff(edges)[:, None] / 2
    grid = (edges[:-1, None] + half_lengths * (nodes + 1)).ravel()
    widths = (half_lengths * weights).ravel()
    # |ψ̂(λ)|² = |m₀(λ/2 + π)|² Π_{k≥2} |m₀(λ/2^k)|²
    power = _low_pass_gain(grid / 2 + np.pi, moments)
    for k in range(2, _OCTAVES + 22):
        power *= _low_pass_gain(grid / 2**k, moments)
    return np.log(grid), power * widths / np.pi


@cache
def _log_K(moments: int) -> "np.polynomial.Chebyshev":
    """Return a polynomial in s that interpolates log K(s), and is far quicker than the integral."""
    logs, weights = _quadrature(moments)

    def exact(s: Array) -> Array:
        return np.log([np.exp(-each * logs) @ weights for each in s])

    return np.polynomial.Chebyshev.interpolate(exact, 60, domain=[-2, 2 * moments])


def K(s: Array, moments: int) -> Array:
    """Return K(s) = ∫ |λ|^-s |ψ̂|² dλ / 2π, which is 1 at 0; or NaN unless -2 ≤ s ≤ 2 moments."""
    inside = (s >= -2) & (s <= 2 * moments)
    return np.where(inside, np.exp(_log_K(moments)(np.where(inside, s, 0))), np.nan)
