"""Simulation, autocovariance and spectral density must tell one story, and the right one."""

import mpmath
import numpy as np
import pytest
from scipy import integrate, linalg

import plain
from longmc.dgp import ARFIMA, FGN, GARCH, ARPeak, MultivariateFI, Noise, Skewed, StudentT, Sum
from longmc.dgp.sampling.gaussian import _embedding_root, _levinson_sampler
from support import assert_mean

VAR = [[0.5, 0.3], [-0.2, 0.1]]
GAUSSIAN = [
    FGN(0.1),
    FGN(0.5),
    FGN(0.95, variance=3),
    ARFIMA(0.4),
    ARFIMA(-0.45, ma=[0.5]),
    ARFIMA(0.3, ar=[0.5, -0.3], ma=[0.4], sigma=2),
    ARFIMA(0.45, ar=[0.9], variance=2),
    ARPeak(ar=[1.34, -0.9]),
    ARPeak(frequency=1.0, modulus=0.99, variance=1),
    Sum([FGN(0.7), ARPeak(ar=[0.725, -0.9], variance=2), Noise(0.5)]),
    MultivariateFI([0.4, -0.2], rho=0.8),
    MultivariateFI([0.1, 0.3], cov=[[2, -0.5], [-0.5, 1]], ar=VAR),
    MultivariateFI([0.1, 0.2, 0.45], rho=0.4),
]
OTHERS = [
    ARFIMA(0.4, ar=[0.5], innovations=StudentT(12)),
    ARFIMA(-0.3, ma=[0.5], innovations=Skewed()),
    ARFIMA(0.3, innovations=GARCH(0.05, 0.8)),
]


def covariance_matrix(process, n):
    """Of a path, flattened."""
    gamma = process.autocovariance(np.subtract.outer(np.arange(n), np.arange(n)))
    return gamma if gamma.ndim == 2 else gamma.swapaxes(1, 2).reshape(n * gamma.shape[2], -1)


class UnitVectors:
    """Stands in for a generator. Path k gets the k-th unit vector, which reveals the linear map."""

    def __init__(self):
        self.done = 0

    def standard_normal(self, size=None, out=None):
        out = np.empty(size) if out is None else out
        flat = out.reshape(len(out), -1)
        flat[:] = np.eye(*flat.shape, k=self.done)
        self.done, self.width = self.done + len(out), flat.shape[1]
        return out


def implied_covariance(sampler):
    sampler(1, probe := UnitVectors())
    paths = sampler(probe.width, UnitVectors()).reshape(probe.width, -1)
    return paths.T @ paths


@pytest.mark.parametrize("process", GAUSSIAN + OTHERS, ids=repr)
def test_simulated_covariances(process):
    x = process.simulate(16, size=20_000, rng=1).reshape(20_000, -1)
    expected = covariance_matrix(process, 16)
    assert_mean(x, 0)
    for row in (0, -1):
        assert_mean(x * x[:, [row]], expected[row])


@pytest.mark.parametrize("n", [1, 2, 13, 32])
@pytest.mark.parametrize("process", [p for p in GAUSSIAN if not isinstance(p, Sum)], ids=repr)
def test_simulation_is_exact(process, n):
    expected = covariance_matrix(process, n)
    assert implied_covariance(process._sampler(n)) == pytest.approx(expected, rel=1e-9, abs=1e-10)


def test_an_embedding_with_negative_eigenvalues_is_not_clipped():
    process = ARPeak(frequency=1.0, modulus=0.999)
    assert _embedding_root(process.autocovariance(np.arange(17))) is None
    assert implied_covariance(process._sampler(16)) == pytest.approx(covariance_matrix(process, 16))


def test_the_fallback_recursion_is_exact_in_several_dimensions():
    process = MultivariateFI([0.1, 0.4], rho=0.7, ar=VAR)
    sampler = _levinson_sampler(process.autocovariance(np.arange(12)))
    assert implied_covariance(sampler) == pytest.approx(covariance_matrix(process, 12))


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize("process", GAUSSIAN, ids=repr)
def test_the_spectrum_integrates_to_the_autocovariance(process):
    def integrand(u, lag):  # λ = πu^20 removes the pole
        w = np.pi * u**20
        return 2 * (process.spectral_density(w) * np.exp(1j * lag * w)).real * 20 * np.pi * u**19

    for lag in (0, 1, -3, 9):
        total = integrate.quad_vec(lambda u, k=lag: integrand(u, k), 1e-9, 1, epsrel=1e-8)[0]
        assert total == pytest.approx(process.autocovariance(lag), rel=1e-6, abs=1e-7)


def test_known_values():
    assert FGN(H=0.8).autocovariance([10**8])[0] == pytest.approx(3.0285952535e-4, rel=1e-10)
    assert FGN(H=0.95).autocovariance(1) == pytest.approx(0.8661, abs=5e-5)
    assert ARFIMA(d=0.4).autocovariance(0) == pytest.approx(2.070, abs=5e-4)
    zero, one = ARFIMA(d=0, ma=[0.5]).autocovariance([0, 1])
    assert one / zero == pytest.approx(0.4)
    assert ARFIMA(ar=[0.5]).autocovariance([0, 1, 2]) == pytest.approx([4 / 3, 2 / 3, 1 / 3])


@pytest.mark.parametrize("lag", [1, 7, 8, 9, 1000, 10**12])
def test_long_lags_against_high_precision(lag):
    with mpmath.workdps(60):
        for H in (0.01, 0.3, 0.51, 0.99):
            k, a = mpmath.mpf(lag), 2 * mpmath.mpf(H)
            fgn = ((k + 1) ** a - 2 * k**a + (k - 1) ** a) / 2
            assert FGN(H).autocovariance(lag) == pytest.approx(float(fgn), rel=1e-10, abs=0)
            d = mpmath.mpf(H - 0.5)
            noise = mpmath.gammaprod([1 - 2 * d, k + d], [d, 1 - d, k + 1 - d])
            assert ARFIMA(H - 0.5).autocovariance(lag) == pytest.approx(
                float(noise), rel=1e-10, abs=0
            )


def test_the_peak_is_where_it_was_asked_for():
    grid = np.linspace(0.01, 3, 29_901)
    spectrum = ARPeak(frequency=0.7, modulus=0.8).spectral_density(grid)
    assert grid[spectrum.argmax()] == pytest.approx(0.7, abs=1e-4)


@pytest.mark.parametrize("burn_in", [0, 30])
@pytest.mark.parametrize("d", [-1.3, -0.4, 0.0, 0.3, 1.0, 1.4, 2.2])
def test_the_truncated_process_is_the_filter_from_rest(d, burn_in):
    x = ARFIMA(d, ar=[0.5], ma=[0.3], type=2, burn_in=burn_in, sigma=2).simulate(50, rng=3)
    e = 2 * np.random.default_rng(3).standard_normal(50 + burn_in)
    u = e.copy()
    for t in range(1, len(e)):
        u[t] += 0.5 * u[t - 1] + 0.3 * e[t - 1]
    assert x == pytest.approx(plain.fractional_difference(u, -d)[burn_in:], abs=1e-9)


def test_the_truncated_multivariate_process_is_the_filter_from_rest():
    cov, d = [[2, 0.6], [0.6, 1]], [0.3, 1.2]
    x = MultivariateFI(d, cov=cov, ar=VAR, type=2, burn_in=10).simulate(40, rng=3)
    u = linalg.cholesky(cov, lower=True) @ np.random.default_rng(3).standard_normal((2, 50))
    for t in range(1, 50):
        u[:, t] += VAR @ u[:, t - 1]
    for a in range(2):
        assert x[:, a] == pytest.approx(plain.fractional_difference(u[a], -d[a])[10:])
