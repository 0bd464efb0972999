"""Ratios of two estimators' errors on the same series."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

from .table import with_root
from .tally import pooled_mean

RATIOS = ("mse", "rmse", "variance", "sd")
_AT_ONCE = 256


def pair_tally(first: Array, second: Array, pairs: NDArray[Any], truth: Array) -> Array:
    """Count, means and co-moments of the errors (a, a², b, b²), where both succeeded."""
    parts = [np.empty((0, 21))]
    for start in range(0, len(pairs), _AT_ONCE):
        some, centre = pairs[start : start + _AT_ONCE], truth[start : start + _AT_ONCE, None]
        a, b = first[some[:, 0]] - centre, second[some[:, 1]] - centre
        both = np.isfinite(a) & np.isfinite(b)
        terms = np.where(both[:, None], np.stack([a, a**2, b, b**2], axis=1), 0)
        count = both.sum(axis=1, keepdims=True)
        means = terms.sum(axis=2) / np.maximum(count, 1)
        centred = (terms - means[..., None]) * both[:, None]
        parts.append(np.hstack([count, means, (centred @ centred.swapaxes(1, 2)).reshape(-1, 16)]))
    return np.concatenate(parts)


def merge_pairs(parts: Array) -> Array:
    total = parts.sum(axis=0)
    total[:, 1:5] = pooled_mean(parts[..., :1], parts[..., 1:5])
    shift = parts[..., 1:5] - total[:, 1:5]
    total[:, 5:] += np.einsum("kp,kpa,kpb->pab", parts[..., 0], shift, shift).reshape(-1, 16)
    return np.asarray(total)


def from_pairs(name: str, pairs: Array) -> tuple[Array, Array, Array]:
    """A ratio, with the delta method's error, which credits the pairing."""
    R, (a, a2, b, b2) = pairs[:, 0], pairs[:, 1:5].T
    moments = pairs[:, 5:].reshape(-1, 4, 4)
    with np.errstate(all="ignore"):
        if name in ("mse", "rmse"):  # about the true value, so the means play no part
            top, bottom, a, b = a2, b2, np.zeros_like(a), np.zeros_like(b)
        else:
            top, bottom = moments[:, 0, 0] / R, moments[:, 2, 2] / R
        ratio = top / bottom
        gradient = np.stack([-2 * a, np.ones_like(a), 2 * b * ratio, -ratio], axis=1)
        spread = np.einsum("pa,pab,pb->p", gradient, moments, gradient)
        error = np.sqrt(np.maximum(spread, 0) / (R * (R - 1))) / bottom
        return (*(with_root(ratio, error) if name in ("rmse", "sd") else (ratio, error)), R)
