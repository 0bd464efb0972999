"""What the paper's asymptotics predict for the two processes of the study."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import zeta

from longmc.dgp import ARFIMA
from longmc.estimators import theory

PROCESSES = ((0.6, 0.0), (0.0, -0.6))
ALPHAS = {
    512: (0.0, 0.2, 0.4, 0.5, 0.6, 0.65, 0.695, 0.77, 0.848),
    9801: (0.0, 0.4, 0.6, 0.695, 0.848),
}
BANDWIDTHS = {512: [30], 9801: list(range(80, 601, 80))}


def curvature(ar: float, ma: float, alpha: float) -> float:
    """β_v of (3.6), with τ chosen as in Definition 3."""
    before = theory.log_spectrum_derivative(ARFIMA(ar=[ar], ma=[ma]), 2, regressor="sine")
    return before + theory.filter_curvature(alpha, tau=theory.filter_alpha(before)[2])


def bias(n: int, m: int, beta: float) -> float:
    return -2 * math.pi**2 * beta * (m / n) ** 2 / 9  # (3.7)


def spectral_bias(n: int, m: int, ar: float, ma: float, alpha: float) -> float:
    """What (3.7) approximates: the slope of the filtered short-memory log spectrum."""
    grid = 2 * np.pi * np.arange(1, m + 1) / n
    _, _, tau = theory.filter_alpha(curvature(ar, ma, 0.0))
    gain = np.abs(1 - alpha * np.exp(1j * grid)) ** (2 * tau)
    spectrum = ARFIMA(ar=[ar], ma=[ma]).spectral_density(grid) * gain
    return float(np.polyfit(-2 * np.log(2 * np.sin(grid / 2)), np.log(spectrum), 1)[0])


def sd(m: int) -> float:
    return math.pi / math.sqrt(24 * m)  # (3.8)


def printed_curvature(alpha: float, k: float) -> float:
    return float(2 * alpha / (1 - alpha) ** 2 * zeta(k - 2) / zeta(k))  # (4.4)


def numerical_curvature(alpha: float, k: float, step: float = 1e-4) -> float:
    """The second difference at zero of the transfer function of (4.1)."""
    j = np.arange(1.0, 100_000)
    at_zero, beside = (
        abs(1 - alpha * np.sum(j**-k * np.exp(-1j * j * w)) / zeta(k)) ** 2 for w in (0, step)
    )
    return float(2 * (beside / at_zero - 1) / step**2)


def theory_rows() -> Iterator[dict[str, object]]:
    for n, alphas in ALPHAS.items():
        for ar, ma in PROCESSES:
            for alpha in alphas:
                keys = dict(n=n, ar=ar, ma=ma, estimator="theory", alpha=alpha, parameter="d")
                beta = curvature(ar, ma, alpha)
                for m in BANDWIDTHS[n]:
                    yield dict(keys, m=m, statistic="bias", value=bias(n, m, beta))
                    yield dict(keys, m=m, statistic="sd", value=sd(m))
                best = theory.gph_optimal_bandwidth(n, beta)
                rmse = math.hypot(bias(n, best, beta), sd(best))  # (3.9)
                yield dict(keys, statistic="m", value=best)
                yield dict(keys, statistic="min_rmse", value=rmse)
    for k in (5, 6, 8, 12, 20):
        values = {
            "by (4.4)": printed_curvature(0.5, k),
            "exact": theory.filter_curvature(0.5, k=k),
            "by differences": numerical_curvature(0.5, k),
        }
        for name, value in values.items():
            yield dict(table="curvature", k=k, statistic=name, value=value)
