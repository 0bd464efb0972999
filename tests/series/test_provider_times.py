"""Unusual ways in which providers give the time, each written around one known series."""

import numpy as np
import pandas as pd
import pytest

from longmc.caller import as_command
from longmc.experiments import InputError
from longmc.series.reading.options import ReadOptions
from longmc.series.reading.series import read_series

X = np.round(np.random.default_rng(1).normal(5, 1, 240), 2)
MONTHS = pd.date_range("2000-01-01", periods=len(X), freq="MS")
HOURS = pd.date_range("2000-01-01", periods=len(X), freq="h")


@as_command()
def read(tmp_path, text, column=None, **options):
    (tmp_path / "file").write_text(text, encoding="utf-8")
    (series,) = read_series(tmp_path / "file", ReadOptions([column] if column else (), **options))
    return series


def rows(write, times=MONTHS):
    return "".join(write(t, x, i) + "\n" for i, (t, x) in enumerate(zip(times, X, strict=True)))


TIMES = {
    "a year only in January": (
        "Year,Month,x",
        lambda t, x, i: f"{t.year if t.month == 1 else ''},{t:%b},{x}",
    ),
    "overlapping seasons": (
        "SEAS YR x",
        lambda t, x, i: f"{'DJFMAMJJASONDJ'[i % 12 :][:3]} {t.year} {x}",
    ),
    "four seasons": (
        "year,season,x",
        lambda t, x, i: f"{1950 + i // 4},{['DJF', 'MAM', 'JJA', 'SON'][i % 4]},{x}",
    ),
    "fiscal years": ("Year,x", lambda t, x, i: f"{1780 + i}/{(1781 + i) % 100:02},{x}"),
    "six digits": ("d,x", lambda t, x, i: f"{t - pd.DateOffset(years=9):%y%m%d},{x}"),
    "the year last": ("when,x", lambda t, x, i: f"{HOURS[i]:%a %b %d %H:%M:%S UTC %Y},{x}"),
    "one day's clock": ("at,x", lambda t, x, i: f"{9 + i // 60}:{i % 60:02}:00,{x}"),
}


@pytest.mark.parametrize("form", TIMES)
def test_a_gap_is_found(tmp_path, form):
    header, write = TIMES[form]
    lines = [header + "\n", *rows(write).splitlines(keepends=True)]
    series = read(tmp_path, "".join(lines))
    assert (series.values.tolist(), series.notices) == (X.tolist(), [])
    with pytest.raises(InputError, match=r"line 52: .* has a gap"):
        read(tmp_path, "".join(lines[:51] + lines[52:]))


@pytest.mark.parametrize("name", ["Age [yr BP]", "Time (ka)", "age"])
def test_uneven_ages_are_refused(tmp_path, name):
    ages = np.cumsum(np.random.default_rng(2).exponential(30, len(X))).round(2)
    text = f"{name},d18O\n" + rows(lambda t, x, i: f"{t},{x}", ages)
    with pytest.raises(InputError, match=r"is not evenly spaced; average it"):
        read(tmp_path, text, "d18O")
    assert "uneven steps" in read(tmp_path, text, drop_gaps=True).notices[0]


def test_years_above_months_are_refused_with_lines_to_choose(tmp_path):
    text = "when,x\n" + "".join(f"{year},5.5\n" for year in range(2000, 2020))
    text += rows(lambda t, x, i: f"{t:%Y %b},{x}")
    with pytest.raises(InputError, match="22:261 for 2000 Jan to 2019 Dec"):
        read(tmp_path, text)
    assert read(tmp_path, text, rows=(22, 261)).values.tolist() == X.tolist()
