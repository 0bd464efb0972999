import random

import numpy as np


def lag_one(x, shrink=1.0):
    rho = np.corrcoef(x[1:], x[:-1])[0, 1]
    if rho > 0.55:
        raise ValueError("too persistent")
    return shrink * rho / (1 + rho), 1 / np.sqrt(len(x))


def noisy(x, rng):
    dice = rng.normal() + np.random.normal() + random.gauss()  # noqa: NPY002
    return {"d": x.mean() + dice / 10, "se": 0.3, "p_value": rng.random(), "spread": x.std()}


def noisy_batch(series, rng):
    return series.mean(axis=1) + rng.normal(size=len(series))


def uniform(n, rng, width=1.0):
    return rng.uniform(-width, width, n)


def walks(n, size, rng):
    return np.cumsum(rng.standard_normal((size, n)), axis=1)
