"""Shimotsu's (2006) objective R(d) = log det Ĝ(d) - 2 Σ d_a mean(log λ), with its derivatives.

The plain version is `joint_objective` in tests/plain/multivariate.py.
"""

import math

import numpy as np
from numpy.typing import NDArray

from longmc.jit import helper, kernel
from longmc.validation import Array

from .batch import Batch, Complex, frequencies
from .vector_math import exp

# Complex arrays in the kernels keep their two parts apart, along the first axis.
_REAL = 0
_IMAGINARY = 1


class JointObjective:
    """R(d) for each replication of a batch, at bandwidth m, with or without the phase shift.

    Ĝ(d) is the real part of Σ_j z_j z_j*, where z_j = Λ_j⁻¹ w_j / √m for the transforms w_j of the
    q series. By (6), series a of Λ_j⁻¹ is exp(d_a c_j), with c_j = log λ_j + i (λ_j - π) / 2.
    """

    def __init__(self, batch: Batch, m: int, phase: bool) -> None:
        grid = frequencies(batch.n, m)
        self._mean_log = np.log(grid).mean()
        # The two parts of c_j. Centring log λ removes the second term of R.
        self._real = np.log(grid) - self._mean_log
        self._imaginary = (grid - np.pi) / 2 if phase else np.zeros(m)
        # The paper's transform has exp(+itλ), the conjugate of NumPy's. The phase depends on it.
        w = np.stack([part.transform[:, 1 : m + 1] for part in batch.components], axis=1).conj()
        self._w = w / math.sqrt(2 * math.pi * batch.n * m)

    def __call__(self, rows: NDArray[np.intp], d: Array) -> tuple[Array, Array, Array]:
        """Return R, its gradient and its exact Hessian (33) for these rows, each at its row of d.

        R is NaN where Ĝ is singular.
        """
        size, q = d.shape
        value = np.empty(size)
        gradient = np.empty((size, q))
        hessian = np.empty((size, q, q))
        _evaluate(self._w, rows, d, self._real, self._imaginary, value, gradient, hessian)
        return value, gradient, hessian

    def whitened(self, d: Array) -> Complex:
        """Return z = Λ⁻¹ w / √m, with shape (replications, q, m)."""
        z = np.empty_like(self._w)
        _whiten(self._w, d, self._real + self._mean_log, self._imaginary, z)
        return np.asarray(z)

    def spectral_matrix(self, d: Array) -> Complex:
        """Return the mean of Λ⁻¹ I Λ*⁻¹ for each replication. Its real part is Ĝ(d)."""
        z = self.whitened(d)
        return np.asarray(z @ z.conj().swapaxes(1, 2))


@kernel
def _whiten(w: Complex, d: Array, c_real: Array, c_imaginary: Array, out: Complex) -> None:
    """Fill `out` with w exp(d c) for each replication.

    The plain version is `whitened_transform` in tests/plain/multivariate.py.
    """
    size, q, m = w.shape
    z = np.empty((2, q, m))
    for row in range(size):
        _whiten_one(w[row], d[row], c_real, c_imaginary, z)
        for a in range(q):
            for j in range(m):
                out[row, a, j] = complex(z[_REAL, a, j], z[_IMAGINARY, a, j])


@helper
def _whiten_one(w: Complex, d: Array, c_real: Array, c_imaginary: Array, z: Array) -> None:
    """Fill z, of shape (2, q, m), with the two parts of w exp(d c) for one replication."""
    for a in range(len(d)):
        # The phase is linear in j, so one rotation leads from each frequency to the next.
        angle = d[a] * c_imaginary[0]
        angle_step = d[a] * (c_imaginary[1] - c_imaginary[0])
        phase = complex(math.cos(angle), math.sin(angle))
        rotation = complex(math.cos(angle_step), math.sin(angle_step))
        for j in range(len(c_real)):
            rotated = w[a, j] * phase
            z[_REAL, a, j] = rotated.real
            z[_IMAGINARY, a, j] = rotated.imag
            phase *= rotation
        for j in range(len(c_real)):
            gain = exp(d[a] * c_real[j])
            z[_REAL, a, j] *= gain
            z[_IMAGINARY, a, j] *= gain


@kernel
def _evaluate(
    w: Complex,
    rows: NDArray[np.intp],
    d: Array,
    c_real: Array,
    c_imaginary: Array,
    value: Array,
    gradient: Array,
    hessian: Array,
) -> None:
    """Fill in R, its gradient and its Hessian for the given rows of w.

    With G, A, B and C as in `_cross_sums`, and ∘ for the product entry by entry, the gradient is
    2 diag(A G⁻¹), and the Hessian is 2 (G⁻¹ ∘ (C - A G⁻¹ A') - A G⁻¹ ∘ G⁻¹ A' + diag(B G⁻¹)).

    The plain version is `joint_objective` in tests/plain/multivariate.py.
    """
    _, q, m = w.shape
    z = np.empty((2, q, m))
    G = np.empty((q, q))
    A = np.empty((q, q))
    B = np.empty((q, q))
    C = np.empty((q, q))
    A_over_G = np.empty((q, q))
    for i in range(len(rows)):
        _whiten_one(w[rows[i]], d[i], c_real, c_imaginary, z)
        _cross_sums(z, c_real, c_imaginary, G, A, B, C)
        value[i] = _invert_in_place(G)
        G_inverse = G
        for a in range(q):
            for b in range(q):
                A_over_G[a, b] = _row_product(A, a, G_inverse, b)
        for a in range(q):
            gradient[i, a] = 2 * A_over_G[a, a]
            for b in range(q):
                first_term = G_inverse[a, b] * (C[a, b] - _row_product(A_over_G, a, A, b))
                hessian[i, a, b] = 2 * (first_term - A_over_G[a, b] * A_over_G[b, a])
            hessian[i, a, a] += 2 * _row_product(B, a, G_inverse, a)


@helper
def _cross_sums(
    z: Array, c_real: Array, c_imaginary: Array, G: Array, A: Array, B: Array, C: Array
) -> None:
    """Fill G, A, B and C with the real parts of Σ_j z_a z_b* times 1, c_j, c_j² and |c_j|²."""
    _, q, m = z.shape
    for a in range(q):
        for b in range(q):
            times_one = times_c = times_square = times_modulus = 0.0
            for j in range(m):
                # z_a z_b* = x + iy, and c = u + iv
                x = z[_REAL, a, j] * z[_REAL, b, j] + z[_IMAGINARY, a, j] * z[_IMAGINARY, b, j]
                y = z[_IMAGINARY, a, j] * z[_REAL, b, j] - z[_REAL, a, j] * z[_IMAGINARY, b, j]
                u, v = c_real[j], c_imaginary[j]
                times_one += x
                times_c += u * x - v * y
                times_square += (u * u - v * v) * x - 2 * u * v * y
                times_modulus += (u * u + v * v) * x
            G[a, b] = times_one
            A[a, b] = times_c
            B[a, b] = times_square
            C[a, b] = times_modulus


@helper
def _row_product(left: Array, a: int, right: Array, b: int) -> float:
    """Return the inner product of row a of `left` and row b of `right`."""
    total = 0.0
    for k in range(len(left)):
        total += left[a, k] * right[b, k]
    return total


@helper
def _invert_in_place(matrix: Array) -> float:
    """Invert a positive definite matrix, by Gauss-Jordan. Return its log determinant.

    Returns NaN if the matrix is singular to within rounding.
    """
    q = len(matrix)
    log_det = 0.0
    log_diagonal = 0.0
    for k in range(q):
        log_diagonal += math.log(matrix[k, k])
    for k in range(q):
        pivot = matrix[k, k]
        log_det += math.log(pivot)
        matrix[k, k] = 1.0
        for b in range(q):
            matrix[k, b] /= pivot
        for a in range(q):
            if a != k:
                factor = matrix[a, k]
                matrix[a, k] = 0.0
                for b in range(q):
                    matrix[a, b] -= factor * matrix[k, b]
    # The difference is the log determinant of the correlations, and exp(-23) is 1e-10.
    return log_det if log_det - log_diagonal > -23.0 * (q - 1) - 1 else math.nan
