"""What was read, and what was left out, is said every time."""

import json

import numpy as np
import pandas as pd
import pytest

import longmc
from longmc.dgp import ARFIMA
from longmc.estimators import EstimationWarning, local_whittle, qu_test
from support import cli

X, Y = ARFIMA(0.2).simulate(200, 2, rng=1).round(4)
MONTHS = pd.date_range("2000-01-01", periods=200, freq="MS")


def estimated(tmp_path, text, *options, status=0):
    (tmp_path / "x.csv").write_text(text)
    done = cli("estimate", tmp_path / "x.csv", "--json", *options, status=status)
    said = done.stderr.replace(f"{tmp_path}/", "").splitlines()
    return said, json.loads(done.stdout or "null")


def test_the_first_line_names_all_that_was_not_used(tmp_path):
    frame = pd.DataFrame({"date": MONTHS, "x": X, "y": Y, "unit": "cm"})
    frame.loc[[0, 50], "x"] = np.nan
    text = "A title\n" + frame.to_csv(index=False) + "\nSource: the office\n"
    said, (record,) = estimated(tmp_path, text, "--column", "x", "--gaps", "drop")
    expected = (
        "'x' from x.csv; time 'date' from 2000-02-01 to 2016-08-01, step 1 month; n = 198; "
        "left out the column 'y', the column 'unit'; no value taken from lines 1-3, 53, 203-204"
    )
    assert said[0] == f"read: {expected}"
    assert record["read"].replace(f"{tmp_path}/", "") == expected
    said, _ = estimated(tmp_path, text, "--all", "--gaps", "drop")
    assert said[0].startswith("read: 'x', 'y' from x.csv; time 'date'; n = 198 to 200; left out")


@pytest.mark.parametrize(
    ("unit", "step"),
    [("B", "1 day, on 5 days a week"), ("15min", "15 minutes"), ("QS", "3 months")],
)
def test_python_is_told_too(unit, step):
    series = pd.Series(X, pd.date_range("2001-01-01", periods=200, freq=unit))
    assert f", step {step}; n = 200" in longmc.estimate(series)["read"][0]


@pytest.mark.parametrize("name", ["obs", "T", "t", "Index", "time"])
def test_a_column_of_counts_is_a_series_unless_it_counts_rows(name):
    counts = np.round(50 + 10 * X)
    found = longmc.estimate(pd.DataFrame({name: counts, "sim": Y}))
    assert list(found["d"]) == pytest.approx([local_whittle(x).d for x in (counts, Y)])
    for numbers in (np.arange(200), np.arange(200) % 12 + 1):
        found = longmc.estimate(pd.DataFrame({name: numbers, "sim": Y}), time="none")
        assert list(found["column"]) == ["sim"] and f"the column '{name}'" in found["read"][0]


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (pd.DataFrame(np.c_[X, Y], columns=["x", "x"]), ["--all"]),
        (pd.DataFrame({"g": ["a"] * 200 + ["a "] * 200, "x": np.r_[X, Y]}), ["--by", "g"]),
    ],
)
def test_series_of_one_name_each_have_their_own_test(frame, options, tmp_path):
    _, records = estimated(tmp_path, frame.to_csv(index=False), *options, "--test", "qu_test")
    found = [record["qu_test"]["statistic"] for record in records]
    assert found == pytest.approx([qu_test(x).statistic for x in (X, Y)])
    assert len({(record["column"], record.get("group")) for record in records}) == 2


def test_a_long_run_of_equal_values_is_remarked_on():
    x = ARFIMA(0.2).simulate(1024, rng=1)
    assert not longmc.estimate(np.maximum(x, 0))["warnings"][0]
    x[200:800] = x[200]
    with pytest.warns(EstimationWarning, match=r"600 values in a row are .* from row 200"):
        longmc.estimate(x)


def test_a_long_list_says_that_there_are_more(tmp_path):
    frame = pd.DataFrame(ARFIMA(0.2).simulate(50, 40, rng=1).T).add_prefix("s")
    said, _ = estimated(tmp_path, frame.to_csv(index=False), status=2)
    assert "s29 and 10 more" in said[0]


def test_time_may_be_a_position_and_unread_dates_are_named():
    assert "time 'a'" in longmc.estimate(pd.DataFrame({"a": MONTHS, "x": X}), time=1)["read"][0]
    nanoseconds = MONTHS.astype("datetime64[ns]").astype("int64")
    with pytest.warns(EstimationWarning, match="'date' could not be read as time"):
        longmc.estimate(pd.DataFrame({"date": nanoseconds, "x": X}))
