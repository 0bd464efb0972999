"""Wald tests of linear restrictions."""

import numpy as np

from longmc.validation import Array


def wald_statistic(d: Array, cov: Array, R: Array, value: Array | float) -> Array:
    """Return the statistic for R d = value, for each row of d with its own covariance matrix."""
    gap = d @ R.T - value
    weighted_gap = np.linalg.solve(R @ cov @ R.T, gap[..., None])[..., 0]
    return np.asarray((gap * weighted_gap).sum(axis=1))


def chi2_tail(statistic: Array, df: int) -> Array:
    """Return the chance that a χ² variable with `df` degrees of freedom exceeds each statistic."""
    from scipy.special import chdtrc, erfc

    if df in (1, 2):  # the general function takes twenty times as long
        half = np.where(statistic >= 0, statistic / 2, np.nan)
        return np.asarray(erfc(np.sqrt(half)) if df == 1 else np.exp(-half))
    return np.asarray(chdtrc(df, statistic))
