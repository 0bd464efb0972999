"""Parametric Whittle estimation against a plain search."""

import numpy as np
import pytest
from scipy import special

import plain
from longmc.dgp import ARFIMA, FGN
from longmc.estimators import whittle


def close(expected, tolerance=1e-7):
    return pytest.approx(expected, abs=tolerance, rel=0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("ar", "ma"), [([], []), ([0.4], []), ([], [0.5]), ([0.3, -0.4], [0.6])])
def test_whittle_for_arfima(ar, ma, seed):
    def shape(grid, point):
        z, p = np.exp(1j * grid), len(ar)
        top, bottom = np.polyval([*point[:p:-1], 1], z), np.polyval([*-point[p:0:-1], 1], z)
        return np.abs(top / bottom) ** 2 * np.abs(1 - z) ** (-2 * point[0])

    x = ARFIMA(0.25, ar, ma).simulate(2000, rng=seed)
    fit = whittle(x, p=len(ar), q=len(ma))
    found = [fit.d, *fit.details.get("ar", ()), *fit.details.get("ma", ())]
    assert found == close(plain.minimise(plain.whittle_objective(x, shape), [0.25, *ar, *ma]))


@pytest.mark.parametrize("H", [0.15, 0.5, 0.85])
def test_whittle_for_fgn(H):
    def shape(grid, d):
        u = grid / (2 * np.pi)
        return (1 - np.cos(grid)) * (special.zeta(2 * d + 2, u) + special.zeta(2 * d + 2, 1 - u))

    x = FGN(H).simulate(600, rng=1)
    expected = plain.minimise_within(plain.whittle_objective(x, shape), -0.499, 0.499)
    assert whittle(x, model="fgn").d == close(expected)


def test_whittle_has_the_efficient_variance():
    x = ARFIMA(0.2).simulate(1000, rng=1)
    assert whittle(x, se="asymptotic").se == pytest.approx(np.sqrt(6 / np.pi**2 / 1000), rel=1e-6)
