"""A process with a random break, and an estimator with a forecast and a choice."""

import numpy as np


def broken(n, rng):
    tau = rng.uniform(0.2, 0.8)
    return {"series": rng.standard_normal(n) + (np.arange(n) > tau * n) / 2, "tau": tau}


def fit(x):
    tau = np.abs(np.cumsum(x - x.mean())).argmax() / len(x)
    forecast = {"forecast": [x[-99:].mean()] * 2, "forecast_se": [1, 1]}
    return {
        "d": x[0] / 9,
        "se": 0.1,
        "tau": tau,
        "side": "early" if tau < 0.5 else "late",
        **forecast,
    }
