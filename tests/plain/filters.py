"""Filters and recursions in time, each started from rest."""

import numpy as np
from scipy import special


def fractional_difference(x, d):
    weights = np.ones(len(x))
    for k in range(1, len(x)):
        weights[k] = weights[k - 1] * (k - 1 - d) / k
    return np.convolve(x, weights)[: len(x)]


def arma(e, ar, ma):
    y = np.zeros(len(e))
    for t in range(len(e)):
        y[t] = e[t]
        y[t] += sum(weight * y[t - lag] for lag, weight in enumerate(ar, start=1) if lag <= t)
        y[t] += sum(weight * e[t - lag] for lag, weight in enumerate(ma, start=1) if lag <= t)
    return y


def arma_residuals(x, ar, ma):
    """The e that `arma` turns into x."""
    responses = np.column_stack([arma(impulse, ar, ma) for impulse in np.eye(len(x))])
    return np.linalg.solve(responses, x)


def var(e, ar):
    """For e of shape (q, n), and a list of q x q matrices."""
    y = np.zeros(e.shape)
    for t in range(e.shape[1]):
        past = [matrix @ y[:, t - lag] for lag, matrix in enumerate(ar, start=1) if lag <= t]
        y[:, t] = e[:, t] + sum(past)
    return y


def garch(z, alpha, beta):
    variances, values = [1.0], []
    for shock in z:
        values.append(np.sqrt(variances[-1]) * shock)
        variances.append(1 - alpha - beta + alpha * values[-1] ** 2 + beta * variances[-1])
    return np.array(values)


def normals(rng, count):
    return np.array([rng.standard_normal() for _ in range(count)])


def feng_beran_filter(x, alpha, tau, k):
    """x - mean after F(α, k), without its first value; or for τ = -1, after the inverse of F."""
    lags = np.subtract.outer(np.arange(len(x)), np.arange(len(x)))
    weights = lags == 1 if k is None else (lags > 0) * np.maximum(lags, 1.0) ** -k / special.zeta(k)
    F = np.eye(len(x)) - alpha * weights
    centred = x - x.mean()
    return (F @ centred)[1:] if tau == 1 else np.linalg.solve(F, centred)


def convolved(x, weights):
    return np.convolve(x, weights)[: len(x)]
