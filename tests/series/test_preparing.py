"""Logs, seasons, differences and trends, against pandas and NumPy."""

import numpy as np
import pandas as pd
import pytest

from longmc.caller import as_command
from longmc.errors import InputError
from longmc.series.preparing import Preparation
from longmc.series.reading.options import ReadOptions
from longmc.series.reading.series import read_series

MONTHS = pd.date_range("1990-01-01", periods=120, freq="MS")
X = pd.Series(np.random.default_rng(1).uniform(1, 2, 120) + MONTHS.month, MONTHS).round(3)
WITH_GAPS = X.drop(MONTHS[[5, 30, 31, 32, 77]])


@pytest.fixture
def prepared(tmp_path):
    @as_command()
    def apply(x, **steps):
        x.rename("x").rename_axis("date").to_csv(tmp_path / "x.csv")
        (series,) = read_series(tmp_path / "x.csv", ReadOptions(drop_gaps=True))
        return Preparation(**steps).apply(series)

    return apply


@pytest.mark.parametrize("x", [X, WITH_GAPS], ids=["whole", "gaps"])
def test_seasons_follow_the_dates(prepared, x):
    expected = x - x.groupby(x.index.month).transform("mean")
    np.testing.assert_allclose(prepared(x, first_periods=(12,)).values, expected, atol=1e-12)


@pytest.mark.parametrize("degree", [1, 2])
def test_a_trend_follows_the_dates(prepared, degree):
    time = 12 * (WITH_GAPS.index.year - 1990) + WITH_GAPS.index.month
    expected = WITH_GAPS - np.polyval(np.polyfit(time, WITH_GAPS, degree), time)
    np.testing.assert_allclose(prepared(WITH_GAPS, trend_degree=degree).values, expected, atol=1e-9)


def test_the_steps_come_in_their_order(prepared):
    logs = np.log(X)
    differences = (logs - logs.groupby(MONTHS.month).transform("mean")).diff().diff()[2:]
    time = np.arange(118)
    expected = differences - np.polyval(np.polyfit(time, differences, 1), time)
    found = prepared(X, log=True, first_periods=(12,), differences=2, trend_degree=1)
    np.testing.assert_allclose(found.values, expected, atol=1e-12)
    assert found.time_label(0) == prepared(X).time_label(2)


def test_no_step_is_taken_unasked(prepared):
    np.testing.assert_array_equal(prepared(X).values, X)
    np.testing.assert_allclose(prepared(X / 100, log=True).values, np.log(X / 100))


def test_two_cycles_are_needed_and_are_enough(prepared):
    assert len(prepared(X[:24], first_periods=(12,)).values) == 24
    with pytest.raises(InputError, match="23 values, which is under two cycles"):
        prepared(X[:23], first_periods=(12,))


@pytest.mark.parametrize("bad", [0, -1.5])
def test_the_first_value_without_a_logarithm_is_named(prepared, bad):
    with pytest.raises(InputError, match=f"value 8 of 'x' is {bad}, not positive"):
        prepared(X.mask(np.arange(120) == 7, bad), log=True)


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_what_is_only_rounding_error_is_refused_in_any_unit(prepared, scale):
    with pytest.raises(InputError, match="nothing is left of 'x'"):
        prepared(pd.Series(scale * np.sqrt(MONTHS.month), MONTHS), first_periods=(12,))
    assert np.ptp(prepared(scale * X, first_periods=(12,)).values) > scale / 2
