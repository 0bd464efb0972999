"""The constants of Section 5, and the bandwidth (5.7) for each process of Table 1."""

from collections.abc import Iterator

from longmc.dgp import ARFIMA
from longmc.estimators import theory


def constants_and_bandwidths() -> Iterator[dict[str, object]]:
    for r in range(6):
        for name, value in zip(("c_r", "tau_r"), theory.polynomial_constants(r), strict=True):
            yield dict(table="constants", r=r, estimator="lpw", statistic=name, value=value)
    for ar in (0.0, 0.3, 0.6, 0.9, -0.3, -0.6, -0.9):
        for r in range(3):
            derivative = theory.log_spectrum_derivative(ARFIMA(ar=[ar]), 2 + 2 * r)
            m = theory.polynomial_optimal_bandwidth(512, r, derivative)
            yield dict(n=512, ar=ar, r=r, estimator="formula", statistic="m", value=m)
