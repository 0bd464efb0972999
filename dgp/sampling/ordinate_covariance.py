"""The exact covariances of w_j = Σ x(t) z_j^t, with z_j = exp(-2πij/n), in time n log n + m².

Shifting a covariance matrix C round by one row and column changes it very little: in its first row
and column, and for a truncated process by a product g(t) g(s)'. The transform of that change is
(1 - z_j z_k) E[w_j w_k'], which gives every covariance but those with z_j z_k = 1. Those are the
transform of the sums along C's diagonals.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len

from longmc.validation import Array

Complex = NDArray[np.complex128]
Frequencies = NDArray[np.int64]


def one_less_z(j: NDArray[Any], n: int) -> Complex:
    """Return 1 - z_j, without cancellation at low frequencies."""
    return np.asarray(-np.expm1(-2j * np.pi * j / n))


def _transposed(matrices: NDArray[Any]) -> NDArray[Any]:
    return matrices.swapaxes(-1, -2)


def convolution(a: Array, b: Array) -> Array:
    """Return Σ_i a(t - i) b(i)' for every t, where a and b are equally long runs of matrices."""
    length = int(next_fast_len(2 * len(a), real=True))
    product = np.fft.rfft(a, length, axis=0) @ _transposed(np.fft.rfft(b, length, axis=0))
    return np.fft.irfft(product, length, axis=0)[: 2 * len(a) - 1]


def weights_of_value(response: Array, t: int) -> Array:
    """Return the weight of each innovation in the value at time t of a moving average.

    It has this impulse response, and starts from rest at time 0. Before that, all weights are zero.
    """
    weights = np.zeros_like(response)
    weights[: t + 1] = response[: t + 1][::-1]
    return weights


class OrdinateCovariance:
    """The covariances of the transform w_j of q series, whose paths have the covariance C."""

    def __init__(self, first: Array, last: Array, diagonals: Array, g: Array) -> None:
        """Take four runs of n matrices: C(0, s), C(n - 1, s), Σ_t C(t + h, t), and g(t).

        g(0) must be zero.
        """
        self.n, self.q = first.shape[:2]
        change = first - np.roll(last, 1, axis=0)
        change[0] /= 2  # the corner is in both the row and the column
        self._edge = np.fft.rfft(change, axis=0)
        self._g = np.fft.rfft(g, axis=0)
        lower_triangle = np.fft.rfft(diagonals, axis=0)
        self._variances = lower_triangle + _transposed(lower_triangle).conj() - diagonals[0]

    @classmethod
    def of_stationary(cls, gamma: Array) -> Self:
        """Return them for a stationary process, from its (n, q, q) autocovariances."""
        counts = np.arange(len(gamma), 0, -1)[:, None, None]
        g = np.zeros_like(gamma[..., :1])
        return cls(first=_transposed(gamma), last=gamma[::-1], diagonals=counts * gamma, g=g)

    @classmethod
    def of_truncated(cls, response: Array, n: int) -> Self:
        """Return them for a moving average from rest, from its (burn-in + n, q, q) weights."""
        total = len(response)
        burn_in = total - n

        def covariances_with_value(t: int) -> Array:
            with_each_value = convolution(response, weights_of_value(response, t))
            return _transposed(with_each_value[burn_in:total])

        def products_at_each_lag(weights: Array) -> Array:
            """Return Σ_i response(i + h) weights(i)', for h = 0..n-1."""
            return convolution(response, weights[::-1])[total - 1 : total - 1 + n]

        # Along diagonal h, the product of the weights at lags i + h and i occurs n - h times,
        # less once for each lag by which i exceeds the burn-in.
        counts = np.arange(n, 0, -1)[:, None, None]
        excess = np.maximum(np.arange(total) - burn_in, 0)[:, None, None]
        missing = products_at_each_lag(excess * response)
        diagonals = counts * products_at_each_lag(response) - missing
        g = response[burn_in:].copy()
        g[0] = 0
        return cls(covariances_with_value(burn_in), covariances_with_value(total - 1), diagonals, g)

    def _products(self, j: Frequencies, k: Frequencies, conjugate: bool) -> Complex:
        """Return E[w_j w_k'], or that with w_k conjugated, with shape (j, k, q, q)."""
        edge_k, g_k = self._edge[k], self._g[k]
        if conjugate:  # conjugating w_k turns frequency k into -k
            edge_k, g_k = edge_k.conj(), g_k.conj()
            k = -k
        change = edge_k + _transposed(self._edge[j])[:, None]
        change += np.einsum("jar,kbr->jkab", self._g[j], g_k)
        sums = np.add.outer(j, k)
        on_diagonal = sums % self.n == 0  # there z_j z_k = 1, and the change says nothing
        products = change / np.where(on_diagonal, 1, one_less_z(sums, self.n))[..., None, None]
        rows, _ = np.nonzero(on_diagonal)
        products[on_diagonal] = self._variances[j[rows]]
        return np.asarray(products)

    def between(self, j: Frequencies, k: Frequencies) -> Array:
        """Return the covariance matrix between the ordinates at frequencies j and at k.

        Its rows and columns are real numbers: by frequency, then by series, then the real part
        before the imaginary one.
        """
        unconjugated = self._products(j, k, conjugate=False)
        conjugated = self._products(j, k, conjugate=True)
        with_real = (unconjugated + conjugated) / 2  # E[w_j Re(w_k)']
        with_imaginary = (unconjugated - conjugated) / 2  # i E[w_j Im(w_k)']
        blocks = np.array(
            [[with_real.real, with_imaginary.imag], [with_real.imag, -with_imaginary.real]]
        )
        # p and r choose the part, real or imaginary, and a and b the series.
        return np.asarray(np.einsum("prjkab->japkbr", blocks).reshape(2 * self.q * len(j), -1))
