"""Stochastic volatility, the Gegenbauer process and the cointegrated system."""

import numpy as np
import pytest
from scipy import special

import plain
from longmc.dgp import ARFIMA, Cointegrated, Gegenbauer, StochasticVolatility
from support import assert_mean


def test_log_squares_are_the_signal_plus_log_chi_squared_noise():
    process, lags = StochasticVolatility(0.3, [0.4], sigma=0.7), np.arange(6)
    expected = ARFIMA(0.3, [0.4], sigma=0.7).autocovariance(lags) + (lags == 0) * np.pi**2 / 2
    x = process.simulate(6, 100_000, 1)
    x -= x.mean()
    assert_mean(x * x[:, :1], expected)
    assert process.autocovariance(lags) == pytest.approx(expected)


@pytest.mark.parametrize(("d", "frequency"), [(-0.3, 0.6), (0.1, 2.5), (-0.1, 1.0)])
def test_gegenbauer_against_its_moving_average(d, frequency):
    weights = np.r_[1, 2 * d * np.cos(frequency), np.zeros(400_000)]
    for k in range(2, len(weights)):
        recent = 2 * np.cos(frequency) * (k + d - 1) * weights[k - 1]
        weights[k] = (recent - (k + 2 * d - 2) * weights[k - 2]) / k
    assert weights[7] == pytest.approx(special.eval_gegenbauer(7, d, np.cos(frequency)))
    expected = [weights[k:] @ weights[: len(weights) - k] for k in (0, 1, 5, 40)]
    process = Gegenbauer(d, frequency)
    assert process.autocovariance([0, 1, 5, 40]) == pytest.approx(expected, abs=1e-5)
    x = process.simulate(41, 20_000, 1)
    assert_mean(x[:, [0, 1, 5, 40]] * x[:, :1], expected)


def test_gegenbauer_at_a_quarter_turn_is_seasonal_fractional_noise():
    expected = (-1) ** np.arange(300) * ARFIMA(0.45).autocovariance(np.arange(300))
    assert Gegenbauer(0.45).autocovariance(2 * np.arange(300)) == pytest.approx(expected)


def test_differencing_a_cointegrated_system_leaves_its_innovations():
    paths = Cointegrated(1.2, 0.3, beta=-2, rho=0.6, sigma=0.5).simulate(5, 5000, 1)
    e = np.array([plain.fractional_difference(y + 2 * x, 0.3) for y, x in paths.swapaxes(1, 2)])
    v = np.array([plain.fractional_difference(x, 1.2) for x in paths[..., 1]])
    assert_mean(np.stack([e * e, e * v, v * v], axis=-1), [0.25, 0.3, 1])
    assert_mean(e[:, 1:] * np.stack([e[:, :-1], v[:, :-1]]).mean(axis=0), 0)
