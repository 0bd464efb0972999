"""Level shifts and trends."""

import numpy as np
import pytest

from longmc.dgp import (
    LevelShifts,
    Noise,
    Sum,
    Trend,
)
from support import assert_mean


def test_level_shifts():
    x = LevelShifts(0.05, variance=4).simulate(100, size=20_000, rng=1)
    assert_mean((np.diff(x) != 0).mean(axis=1), 0.05)
    assert_mean(x[:, -1] ** 2, 100 * 0.05 * 4)


def test_a_trend_is_added_to_the_path():
    t = np.arange(1, 11) / 10
    x = Sum([Noise(), Trend([1, 0, 3])]).simulate(10, rng=1)
    assert x - Noise().simulate(10, rng=1) == pytest.approx(1 + 3 * t**2)
