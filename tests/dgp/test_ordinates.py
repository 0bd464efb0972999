"""Spectral sampling is exact: its covariance against a dense calculation from the paths' law."""

import mpmath
import numpy as np
import pytest
from scipy import linalg

from longmc.dgp import (
    ARFIMA,
    FGN,
    ARPeak,
    Cointegrated,
    Gegenbauer,
    MultivariateFI,
    Noise,
    Sum,
    Trend,
)
from longmc.dgp.contract import ordinate_sampler_of, sampler_of
from longmc.dgp.sampling.ordinates import factor_of
from support import assert_mean

VAR = [[0.5, 0.3], [-0.2, 0.1]]
PROCESSES = [
    FGN(0.02),
    FGN(0.99),
    Noise(2),
    Gegenbauer(0.4, 0.7),
    ARPeak(frequency=1.0, modulus=0.99),
    ARFIMA(0.49, [0.9], [0.4]),
    ARFIMA(-0.5, ma=[-1]),
    *(ARFIMA(d, type=2) for d in (-10, -3.5, -1, 0, 0.5, 1, 1.5, 2.3, 3.5, 6)),
    *(ARFIMA(d, [0.8], [-0.3], type=2, burn_in=37, sigma=3) for d in (-1.3, 0.3, 2.3)),
    MultivariateFI([0.1, 0.4], cov=[[2, -0.5], [-0.5, 1]], ar=VAR),
    MultivariateFI([-1.2, 2.3], rho=0.9, ar=VAR, type=2, burn_in=20),
    MultivariateFI([0.2, 1.0, 1.2], rho=0.4, type=2),
    Cointegrated(0.4, 0.1, beta=2, rho=0.5, type=1),
    Cointegrated(1.3, 0.2, beta=-2, rho=0.5, burn_in=9),
]


class OneDraw:
    """Stands in for a generator: its normals are all zero, but the k-th."""

    def __init__(self, k):
        self.left = k

    def standard_normal(self, out):
        out[:] = 0
        if 0 <= self.left < out.size:
            out.flat[self.left] = 1
        self.left -= out.size
        return out


def dense_covariance(process, n, m):
    """Of the real and imaginary parts, by frequency and then series."""
    waves = np.exp(-2j * np.pi * np.outer(np.arange(1, m + 1), np.arange(n)) / n)
    q = np.size(process.true_d)
    parts = np.stack([np.kron(part, np.eye(q)) for part in (waves.real, waves.imag)], axis=1)
    transform = parts.reshape(2 * m * q, -1)
    if getattr(process, "type", 1) == 2:  # the path sampler is linear in its normals
        sample, count = sampler_of(process, n), (n + process.burn_in) * q
        root = transform @ np.array([sample(1, OneDraw(k)).ravel() for k in range(count)]).T
        return root @ root.T
    gamma = process.autocovariance(np.subtract.outer(np.arange(n), np.arange(n)))
    return transform @ gamma.reshape(n, n, q, q).swapaxes(1, 2).reshape(n * q, -1) @ transform.T


def our_factor(process, n, m):
    (part,) = process._gaussian_parts()
    panels = factor_of(part, n, m)
    width = panels[-1].shape[1]
    rows = np.vstack([np.pad(p, [(0, 0), (0, width - p.shape[1])]) for p in panels])
    return rows[: 2 * m * np.size(process.true_d)]


@pytest.mark.parametrize(("n", "m"), [(4, 2), (7, 3), (64, 32), (101, 50), (300, 40)])
@pytest.mark.parametrize("process", PROCESSES, ids=repr)
def test_the_covariance_is_exact(process, n, m):
    expected, root = dense_covariance(process, n, m), our_factor(process, n, m)
    sd = np.sqrt(np.diag(expected).reshape(-1, 2).sum(axis=1).repeat(2))
    assert np.abs((root @ root.T - expected) / np.outer(sd, sd)).max() < 1e-8


@pytest.mark.parametrize("d", [2.3, 3.5, -3.5])
def test_even_the_least_varying_combinations_are_right(d):
    """Agreement entry by entry would not show that. This works with 50 digits."""
    n, m = 96, 12
    with mpmath.workdps(50):
        psi = [mpmath.binomial(k + mpmath.mpf(d) - 1, k) for k in range(n)]
        waves = [
            [mpmath.expjpi(-mpmath.mpf(2 * j * t) / n) for t in range(n)] for j in range(1, m + 1)
        ]
        weights = [[mpmath.fdot(wave[i:], psi[: n - i]) for i in range(n)] for wave in waves]
        exact = mpmath.matrix(
            [[part(w) for w in row] for row in weights for part in (mpmath.re, mpmath.im)]
        )
        whitener = mpmath.inverse(mpmath.cholesky(exact * exact.T))
        white = whitener * mpmath.matrix(our_factor(ARFIMA(d, type=2), n, m).tolist())
    assert linalg.svdvals(np.array(white.tolist(), float)) == pytest.approx(1, abs=1e-7)


def test_a_long_series_keeps_its_accuracy():
    n, j = 32_768, 300
    gamma = FGN(0.1).autocovariance(np.arange(n))
    wave = np.cos(2 * np.pi * j * np.arange(n) / n)
    row = our_factor(FGN(0.1), n, j)[-2]
    assert row @ row == pytest.approx(wave @ linalg.matmul_toeplitz(gamma, wave), rel=1e-9)


SUM = Sum([ARFIMA(1.2, type=2), FGN(0.7), Noise(30), ARFIMA(0.4, type=2), Trend([5, 20])])


def test_a_sum_has_the_moments_of_its_paths():
    ours = ordinate_sampler_of(SUM, 50, 20)(40_000, np.random.default_rng(1))[:, 1:21]
    theirs = np.fft.rfft(SUM.simulate(50, 40_000, 2))[:, 1:21]
    for moment in (lambda w: w, lambda w: w * w[:, [3]], lambda w: w * w.conj() + 1j * w.real):
        assert_mean(np.ascontiguousarray(moment(ours) - moment(theirs)).view(float), 0)


@pytest.mark.parametrize("process", [SUM, PROCESSES[5], PROCESSES[-4]], ids=repr)
def test_a_wider_band_changes_no_bit(process):
    draws = [
        ordinate_sampler_of(process, 257, m)(1000, np.random.default_rng(1))
        for m in (5, 16, 17, 57, 128)
    ]
    for m, narrow in zip((5, 16, 17, 57), draws, strict=False):
        assert np.array_equal(narrow[:, : m + 1], draws[-1][:, : m + 1])
