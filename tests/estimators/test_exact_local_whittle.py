"""The exact local Whittle estimators against a fine scan of the plain objective."""

import numpy as np
import pytest

import plain
from longmc.estimators import exact_local_whittle, two_step_exact_local_whittle


def close(expected, tolerance=1e-7):
    return pytest.approx(expected, abs=tolerance, rel=0)


@pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")
@pytest.mark.parametrize("mean", ["none", "mean", "first"])
@pytest.mark.parametrize("level", [0, 30])
def test_exact_local_whittle_finds_the_global_minimum(x, mean, level):
    y = x + level
    corrected = {"none": y, "mean": y - y.mean(), "first": (y - y[0])[1:]}[mean]
    expected = plain.minimise_within(plain.exact_objective(corrected, 30), -1, 2.2, points=321)
    assert exact_local_whittle(y, m=30, mean=mean).d == close(expected)


@pytest.mark.parametrize("trend", [0, 1, 2])
def test_two_step_exact_local_whittle(x, trend):
    t = np.linspace(0, 1, len(x))
    residuals = x - np.polyval(np.polyfit(t, x, trend), t)

    def level(d):
        weight = (1 + np.cos(4 * np.pi * np.clip(d, 0.5, 0.75))) / 2
        return (1 - weight) * residuals[0]

    fit = two_step_exact_local_whittle(x + 50 + 20 * t**trend, m=40, trend=trend)
    objective = plain.exact_objective(residuals, 40, level)
    assert fit.d == close(plain.minimise_within(objective, -1, 2.2, points=321))
