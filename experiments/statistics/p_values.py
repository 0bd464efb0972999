"""The tally of the p-values that the user's own estimator or test gives."""

import numpy as np

from longmc.validation import Array

from .tally import P_ROUNDING

# For each level: how many p-values there are, how many reject, and how many equal the level; then
# the least p-value, and how many equal that; then in how many blocks the p-values were small at
# the least estimates, and at the greatest.
COUNT, REJECTED, AT_LEVEL, LEAST, AT_LEAST, SMALL_BELOW, SMALL_ABOVE = range(7)
COLUMNS = 7

_FEWEST_TO_JUDGE_TAIL = 20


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
    for output, (estimates, own) in enumerate(zip(values, p[:, 0], strict=True)):
        out[output, :, SMALL_BELOW], out[output, :, SMALL_ABOVE] = _small_at_ends(estimates, own)
    return out


def _small_at_ends(estimates: Array, p_values: Array) -> tuple[bool, bool]:
    """Return whether the p-values are small at the least estimates, and at the greatest.

    They are if the three outermost average under a quarter of the upper quartile.
    """
    usable = np.isfinite(p_values)
    if usable.sum() < _FEWEST_TO_JUDGE_TAIL or np.ptp(estimates[usable]) == 0:
        return False, False
    in_order = p_values[usable][np.argsort(estimates[usable])]
    small = np.sort(in_order)[-len(in_order) // 4] / 4
    return bool(in_order[:3].mean() < small), bool(in_order[-3:].mean() < small)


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
