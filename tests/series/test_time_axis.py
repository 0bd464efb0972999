"""Time in any spelling is found, and checked for order, repeats and gaps."""

import numpy as np
import pandas as pd
import pytest

from longmc.caller import as_command
from longmc.experiments import InputError
from longmc.series.reading.options import ReadOptions
from longmc.series.reading.series import read_series

X = np.round(np.random.default_rng(1).standard_normal(240) * 30 + 5, 2)
MONTHS = pd.date_range("1990-01-01", periods=len(X), freq="MS")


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
