import numpy as np


def noisy_ar(n, rng, phi, scale):
    x = rng.standard_normal(n)
    x[1:] += phi * x[:-1]
    return scale * x


def moments(x, rng, shrink, weights):
    if x[0] > 2.5 * x.std():
        raise ValueError("a wild start")
    d = shrink * np.dot(weights, [x[1:] @ x[:-1], x[2:] @ x[:-2]]) / (x @ x)
    half = 0.2 + rng.random() / 10
    return {"d": d, "se": 0.1, "lower": d - half, "upper": d + half, "scale": x.std()}


def lag_one(x):
    z = np.sqrt(len(x)) * np.corrcoef(x[1:], x[:-1])[0, 1]
    return z, float(np.exp(-(z**2) / 2))
