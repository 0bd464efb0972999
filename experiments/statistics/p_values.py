"""The tally of the p-values that the user's own estimator or test gives."""

import numpy as np

from longmc.validation import Array

from .tally import P_ROUNDING

# For each level: how many p-values there are, how many reject, and how many equal the level; then
# the least p-value, and how many equal that.
COUNT, REJECTED, AT_LEVEL, LEAST, AT_LEAST = range(5)
COLUMNS = 5


def p_value_tally(values: Array, p_values: Array | None, levels: list[float]) -> Array:
    """Return a block's tally, as (outputs, levels, columns). Failed replications are left out."""
    out = np.zeros((len(values), len(levels), COLUMNS))
    out[..., LEAST] = np.inf
    if p_values is None:
        return out
    p = np.where(np.isfinite(values) & ~np.isnan(p_values), p_values, np.inf)[:, None]
    alphas = 1 - np.array(levels)[:, None]
    least = p.min(axis=2, keepdims=True)
    out[..., COUNT] = np.isfinite(p).sum(axis=2)
    out[..., REJECTED] = (p <= alphas + P_ROUNDING).sum(axis=2)
    out[..., AT_LEVEL] = (np.abs(p - alphas) <= P_ROUNDING).sum(axis=2)
    out[..., LEAST] = least[..., 0]
    out[..., AT_LEAST] = (np.isfinite(p) & (p == least)).sum(axis=2)
    return out


def merge_p_values(parts: Array) -> Array:
    """Return one tally from several, each flattened to a row for each output."""
    count, outputs, _ = parts.shape
    parts = parts.reshape(count, outputs, -1, COLUMNS)
    total: Array = parts.sum(axis=0)
    total[..., LEAST] = parts[..., LEAST].min(axis=0)
    total[..., AT_LEAST] = (parts[..., AT_LEAST] * (parts[..., LEAST] == total[..., LEAST])).sum(
        axis=0
    )
    return total.reshape(outputs, -1)
