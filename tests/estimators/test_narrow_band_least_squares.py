"""Narrow-band least squares against its formula, and against ordinary least squares."""

import numpy as np
import pytest

import plain
from longmc.dgp import Cointegrated, Noise
from longmc.estimators import narrow_band_least_squares

pytestmark = pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")


def test_narrow_band_least_squares():
    x = np.column_stack(
        [Cointegrated(beta=2, rho=0.5).simulate(301, rng=1), Noise().simulate(301, rng=2)]
    )
    w = plain.transform(x, 20)
    F = (w.T @ w.conj()).real
    assert narrow_band_least_squares(x, m=20).beta == pytest.approx(
        np.linalg.solve(F[1:, 1:], F[1:, 0])
    )
    for part in (x, x[:-1]):
        ols = np.linalg.lstsq(np.column_stack([part[:, 1:], np.ones(len(part))]), part[:, 0])[0][:2]
        assert narrow_band_least_squares(part, m=150).beta == pytest.approx(ols)
