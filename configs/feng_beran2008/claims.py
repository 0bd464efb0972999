"""The paper's claims that a simulation can check.

(3.7) and (3.8) hold up to a factor 1 + o(1). They are judged at the largest n, and allowed 10% for
that factor. Every comparison is allowed four Monte Carlo errors.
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
        for alpha in (0.0, alpha1):
            sweep = rows[(rows["n"] == n) & (rows["alpha"] == alpha)]
            setting = f"β_u = {before:+g}, n = {n}, α = {alpha:g}"
            yield from _moments(sweep, n, formulas.curvature(ar, ma, alpha), setting)
        for size, part in rows[rows["statistic"] == "min_rmse"].groupby("n"):
            yield from _gains(part, alpha0, alpha1, f"β_u = {before:+g}, n = {size!s}")


def _moments(sweep: pd.DataFrame, n: int, beta: float, setting: str) -> Iterator[Claim]:
    optimal = theory.gph_optimal_bandwidth(n, beta)
    m = int(min(sweep["m"].dropna(), key=lambda m: abs(m - optimal)))
    at_m = sweep[sweep["m"] == m]
    predictions = {"bias": ("3.7", formulas.bias(n, m, beta)), "sd": ("3.8", formulas.sd(m))}
    for statistic, (equation, predicted) in predictions.items():
        value, error = _find(at_m, statistic)
        yield (
            f"({equation}) gives the {statistic.replace('sd', 'SD')} ({setting}, m = {m})",
            abs(value - predicted) <= REMAINDER * abs(predicted) + ERRORS * error,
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
