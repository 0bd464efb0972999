"""Covariances of fractionally integrated processes."""

import math

import numpy as np
from scipy import special
from scipy.fft import next_fast_len

from longmc.validation import Array

from . import Lags


def noise_covariance(da: float, db: float, lags: Lags) -> Array:
    """E[a(t + lag) b(t)], where a and b integrate one unit white noise to orders da and db."""
    result = np.full(len(lags), math.gamma(1 - da - db) / math.gamma(1 - da) / math.gamma(1 - db))
    for side, lead, lag in ((lags > 0, da, db), (lags < 0, db, da)):
        scale = math.gamma(1 - lead - lag) * math.sin(math.pi * lead) / math.pi
        # Γ(h + lead) / Γ(h + 1 - lag), which stays accurate for huge h
        result[side] = scale * special.poch(np.abs(lags[side]) + 1.0 - lag, lead + lag - 1)
    return result


def integrated_covariance(da: float, db: float, short: Array, lags: Lags) -> Array:
    """The same for inputs whose cross-covariances at lags -L..L are `short`."""
    reach = len(short) // 2
    if reach == 0 or len(lags) == 0:
        return np.asarray(short[0] * noise_covariance(da, db, lags))
    low, high = int(lags.min()), int(lags.max())
    if high - low > len(lags) * len(short):  # a few lags, far apart
        offsets = np.arange(-reach, reach + 1)
        return np.array([short @ noise_covariance(da, db, lag - offsets) for lag in lags])
    noise = noise_covariance(da, db, np.arange(low - reach, high + reach + 1))
    length = next_fast_len(len(noise), real=True)
    product = np.fft.rfft(noise, length) * np.fft.rfft(short, length)
    return np.fft.irfft(product, length)[2 * reach + lags - low]


def response_covariance(response: Array) -> Array:
    """Covariances at lags -L..L of the moving average with this (q, q, L + 1) impulse response."""
    reach = response.shape[-1] - 1
    length = next_fast_len(2 * reach + 1, real=True)
    transfer = np.fft.rfft(response, length)
    ring = np.fft.irfft(np.einsum("akf,bkf->abf", transfer, transfer.conj()), length)
    return ring[..., np.arange(-reach, reach + 1)]


def cholesky_scales(d: float, n: int) -> tuple[Array, Array]:
    """Scales that turn the truncated filter into the Cholesky factor of stationary noise.

    Hosking's (1981) prediction weights factor as π(j) a(t) / a(t - j), with
    a(t) = Γ(t + 1) / Γ(t + 1 - d). So x = a · (1 - L)^(-d) (σ / a · e) has exactly the stationary
    covariances, where σ(t) is the prediction error's SD. Returns σ / a, and a.
    """
    t = np.arange(1, n)
    outer = np.concatenate([[1.0], np.cumprod(t / (t - d))])
    shrink = np.concatenate([[1.0], np.cumprod(1 - (d / (t - d)) ** 2)])
    return np.sqrt(noise_covariance(d, d, np.array([0])) * shrink) / outer, outer
