"""The paper's claims that a simulation can check.

Every comparison is allowed four Monte Carlo errors. (3.7) and (3.8) hold only up to a factor
1 + o(1), so they are judged at the largest n, and (3.8) is allowed 10% for that factor. For (3.7)
the factor can be computed from the spectrum: it must explain the simulation, and must tend to 1.
"""

import math
from collections.abc import Iterator

import formulas
import pandas as pd

from longmc.estimators import theory

Claim = tuple[str, bool, str]
REMAINDER, ERRORS = 0.1, 4


def claims(summary: pd.DataFrame) -> Iterator[Claim]:
    filtered = summary[summary["estimator"] == "filtered"]
    for ar, ma in formulas.PROCESSES:
        rows = filtered[(filtered["ar"] == ar) & (filtered["ma"] == ma)]
        before = formulas.curvature(ar, ma, 0.0)
        alpha0, alpha1, _ = (round(value, 3) for value in theory.filter_alpha(before))
        n = int(rows["n"].max())
        sweeps = dict(list(rows[rows["n"] == n].groupby("alpha")))
        for alpha in (0.0, alpha1):
            setting = f"β_u = {before:+g}, n = {n}, α = {alpha:g}"
            yield from _moments(sweeps[alpha], sweeps[alpha0], n, (ar, ma, alpha), setting)
        for size, part in rows[rows["statistic"] == "min_rmse"].groupby("n"):
            yield from _gains(part, alpha0, alpha1, f"β_u = {before:+g}, n = {size!s}")


def _moments(
    sweep: pd.DataFrame, flat: pd.DataFrame, n: int, design: tuple[float, ...], setting: str
) -> Iterator[Claim]:
    """`flat` is the sweep at α₀, whose bias is the periodogram's own, and no part of (3.7)."""
    beta = formulas.curvature(*design)
    optimal = theory.gph_optimal_bandwidth(n, beta)
    m = int(min(sweep["m"].dropna(), key=lambda m: abs(m - optimal)))
    at_m = sweep[sweep["m"] == m]
    (value, error), (own, _) = _find(at_m, "bias"), _find(flat[flat["m"] == m], "bias")
    full = formulas.spectral_bias(n, m, *design)
    limit = formulas.spectral_bias(10**8, 10**5, *design) / formulas.bias(10**8, 10**5, beta)
    yield (
        f"(3.7) is the leading term of the bias ({setting}, m = {m})",
        abs(value - own - full) <= ERRORS * error and abs(limit - 1) < 0.01,
        f"simulated {value:.4f} ± {error:.4f}, of which {own:.4f} remains at α₀; the spectrum "
        f"gives {full:.4f} and (3.7) {formulas.bias(n, m, beta):.4f}; their ratio is {limit:.3f} "
        "at n = 10^8, m = 10^5",
    )
    (value, error), predicted = _find(at_m, "sd"), formulas.sd(m)
    yield (
        f"(3.8) gives the SD ({setting}, m = {m})",
        abs(value - predicted) <= REMAINDER * predicted + ERRORS * error,
        f"simulated {value:.4f} ± {error:.4f}, predicted {predicted:.4f}",
    )
    (rmse, error), (least, _) = _find(at_m, "rmse"), _find(sweep, "min_rmse")
    yield (
        f"(3.12) gives a bandwidth as good as the best ({setting})",
        rmse - least <= ERRORS * error,
        f"RMSE {rmse:.4f} ± {error:.4f} at m = {m}, and {least:.4f} at the best",
    )


def _find(rows: pd.DataFrame, statistic: str) -> tuple[float, float]:
    ((value, error),) = rows.loc[rows["statistic"] == statistic, ["value", "mcse"]].to_numpy()
    return float(value), float(error)


def _gains(least: pd.DataFrame, alpha0: float, alpha1: float, setting: str) -> Iterator[Claim]:
    rmse = dict(zip(least["alpha"], least["value"], strict=True))
    error = dict(zip(least["alpha"], least["mcse"], strict=True))

    def excess(a: float, b: float) -> float:
        return float((rmse[a] - rmse[b]) / math.hypot(error[a], error[b]))

    inside = [alpha for alpha in rmse if 0 < alpha < alpha1]
    worst, last = max(inside, key=lambda alpha: rmse[alpha]), max(rmse)
    rival = min(rmse.keys() - {alpha0}, key=lambda alpha: rmse[alpha])
    yield (
        f"Theorem 5: no α between 0 and α₁ does worse than GPH ({setting})",
        excess(worst, 0.0) <= ERRORS,
        f"RMSE {rmse[worst]:.4f} at worst, for α = {worst:g}; GPH has {rmse[0.0]:.4f}",
    )
    yield (
        f"Remark 9: α₀ does best, and clearly better than GPH ({setting})",
        excess(alpha0, rival) <= ERRORS < excess(0.0, alpha0),
        f"RMSE {rmse[alpha0]:.4f} at α₀; {rmse[rival]:.4f} at α = {rival:g}",
    )
    yield (
        f"Remark 7: well beyond α₁ the filter overcorrects ({setting})",
        excess(last, 0.0) > ERRORS,
        f"RMSE {rmse[last]:.4f} at α = {last:g}; GPH has {rmse[0.0]:.4f}",
    )
