"""Local polynomial Whittle estimation against its formulas."""

import numpy as np
import pytest

import plain
from longmc.estimators import local_polynomial_whittle


def close(expected, tolerance=1e-7):
    return pytest.approx(expected, abs=tolerance, rel=0)


@pytest.mark.parametrize("r", [0, 1, 2, 5])
def test_local_polynomial_whittle(x, r):
    for m in (30, len(x) // 2):
        d, theta = plain.local_polynomial_whittle(x, m, r)
        fit = local_polynomial_whittle(x, m=m, r=r)
        assert fit.d == close(d)
        assert fit.details.get("theta", ()) == pytest.approx(theta, rel=1e-5, abs=1e-6)


def test_theta_is_optimal_at_a_bound(x):
    low = local_polynomial_whittle(x, m=60, r=2).d + 0.2
    fit = local_polynomial_whittle(x, m=60, r=2, bounds=(low, low + 1))
    assert (fit.d, fit.at_bound) == (low, True)
    assert fit.theta == pytest.approx(plain.local_polynomial_whittle(x, 60, 2, d=low)[1], rel=1e-5)


def test_interval_7_1(x):
    grid = plain.frequencies(len(x), 50)
    X = np.column_stack([2 * np.log(grid), grid**2, grid**4])
    X -= X.mean(axis=0)
    expected = np.sqrt(np.linalg.inv(X.T @ X)[0, 0])
    assert local_polynomial_whittle(x, m=50, r=2).se == pytest.approx(expected)
