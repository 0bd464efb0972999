"""Slow, literal versions of the estimators and the kernels. They share no code with longmc."""

from .filters import (
    arma,
    arma_residuals,
    convolved,
    feng_beran_filter,
    fractional_difference,
    garch,
    normals,
    var,
)
from .fourier import frequencies, periodogram, transform
from .hypothesis_tests import centred_logs, largest_score, mlws, qu, sums_and_long_run_variance
from .likelihood import best_forecasts, gaussian_objective, gaussian_parts
from .log_periodogram import fexp, gph, mallows, regression
from .multivariate import joint_G, joint_objective, whitened_transform
from .scaling import dfa, pieces, rescaled_range
from .search import gradient, hessian, least_value, minimise, minimise_within, newton_step
from .wavelets import wavelet_coefficients, wavelet_constant, wavelet_whittle
from .whittle import (
    exact_objective,
    local_polynomial_whittle,
    local_whittle,
    profile_likelihood,
    whittle_objective,
)

__all__ = [
    "arma",
    "arma_residuals",
    "best_forecasts",
    "centred_logs",
    "convolved",
    "dfa",
    "exact_objective",
    "feng_beran_filter",
    "fexp",
    "fractional_difference",
    "frequencies",
    "garch",
    "gaussian_objective",
    "gaussian_parts",
    "gph",
    "gradient",
    "hessian",
    "joint_G",
    "joint_objective",
    "largest_score",
    "least_value",
    "local_polynomial_whittle",
    "local_whittle",
    "mallows",
    "minimise",
    "minimise_within",
    "mlws",
    "newton_step",
    "normals",
    "periodogram",
    "pieces",
    "profile_likelihood",
    "qu",
    "regression",
    "rescaled_range",
    "sums_and_long_run_variance",
    "transform",
    "var",
    "wavelet_coefficients",
    "wavelet_constant",
    "wavelet_whittle",
    "whitened_transform",
    "whittle_objective",
]
