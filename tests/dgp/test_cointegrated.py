"""The cointegrated system against its definition."""

import numpy as np

import plain
from longmc.dgp import Cointegrated
from support import assert_mean


def test_differencing_a_cointegrated_system_leaves_its_innovations():
    paths = Cointegrated(1.2, 0.3, beta=-2, rho=0.6, sigma=0.5).simulate(5, 5000, 1)
    e = np.array([plain.fractional_difference(y + 2 * x, 0.3) for y, x in paths.swapaxes(1, 2)])
    v = np.array([plain.fractional_difference(x, 1.2) for x in paths[..., 1]])
    assert_mean(np.stack([e * e, e * v, v * v], axis=-1), [0.25, 0.3, 1])
    assert_mean(e[:, 1:] * np.stack([e[:, :-1], v[:, :-1]]).mean(axis=0), 0)
