"""Series as their providers publish them: the right values, or a refusal with a way forward.

The files in cases/ are synthetic stand-ins.
"""

import json
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from longmc.caller import as_command
from longmc.experiments import InputError
from longmc.series.reading.options import ReadOptions
from longmc.series.reading.series import read_series
from support import cli

CASES = Path(__file__).parent / "cases"
X = np.round(np.random.default_rng(1).standard_normal(240) * 30 + 5, 2)
MONTHS = pd.date_range("1990-01-01", periods=len(X), freq="MS")


def estimates(name, *options):
    return json.loads(cli("estimate", CASES / name, *options, "--json").stdout)


@pytest.mark.parametrize(
    ("command", "expected", "notice"),
    [
        ("panel_stacked.csv --by Symbol", [-0.237174, -0.019299], ""),
        ("sum_row.csv --column x", [0.329846], "ignored the line after the table"),
        ("sentinel.txt --na -99.99", [0.446461], "trimmed"),
        ("minus_one.csv --column 4", [pytest.approx(0.597, abs=5e-4)], "--na -1"),
        ("minus_one.csv --column 4 --na -1", [0.451662], "trimmed"),
        ("prose_header.dat --column output", [0.299569], ""),
        ("holidays.csv --gaps drop", [0.340768], "missing values inside the series"),
        ("two_tables.csv --column F1", [0.036819], "Yearly values"),
        ("two_tables.csv --column F1 --rows 3:123", [0.036819], ""),
        ("two_tables.csv --column F1 --rows 4:123", [0.036819], "names from line 3"),
        ("wide.csv --wide", [0.259613], "4 at the end"),
        ("wide.csv --column Dec", [0.213226], "1 at the end"),
        ("rdb.txt --column flow", [0.372480], "under the header"),
        ("rdb.txt", [0.372480], "under the header"),
        ("seasonal.txt", [pytest.approx(0.936, abs=5e-4)], "period of about 365"),
        ("seasonal.txt --deseason 365", [0.184337], ""),
    ],
)
def test_the_stand_ins(command, expected, notice):
    found = estimates(*command.split())
    assert [round(record["d"], 6) for record in found] == expected
    said = " ".join(found[0]["warnings"])
    assert notice in said if notice else not said


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("panel_stacked.csv", "--by Symbol"),
        ("rownum_hides_gap.csv", "'date' jumps from"),
        ("year_month_gap.csv", "'year' and 'month' jumps from"),
        ("sentinel.txt", "--na -99.99"),
        ("holidays.csv", "--gaps drop"),
        ("wide.csv", "--wide"),
    ],
)
def test_their_refusals_name_the_way_forward(name, message):
    assert message in cli("estimate", CASES / name, status=2).stderr


@as_command()
def read(tmp_path, content, **options):
    (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_series(tmp_path / "file", ReadOptions(**options))


def rows(pattern, stamps=MONTHS):
    """The pattern is strftime's, with {x} for the value, {i} for a count, {q} for the quarter."""
    return "".join(
        stamp.strftime(pattern).format(
            x=x, i=i, q=stamp.quarter, y=stamp.year + (stamp.month - 0.5) / 12
        )
        + "\n"
        for i, (stamp, x) in enumerate(zip(stamps, X, strict=True))
    )


def stamps(step, start="1990-01-01"):
    return pd.date_range(start, periods=len(X), freq=step)


TIMES = {
    "year and month": "year,month,x\n" + rows("%Y,%m,{x}"),
    "month and year": "Month,x,Year\n" + rows("%m,{x},%Y"),
    "unnamed, with a decimal year": rows("%Y;%m;{y:.3f};{x}"),
    "month names": "Year,Month,x\n" + rows("%Y,%B,{x}"),
    "bls": "Series ID,Year,Period,Value\n" + rows("CUUR0000,%Y,M%m,{x}"),
    "year, month, day": rows("%Y %m %d {x}", stamps("D")),
    "unnamed, over one new year": rows("%Y %m %d {x}", stamps("D", "1990-08-01")),
    "named to the hour": "YY MM DD hh x\n" + rows("%Y %m %d %H {x}", stamps("h", "1990-12-27")),
    "day, month, year": "day,month,year,x\n" + rows("%d,%m,%Y,{x}", stamps("D", "1990-10-01")),
    "hours of one month": "year,month,day,hour,x\n" + rows("%Y,%m,%d,%H,{x}", stamps("h")),
    "seconds of one hour": "yr,mo,dy,hr,min,sec,x\n" + rows("%Y,%m,%d,%H,%M,%S,{x}", stamps("s")),
    "year and day": "year,doy,x\n" + rows("%Y,%j,{x}", stamps("D", "1990-10-01")),
    "year and quarter": "year,quarter,x\n" + rows("%Y,{q},{x}", stamps("QS")),
    "quarters first": "when,x\n" + rows("Q{q} %Y,{x}", stamps("QS")),
    "weeks": "week,x\n" + rows("%G-W%V,{x}", stamps("W")),
    "date and time": "date,time,x\n" + rows("%d/%m/%Y,%H:%M,{x}", stamps("30min")),
    "twelve hours": "when,x\n" + rows("%m/%d/%Y %I:%M %p,{x}", stamps("h")),
    "zones": "Date,x\n"
    + rows("%Y-%m-%d 00:00:00%z,{x}", stamps("D").tz_localize("America/New_York")),
    "two digits across 2000": "when,x\n" + rows("%b-%y,{x}"),
    "long names": "when;x\n" + rows("%A, %B %d, %Y;{x}", stamps("D")),
    "german": ("Monat;x\n" + rows("%b %Y;{x}")).replace("Oct", "Okt").replace("Dec", "Dez"),
    "last in the row": "x,when\n" + rows("{x},%Y-%m"),
    "hundredths for months": "Date,x\n" + rows("%Y.%m,{x}"),
    "r's ts": "rownames,time,value\n" + rows("{i},{y:.5f},{x}"),
    "before 1677": "when,x\n" + rows("14%y-%m-%d,{x}", stamps("MS", "2010-01-01")),
    "excel's serials": "Date,x\n" + "".join(f"{36526 + i},{x}\n" for i, x in enumerate(X)),
    "unix": "timestamp,x\n" + "".join(f"{1600000000 + 600 * i},{x}\n" for i, x in enumerate(X)),
    "month ends": "when,x\n" + rows("%d.%m.%Y,{x}", stamps("BME")),
}


@pytest.mark.parametrize("form", TIMES)
def test_time_is_found_and_checked_in_any_spelling(tmp_path, form):
    lines = TIMES[form].splitlines(keepends=True)
    head, body = lines[: len(lines) - len(X)], lines[-len(X) :]
    for order in (body, body[::-1], body[:50] + body[51:53][::-1] + [body[50]] + body[53:]):
        (series,) = read(tmp_path, "".join(head + order))
        assert series.values.tolist() == X.tolist()
    with pytest.raises(InputError, match=r"jumps from .*--gaps drop"):
        read(tmp_path, "".join(head + body[:100] + body[103:]))
    with pytest.raises(InputError, match="comes again"):
        read(tmp_path, "".join(head + body[:100] + body[99:]))
    (series,) = read(tmp_path, "".join(head + body[:100] + body[103:]), drop_gaps=True)
    assert "of 3 steps in all" in series.notices[-1]


def test_markets_may_shut_for_nights_weekends_and_holidays_but_not_for_a_month(tmp_path):
    days = pd.bdate_range("2020-01-01", periods=len(X) + 30)
    (series,) = read(tmp_path, rows("%Y-%m-%d,{x}", days.delete([9, 40, 41])[: len(X)]))
    assert series.notices == ["3 working days have no row, and were taken for holidays"]
    with pytest.raises(InputError, match="has a gap"):
        read(tmp_path, rows("%Y-%m-%d,{x}", days.delete(range(50, 72))[: len(X)]))
    hours = pd.DatetimeIndex([day + pd.Timedelta(hours=h) for day in days for h in range(9, 17)])
    assert not read(tmp_path, rows("%Y-%m-%d %H:%M,{x}", hours[: len(X)]))[0].notices
    with pytest.raises(InputError, match="has a gap"):
        read(tmp_path, rows("%Y-%m-%d %H:%M,{x}", hours.delete(20)[: len(X)]))


@pytest.mark.parametrize("order", ["group", "time"])
@pytest.mark.parametrize(
    "time", [MONTHS[:120], range(1900, 2020), range(120)], ids=["dates", "years", "count"]
)
@pytest.mark.parametrize("groups", [["NA", "ZA"], [7, 3]], ids=["names", "numbers"])
def test_panels(tmp_path, order, time, groups):
    frame = pd.DataFrame({"firm": np.repeat(groups, 120), "time": [*time, *time], "x": X})
    text = (frame if order == "group" else frame.sort_values("time", kind="stable")).to_csv(
        index=False
    )
    with pytest.raises(InputError, match="--by firm"):
        read(tmp_path, text, columns=["x"])
    found = read(tmp_path, text, by="firm")
    assert {s.group: s.values.tolist() for s in found} == dict(
        zip(map(str, groups), X.reshape(2, -1).tolist(), strict=True)
    )


TABLE = "year,x\n" + "".join(f"{1701 + i},{x}\n" for i, x in enumerate(X))
SPACED = "".join(f"{x} {x**2:.1f} {x**3:.0f}\n" for x in X)
AROUND = {
    **{
        f"{sign} comments": f"{sign} levels, 1 to 3\n{TABLE}{sign} the end\n"
        for sign in ("%", "//", "!", "--")
    },
    "a comment inside": TABLE.replace("\n1750", '\n# new gauge, "B, since 1750\n1750'),
    "long prose": "The gauge was moved in 1820, 1850 and 1903, by 2.5 m.\n" * 80 + "\n" + TABLE,
    "a title with a comma": "Levels, annual\n" + TABLE,
    "a rule": TABLE.replace(",", "  ").replace("x\n", "x\n----  ---\n"),
    "the header again": TABLE.replace("\n1750", "\n\nyear,x\n1750"),
    "a wider table after": TABLE + "\nDecades\ndecade,low,high,mean\n" + "1700,1,2,3\n" * 9,
    "notes with commas": TABLE + "Source: a, b, c, and d\nRetrieved 2020-01-01\n",
    "a mean": TABLE + "\nMean,5.1\n",
    "a name over two lines": TABLE.replace("year,x", 'year,"x\n(cm)"'),
    "an unlabelled sum": "x\n"
    + "".join(f"{x + 100:.2f}\n" for x in X)
    + f"{(X + 100).sum():.2f}\n",
}


@pytest.mark.parametrize("form", AROUND)
def test_whatever_surrounds_the_table(tmp_path, form):
    (series,) = read(tmp_path, AROUND[form])
    assert series.values - (100 if "sum" in form else 0) == pytest.approx(X)


@pytest.mark.parametrize(
    "head",
    [
        "real output data\noutput prices wages\n",
        "# real output data\n# by the year\n",
        "real output\nreal output prices wages\n",
        "real output data\n\noutput prices wages\n",
        "real output  consumer prices  wages\n",
    ],
)
def test_an_uncertain_header_never_gives_another_column(tmp_path, head):
    try:
        (series,) = read(tmp_path, head + SPACED, columns=["output"])
    except InputError as error:
        assert "column" in str(error)
        (series,) = read(tmp_path, head + SPACED, columns=["1"])
    assert series.values.tolist() == X.tolist()


def test_years_by_months_without_a_header(tmp_path):
    body = "".join(
        f" {1990 + i} " + " ".join(f"{x:8.2f}" for x in year) + "\n"
        for i, year in enumerate(X.reshape(-1, 12))
    )
    text = " 1990 2010\n" + body + " 2010" + " -99.99" * 12 + "\n -99.99\n Index from the office\n"
    with pytest.raises(InputError, match="--wide"):
        read(tmp_path, text)
    assert (
        "--na -199.5" in read(tmp_path, text.replace("-99.99", "-199.5"), wide=True)[0].notices[-1]
    )
    assert read(tmp_path, text, wide=True, missing=["-99.99"])[0].values.tolist() == X.tolist()


@pytest.mark.parametrize("code", [-999, -9999.0, 9999, 999.9, -32768, 1e20, -999.99])
def test_codes_for_missing(tmp_path, code):
    text = TABLE.replace(f"1750,{X[49]}", f"1750,{code}")
    with pytest.raises(InputError, match=r"line 51: .*looks like a code.*--na"):
        read(tmp_path, text)
    assert len(read(tmp_path, text, missing=["none"])[0].values) == len(X)
    assert len(read(tmp_path, text, missing=[str(code)], drop_gaps=True)[0].values) == len(X) - 1


@pytest.mark.parametrize("index", [False, True])
def test_parquet(tmp_path, index):
    frame = pd.DataFrame({"when": MONTHS, "x": X})
    frame = frame.set_index("when") if index else frame
    assert read(tmp_path, frame.to_parquet())[0].values.tolist() == X.tolist()
    with pytest.raises(InputError, match="jumps from"):
        read(tmp_path, frame.iloc[np.arange(len(X)) != 50].to_parquet())


@pytest.mark.parametrize("seed", range(150))
def test_random_tables_in_random_dialects(tmp_path, seed):
    rng = random.Random(seed)
    n, count = rng.choice([30, 200, 1500]), rng.randint(1, 3)
    scale, digits = rng.choice([0.5, 30, 4000]), rng.choice([2, 4, 6])
    values = np.round(
        np.random.default_rng(seed).normal(rng.choice([0, 5]), 1, (n, count)) * scale, digits
    )
    comma, mark = rng.choice(
        [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", "."), ("|", ".")]
    )
    frame = pd.DataFrame(values, columns=["höhe", "rate", "x2"][:count])
    lead = rng.choice([0, 0, 3])
    frame.iloc[:lead, -1] = np.nan
    pattern = rng.choice([None, "%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%Y"])
    if pattern:
        when = pd.date_range("1980-01-01", periods=n, freq=rng.choice(["D", "B", "W", "MS"]))
        frame.insert(rng.choice([0, count]), "date", when.strftime(pattern))
        frame = frame[::-1].reset_index(drop=True) if rng.random() < 0.3 else frame
    options = dict(
        sep=comma, decimal=mark, quoting=rng.choice([0, 0, 1, 2]), index=rng.random() < 0.3
    )
    options["index_label"] = "rownames" if comma == " " and options["index"] else None
    text = frame.to_csv(na_rep=rng.choice(["NA", "NaN", "."]), **options)
    text = rng.choice(["", "# a comment, of 2 parts\n", "A title\n\n", "/* one\ntwo */\n"]) + text
    text += rng.choice(["", "\n", "\nSource: the office\n"])
    data = text.replace("\n", rng.choice(["\n", "\r\n"])).encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    )
    found = read(tmp_path, data, every=True)
    assert [series.name for series in found] == ["höhe", "rate", "x2"][:count]
    for series, expected in zip(found, values.T, strict=True):
        assert series.values.tolist() == expected[lead if series is found[-1] else 0 :].tolist()


@pytest.mark.parametrize("missing", ["", "NA", "***"])
def test_a_first_series_that_ends_early_does_not_end_the_others(tmp_path, missing):
    text = "a,b\n" + "".join(f"{x if i < 230 else missing},{-x}\n" for i, x in enumerate(X))
    assert [len(series.values) for series in read(tmp_path, text, every=True)] == [230, 240]
