"""Each refusal's advice, or its recipe in the manual, leads to the right series."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import longmc
from longmc.errors import InputError
from longmc.estimators import local_whittle
from support import ROOT, cli

CASES = Path(__file__).parent / "cases"
X = np.random.default_rng(1).standard_normal(600).round(3)


def refusal(file, *options):
    return cli("estimate", file, *options, status=2).stderr


def n_and_d(file, *options):
    (record,) = json.loads(cli("estimate", file, *options, "--json").stdout)
    return record["n"], round(record["d"], 6)


def test_each_block_of_mixed_frequencies_is_offered():
    said = refusal(CASES / "three_frequencies.csv")
    found = [
        n_and_d(CASES / "three_frequencies.csv", "--rows", lines)
        for lines in re.findall(r"--rows (\S+)", said)
    ]
    assert [n for n, _ in found] == [30, 120, 360] and found[-1][1] == 0.493994
    assert "--time none" not in said


def test_rows_that_come_in_turn():
    advice = re.search(r"--rows \S+ --every \d", refusal(CASES / "alternating.dat", "--wide"))[0]
    assert n_and_d(CASES / "alternating.dat", "--wide", *advice.split()) == (480, 0.277104)


@pytest.mark.parametrize(
    ("name", "attempts", "expected"),
    [
        (
            "decades.rwl",
            ["--rows 1:38", "--rows 1:38 --column 3", "--rows 1:38 --wide --time none"],
            (384, 0.412680),
        ),
        (
            "days_by_months.txt",
            ["", "--wide", "--wide --time none", "--column 3"],
            (1461, 0.335685),
        ),
        ("uneven_age.txt", ["--column 4", "--column 4 --time 3"], None),
    ],
)
def test_a_rare_layout_is_refused_and_its_recipe_reads_it(
    name, attempts, expected, tmp_path, monkeypatch
):
    for options in attempts:
        said = refusal(CASES / name, *options.split())
        assert "Rare layouts" in said and "--" not in said
    manual = (ROOT / "docs/data.md").read_text("utf-8")
    (recipe,) = [code for code in re.findall(r"```py\n(.*?)```", manual, re.S) if name in code]
    shutil.copy(CASES / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    exec(recipe, {"pd": pd})
    if expected is None:
        _, _, age, value = np.loadtxt(name).T
        means = [value[age // 200 == k].mean() for k in range(int(age.max() // 200) + 1)]
        expected = len(means), round(local_whittle(means).d, 6)
    assert n_and_d("series.csv") == expected


def test_named_uneven_time_is_checked(tmp_path):
    pd.DataFrame({"a": np.cumsum(np.exp(X)), "x": X}).to_csv(tmp_path / "x.csv", index=False)
    assert "not evenly spaced" in refusal(tmp_path / "x.csv", "--time", "a", "--column", "x")


def test_months_by_days_are_refused(tmp_path):
    days = pd.Series(np.resize(X, 1461), pd.date_range("2001", periods=1461))
    wide = days.groupby([days.index.year, days.index.month, days.index.day]).first().unstack()
    wide.to_csv(tmp_path / "x.csv", header=False, na_rep="-999")
    assert "a column for each day" in refusal(tmp_path / "x.csv", "--column", "3")


def test_years_are_no_values_even_if_they_are_not_checked(tmp_path):
    pd.DataFrame(X.reshape(50, 12), index=[*range(1950, 1999), 2005]).to_csv(
        tmp_path / "x.csv", header=False
    )
    assert n_and_d(tmp_path / "x.csv", "--wide", "--time", "none") == (
        600,
        round(local_whittle(X).d, 6),
    )


MONTHS = [f"{1950 + k // 12}-{k % 12 + 1:02}" for k in range(600)]
LOCAL_HOURS = pd.date_range("2021-10-20", periods=600, freq="h", tz="Europe/Paris").tz_localize(
    None
)


@pytest.mark.parametrize(
    ("times", "is_offered"),
    [
        ([*MONTHS[:9], "195o-10", *MONTHS[10:]], True),
        (LOCAL_HOURS, True),
        ([*MONTHS[:12], "1950", *MONTHS[12:-1]], False),  # a yearly mean among the months
        ([*MONTHS[:300], *MONTHS[297:-3]], False),  # two sources that overlap
        ([*MONTHS[:300], *MONTHS[:300]], False),
        (np.repeat(MONTHS[:300], 2), False),
    ],
)
def test_no_check_of_time_is_offered_only_where_the_rows_are_one_series(times, is_offered):
    frame = pd.DataFrame({"date": times, "x": X})
    with pytest.raises(InputError) as raised:
        longmc.estimate(frame)
    assert ('time="none"' in str(raised.value)) == is_offered
    if is_offered:
        assert longmc.estimate(frame, time="none")["d"][0] == pytest.approx(local_whittle(X).d)


def test_a_long_code_is_advised_exactly(tmp_path):
    np.savetxt(tmp_path / "x.txt", [*X, 9.969209968386869e36])
    advice = re.search(r"--na [^,]+", refusal(tmp_path / "x.txt"))[0]
    assert n_and_d(tmp_path / "x.txt", *advice.split()) == (600, round(local_whittle(X).d, 6))


def test_a_row_with_a_cell_too_many_is_named(tmp_path):
    rows = [f"2001-01-{day:02},{day % 5}.5" for day in range(1, 21)]
    rows[8] += ",7"
    (tmp_path / "x.csv").write_text("\n".join(["when,x", rows[0], "Total,12.5", *rows[1:]]))
    assert "x.csv, line" in refusal(tmp_path / "x.csv")


def test_days_without_a_year_are_not_taken_for_groups():
    days = pd.date_range("2001-05-01", periods=153)
    frame = pd.DataFrame({"x": X[:153], "Month": days.month, "Day": days.day})
    with pytest.raises(InputError, match='time="none"'):
        longmc.estimate(frame)
    (d,) = longmc.estimate(frame, time="none")["d"]
    assert d == pytest.approx(local_whittle(X[:153]).d)


DAYS = pd.date_range("2001", periods=600)


def side_by_side(tmp_path, own, lengths=(600, 600), names=("date_a", "a", "date_b", "b")):
    parts = [(DAYS.strftime("%F"), -X), (own, X)]
    frames = [
        pd.DataFrame({"t": t[:n], "x": x[:n]}) for (t, x), n in zip(parts, lengths, strict=True)
    ]
    pd.concat(frames, axis=1).to_csv(tmp_path / "x.csv", index=False, header=names)
    return tmp_path / "x.csv"


@pytest.mark.parametrize("lengths", [(600, 600), (600, 580), (600, 300), (300, 600)])
@pytest.mark.parametrize("unit", ["-1D", "W", "MS"])
@pytest.mark.parametrize("names", [("date_a", "a", "date_b", "b"), ("Date", "a", "Date", "b")])
def test_series_with_dates_of_their_own(unit, lengths, names, tmp_path):
    own = pd.date_range("1999", periods=600, freq=unit).strftime("%F")
    file = side_by_side(tmp_path, own, lengths, names)
    assert "two times that differ" in refusal(file, "--column", "b")
    for column, time, n in zip("ab", (1, 3), lengths, strict=True):
        expected = n, round(local_whittle(X[:n]).d, 6)
        assert n_and_d(file, "--column", column, "--time", time) == expected


def test_a_gap_in_the_second_dates_is_found(tmp_path):
    file = side_by_side(tmp_path, pd.date_range("2001", periods=601).delete(300).strftime("%F"))
    assert "two times that differ" in refusal(file, "--all")
    assert "has a gap" in refusal(file, "--column", "b", "--time", "date_b")


@pytest.mark.parametrize(
    "own", [DAYS.strftime("%F"), DAYS.year, (DAYS.year + (DAYS.day_of_year - 0.5) / 365).round(4)]
)
def test_one_time_that_is_written_twice_is_no_obstacle(own, tmp_path):
    file = side_by_side(tmp_path, own, names=("date", "a", "year", "b"))
    assert n_and_d(file, "--column", "b") == (600, round(local_whittle(X).d, 6))


def test_series_that_take_turns(tmp_path):
    both = np.column_stack([X, X[::-1]]).ravel()
    pd.DataFrame({"date": DAYS.repeat(2), "x": both}).to_csv(tmp_path / "x.csv", index=False)
    assert "--every K" in refusal(tmp_path / "x.csv")
    expected = 600, round(local_whittle(X).d, 6)
    assert n_and_d(tmp_path / "x.csv", "--rows", "2:", "--every", 2) == expected


def test_an_array_of_three_dimensions_is_told_what_is_read(tmp_path):
    savemat(tmp_path / "x.mat", {"cube": X.reshape(10, 10, 6)})
    for options in ([], ["--sheet", "cube"]):
        assert "vectors or matrices" in refusal(tmp_path / "x.mat", *options)


def test_years_of_their_own_under_one_name(tmp_path):
    lines = [
        f"{1400 + t},{-X[t]}," + (f"{1620 + t},{X[t]}" if t < 400 else ",") for t in range(600)
    ]
    (tmp_path / "x.csv").write_text("\n".join(["year,a,year,b", *lines]))
    assert "two times that differ" in refusal(tmp_path / "x.csv", "--column", "b")
    expected = 400, round(local_whittle(X[:400]).d, 6)
    assert n_and_d(tmp_path / "x.csv", "--column", "b", "--time", 3) == expected
