"""The Fourier transform and the periodogram."""

import numpy as np


def frequencies(n, m):
    return 2 * np.pi * np.arange(1, m + 1) / n


def transform(x, m):
    """With exp(+itλ), as in the papers, and no FFT."""
    n = len(x)
    waves = np.exp(1j * np.outer(frequencies(n, m), np.arange(1, n + 1)))
    return waves @ x / np.sqrt(2 * np.pi * n)


def periodogram(x, m):
    return np.abs(transform(x, m)) ** 2
