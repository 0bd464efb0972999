"""Wald tests of linear restrictions."""

import numpy as np

from longmc.validation import Array


def wald_statistic(d: Array, cov: Array, R: Array, value: Array | float) -> Array:
    """One statistic for each row of d."""
    gap = d @ R.T - value
    return np.asarray((gap * np.linalg.solve(R @ cov @ R.T, gap[..., None])[..., 0]).sum(axis=1))


def chi2_tail(statistic: Array, df: int) -> Array:
    from scipy.special import chdtrc, erfc

    if df in (1, 2):  # the general function takes twenty times as long
        half = np.where(statistic >= 0, statistic / 2, np.nan)
        return np.asarray(erfc(np.sqrt(half)) if df == 1 else np.exp(-half))
    return np.asarray(chdtrc(df, statistic))
