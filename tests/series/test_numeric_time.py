"""Dates that are written as numbers stand for the right days."""

import numpy as np
import pandas as pd
import pytest

import longmc
from longmc.errors import InputError
from longmc.series.reading.table import Column
from longmc.series.reading.time.numeric import numeric_time_axis

EPOCH = pd.Timestamp("1970-01-01")
SPELLINGS = {
    "Excel": lambda t: (t - pd.Timestamp("1899-12-30")).days,
    "Unix": lambda t: (t - EPOCH).total_seconds(),
    "Unix, in milliseconds": lambda t: (t - EPOCH).total_seconds() * 1000,
    "MATLAB": lambda t: (t - EPOCH).days + 719_529,
    "with the century": lambda t: t.strftime("%Y%m%d"),
    "without it": lambda t: t.strftime("%y%m%d"),
    "with the hour": lambda t: t.strftime("%Y%m%d%H"),
    "with the minute": lambda t: t.strftime("%Y%m%d%H%M"),
}


def axis_of(numbers, name="date"):
    return numeric_time_axis(Column(name, np.array(numbers, float)))


def months_since_1970(times):
    return 12 * (times.year - 1970) + times.month - 1


@pytest.mark.parametrize("name", ["date", "a"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_days(spelling, name):
    days = pd.date_range("1999-11-20", periods=200)
    times = axis_of(SPELLINGS[spelling](days), name).times
    assert times.unit == "day"
    np.testing.assert_array_equal(times.counts, (days - EPOCH).days)


@pytest.mark.parametrize("frequency", ["MS", "ME", "QS", "QE", "YS", "YE"])
@pytest.mark.parametrize(("spelling", "name"), [("Excel", "a"), ("MATLAB", "a"), ("Unix", "date")])
def test_the_first_and_last_days_of_months_stay_in_them(spelling, name, frequency):
    days = pd.date_range("1980-01-01", periods=60, freq=frequency)
    times = axis_of(SPELLINGS[spelling](days), name).times
    assert times.unit == "month"
    np.testing.assert_array_equal(times.counts, months_since_1970(days))


@pytest.mark.parametrize(("pattern", "step"), [("%Y%m%d%H", "h"), ("%Y%m%d%H%M", "17min")])
def test_hours_and_minutes(pattern, step):
    stamps = pd.date_range("2001-02-27", periods=300, freq=step)
    expected = (stamps - EPOCH).total_seconds() / 86_400
    np.testing.assert_allclose(axis_of(stamps.strftime(pattern)).times.counts, expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("frequency", "spelt"),
    [
        ("MS", lambda t: t.strftime("%Y%m")),
        ("MS", lambda t: t.year + t.month / 100),
        ("QS", lambda t: t.year + t.quarter / 10),
    ],
)
def test_numbered_months_and_quarters(frequency, spelt):
    days = pd.date_range("1871-01-01", periods=60, freq=frequency)
    np.testing.assert_array_equal(axis_of(spelt(days), "a").times.counts, months_since_1970(days))


@pytest.mark.parametrize(
    ("low", "high"), [(1, 50), (1900, 2000), (20_000, 40_000), (7e5, 8e5), (1e9, 2e9)]
)
def test_measurements_in_the_range_of_dates_are_no_time(low, high):
    numbers = np.random.default_rng(1).integers(low, high, 200)
    assert axis_of(numbers, "a") is None
    assert axis_of(numbers + 0.25, "a") is None


@pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")
@pytest.mark.parametrize("start", ["1880", "1969-06", "1971"])
@pytest.mark.parametrize("unit", ["B", "W", "MS"])
@pytest.mark.parametrize("spelling", ["MATLAB", "Unix", "Unix, in milliseconds"])
def test_unnamed_counts_are_checked_for_gaps(spelling, unit, start):
    times = SPELLINGS[spelling](pd.date_range(start, periods=200, freq=unit))
    table = np.column_stack([times, np.random.default_rng(1).standard_normal(200)])
    assert list(longmc.estimate(table)["column"]) == ["1"]
    with pytest.raises(InputError, match="has a gap"):
        longmc.estimate(np.delete(table, range(90, 100), axis=0))


@pytest.mark.parametrize("unit", ["h", "D", "MS"])
def test_the_json_of_pandas_before_1970(unit, tmp_path):
    x = pd.Series(np.arange(200.0) ** 2 % 17, pd.date_range("1950", periods=200, freq=unit))
    stamps = (x.index - EPOCH) // pd.Timedelta("1ms")
    x.set_axis(stamps).drop(stamps[50]).to_json(tmp_path / "x.json")
    with pytest.raises(InputError, match="has a gap"):
        longmc.estimate(tmp_path / "x.json")


@pytest.mark.parametrize("spelling", ["Excel", "MATLAB"])
def test_shuffled_days_are_known_by_their_name(spelling):
    days = pd.bdate_range("2001", periods=200)[np.random.default_rng(1).permutation(200)]
    times = axis_of(SPELLINGS[spelling](days), "time").times
    np.testing.assert_array_equal(times.counts, (days - EPOCH).days)


def test_unnamed_serial_days_may_skip_holidays_and_cross_a_leap_february():
    days = pd.bdate_range("2001", periods=100).delete([12, 24, 39, 40])
    months = pd.date_range("2003-11", periods=8, freq="MS")
    for times, unit in ((days, "day"), (months, "month")):
        assert axis_of(SPELLINGS["Excel"](times), "a").times.unit == unit


def test_a_rising_measurement_in_the_range_of_years_is_no_time():
    assert axis_of(1500 + np.random.default_rng(1).exponential(size=200).cumsum(), "a") is None
