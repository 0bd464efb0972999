"""The exact Gaussian likelihood and the best forecasts, from the whole covariance matrix."""

import numpy as np
from scipy import linalg


def gaussian_parts(x, process):
    """x'Γ⁻¹x and log det Γ."""
    root = np.linalg.cholesky(linalg.toeplitz(process.autocovariance(np.arange(len(x)))))
    white = linalg.solve_triangular(root, x, lower=True)
    return white @ white, 2 * np.log(np.diag(root)).sum()


def gaussian_objective(x, process_of):
    def objective(point):
        quadratic_form, log_determinant = gaussian_parts(x, process_of(*np.atleast_1d(point)))
        return np.log(quadratic_form) + log_determinant / len(x)

    return objective


def best_forecasts(x, covariance):
    """The means and SDs of the rest of a normal vector, given that it starts with x."""
    n = len(x)
    weights = np.linalg.solve(covariance[:n, :n], covariance[:n, n:]).T
    return weights @ x, np.sqrt(np.diag(covariance[n:, n:] - weights @ covariance[:n, n:]))
