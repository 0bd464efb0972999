"""Shimotsu's (2006) objective R(d) = log det Ĝ(d) - 2 Σ d_a mean(log λ), with its derivatives."""

import math

import numpy as np
from numpy.typing import NDArray

from longmc.jit import helper, kernel
from longmc.validation import Array

from .batch import Batch, Complex, frequencies
from .vector_math import exp


def pair_names(q: int) -> dict[tuple[int, int], str]:
    """11, 12, ..., for the upper triangle of a symmetric matrix."""
    joint = "_" if q > 9 else ""
    return {(a, b): f"{a + 1}{joint}{b + 1}" for a in range(q) for b in range(q) if a <= b}


def matrix_of(values: dict[str, float], stem: str, q: int) -> Array:
    matrix = np.empty((q, q))
    for (a, b), pair in pair_names(q).items():
        matrix[a, b] = matrix[b, a] = values[stem + pair]
    return matrix


class JointObjective:
    def __init__(self, batch: Batch, m: int, phase: bool) -> None:
        grid = frequencies(batch.n, m)
        self._centre = np.log(grid).mean()
        # 1/Λ_ja = exp(d_a c_j) by (6). Centring log λ removes the second term of R.
        self._real = np.log(grid) - self._centre
        self._imaginary = (grid - np.pi) / 2 if phase else np.zeros(m)
        # The paper's transform has exp(+itλ), the conjugate of NumPy's. The phase depends on it.
        w = np.stack([part.transform[:, 1 : m + 1] for part in batch.components], axis=1).conj()
        self._w = w / math.sqrt(2 * math.pi * batch.n * m)

    def __call__(self, rows: NDArray[np.intp], d: Array) -> tuple[Array, Array, Array]:
        """The value, gradient and exact Hessian (33); NaN where Ĝ is singular."""
        size, q = d.shape
        value, gradient, hessian = np.empty(size), np.empty((size, q)), np.empty((size, q, q))
        _evaluate(self._w, rows, d, self._real, self._imaginary, value, gradient, hessian)
        return value, gradient, hessian

    def whitened(self, d: Array) -> Complex:
        """Λ⁻¹ w / √m, of shape (series, q, m)."""
        z = np.empty_like(self._w)
        _whiten(self._w, d, self._real + self._centre, self._imaginary, z)
        return np.asarray(z)

    def spectral_matrix(self, d: Array) -> Complex:
        """The mean of Λ⁻¹ I Λ*⁻¹, whose real part is Ĝ(d)."""
        z = self.whitened(d)
        return np.asarray(z @ z.conj().swapaxes(1, 2))


@kernel
def _whiten(w: Complex, d: Array, real: Array, imaginary: Array, out: Complex) -> None:
    parts = np.empty((2, *w.shape[1:]))
    for s in range(len(w)):
        _scale(w[s], d[s], real, imaginary, parts)
        for a in range(w.shape[1]):
            for j in range(w.shape[2]):
                out[s, a, j] = complex(parts[0, a, j], parts[1, a, j])


@helper
def _scale(w: Complex, d: Array, real: Array, imaginary: Array, z: Array) -> None:
    """The real and the imaginary parts of w exp(d (real + i imaginary))."""
    for a in range(len(d)):
        # The phase is linear in j, so it advances by one rotation a frequency.
        angle, advance = d[a] * imaginary[0], d[a] * (imaginary[1] - imaginary[0])
        turn = complex(math.cos(angle), math.sin(angle))
        rotation = complex(math.cos(advance), math.sin(advance))
        for j in range(len(real)):
            turned = w[a, j] * turn
            z[0, a, j], z[1, a, j] = turned.real, turned.imag
            turn *= rotation
        for j in range(len(real)):
            gain = exp(d[a] * real[j])
            z[0, a, j] *= gain
            z[1, a, j] *= gain


@kernel
def _evaluate(
    w: Complex,
    rows: NDArray[np.intp],
    d: Array,
    real: Array,
    imaginary: Array,
    value: Array,
    gradient: Array,
    hessian: Array,
) -> None:
    q, m = w.shape[1:]
    z = np.empty((2, q, m))
    sums, ratio = np.empty((4, q, q)), np.empty((q, q))
    G, A, B, C = sums[0], sums[1], sums[2], sums[3]
    for s in range(len(rows)):
        _scale(w[rows[s]], d[s], real, imaginary, z)
        _cross_sums(z, real, imaginary, sums)
        value[s] = _invert(G)  # G holds its inverse from here on
        for a in range(q):
            for b in range(q):
                ratio[a, b] = _row_product(A, a, G, b)
        for a in range(q):
            gradient[s, a] = 2 * ratio[a, a]
            for b in range(q):
                curve = G[a, b] * (C[a, b] - _row_product(ratio, a, A, b))
                hessian[s, a, b] = 2 * (curve - ratio[a, b] * ratio[b, a])
            hessian[s, a, a] += 2 * _row_product(B, a, G, a)


@helper
def _cross_sums(z: Array, real: Array, imaginary: Array, sums: Array) -> None:
    """The real parts of Σ z_a z_b* times 1, c, c² and |c|²."""
    q, m = z.shape[1:]
    for a in range(q):
        for b in range(q):
            plain = first = second = mixed = 0.0
            for j in range(m):
                x = z[0, a, j] * z[0, b, j] + z[1, a, j] * z[1, b, j]
                y = z[1, a, j] * z[0, b, j] - z[0, a, j] * z[1, b, j]
                u, v = real[j], imaginary[j]
                plain += x
                first += u * x - v * y
                second += (u * u - v * v) * x - 2 * u * v * y
                mixed += (u * u + v * v) * x
            sums[0, a, b], sums[1, a, b], sums[2, a, b], sums[3, a, b] = plain, first, second, mixed


@helper
def _row_product(left: Array, a: int, right: Array, b: int) -> float:
    total = 0.0
    for k in range(len(left)):
        total += left[a, k] * right[b, k]
    return total


@helper
def _invert(matrix: Array) -> float:
    """Inverts a positive definite matrix in place. Gives log det, or NaN if it is singular."""
    q = len(matrix)
    log_det, log_diagonal = 0.0, 0.0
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
    return log_det if log_det - log_diagonal > -23.0 * (q - 1) - 1 else math.nan
