"""Wald tests of linear restrictions."""

import numpy as np

from longmc.validation import Array


def wald_statistic(d: Array, cov: Array, R: Array, value: Array | float) -> Array:
    """One statistic for each row of d."""
    gap = d @ R.T - value
    return np.asarray((gap * np.linalg.solve(R @ cov @ R.T, gap[..., None])[..., 0]).sum(axis=1))


def chi2_tail(statistic: Array, df: int) -> Array:
    from scipy.special import chdtrc

    return np.asarray(chdtrc(df, statistic))
