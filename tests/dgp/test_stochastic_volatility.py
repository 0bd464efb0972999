"""The moments of the log squared returns."""

import numpy as np
import pytest

from longmc.dgp import (
    ARFIMA,
    StochasticVolatility,
)
from support import assert_mean


def test_log_squares_are_the_signal_plus_log_chi_squared_noise():
    process, lags = StochasticVolatility(0.3, [0.4], sigma=0.7), np.arange(6)
    expected = ARFIMA(0.3, [0.4], sigma=0.7).autocovariance(lags) + (lags == 0) * np.pi**2 / 2
    x = process.simulate(6, 100_000, 1)
    x -= x.mean()
    assert_mean(x * x[:, :1], expected)
    assert process.autocovariance(lags) == pytest.approx(expected)
