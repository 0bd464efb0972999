"""Local Whittle estimation with added noise or level shifts."""

import numpy as np
import pyelw
import pytest

import plain
from longmc.estimators import local_whittle_noise, local_whittle_shifts

pytestmark = pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")


@pytest.mark.parametrize("noise", [False, True])
def test_level_shifts_end_no_higher_than_pyelw_or_a_plain_search(contaminated, noise):
    def shape(grid, d, theta, theta_noise=0):
        return grid ** (-2 * d) + theta / len(contaminated) / grid**2 + theta_noise

    objective = plain.profile_likelihood(contaminated, 120, shape)
    fit = local_whittle_shifts(contaminated, m=120, noise=noise)
    ours = objective(fit.d, *fit.details.values())
    peer = pyelw.LWLFC(noise=noise).fit(contaminated, m=120)
    assert ours <= objective(peer.d_hat_, peer.theta_, peer.theta_noise_ if noise else 0) + 1e-9
    bounds = [(-0.99, 0.99), (-14, np.log(1e4)), (-14, np.log(1e4))][: 2 + noise]
    assert ours <= plain.least_value(lambda d, *t: objective(d, *np.exp(t)), bounds) + 1e-9
    assert np.isnan(fit.se)


def test_added_noise(contaminated):
    objective = plain.profile_likelihood(
        contaminated, 120, lambda w, d, t: w ** (-2 * d) + np.exp(t)
    )
    fit = local_whittle_noise(contaminated, m=120)
    least = plain.least_value(objective, [(0.01, 0.99), (np.log(1e-6), np.log(1e6))])
    assert objective(fit.d, np.log(fit.rho)) == pytest.approx(least, abs=1e-6)
    assert fit.se == pytest.approx((1 + 2 * fit.d) / (4 * fit.d * np.sqrt(120)), rel=1e-6)


@pytest.mark.parametrize(("r", "r_noise"), [(1, 0), (0, 1)])
def test_each_polynomial_has_its_own_order(r, r_noise):
    """A series whose periodogram is exactly the model's spectrum must give back its d and ρ."""
    n, m = 2048, 400
    grid = plain.frequencies(n, n // 2)
    bend = np.exp(-0.5 * grid**2)
    spectrum = grid**-0.8 * bend**r + 2 * bend**r_noise
    x = np.fft.irfft(np.sqrt([0, *spectrum]) * 1j ** (np.arange(n // 2 + 1) % 2))
    fit = local_whittle_noise(x, m=m, r=r, r_noise=r_noise)
    assert (fit.d, fit.rho) == pytest.approx((0.4, 2), abs=1e-3)


@pytest.mark.parametrize(("r", "r_noise"), [(1, 0), (0, 1), (1, 1)])
def test_the_variance_with_polynomials(contaminated, r, r_noise):
    fit = local_whittle_noise(contaminated, m=150, r=r, r_noise=r_noise, bounds=(0.2, 0.9))
    u = (np.arange(10**6) + 0.5) / 10**6
    scores = [-2 * np.log(u), u ** (2 * fit.d), *[u**2] * r, *[u ** (2 * fit.d + 2)] * r_noise]
    assert fit.se**2 * 150 == pytest.approx(np.linalg.inv(np.cov(scores))[0, 0], rel=0.01)
