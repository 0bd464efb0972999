"""Closed-form results of the papers: variances, constants, bandwidths and curvatures."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import zeta

from longmc.dgp import ARFIMA
from longmc.validation import Array, choice, integer, real

from ._fexp import Fexp
from ._multivariate_local_whittle import limit_covariance
from .numerics.filter_family import cancelling_alpha, check_filter, curvature_terms
from .numerics.polynomial_theory import constants, optimal_bandwidth

__all__ = [
    "fexp_variance",
    "filter_alpha",
    "filter_curvature",
    "gph_optimal_bandwidth",
    "log_spectrum_derivative",
    "multivariate_covariance",
    "polynomial_constants",
    "polynomial_optimal_bandwidth",
]


def fexp_variance(n: int, h: int, *, pool: int = 1, asymptotic: bool = False) -> float:
    """Hurvich and Brodsky's (15), or with `asymptotic` their (13)."""
    se = "asymptotic" if asymptotic else "finite_sample"
    return Fexp(n, h=h, max_h=h, pool=pool, se=se).variance(h)


def polynomial_constants(r: int) -> tuple[float, float]:
    """Andrews and Sun's variance factor c_r (5.3) and bias constant τ_r (5.4)."""
    return constants(integer("r", r, 0, 20))


def polynomial_optimal_bandwidth(n: int, r: int, derivative: float) -> int:
    """Andrews and Sun's (5.7), kept within r + 2 and n/2.

    `derivative` is b_{2+2r}, as `log_spectrum_derivative(process, 2 + 2 * r)` gives it.
    """
    m = optimal_bandwidth(n, integer("r", r, 0, 20), np.array(real("derivative", derivative)))
    return int(np.clip(m, r + 2, n // 2))


def log_spectrum_derivative(process: ARFIMA, order: int, *, regressor: str = "log") -> float:
    """The derivative of log φ at zero, where the spectrum is λ^(-2d) φ(λ).

    With `regressor="sine"` the spectrum is |2 sin(λ/2)|^(-2d) φ(λ); the second derivative is then
    Feng and Beran's relative curvature β_u.
    """
    if not isinstance(process, ARFIMA):
        raise ValueError(f"the process must be an ARFIMA, not {process!r}")
    if integer("order", order, 1, 42) % 2:
        return 0.0
    ma, ar = [1.0, *process.ma], [1.0, *(-a for a in process.ar)]
    coefficient = _log_gain_series(ma, order) - _log_gain_series(ar, order)
    if choice("regressor", regressor, ("log", "sine")) == "log":
        coefficient += 4 * process.d * float(zeta(order)) / order / (2 * math.pi) ** order
    return coefficient * math.factorial(order)


def _log_gain_series(weights: list[float], order: int) -> float:
    """The coefficient of λ^order in log |Σ w_k exp(ikλ)|²."""
    if sum(weights) == 0:
        raise ValueError("the spectrum's short-memory part is zero at the origin")
    series = [
        sum(w * k**j for k, w in enumerate(weights)) / math.factorial(j) / sum(weights)
        for j in range(order + 1)
    ]
    logs = [0.0]
    for j in range(1, order + 1):
        logs.append(series[j] - sum(i * logs[i] * series[j - i] for i in range(1, j)) / j)
    return logs[order] * (2 if order % 4 == 0 else -2)


def gph_optimal_bandwidth(n: int, curvature: float) -> int:
    """Feng and Beran's (3.12) for the relative curvature β_v, kept within 2 and n/2."""
    bias = 128 * (math.pi * real("curvature", curvature)) ** 2
    return int(min(max((27 / bias) ** 0.2 * n**0.8 if bias else math.inf, 2), n // 2))


def filter_curvature(alpha: float, *, tau: int = 1, k: float | None = None) -> float:
    """The relative curvature of F(α, k), or for tau = -1 of its inverse.

    Without k this is Feng and Beran's (4.13). With k it is exact, which their (4.4) is not.
    """
    alpha, tau, k = check_filter(alpha, tau, k)
    linear, square = curvature_terms(k)
    odds = alpha / (1 - alpha)
    return tau * (linear * odds + square * odds**2)


def filter_alpha(curvature: float, *, k: float | None = None) -> tuple[float, float, int]:
    """α₀, which cancels the curvature β_u; α₁, which reverses it; and τ. See (4.14) and (4.15)."""
    _, _, k = check_filter(0.0, 1, k)
    alpha0, alpha1 = cancelling_alpha(np.array([1, 2]) * real("curvature", curvature), k)
    return float(alpha0), float(alpha1), -1 if curvature > 0 else 1


def multivariate_covariance(G: ArrayLike, d: ArrayLike, *, phase: bool = True) -> Array:
    """The limit covariance of √m (d̂ - d): Shimotsu's Theorem 2, or without the phase Theorem 3."""
    matrix, orders = np.asarray(G, dtype=float), np.asarray(d, dtype=float)
    if orders.ndim != 1 or matrix.shape != 2 * orders.shape or np.linalg.eigvalsh(matrix)[0] <= 0:
        raise ValueError("G must be a positive definite q x q matrix, and d hold q values")
    turn = 1.0 if phase else np.exp(0.5j * np.pi * (orders[:, None] - orders))
    return np.asarray(limit_covariance((matrix * turn)[None], phase)[0])
