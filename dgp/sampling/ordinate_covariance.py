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
    """1 - z_j, without cancellation at low frequencies."""
    return np.asarray(-np.expm1(-2j * np.pi * j / n))


def _transposed(matrices: NDArray[Any]) -> NDArray[Any]:
    return matrices.swapaxes(-1, -2)


def convolution(a: Array, b: Array) -> Array:
    """Σ_i a(t - i) b(i)', for sequences of matrices of one length."""
    length = int(next_fast_len(2 * len(a), real=True))
    product = np.fft.rfft(a, length, axis=0) @ _transposed(np.fft.rfft(b, length, axis=0))
    return np.fft.irfft(product, length, axis=0)[: 2 * len(a) - 1]


def weights_of_value(response: Array, t: int) -> Array:
    """The weight of each innovation in the value at time t, counted from the start from rest."""
    weights = np.zeros_like(response)
    weights[: t + 1] = response[: t + 1][::-1]
    return weights


class OrdinateCovariance:
    def __init__(self, first: Array, last: Array, diagonals: Array, g: Array) -> None:
        """Each is n matrices: C(0, s), C(n - 1, s), Σ_t C(t + h, t), and g(t), with g(0) = 0."""
        self.n, self.q = first.shape[:2]
        change = first - np.roll(last, 1, axis=0)
        change[0] /= 2  # the corner is in both the row and the column
        self._edge, self._g = np.fft.rfft(change, axis=0), np.fft.rfft(g, axis=0)
        half = np.fft.rfft(diagonals, axis=0)
        self._variances = half + _transposed(half).conj() - diagonals[0]

    @classmethod
    def of_stationary(cls, gamma: Array) -> Self:
        """From the (n, q, q) autocovariances."""
        counts = np.arange(len(gamma), 0, -1)[:, None, None]
        return cls(_transposed(gamma), gamma[::-1], counts * gamma, np.zeros_like(gamma[..., :1]))

    @classmethod
    def of_truncated(cls, response: Array, n: int) -> Self:
        """From the (burn-in + n, q, q) weights of a moving average that starts from rest."""
        total, burn_in = len(response), len(response) - n
        first, last = (
            _transposed(convolution(response, weights_of_value(response, t))[burn_in:total])
            for t in (burn_in, total - 1)
        )
        # The product of the weights at lags i + h and i occurs n - h - max(i - burn_in, 0) times.
        late = np.maximum(np.arange(total) - burn_in, 0)[:, None, None]
        each, absent = (
            convolution(response, earlier[::-1])[total - 1 : total - 1 + n]
            for earlier in (response, late * response)
        )
        g = response[burn_in:].copy()
        g[0] = 0
        return cls(first, last, np.arange(n, 0, -1)[:, None, None] * each - absent, g)

    def _products(self, j: Frequencies, k: Frequencies, conjugate: bool) -> Complex:
        """E[w_j w_k'], or with w_k conjugated, of shape (j, k, q, q)."""
        edge, g = (a[k].conj() if conjugate else a[k] for a in (self._edge, self._g))
        change = edge + _transposed(self._edge[j])[:, None]
        change += np.einsum("jar,kbr->jkab", self._g[j], g)
        steps = np.subtract.outer(j, k) if conjugate else np.add.outer(j, k)
        same = steps % self.n == 0
        products = change / np.where(same, 1, one_less_z(steps, self.n))[..., None, None]
        products[same] = self._variances[j[np.nonzero(same)[0]]]
        return np.asarray(products)

    def between(self, j: Frequencies, k: Frequencies) -> Array:
        """Of real numbers in this order: by frequency, then series, then real and imaginary."""
        plain, conjugated = self._products(j, k, False), self._products(j, k, True)
        total, gap = (plain + conjugated) / 2, (plain - conjugated) / 2
        parts = np.array([[total.real, gap.imag], [total.imag, -gap.real]])
        return parts.transpose(2, 4, 0, 3, 5, 1).reshape(2 * self.q * len(j), -1)
