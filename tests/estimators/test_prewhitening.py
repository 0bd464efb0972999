"""The prewhitening filter against its plain version."""

import numpy as np
import pytest

import plain
from longmc.estimators.numerics.prewhitening import _invert_arma


def test_each_series_is_filtered_with_its_own_coefficients():
    x = np.random.default_rng(1).standard_normal((4, 40))
    ar, ma = np.array([0, 0.7, 0, -0.5]), np.array([0, 0, 0.6, 0.3])
    expected = np.array([plain.arma_residuals(x[i], [ar[i]], [ma[i]]) for i in range(4)])
    _invert_arma(x, ar, ma)
    assert x == pytest.approx(expected, abs=1e-12)
