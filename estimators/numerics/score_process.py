"""The running sums of the local Whittle score, on which Qu's test and its extension rest."""

import math
from functools import lru_cache

import numpy as np

from longmc.validation import Array, OptionError, real

_DRAWS, _POINTS, _AT_ONCE = 100_000, 200, 5000
# The maximum of a diffusion exceeds that on a grid by about this many SDs of a step (Siegmund).
_OVERSHOOT = 0.5826


def trimming(epsilon: float | None, n: int) -> float:
    if epsilon is None:
        return 0.02 if n > 500 else 0.05
    if not 0.001 <= real("epsilon", epsilon) <= 0.5:
        raise OptionError("epsilon", f"epsilon must be from 0.001 to 0.5, not {epsilon}")
    return float(epsilon)


def largest_sum(terms: Array, epsilon: float) -> Array:
    """The largest |Σ_{j≤k} ν_j terms_j| / √Σν², for k from round(εm) to m."""
    m = terms.shape[1]
    nu = np.log(np.arange(1, m + 1))
    nu -= nu.mean()
    first = max(math.floor(epsilon * m + 0.5), 1)
    return np.asarray(
        np.abs(np.cumsum(nu * terms, axis=1)[:, first - 1 :]).max(axis=1) / math.sqrt(nu @ nu)
    )


@lru_cache(maxsize=8)
def _limit_draws(epsilon: float) -> Array:
    """Of the supremum over [ε, 1] of |X(r) - G(r) W(1) - F(r) X(1)|, in order.

    W is a Brownian motion, X(r) = ∫ (1 + log s) dW, and G and F are the integrals up to r of
    1 + log s and of its square. The increments of X are drawn exactly.
    """
    r = np.linspace(math.sqrt(epsilon), 1, _POINTS) ** 2
    G, F = r * np.log(r), r * (1 + np.log(r) ** 2)
    step_sd = np.sqrt(np.diff(F, prepend=0))
    loading = np.diff(G, prepend=0) / step_sd  # of W(1) on each increment's normal
    overshoot = _OVERSHOOT * np.append(step_sd[1], step_sd[1:])
    rng, parts = np.random.Generator(np.random.SFC64(2011)), []
    for _ in range(_DRAWS // _AT_ONCE):
        z = rng.standard_normal((_AT_ONCE, _POINTS + 1))
        X = np.cumsum(z[:, 1:] * step_sd, axis=1)
        W = (z[:, 1:] * loading).sum(axis=1) + z[:, 0] * math.sqrt(1 - loading @ loading)
        parts.append((np.abs(X - np.outer(W, G) - np.outer(X[:, -1], F)) + overshoot).max(axis=1))
    return np.sort(np.concatenate(parts))


def limit_p_value(statistic: Array, epsilon: float) -> Array:
    """From 100,000 draws of the limit with a fixed seed, so it is never below 1e-5."""
    beyond = _DRAWS - np.searchsorted(_limit_draws(epsilon), statistic)
    return np.where(np.isnan(statistic), np.nan, (beyond + 1) / (_DRAWS + 1))
