"""Wavelet Whittle estimation against its plain version, and its constant K."""

import numpy as np
import pytest

import plain
from longmc.dgp import MultivariateFI
from longmc.estimators import wavelet_whittle
from support import assert_mean

pytestmark = pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")


@pytest.mark.parametrize(
    ("d", "j0"), [((0.2, -0.2), 1), ((0.2, 0.4), 1), ((1.2, 0.8), 2), ((1.2, 1.4), 2)]
)
def test_wavelet_whittle_on_achard_and_gannazs_designs(d, j0):
    x = MultivariateFI(d, rho=0.4, type=2, burn_in=2000).simulate(512, rng=1)
    assert [len(w) for w in plain.wavelet_coefficients(x, 4)] == [253, 123, 58, 26, 10, 2]
    fit, (expected, omega) = wavelet_whittle(x, j0=j0), plain.wavelet_whittle(x, j0)
    assert fit.d == pytest.approx(expected, abs=1e-6)
    assert 2 * np.pi * fit.G == pytest.approx(omega, rel=1e-3)
    alone = plain.wavelet_whittle(x[:, :1], j0)[0][0]
    assert wavelet_whittle(x[:, 0], j0=j0).d == pytest.approx(alone, abs=1e-6)


def test_the_wavelet_constant_makes_omega_consistent():
    """At coarse scales the bias vanishes. A factor of 0.955^2.4 = 0.9 in K would not."""
    x = MultivariateFI([1.2], type=2, burn_in=500).simulate(1 << 17, 30, 1)
    assert_mean([2 * np.pi * wavelet_whittle(path, j0=4).G[0, 0] for path in x], 1)
