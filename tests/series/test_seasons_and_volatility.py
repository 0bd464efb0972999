"""Seasons by the calendar, and the memory of volatility, against pandas and NumPy."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import longmc
from longmc.dgp import ARFIMA
from longmc.errors import InputError
from longmc.estimators import EstimationWarning, local_whittle
from support import cli


def seasonal(times):
    days = (times - times[0]) / pd.Timedelta(days=1)
    cycle = 10 * np.cos(2 * np.pi * days / 365.2425)
    return pd.Series(ARFIMA(0.15).simulate(len(times), rng=1) + cycle, times, name="x").round(1)


def d_less_means(x, *keys):
    return pytest.approx(local_whittle(x - x.groupby(list(keys)).transform("mean")).d)


def d_of(data, **arguments):
    return longmc.estimate(data, **arguments)["d"][0]


def test_daily_temperature_with_leap_days(tmp_path):
    x = seasonal(pd.date_range("1961-01-01", "2000-12-31"))
    x.rename_axis("date").to_csv(tmp_path / "x.csv")
    assert "--deseason year" in cli("estimate", tmp_path / "x.csv").stderr
    for period in ("year", 365):
        done = cli("estimate", tmp_path / "x.csv", "--deseason", period, "--json")
        (record,) = json.loads(done.stdout)
        assert record["d"] == d_less_means(x, x.index.month, x.index.day) and not record["warnings"]
        assert record["d"] == pytest.approx(0.082, abs=1e-3)


@pytest.mark.parametrize(
    ("unit", "keys"),
    [
        ("B", lambda t: [t.month, t.day]),
        ("12h", lambda t: [t.month, t.day]),
        ("SMS", lambda t: [t.month, t.day]),
        ("W", lambda t: [t.isocalendar()["week"]]),
        ("2W", lambda t: [t.isocalendar()["week"]]),
        ("5D", lambda t: [(t.day_of_year - 1) // 5]),
        ("ME", lambda t: [t.month]),
        ("QS", lambda t: [t.quarter]),
    ],
)
def test_the_advice_on_a_yearly_cycle_removes_the_calendars_means(unit, keys):
    x = seasonal(pd.date_range("1961-03-01", "2000-12-31", freq=unit))
    with pytest.warns(EstimationWarning, match='deseason="year"'):
        longmc.estimate(x)
    assert d_of(x, deseason="year") == d_less_means(x, *keys(x.index))


def test_decimal_years_have_seasons():
    x = seasonal(pd.date_range("1961-03-01", "2000-12-31", freq="MS"))
    frame = pd.DataFrame(
        {"time": np.round(x.index.year + (x.index.month - 1) / 12, 2), "x": x.values}
    )
    assert d_of(frame, deseason="year") == d_less_means(x, x.index.month)


@pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")
def test_a_holiday_does_not_shift_the_days_of_the_week():
    days = pd.bdate_range("2001", periods=600).delete([40, 41, 300])
    x = pd.Series(ARFIMA(0.15).simulate(597, rng=1) + 5 * (days.day_of_week == 0), days)
    assert d_of(x, deseason=5) == d_less_means(x, days.day_of_week)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (None, "no dates"),
        (pd.Index(list(range(1700, 2000)), name="year"), "no dates"),
        (pd.date_range("2001", periods=300), "two cycles"),
    ],
)
def test_a_year_needs_dates_and_two_of_them(times, message):
    with pytest.raises(InputError, match=message):
        d_of(pd.Series(ARFIMA(0.1).simulate(300, rng=1), times), deseason="year")


RETURNS = (
    0.01
    * np.random.default_rng(1).standard_normal(500)
    * np.exp(ARFIMA(0.3).simulate(500, rng=2) / 2)
)
PRICES = 100 * np.exp(np.cumsum([0, *RETURNS]))


@pytest.mark.parametrize(
    ("measure", "expected"),
    [("abs", abs(RETURNS)), ("square", RETURNS**2), ("log_square", np.log(RETURNS**2))],
)
def test_volatility_is_the_last_transform(measure, expected, tmp_path):
    np.savetxt(tmp_path / "x.txt", PRICES)
    done = cli(
        "estimate", tmp_path / "x.txt", "--volatility", measure, "--log", "--diff", 1, "--json"
    )
    (record,) = json.loads(done.stdout)
    assert record["d"] == pytest.approx(local_whittle(expected).d) and not record["notes"]
    assert d_of(RETURNS, volatility=measure) == pytest.approx(record["d"])


def test_zero_returns_and_bare_prices_are_named():
    with pytest.raises(InputError, match=r"1 returns of zero, the first at 501.*abs"):
        d_of([*PRICES, PRICES[-1]], log=True, diff=1, volatility="log_square")
    with pytest.warns(EstimationWarning) as caught:
        d_of(PRICES, volatility="abs")
    assert "if they are prices" in str(caught[0].message)


def test_a_regression_on_few_deseasoned_years_is_warned_of():
    x = seasonal(pd.date_range("2002-01-01", "2004-12-31"))
    with pytest.warns(EstimationWarning, match="only 3 cycles"):
        found = longmc.estimate(x, ["gph", "local_whittle"], deseason="year")
    assert [len(warnings) for warnings in found["warnings"]] == [1, 0]


def followed(x, **arguments):
    """Return the first estimate that has no warning, after following each warning's advice."""
    for _ in range(4):
        found = longmc.estimate(x, **arguments).iloc[0]
        if not found["warnings"]:
            return found["d"], arguments
        advice = found["warnings"][0]
        if "in place of deseason" in advice:
            del arguments["deseason"]
        for name, value in re.findall(r'(\w+)=(\[.*?\]|"year"|\d+)', advice):
            arguments[name] = json.loads(value)
    pytest.fail(f"the advice does not end: {advice}")


follows_warnings = pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")


@follows_warnings
@pytest.mark.parametrize("unit", ["B", "D"])
@pytest.mark.parametrize("volatility", [None, "abs"])
def test_the_seasons_of_prices_are_removed_from_their_returns(unit, volatility):
    days = pd.date_range("2001", "2020-12-31", freq=unit)
    returns = pd.Series(0.002 + 0.01 * np.random.default_rng(1).standard_normal(len(days)), days)
    d, _ = followed(
        np.exp(returns.cumsum()), log=True, deseason="year", diff=1, volatility=volatility
    )
    x = returns[1:].abs() if volatility else returns[1:]
    assert d == d_less_means(x, x.index.month, x.index.day)


@follows_warnings
def test_a_trend_leaves_no_staircase():
    x = seasonal(pd.date_range("1961", "2000-12-31", freq="MS")) + np.arange(480)
    d, _ = followed(x, deseason=12, detrend=1)
    regressors = np.column_stack([np.arange(480), np.eye(12)[x.index.month - 1]])
    assert d == pytest.approx(local_whittle(x - regressors @ np.linalg.lstsq(regressors, x)[0]).d)


@follows_warnings
def test_a_daily_and_a_yearly_cycle_are_both_removed():
    x = seasonal(pd.date_range("2001", "2006-12-31 23:00", freq="h"))
    x += 6 * np.cos(2 * np.pi * x.index.hour / 24)
    d, arguments = followed(x)
    x -= x.groupby([x.index.month, x.index.day]).transform("mean")
    assert arguments == {"deseason": ["year", 24]} and d == d_less_means(x, x.index.hour)


@follows_warnings
def test_the_daily_pattern_of_volatility_survives_days_that_close_early(tmp_path):
    times = pd.date_range("2020", periods=200 * 48, freq="30min")
    times = times[(times.day_of_week < 5) & (times.hour >= 10) & (times.hour < 16)]
    times = times[(times.day != 3) | (times.hour < 13)]
    noise = np.random.default_rng(1).standard_normal(len(times))
    returns = pd.Series(noise * (1 + (times.hour - 12.5) ** 2), times, name="r")
    _, arguments = followed(returns["2020-01-06":"2020-01-31"], volatility="abs")
    assert arguments["deseason_last"] == 12
    returns.rename_axis("time").to_csv(tmp_path / "r.csv")
    done = cli(
        "estimate", tmp_path / "r.csv", "--volatility", "abs", "--deseason-last", 12, "--json"
    )
    assert json.loads(done.stdout)[0]["d"] == d_less_means(returns.abs(), times.time)


def test_a_cycle_that_is_no_season_is_not_advised_on_for_ever():
    x = ARFIMA(0.1).simulate(2000, rng=1) + 3 * np.cos(2 * np.pi * np.arange(2000) / 29.6)
    with pytest.warns(EstimationWarning, match="seasonal means did not"):
        longmc.estimate(x, deseason=30)


@pytest.mark.parametrize("d", [0, 0.4])
@pytest.mark.parametrize("unit", ["B", "D", "W", "MS"])
def test_a_stationary_series_is_not_said_to_wander(unit, d):
    times = pd.date_range("2001", "2015-12-31", freq=unit)
    frame = pd.DataFrame(ARFIMA(d).simulate(len(times), 20, rng=1).T, times)
    with warnings.catch_warnings(action="ignore"):
        found = longmc.estimate(frame, deseason="year")
    assert "wanders" not in str(found["warnings"].tolist())


@follows_warnings
@pytest.mark.parametrize("zone", [None, "America/New_York", "UTC"])
def test_a_trading_day_is_advised_whole_and_outlasts_a_change_of_the_clocks(zone):
    times = pd.date_range("2021", "2021-12-31", freq="15min", tz="America/New_York")
    times = times[(times.day_of_week < 5) & (times.hour >= 10) & (times.hour < 16)]
    times = times[(times.day_of_year != 330) | (times.hour < 13)]
    size = 2 + np.cos(2 * np.pi * (4 * times.hour + times.minute / 15) / 12)
    r = pd.Series(size * np.random.default_rng(1).standard_normal(len(times)), times)
    shown = r.tz_convert(zone) if zone else r.tz_localize(None)
    d, arguments = followed(shown, volatility="abs", m=600)
    expected = local_whittle(r.abs() - r.abs().groupby(times.time).transform("mean"), m=600).d
    assert arguments["deseason_last"] == 24 and d == pytest.approx(expected)


@follows_warnings
def test_the_advice_on_a_week_allows_for_gaps():
    rng, times = np.random.default_rng(1), pd.date_range("2021", periods=168 * 60, freq="h")
    x = pd.Series(rng.standard_normal(len(times)) + 3 * (times.day_of_week > 4), times)
    x = x[rng.random(len(x)) > 0.05]
    assert "deseason=168 " in longmc.estimate(x, gaps="drop")["warnings"][0][-1]
    assert d_of(x, gaps="drop", deseason=168) == d_less_means(x, x.index.day_of_week, x.index.hour)
