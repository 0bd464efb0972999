"""The covariances of the Gegenbauer process."""

import numpy as np
import pytest
from scipy import special

from longmc.dgp import (
    ARFIMA,
    Gegenbauer,
)
from support import assert_mean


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
