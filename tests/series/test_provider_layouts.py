"""Layouts that providers use, each written here around one known series."""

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
NAMES = list(MONTHS[:12].strftime("%b"))


@as_command()
def read(tmp_path, text, column=None, **options):
    (tmp_path / "file").write_text(text, encoding="utf-8")
    (series,) = read_series(tmp_path / "file", ReadOptions([column] if column else (), **options))
    return series


def rows(write, times=MONTHS):
    return "".join(write(t, x, i) + "\n" for i, (t, x) in enumerate(zip(times, X, strict=True)))


def across(labels, times, count=30, separator=",", mark=""):
    """A header of times, and a row for each of many series; row 0 is X."""
    lines = [[*labels(None), *times]]
    lines += [
        [*labels(k), *(f"{x + k:.2f}" for x in X[:-1]), f"{X[-1] + k:.2f}{mark}"]
        for k in range(count)
    ]
    return "".join(separator.join(map(str, cells)) + "\n" for cells in lines)


LAYOUTS = {
    "a star after provisional rows": (
        rows(lambda t, x, i: f"{t:%Y %m} {x:6.2f} {600 + i * 7 % 90:5} {'*' * (i > 233)}"),
        "3",
        "'*' on line 235 (6 in all)",
    ),
    "estimated values, and a word after the last rows": (
        "yyyy  mm  tmax  rain\n          degC  mm\n"
        + rows(
            lambda t, x, i: (
                f"{t:%Y %m} {x}{'*' * (i == 99)} {x * 9:.1f}{'  Provisional' * (i > 235)}"
            )
        ),
        "tmax",
        f"'{X[99]}*' (1 in all)",
    ),
    "numbers that run together": (
        " Week   SST SSTA\n" + rows(lambda t, x, i: f" {t:%d%b%Y}  {x:.2f}{x - 5:5.2f}"),
        "SST",
        "",
    ),
    "names above units, in comments": (
        "#YY  MM DD hh WDIR WSPD\n#yr  mo dy hr degT m/s\n"
        + rows(lambda t, x, i: f"{t:%Y %m %d %H} {i * 37 % 360} {x}", HOURS),
        "WSPD",
        "the comment on line 1",
    ),
    "a dated line of metadata": (
        "Series;rate\nUpdated;01.01.2020 15:00\n" + rows(lambda t, x, i: f"{t:%Y-%m};{x}"),
        None,
        "",
    ),
    "a row of transformation codes": (
        "sasdate,RPI,GDP\nTransform:,5,5\n" + rows(lambda t, x, i: f"{t:%m/%d/%Y},{x},{-x}"),
        "RPI",
        "under the header",
    ),
    "yearly means as a thirteenth month": (
        "id,year,period,value\n"
        + rows(lambda t, x, i: f"CU,{t:%Y,M%m},{x}" + f"\nCU,{t:%Y},M13,5.0" * (t.month == 12)),
        None,
        "line 14 (20 in all)",
    ),
    "a provisional year": (
        "Year,x\n" + rows(lambda t, x, i: f"{1700 + i}{'p' * (i == 239)},{x}"),
        None,
        "",
    ),
    "pandas' Series": (pd.Series(X).to_csv(), None, ""),
    "pandas' frame": (pd.DataFrame(np.c_[X, -X]).to_csv(index=False), "0", "for names"),
    "years along the header": (
        '"Updated","2020-01-01"\n\n'
        + across(lambda k: ["Name", "Unit"] if k is None else [f"C{k}", "%"], range(1780, 2020))
        + "Nowhere,%"
        + "," * 240
        + "\n",
        "C0",
        "left out 1 rows",
    ),
    "months along the header, and flags": (
        across(lambda k: [f"M,PC,G{k}"], MONTHS.strftime("%Y-%m "), separator="\t", mark=" p"),
        "M,PC,G0",
        "time runs along line 1",
    ),
    "a column for each day, and a row for each minute": (
        pd.DataFrame(
            X[:, None] + np.arange(9),
            pd.date_range("9:00", periods=240, freq="min").strftime("%H:%M"),
            MONTHS[:9].date,
        ).to_csv(),
        "2000-01-01",
        "",
    ),
    "a column for each year, and a row for each trial": (
        pd.DataFrame(
            X[:, None] + np.arange(9), [f"t{i}" for i in range(240)], range(1990, 1999)
        ).to_csv(),
        "1990",
        "for names",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_whole_series_is_read_and_what_is_passed_over_is_named(tmp_path, layout):
    text, column, notice = LAYOUTS[layout]
    series = read(tmp_path, text, column)
    assert series.values.tolist() == X.tolist()
    assert notice in " ".join(series.notices)


def test_a_gap_along_the_header_is_placed_by_its_column(tmp_path):
    years = [*range(1770, 1800), *range(1803, 2013)]
    with pytest.raises(InputError, match="column 32: 'time' jumps from 1799 to 1803"):
        read(tmp_path, across(lambda k: [f"C{k}"], years), "C0")


def test_a_printed_table_may_begin_and_end_within_a_year(tmp_path):
    cells = np.array([" " * 7] * 3 + [f"{x:7.2f}" for x in X] + [""] * 9).reshape(-1, 12)
    text = "    " + "".join(f"{name:>7}" for name in NAMES) + "\n"
    text += "".join(f"{2000 + i}{''.join(year)}\n" for i, year in enumerate(cells))
    series = read(tmp_path, text, wide=True)
    assert series.values.tolist() == X.tolist()
    assert series.notices == ["trimmed missing values: 3 at the start and 9 at the end"]


def test_months_down_and_years_across(tmp_path):
    text = pd.DataFrame(X.reshape(-1, 12).T, NAMES, range(2000, 2020)).to_csv()
    assert read(tmp_path, text, wide=True).values.tolist() == X.tolist()


def test_a_series_wrapped_over_its_lines(tmp_path):
    text = "".join(" ".join(f"{x:.2f}" for x in line) + "\n" for line in X.reshape(-1, 8))
    with pytest.raises(
        InputError, match="wrapped over its lines, read it as one series with --wide"
    ):
        read(tmp_path, text)
    assert read(tmp_path, text, wide=True).values.tolist() == X.tolist()


def test_a_first_zero_may_be_a_name(tmp_path):
    text = pd.Series(X).to_csv(index=False)
    assert "--rows 2:" in read(tmp_path, text).notices[0]
    assert read(tmp_path, text, rows=(2, 999)).values.tolist() == X.tolist()


@pytest.mark.parametrize("spelling", ["{}.0", "X{}", "{0} [YR{0}]", '"{:,}"'])
def test_years_along_the_header_in_other_spellings(tmp_path, spelling):
    text = across(lambda k: [f"C{k}"], [spelling.format(year) for year in range(1780, 2020)])
    series = read(tmp_path, text.replace("\n", ",7.5\n").replace("7.5\n", "Mean\n", 1), "C0")
    assert series.values.tolist() == X.tolist()
    assert series.notices[-1].endswith("not headed by a time: Mean")


def test_what_only_resembles_these_layouts_is_read_as_it_is(tmp_path):
    path = "0,1\n" + rows(lambda t, x, i: f"{(i + 1) / 16:.4f},{x}")
    assert read(tmp_path, path).values.tolist() == [1, *X]
    index = [101 + i // 8 for i in range(len(X))]  # each could be a day of January
    assert read(tmp_path, "".join(f"{value}\n" for value in index)).values.tolist() == index
    years = "".join(
        f" {2000 + i}" + "".join(f"{x:5.2f}" for x in year) + "\n"
        for i, year in enumerate(X.reshape(-1, 12))
    )
    assert read(tmp_path, " 2000 2019\n" + years, wide=True).values.tolist() == X.tolist()
