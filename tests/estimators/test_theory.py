"""The closed forms of `theory`, against numerical integrals, derivatives and minima."""

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize

import plain
from longmc.dgp import ARFIMA
from longmc.estimators import theory


@pytest.mark.parametrize("r", range(6))
def test_the_variance_factor_has_a_closed_form(r):
    product = np.prod([((2 * k + 1) / (2 * k)) ** 2 for k in range(1, r + 1)])
    assert theory.polynomial_constants(r)[0] == pytest.approx(product)


@pytest.mark.parametrize("r", range(4))
def test_the_bias_constant_is_a_projection(r):
    """The bias is the weight that -2 log λ gets when the first omitted term is regressed on it."""
    columns = [lambda u: -2 * np.log(u), *(lambda u, k=k: u ** (2 * k) for k in range(r + 2))]
    gram = np.array(
        [
            [integrate.quad(lambda u, f=f, g=g: f(u) * g(u), 0, 1)[0] for g in columns]
            for f in columns
        ]
    )
    weight = np.linalg.solve(gram[:-1, :-1], gram[:-1, -1])[0]
    expected = weight * (2 * np.pi) ** (2 + 2 * r) / float(mpmath.factorial(2 + 2 * r))
    assert theory.polynomial_constants(r)[1] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("order", [2, 4, 6])
def test_derivatives_of_the_log_spectrum(order):
    def log_phi(w):
        z = mpmath.exp(1j * w)
        return 2 * mpmath.log(abs((1 + 0.3 * z) / (1 - 0.6 * z)) * mpmath.sinc(w / 2) ** -0.25)

    found = theory.log_spectrum_derivative(ARFIMA(0.25, [0.6], [0.3]), order)
    assert found == pytest.approx(float(mpmath.diff(log_phi, 0, order)))


def test_optimal_bandwidths_minimise_the_asymptotic_mse():
    n, m = 5000, np.arange(2, 2500)
    mse = (2 * np.pi**2 / 9 * 7.5 * (m / n) ** 2) ** 2 + np.pi**2 / (24 * m)
    assert abs(theory.gph_optimal_bandwidth(n, -7.5) - m[mse.argmin()]) <= 1
    c, tau = theory.polynomial_constants(1)
    mse = (tau * 300 * (m / n) ** 4) ** 2 + c / (4 * m)
    assert abs(theory.polynomial_optimal_bandwidth(n, 1, 300) - m[mse.argmin()]) <= 1


def test_the_fexp_variance():
    x = np.random.default_rng(1).standard_normal(512)
    assert theory.fexp_variance(512, 4) == pytest.approx(plain.fexp(x, 4)[1] ** 2)
    ratio = theory.fexp_variance(200_000, 60) / theory.fexp_variance(200_000, 60, asymptotic=True)
    assert ratio == pytest.approx(1, abs=0.05)


def test_filter_curvatures():
    assert theory.filter_curvature(0.5, k=5) == pytest.approx(4.4974, abs=5e-5)
    assert theory.filter_curvature(0.5, k=60) == pytest.approx(theory.filter_curvature(0.5))
    assert theory.filter_curvature(0.6, tau=-1) == pytest.approx(-7.5)
    assert theory.filter_alpha(-7.5) == pytest.approx((0.6, 0.695, 1), abs=5e-4)
    alpha0, alpha1, tau = theory.filter_alpha(3, k=6)
    for alpha, wanted in ((alpha0, -3), (alpha1, -6)):
        root = optimize.brentq(
            lambda a, w=wanted: theory.filter_curvature(a, tau=tau, k=6) - w, 0, 0.99
        )
        assert alpha == pytest.approx(root)
