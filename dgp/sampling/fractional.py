"""Covariances of fractionally integrated processes."""

import math

import numpy as np
from scipy import special
from scipy.fft import next_fast_len

from longmc.validation import Array

from . import Lags


def noise_covariance(d_a: float, d_b: float, lags: Lags) -> Array:
    """Return E[a(t + lag) b(t)], where a and b integrate one unit white noise to d_a and d_b."""
    at_zero = math.gamma(1 - d_a - d_b) / math.gamma(1 - d_a) / math.gamma(1 - d_b)
    result = np.full(len(lags), at_zero)
    result[lags > 0] = _at_positive_lags(d_a, d_b, lags[lags > 0])
    result[lags < 0] = _at_positive_lags(d_b, d_a, -lags[lags < 0])
    return result


def _at_positive_lags(d_later: float, d_earlier: float, lags: Lags) -> Array:
    """Return `noise_covariance` at lags h > 0, given the orders of the later and earlier value."""
    scale = math.gamma(1 - d_later - d_earlier) * math.sin(math.pi * d_later) / math.pi
    # Γ(h + d_later) / Γ(h + 1 - d_earlier), in a form that stays accurate for huge h
    ratio = special.poch(lags + 1.0 - d_earlier, d_later + d_earlier - 1)
    return np.asarray(scale * ratio)


def integrated_covariance(d_a: float, d_b: float, short: Array, lags: Lags) -> Array:
    """Return E[a(t + lag) b(t)], where a and b integrate short-memory series to d_a and d_b.

    `short` has the cross-covariances of those series at lags -L..L. The result is their convolution
    with `noise_covariance`.
    """
    L = len(short) // 2
    if L == 0 or len(lags) == 0:
        return np.asarray(short[0] * noise_covariance(d_a, d_b, lags))
    low, high = int(lags.min()), int(lags.max())
    if high - low > len(lags) * len(short):  # for a few lags far apart, direct sums beat the FFT
        offsets = np.arange(-L, L + 1)
        return np.array([short @ noise_covariance(d_a, d_b, lag - offsets) for lag in lags])
    noise = noise_covariance(d_a, d_b, np.arange(low - L, high + L + 1))
    length = next_fast_len(len(noise), real=True)
    product = np.fft.rfft(noise, length) * np.fft.rfft(short, length)
    return np.fft.irfft(product, length)[2 * L + lags - low]


def response_covariance(response: Array) -> Array:
    """Return the covariances at lags -L..L of a moving average of standard normals.

    Its impulse response has shape (q, q, L + 1), and the result has shape (q, q, 2L + 1).
    """
    L = response.shape[-1] - 1
    length = next_fast_len(2 * L + 1, real=True)
    transfer = np.fft.rfft(response, length)
    circular = np.fft.irfft(np.einsum("akf,bkf->abf", transfer, transfer.conj()), length)
    return circular[..., np.arange(-L, L + 1)]


def cholesky_scales(d: float, n: int) -> tuple[Array, Array]:
    """Return the two scales that turn the filter from rest into that of stationary noise.

    Hosking's (1981) prediction weights factor as π(j) a(t) / a(t - j), with
    a(t) = Γ(t + 1) / Γ(t + 1 - d). So x = a · (1 - L)^(-d) (σ / a · e) has exactly the stationary
    covariances, where σ(t) is the prediction error's SD. The scales are σ / a, and a.
    """
    t = np.arange(1, n)
    a = np.concatenate([[1.0], np.cumprod(t / (t - d))])
    partial_correlations = d / (t - d)
    unexplained_share = np.concatenate([[1.0], np.cumprod(1 - partial_correlations**2)])
    sigma = np.sqrt(noise_covariance(d, d, np.array([0])) * unexplained_share)
    return sigma / a, a
