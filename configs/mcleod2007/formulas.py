"""Table 9: the variance of the best linear unbiased mean of fGn, over that of the sample mean."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve_toeplitz

from longmc.dgp import FGN


def mean_efficiencies() -> Iterator[dict[str, object]]:
    for n in (50, 500, 1000, 2000):
        for hurst in (0.1, 0.3, 0.7, 0.9):
            autocovariance = FGN(hurst).autocovariance(np.arange(n))
            best = 1 / solve_toeplitz(autocovariance, np.ones(n)).sum()
            efficiency = best / n ** (2 * hurst - 2)
            yield dict(table="9", n=n, H=hurst, statistic="mean_efficiency", value=efficiency)
