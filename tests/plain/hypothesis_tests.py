"""The statistics of the tests for long memory, and against spurious long memory."""

import numpy as np

from .fourier import frequencies, periodogram
from .multivariate import joint_G, joint_objective, whitened_transform
from .search import minimise
from .whittle import (
    local_whittle,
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
    q = x.shape[1]
    d = minimise(joint_objective(x, m, True), np.full(q, 0.2))
    z = whitened_transform(x, m, d, True)
    inverse = np.linalg.inv(joint_G(x, m, d, True))
    traces = np.array([np.trace(inverse @ np.outer(w, w.conj()).real) for w in z])
    return largest_score((traces - q) / np.sqrt(q), epsilon)


def sums_and_long_run_variance(x, lags):
    y, n = x - x.mean(), len(x)
    terms = (
        (1 - abs(j) / (lags + 1)) * y[abs(j) :] @ y[: n - abs(j)] for j in range(-lags, lags + 1)
    )
    return np.cumsum(y), sum(terms) / n
