"""The running sums of the local Whittle score, on which Qu's test and its extension rest."""

import math
from functools import lru_cache

import numpy as np

from longmc.validation import Array, OptionError, real

_DRAWS = 100_000
_DRAWS_AT_ONCE = 5000
_GRID_POINTS = 200
# The maximum of a diffusion exceeds that on a grid by about this many SDs of a step (Siegmund).
_OVERSHOOT = 0.5826


def trimming(epsilon: float | None, n: int) -> float:
    """Return ε, the share of the lowest frequencies at which the statistic is not read.

    None gives Qu's default for this n. Raises OptionError if ε is out of range.
    """
    if epsilon is None:
        return 0.02 if n > 500 else 0.05
    if not 0.001 <= real("epsilon", epsilon) <= 0.5:
        raise OptionError("epsilon", f"epsilon must be from 0.001 to 0.5, not {epsilon}")
    return float(epsilon)


def centred_logs(m: int) -> Array:
    """Return ν_j = log j - mean(log j), for j = 1..m."""
    logs = np.log(np.arange(1, m + 1))
    return np.asarray(logs - logs.mean())


def largest_sum(terms: Array, epsilon: float) -> Array:
    """Return each row's largest |Σ_{j≤k} ν_j terms_j| / √Σν², for k from round(εm) to m."""
    m = terms.shape[1]
    nu = centred_logs(m)
    first = max(math.floor(epsilon * m + 0.5), 1)
    sums = np.cumsum(nu * terms, axis=1)[:, first - 1 :]
    return np.asarray(np.abs(sums).max(axis=1) / math.sqrt(nu @ nu))


@lru_cache(maxsize=8)
def _limit_draws(epsilon: float) -> Array:
    """Return sorted draws of the limit: the supremum on [ε, 1] of |X(r) - G(r) W(1) - F(r) X(1)|.

    W is a Brownian motion, X(r) = ∫ (1 + log s) dW, and G and F are the integrals up to r of
    1 + log s and of its square. The increments of X are drawn exactly.
    """
    r = np.linspace(math.sqrt(epsilon), 1, _GRID_POINTS) ** 2
    G = r * np.log(r)
    F = r * (1 + np.log(r) ** 2)
    step_sd = np.sqrt(np.diff(F, prepend=0))
    loading = np.diff(G, prepend=0) / step_sd  # of W(1) on each increment's normal
    # The first increment spans all of [0, ε], so the second gives the grid's step there.
    overshoot = _OVERSHOOT * np.append(step_sd[1], step_sd[1:])
    rng = np.random.Generator(np.random.SFC64(2011))
    suprema = []
    for _ in range(_DRAWS // _DRAWS_AT_ONCE):
        normals = rng.standard_normal((_DRAWS_AT_ONCE, _GRID_POINTS + 1))
        independent, increments = normals[:, 0], normals[:, 1:]
        X = np.cumsum(increments * step_sd, axis=1)
        W = (increments * loading).sum(axis=1) + independent * math.sqrt(1 - loading @ loading)
        process = X - np.outer(W, G) - np.outer(X[:, -1], F)
        suprema.append((np.abs(process) + overshoot).max(axis=1))
    return np.sort(np.concatenate(suprema))


def limit_p_value(statistic: Array, epsilon: float) -> Array:
    """Return p-values from 100,000 draws of the limit with a fixed seed. None is below 1e-5."""
    beyond = _DRAWS - np.searchsorted(_limit_draws(epsilon), statistic)
    return np.where(np.isnan(statistic), np.nan, (beyond + 1) / (_DRAWS + 1))
