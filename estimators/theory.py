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
    """Give the variance of the FEXP estimate of d, as `fexp` computes it.

    Parameters
    ----------
    n : int
        The length of the series.
    h : int
        The number of cosines.
    pool : int, default 1
        The number of neighbouring ordinates that are averaged.
    asymptotic : bool, default False
        Whether to give the limit, which is too small unless h is small against n.

    Returns
    -------
    float
        The variance.

    Notes
    -----
    The finite-sample variance is σ² / Σ r_j², (15) of [1]_, where r is the part of the regressor -2
    log(2 sin(λ/2)) that the cosines do not explain, and σ² = π²/6 without pooling. The limit is π²
    h / 6n, their (13).

    References
    ----------
    .. [1] Hurvich, C. M. and Brodsky, J. (2001). Broadband semiparametric estimation of the memory
       parameter of a long-memory time series using fractional exponential models. Journal of Time
       Series Analysis 22, 221-249.

    Examples
    --------
    >>> from longmc.estimators import theory
    >>> round(theory.fexp_variance(512, 2), 4)
    0.0106
    """
    se = "asymptotic" if asymptotic else "finite_sample"
    return Fexp(n, h=h, max_h=h, pool=pool, se=se).variance(h)


def polynomial_constants(r: int) -> tuple[float, float]:
    """Give the variance and bias constants of the estimators with a polynomial of order r.

    Parameters
    ----------
    r : int
        The number of even powers in the polynomial.

    Returns
    -------
    c_r, tau_r : float
        The factor by which the polynomial raises the variance, and the constant of the bias.

    Notes
    -----
    They are (5.3) and (5.4) of [1]_. The variance of `local_polynomial_whittle` is c_r / 4m, and
    its bias is τ_r b (m/n)^(2+2r), where b is derivative 2 + 2r of the short-memory log spectrum at
    zero.

    References
    ----------
    .. [1] Andrews, D. W. K. and Sun, Y. (2001). Local polynomial Whittle estimation of long-range
       dependence. Cowles Foundation Discussion Paper 1293.

    Examples
    --------
    >>> from longmc.estimators import theory
    >>> [round(value, 2) for value in theory.polynomial_constants(1)]
    [2.25, 2.23]
    """
    return constants(integer("r", r, 0, 20))


def polynomial_optimal_bandwidth(n: int, r: int, derivative: float) -> int:
    """Give the bandwidth at which `local_polynomial_whittle` has the least asymptotic MSE.

    Parameters
    ----------
    n : int
        The length of the series.
    r : int
        The number of even powers in the polynomial.
    derivative : float
        Derivative 2 + 2r of the short-memory log spectrum at zero, as `log_spectrum_derivative`
        gives it.

    Returns
    -------
    int
        The bandwidth, kept within r + 2 and n/2.

    Notes
    -----
    It is (5.7) of [1]_: m = n (c_r / (16 (1 + r) τ_r² b² n))^(1/(5+4r)), for the derivative b.

    References
    ----------
    .. [1] Andrews, D. W. K. and Sun, Y. (2001). Local polynomial Whittle estimation of long-range
       dependence. Cowles Foundation Discussion Paper 1293.

    Examples
    --------
    >>> from longmc.estimators import theory
    >>> theory.polynomial_optimal_bandwidth(512, 0, -7.5)
    27
    """
    m = optimal_bandwidth(n, integer("r", r, 0, 20), np.array(real("derivative", derivative)))
    return int(np.clip(m, r + 2, n // 2))


def log_spectrum_derivative(process: ARFIMA, order: int, *, regressor: str = "log") -> float:
    """Give a derivative at zero of the log of the short-memory part of an ARFIMA spectrum.

    It measures the bias that the short-run dynamics cause, and so sets the best bandwidth.

    Parameters
    ----------
    process : ARFIMA
        The process.
    order : int
        Which derivative. The odd ones are zero.
    regressor : {"log", "sine"}, default "log"
        Whether the spectrum is written as λ^-2d φ(λ), as in [1]_, or as |2 sin(λ/2)|^-2d φ(λ).

    Returns
    -------
    float
        The derivative of log φ.

    Notes
    -----
    With "sine", the second derivative is the relative curvature β_u of [2]_.

    References
    ----------
    .. [1] Andrews, D. W. K. and Sun, Y. (2001). Local polynomial Whittle estimation of long-range
       dependence. Cowles Foundation Discussion Paper 1293.
    .. [2] Feng, Y. and Beran, J. (2008). Filtered log-periodogram regression of long memory
       processes. Working paper.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import theory
    >>> round(theory.log_spectrum_derivative(ARFIMA(ar=[0.6]), 2), 4)
    -7.5
    """
    if not isinstance(process, ARFIMA):
        raise ValueError(f"the process must be an ARFIMA, not {process!r}")
    if integer("order", order, 1, 42) % 2 == 1:
        return 0.0
    ma = [1.0, *process.ma]
    ar = [1.0] + [-term for term in process.ar]
    coefficient = _log_gain_coefficient(ma, order) - _log_gain_coefficient(ar, order)
    if choice("regressor", regressor, ("log", "sine")) == "log":
        # φ then has the further factor (2 sin(λ/2) / λ)^-2d.
        coefficient += 4 * process.d * float(zeta(order)) / order / (2 * math.pi) ** order
    return coefficient * math.factorial(order)


def _log_gain_coefficient(weights: list[float], order: int) -> float:
    """Return the coefficient of λ^order in log |Σ weights[k] exp(ikλ)|², for an even order.

    Raises ValueError if the sum is zero at λ = 0.
    """
    total = sum(weights)
    if total == 0:
        raise ValueError("the spectrum's short-memory part is zero at the origin")
    # The Taylor coefficients in iλ of the sum over its total, and then those of its logarithm
    series = [
        sum(weight * k**j for k, weight in enumerate(weights)) / math.factorial(j) / total
        for j in range(order + 1)
    ]
    logs = [0.0]
    for j in range(1, order + 1):
        logs.append(series[j] - sum(i * logs[i] * series[j - i] for i in range(1, j)) / j)
    i_to_the_order = 1 if order % 4 == 0 else -1
    return 2 * i_to_the_order * logs[order]


def gph_optimal_bandwidth(n: int, curvature: float) -> int:
    """Give the bandwidth at which `gph` has the least asymptotic MSE.

    Parameters
    ----------
    n : int
        The length of the series.
    curvature : float
        The relative curvature β of the short-memory spectrum at zero, after any filter.

    Returns
    -------
    int
        The bandwidth, kept within 2 and n/2.

    Notes
    -----
    It is (3.12) of [1]_: m = (27 / (128 π² β²))^(1/5) n^(4/5).

    References
    ----------
    .. [1] Feng, Y. and Beran, J. (2008). Filtered log-periodogram regression of long memory
       processes. Working paper.

    Examples
    --------
    >>> from longmc.estimators import theory
    >>> theory.gph_optimal_bandwidth(512, -7.5)
    30
    """
    denominator = 128 * (math.pi * real("curvature", curvature)) ** 2
    m = (27 / denominator) ** 0.2 * n**0.8 if denominator else math.inf
    return int(min(max(m, 2), n // 2))


def filter_curvature(alpha: float, *, tau: int = 1, k: float | None = None) -> float:
    """Give the relative curvature that a filter of `filtered_gph` adds to a spectrum at zero.

    Parameters
    ----------
    alpha : float
        The strength of the filter, between -1 and 1.
    tau : {1, -1}, default 1
        1 for the filter, and -1 for its inverse.
    k : float, optional
        Above 4, it selects the filter F(α, k). The default is its limit 1 - αB.

    Returns
    -------
    float
        The curvature.

    Notes
    -----
    With u = α / (1 - α), it is τ (2u ζ(k-2) / ζ(k) + 2 (u ζ(k-1) / ζ(k))²). Without k that is
    (4.13) of [1]_. With k it is exact, which their (4.4) is not.

    References
    ----------
    .. [1] Feng, Y. and Beran, J. (2008). Filtered log-periodogram regression of long memory
       processes. Working paper.

    Examples
    --------
    >>> from longmc.estimators import theory
    >>> round(theory.filter_curvature(0.5, k=5), 4)
    4.4974
    """
    alpha, tau, k = check_filter(alpha, tau, k)
    linear, square = curvature_terms(k)
    odds = alpha / (1 - alpha)
    return tau * (linear * odds + square * odds**2)


def filter_alpha(curvature: float, *, k: float | None = None) -> tuple[float, float, int]:
    """Give the filter of `filtered_gph` that cancels a curvature of the spectrum.

    Parameters
    ----------
    curvature : float
        The relative curvature β_u of the short-memory spectrum at zero.
    k : float, optional
        Above 4, it selects the filter F(α, k). The default is its limit 1 - αB.

    Returns
    -------
    alpha0, alpha1, tau
        The α that cancels the curvature; the α that reverses it, up to which the filter does no
        harm; and the direction τ.

    Notes
    -----
    They solve `filter_curvature` = -β_u and -2β_u, which are (4.14) and (4.15) of [1]_.

    References
    ----------
    .. [1] Feng, Y. and Beran, J. (2008). Filtered log-periodogram regression of long memory
       processes. Working paper.

    Examples
    --------
    >>> from longmc.estimators import theory
    >>> [round(value, 3) for value in theory.filter_alpha(-7.5)]
    [0.6, 0.695, 1]
    """
    _, _, k = check_filter(0.0, 1, k)
    alpha0, alpha1 = cancelling_alpha(np.array([1, 2]) * real("curvature", curvature), k)
    tau = -1 if curvature > 0 else 1
    return float(alpha0), float(alpha1), tau


def multivariate_covariance(G: ArrayLike, d: ArrayLike, *, phase: bool = True) -> Array:
    """Give the limit covariance of √m (d̂ - d) for `multivariate_local_whittle`.

    Parameters
    ----------
    G : array_like of shape (q, q)
        The spectral matrix at zero, once the memory is taken out. It must be positive definite.
    d : array_like of shape (q,)
        The memory parameters. They matter only without the phase.
    phase : bool, default True
        As in the estimator.

    Returns
    -------
    ndarray of shape (q, q)
        The covariance.

    Notes
    -----
    With the phase it is the inverse of 2 (G∘G⁻¹ + I) + (π²/2) (G∘G⁻¹ - I), by Theorem 2 of [1]_.
    Without, it is that of Theorem 3.

    References
    ----------
    .. [1] Shimotsu, K. (2006). Gaussian semiparametric estimation of multivariate fractionally
       integrated processes. Working paper; published in Journal of Econometrics 137 (2007),
       277-310.

    Examples
    --------
    >>> from longmc.estimators import theory
    >>> theory.multivariate_covariance([[1, 0.8], [0.8, 1]], [0.2, 0.2]).round(3)
    array([[0.142, 0.108],
           [0.108, 0.142]])
    """
    matrix = np.asarray(G, dtype=float)
    orders = np.asarray(d, dtype=float)
    shapes_agree = orders.ndim == 1 and matrix.shape == (len(orders), len(orders))
    if not shapes_agree or np.linalg.eigvalsh(matrix)[0] <= 0:
        raise ValueError("G must be a positive definite q x q matrix, and d hold q values")
    if not phase:  # the estimator then leaves the phase shift in its spectral matrix
        matrix = matrix * np.exp(0.5j * np.pi * (orders[:, None] - orders))
    return np.asarray(limit_covariance(matrix[None], phase)[0])
