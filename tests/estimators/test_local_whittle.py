"""Local Whittle estimation, untapered and tapered, against its formulas."""

import numpy as np
import pytest

import plain
from longmc.estimators import gph, local_whittle


def close(expected, tolerance=1e-7):
    return pytest.approx(expected, abs=tolerance, rel=0)


def test_local_whittle(x):
    for m in (4, 17, len(x) // 2):
        assert local_whittle(x, m=m).d == close(plain.local_whittle(x, m))
        bounded = local_whittle(x, m=m, bounds=(0.1, 0.3))
        assert bounded.d == close(plain.local_whittle(x, m, (0.1, 0.3)))
        assert bounded.at_bound == (bounded.d in (0.1, 0.3))


def test_local_whittle_standard_errors(x):
    nu = np.log(np.arange(1, 31)) - np.log(np.arange(1, 31)).mean()
    assert local_whittle(x, m=30).se == pytest.approx(0.5 / np.sqrt(nu @ nu))
    assert local_whittle(x, m=30, se="asymptotic").se == pytest.approx(0.5 / np.sqrt(30))
    assert gph(x, m=30, se="asymptotic").se == pytest.approx(np.pi / np.sqrt(24 * 30))


def test_hurvich_and_chen(x):
    y, m = np.diff(x), 30
    taper = 0.5 * (1 - np.exp(2j * np.pi * (np.arange(1, len(y) + 1) - 0.5) / len(y)))
    power = plain.periodogram(taper * y, m)
    grid = plain.frequencies(len(y), m) + np.pi / len(y)
    expected = plain.minimise_within(
        lambda d: np.log(np.mean(grid ** (2 * d) * power)) - 2 * d * np.log(grid).mean(), -3, 3
    )
    fit = local_whittle(x, m=m, taper="hurvich_chen", se="asymptotic")
    assert (fit.d, fit.se) == close((expected + 1, np.sqrt(1.5 / (4 * m))))
