"""The user's functions in generated studies. Every number depends on each option and its type."""

import zlib
from collections import namedtuple
from types import SimpleNamespace

import numpy as np
import pandas as pd

Fit = namedtuple("Fit", ["se", "d"])
Outcome = namedtuple("Outcome", ["statistic", "pvalue"])


def _spelling(value):
    if isinstance(value, dict):
        return {key: _spelling(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value).__name__, [_spelling(item) for item in value]
    if isinstance(value, float):
        return type(value).__name__, f"{value + 0.0:.9g}"
    return type(value).__name__, repr(value)


def fingerprint(*options):
    """A number from 0 to 1 that any change in an option's value or type would move."""
    return zlib.crc32(repr(_spelling(options)).encode()) / 2**32


def path(first, n, q=0, fails=False, d=None, a=None, m=None, trend=None, seed=None):
    """The path that begins with that value."""
    if fails and first > 0.8:
        raise RuntimeError("no path")
    shape = (n, q) if q else n
    x = np.random.default_rng(int(first * 2**53)).standard_normal(shape)
    x = x * (0.5 + fingerprint(d, a, m, trend, seed)) + np.mean(d or 0)
    x[0] = first
    return x


def process(n, rng, q=0, fails=False, d=None, a=None, m=None, trend=None, seed=None, varies=False):
    x = path(rng.random(), n, q, fails, d, a, m, trend, seed)
    return {"series": x, "mu": mu_of(x)} if varies else x


def mu_of(x):
    return x[5].flat[0] / 2 + x.flat[0]


def _number(x, ties, fails, options):
    """A number for each series, or a failure of the chosen sort."""
    weight = fingerprint(*options)
    number = (x[1] + weight * x[2] + weight) / 3
    number = np.round(2 * number) / 2 if ties else number
    if x[3].flat[0] > 0.7:
        if fails == "raises":
            raise ValueError("no estimate")
        number = number * 0 + {"nan": np.nan, "inf": np.inf}.get(fails, number)
    x[:] = 0  # no other call may see this
    return number


def estimator(x, form, ties=False, fails="", a=None, m=None, lags=None, d=None, n=None, se=None):
    error, other, flag = np.exp(x[4] / 3) / 4, float(x[5].flat[0]), x[6] > 0
    p_value = round(abs(other) % 0.3, 2)
    if fails == "se" and other > 0.5:
        error = error * 0 + (np.nan if other > 1 else -1)
    estimate = _number(x, ties, fails, (a, m, lags, d, n, se))
    limits = {"lower": estimate - 0.5, "upper": estimate + other}
    mu = {"mu": other, "mu_se": 0.7 + p_value}
    return {
        "number": lambda: estimate,
        "float32": lambda: np.float32(estimate),
        "pair": lambda: (estimate, error),
        "dict": lambda: {"d": estimate, "se": error},
        "named tuple": lambda: Fit(error, estimate),
        "object": lambda: SimpleNamespace(d=estimate, se=error, at_bound=flag),
        "series": lambda: pd.Series({"se": error, "d": estimate}),
        "flags": lambda: {"d": estimate, "flagged": flag, "converged": other < 1},
        "p-value": lambda: {"d": estimate, "se": error, "p_value": p_value},
        "some p-values": lambda: {"d": estimate, "se": error, "p_value": p_value or None},
        "limits": lambda: {"d": estimate, **limits},
        "limits and se": lambda: {"d": estimate, "se": error, "lower90": -1, "upper90": estimate},
        "open limits": lambda: {"d": estimate, "lower": estimate, "upper": np.inf},
        "mu": lambda: {"d": estimate, "se": error, "p_value": p_value, **mu},
        "mu's own": lambda: {"d": estimate, **limits, **mu, "mu_p_value": p_value},
        "forecast": lambda: {
            "d": estimate,
            "forecast": [other, 0.1],
            "forecast_se": (0.9, 1 + p_value),
        },
        "rank": lambda: {"d": estimate, "se": error, "rank": int(abs(other) * 1.3)},
        "word": lambda: {
            "d": estimate,
            "rank": "up" if other > 0 else "down" if other > -1.5 else "?",
        },
        "mu at times": lambda: {"d": estimate, **(mu if other > 0 else {})},
    }[form]()


def estimator_of_a_batch(
    x, ties=False, fails="", a=None, m=None, lags=None, d=None, n=None, se=None
):
    fits = [estimator(row, "dict", ties, fails, a, m, lags, d, n, se) for row in x]
    return {key: np.array([fit[key] for fit in fits]) for key in ("d", "se")}


def hypothesis_test(
    x, form, ties=False, fails="", a=None, m=None, lags=None, d=None, n=None, se=None
):
    p_value = round(abs(float(x[5].flat[0])) % 0.3, 2)
    statistic = float(np.sum(_number(x, ties, fails, (a, m, lags, d, n, se))))
    return {
        "number": statistic,
        "pair": (statistic, p_value),
        "dict": {"statistic": statistic, "p_value": p_value},
        "scipy": Outcome(statistic, p_value),
        "float32": (statistic, np.float32(p_value)),
    }[form]


def spy(x):
    """Give back a batch of series, each value as a parameter."""
    return {f"x{i}_": column for i, column in enumerate(x.reshape(len(x), -1).T)}
