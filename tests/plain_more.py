"""Slow, literal versions of the tests, and of the robust and time-domain estimators."""

import numpy as np
import pywt
from scipy import integrate, linalg, optimize

from plain import (
    frequencies,
    joint_G,
    joint_objective,
    local_whittle,
    minimise,
    periodogram,
    transform,
)


def centred_logs(m):
    return np.log(np.arange(1, m + 1)) - np.log(np.arange(1, m + 1)).mean()


def largest_score(terms, epsilon):
    m, nu = len(terms), centred_logs(len(terms))
    sums = [abs(nu[:k] @ terms[:k]) for k in range(max(round(epsilon * m), 1), m + 1)]
    return max(sums) / np.sqrt(nu @ nu)


def qu(x, m, epsilon):
    scaled = frequencies(len(x), m) ** (2 * local_whittle(x, m)) * periodogram(x, m)
    return largest_score(scaled / scaled.mean() - 1, epsilon)


def mlws(x, m, epsilon):
    q, grid = x.shape[1], frequencies(len(x), m)[:, None]
    d = minimise(joint_objective(x, m, True), np.full(q, 0.2))
    z = transform(x, m) / (grid**-d * np.exp(0.5j * (np.pi - grid) * d))
    inverse = np.linalg.inv(joint_G(x, m, d, True))
    traces = np.array([np.trace(inverse @ np.outer(w, w.conj()).real) for w in z])
    return largest_score((traces - q) / np.sqrt(q), epsilon)


def sums_and_long_run_variance(x, lags):
    y, n = x - x.mean(), len(x)
    terms = (
        (1 - abs(j) / (lags + 1)) * y[abs(j) :] @ y[: n - abs(j)] for j in range(-lags, lags + 1)
    )
    return np.cumsum(y), sum(terms) / n


def profile_likelihood(x, m, shape):
    """Of the spectrum shape(λ, *parameters), with its scale taken out."""
    grid, power = frequencies(len(x), m), periodogram(x, m)
    return lambda *p: np.log(np.mean(power / shape(grid, *p))) + np.log(shape(grid, *p)).mean()


def least_value(objective, bounds, starts=12):
    rng, (low, high) = np.random.default_rng(0), np.array(bounds).T
    tries = (rng.uniform(low, high) for _ in range(starts))
    return min(optimize.minimize(lambda p: objective(*p), x, bounds=bounds).fun for x in tries)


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


def pieces(x, size):
    return [x[start : start + size] for start in range(0, len(x) - size + 1, size)]


def rescaled_range(x, sizes):
    means = [
        np.mean([np.ptp(np.cumsum(w - w.mean())) / w.std() for w in pieces(x, s)]) for s in sizes
    ]
    return np.polyfit(np.log(sizes), np.log(means), 1)[0] - 0.5


def dfa(x, sizes, order):
    def residuals(w):
        t = np.linspace(0, 1, len(w))
        return w - np.polyval(np.polyfit(t, w, order), t)

    profile = np.cumsum(x - x.mean())
    squares = [np.mean([residuals(w) ** 2 for w in pieces(profile, s)]) for s in sizes]
    return np.polyfit(np.log(sizes), np.log(squares) / 2, 1)[0] - 0.5


def gaussian_objective(x, process_of):
    def objective(point):
        gamma = process_of(*np.atleast_1d(point)).autocovariance(np.arange(len(x)))
        root = np.linalg.cholesky(linalg.toeplitz(gamma))
        white = linalg.solve_triangular(root, x, lower=True)
        return np.log(white @ white) + 2 * np.log(np.diag(root)).mean()

    return objective
