"""The exact Gaussian likelihood, from the whole covariance matrix."""

import numpy as np
from scipy import linalg


def gaussian_objective(x, process_of):
    def objective(point):
        gamma = process_of(*np.atleast_1d(point)).autocovariance(np.arange(len(x)))
        root = np.linalg.cholesky(linalg.toeplitz(gamma))
        white = linalg.solve_triangular(root, x, lower=True)
        return np.log(white @ white) + 2 * np.log(np.diag(root)).mean()

    return objective
