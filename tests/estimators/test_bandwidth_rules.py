"""The rules that choose a bandwidth from the data."""

import numpy as np
import pytest
from scipy import special

import plain
from longmc.dgp import ARFIMA, Noise
from longmc.estimators import gph, local_polynomial_whittle, local_whittle, theory
from longmc.estimators.contract import Batch

pytestmark = pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")


def close(expected, tolerance=1e-7):
    return pytest.approx(expected, abs=tolerance, rel=0)


@pytest.mark.parametrize("r", [0, 1])
def test_the_plugin_bandwidth(x, r):
    n = len(x)
    pilot = int(n ** (((2 + 2 * r) / (2.5 + 2 * r) + (4 + 2 * r) / (4.5 + 2 * r)) / 2) / 2)
    b = -special.factorial(2 + 2 * r) * plain.local_polynomial_whittle(x, pilot, r + 1)[1][-1]
    c, tau = theory.polynomial_constants(r)
    m = (c / (16 * (1 + r) * tau**2 * b**2)) ** (1 / (5 + 4 * r)) * n ** ((4 + 4 * r) / (5 + 4 * r))
    fit = local_polynomial_whittle(x, m="plugin", r=r)
    assert fit.m == int(np.clip(m, 2 * r + 6, pilot))
    assert fit.d == close(plain.local_polynomial_whittle(x, fit.m, r)[0])


def test_plugin_bandwidths(contaminated):
    n = len(contaminated)
    pilot = int(0.3 * n ** (6 / 7))
    grid, power = plain.frequencies(n, pilot), plain.periodogram(contaminated, pilot)
    K = plain.regression([grid**2 / 2, grid**0, np.log(2 * np.sin(grid / 2))], np.log(power))[0]
    m = int((27 / 128 / np.pi**2 / K**2) ** 0.2 * n**0.8)
    fit = gph(contaminated, m="auto")
    assert fit.m == m or fit.m < m > len(grid)
    assert fit.d == pytest.approx(plain.gph(contaminated, fit.m)[0])
    ours = local_whittle(contaminated, m="auto")
    same = local_polynomial_whittle(contaminated, m="plugin", r=0)
    assert (ours.m, ours.d) == pytest.approx((same.m, same.d))


def test_the_bootstrap_bandwidth_narrows_under_short_memory():
    fits = [
        local_whittle(ARFIMA(0.2, [ar]).simulate(512, 12, 1), m="bootstrap", resamples=50, axis=1)
        for ar in (0, 0.8)
    ]
    assert np.median(fits[0].m) > 2 * np.median(fits[1].m)
    x = ARFIMA(0.2).simulate(512, 12, 1)[5]
    alone = local_whittle(x, m="bootstrap", resamples=50)
    assert (alone.m, alone.d) == pytest.approx(
        (fits[0].m[5], plain.local_whittle(x, alone.m)), abs=1e-7
    )


def test_series_do_not_share_resamples():
    batch = Batch(Noise().simulate(128, 50, 1))
    assert len({batch.generator(row, 0).random() for row in range(50)}) == 50
