"""Wavelet Whittle estimation."""

import numpy as np
import pywt
from scipy import integrate

from .search import minimise


def wavelet_coefficients(x, moments):
    """By scale, those clear of the boundary."""
    low = np.array(pywt.Wavelet(f"db{moments}").rec_lo)
    high, scales = (-1) ** np.arange(len(low)) * low[::-1], []
    while len(x) >= len(low):
        parts = [x[k : k + len(low)] for k in range(0, len(x) - len(low) + 1, 2)]
        scales.append(np.array([high @ part for part in parts]))
        x = np.array([low @ part for part in parts])
    return scales


def wavelet_constant(s, moments):
    """K(s), from the wavelet's own values rather than from the product of its filters."""
    _, psi, t = pywt.Wavelet(f"db{moments}").wavefun(level=12)
    step, size = t[1] - t[0], 1 << 22
    power = np.abs(np.fft.rfft(psi, size)[1:] * step) ** 2
    grid = 2 * np.pi * np.fft.rfftfreq(size, step)[1:]
    return integrate.trapezoid(grid**-s * power, grid) / np.pi


def wavelet_whittle(x, j0, moments=4):
    """d and Ω, for x of shape (n, q)."""
    scales = dict(list(enumerate(wavelet_coefficients(x, moments), start=1))[j0 - 1 :])
    count = sum(map(len, scales.values()))
    mean_scale = sum(j * len(w) for j, w in scales.items()) / count

    def G(d):
        return sum((w * 2 ** (-j * d)).T @ (w * 2 ** (-j * d)) for j, w in scales.items()) / count

    d = minimise(
        lambda d: np.log(np.linalg.det(G(d))) + 2 * np.log(2) * mean_scale * d.sum(),
        np.full(x.shape[1], 0.3),
    )
    K = [[np.cos(np.pi * (a - b) / 2) * wavelet_constant(a + b, moments) for b in d] for a in d]
    return d, G(d) / K
