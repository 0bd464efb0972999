"""Reading a whole column of dates, whether they are text or pandas' own types."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from longmc.validation import Array

from .calendar import (
    MILLISECONDS_PER_DAY,
    Times,
    days_of,
    from_days,
    full_years,
    months_of,
    weeks_and_weekdays,
)
from .spellings import fraction_of_day, looks_like_date, month_number

_NEARLY_ALL = 0.9
"""The share of a column's cells that must be dates for it to be a column of dates."""
_CELLS_SAMPLED = 100
_CELLS_AT_ONCE = 50_000
"""pandas copies the text that it converts, so a long column is converted in parts."""

_NUMBERED_PERIODS = (
    # 2001Q3, 2001m11 or 2001-W13
    re.compile(r"^(?P<year>\d{4})[-:./ ]?(?P<unit>[mqwhsk])(?P<part>\d\d?)$", flags=re.I),
    # Q3 2001
    re.compile(r"^(?P<unit>[qk])(?P<part>\d)[-:./ ]?(?P<year>\d{4})$", flags=re.I),
    # 3Q2001
    re.compile(r"^(?P<part>\d)(?P<unit>q)(?P<year>\d{4})$", flags=re.I),
)
_PERIODS_PER_YEAR = {"m": 12, "q": 4, "k": 4, "h": 2, "s": 2}
"""Months, quarters (k for kwartaal or kvartal), halves and semesters."""
_FIELD_ORDERS = ("Ymd", "dmY", "mdY", "dmy", "mdy", "ymd", "Ym", "mY", "my", "ym")
"""As in strftime, Y is a year of four digits, and y one of two."""
_NO_MONTH_NAME = -1

# The start of 2001-03-31 or of 20010331T1330
_ISO_8601 = re.compile(r"\d{4}-\d\d-\d\d|\d{8}T")
# The end of 13:30Z or of 13:30+01:00
_UTC_OFFSET = re.compile(r":\d\d(Z|[-+]\d\d:?\d\d)$")
# 1999/00 or 1999-2000
_SPLIT_YEAR = re.compile(r"(?P<first>\d{4})[-/–](?:\d\d)?(?P<second>\d\d)")
# The end of "Sat Mar 31 13:30:00 UTC 2001", as C's ctime writes it. The groups are time and year.
_TIME_THEN_YEAR = r"( \d\d:\d\d:\d\d)(?: [A-Z]{3,4})?( \d{4})$"
# The time after a date. A group holds the end of the date, where it is needed to tell the time.
_TIME_AFTER_DATE = (
    r"[ T_]\d\d?:\d\d.*"  # 31/03/2001 13:30
    r"|(\d[.,]?)[ T_]\d\d?\.\d\d.*"  # 31.03.2001 13.30
    r"|(\d{4}) \d\d$"  # 31.03.2001 13
)


def parse_dates(cells: "pd.Series[Any]") -> Times | None:
    """Return a column's times, or None unless nearly all its cells are dates."""
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.to_timestamp()
    if cells.dtype.kind == "M":
        return from_days(_timestamps_as_days(cells))
    stride = 1 + len(cells) // _CELLS_SAMPLED
    sample = [str(cell).strip() for cell in cells.iloc[::stride].dropna().tolist()]
    if len(sample) > 2 and all(map(_is_split_year, sample)):
        years = pd.to_numeric(cells.astype("string").str.strip().str[:4], errors="coerce")
        return Times(years.to_numpy(float, na_value=np.nan), "")
    dates = [cell for cell in sample if looks_like_date(cell)]
    if not sample or len(dates) < _NEARLY_ALL * len(sample):
        return None
    # Stripping copies the column, so it is skipped where the first cell has no blanks around it.
    if cells.dtype == object or cells.iloc[0] != sample[0]:
        cells = cells.astype("string").str.strip()
    return _parse_text(cells, example=dates[0])


def _parse_text(cells: "pd.Series[Any]", example: str) -> Times | None:
    """Return the times of cells that are spelt like the example, or None if too few are.

    A date such as 01/02/2000 is read in whichever order makes the column step most evenly.
    """
    if re.search(_TIME_THEN_YEAR, example):
        cells = cells.astype("string").str.replace(_TIME_THEN_YEAR, r"\2\1", regex=True)
    for pattern in _NUMBERED_PERIODS:
        if pattern.match(example):
            return _numbered_periods(cells.astype("string").str.extract(pattern))
    if _ISO_8601.match(example):
        days = _timestamps_as_days(cells, "ISO8601")
        if _are_nearly_all_known(days):
            return from_days(days)
    readings = [
        from_days(days) for days in _days_in_each_field_order(cells) if _are_nearly_all_known(days)
    ]
    return min(readings, key=_unread_and_uneven, default=None)


def _are_nearly_all_known(days: Array) -> bool:
    return bool(np.isfinite(days).mean() > _NEARLY_ALL)


def _is_split_year(cell: str) -> bool:
    """Return whether a cell names a fiscal year or a winter, such as 1999/00."""
    years = _SPLIT_YEAR.fullmatch(cell)
    return years is not None and (int(years["first"]) + 1) % 100 == int(years["second"])


def _unread_and_uneven(times: Times) -> tuple[int, int]:
    """Return how many times are unknown, and how many steps differ from the commonest step."""
    steps = np.diff(times.counts[np.isfinite(times.counts)]).round(6)
    _, frequencies = np.unique(steps[steps != 0], return_counts=True)
    unread = int(np.isnan(times.counts).sum())
    return unread, len(steps) - int(frequencies.max(initial=0))


def _timestamps_as_days(cells: "pd.Series[Any]", text_format: str | None = None) -> Array:
    """Return timestamps, or text in the given format, as days since 1970 in UTC."""
    days = np.empty(len(cells))
    for start in range(0, len(cells), _CELLS_AT_ONCE):
        part = slice(start, start + _CELLS_AT_ONCE)
        days[part] = _milliseconds(cells.iloc[part], text_format) / MILLISECONDS_PER_DAY
    return days


def _milliseconds(cells: "pd.Series[Any]", text_format: str | None) -> Array:
    """Return milliseconds since 1970 in UTC, with NaN for a cell that is no time."""
    if text_format is not None and getattr(cells.dtype, "storage", "") == "pyarrow":
        # pyarrow is ten times as fast as pandas, but fails unless every cell is plain ISO 8601.
        zone = ", tz=UTC" if _UTC_OFFSET.search(str(cells.iloc[0])) else ""
        with suppress(ValueError):
            stamps = cells.array.astype(f"timestamp[ms{zone}][pyarrow]")
            counts = stamps.astype("int64[pyarrow]")
            return np.asarray(pd.Series(counts).to_numpy(float, na_value=np.nan))
    times = pd.to_datetime(cells, errors="coerce", utc=True, format=text_format)
    moments = times.dt.tz_localize(None).to_numpy().astype("datetime64[ms]")
    return np.where(np.isnat(moments), np.nan, moments.astype(float))


def _numbered_periods(fields: pd.DataFrame) -> Times:
    """Return the times of periods such as 2001Q3, from the columns year, unit and part."""
    year = fields["year"].astype("Float64").to_numpy(float, na_value=np.nan)
    part = fields["part"].astype("Float64").to_numpy(float, na_value=np.nan)
    unit = str(fields["unit"].dropna().iloc[0]).lower()
    if unit == "w":
        # In ISO 8601, week 1 is the one that holds 4 January.
        fourth_of_january = days_of(year, 1, 4)
        _, weekday = weeks_and_weekdays(fourth_of_january)
        return Times(fourth_of_january - weekday + 7 * (part - 1), "day")
    per_year = _PERIODS_PER_YEAR[unit]
    return Times(np.where(part <= per_year, months_of(year, part, per_year), np.nan), "month")


def _days_in_each_field_order(cells: "pd.Series[Any]") -> list[Array]:
    """Return the cells as days since 1970, once for each possible order of day, month and year."""
    # Each distinct text is read only once, and the codes spread the result over the rows.
    stamp_codes, stamps = pd.factorize(cells)
    dates, times_of_day = _split_off_times(pd.Series(stamps).astype("string"))
    date_codes, distinct_dates = pd.factorize(dates)
    parsed = [_fields_of_date(date) for date in distinct_dates.tolist()]
    fields = np.array([numbers for numbers, _ in parsed])
    field_count = int(np.median(np.isfinite(fields).sum(axis=1)))
    month_name_position = np.median([position for _, position in parsed])

    readings = []
    for order in _FIELD_ORDERS:
        if len(order) != field_count:
            continue
        by_letter = dict(zip(order.lower(), fields.T, strict=False))
        has_century = np.nanmedian(by_letter["y"]) > 99
        if has_century != ("Y" in order):
            continue
        if month_name_position not in (_NO_MONTH_NAME, order.index("m")):
            continue
        year = by_letter["y"] if has_century else full_years(by_letter["y"])
        if np.nanmedian(year) > 1000 and not np.any(abs(year - 1000) < 100):
            year = np.where(year < 1000, np.nan, year)  # a slip, such as 195o, is not the year 195
        days = days_of(year, by_letter["m"], by_letter.get("d", 1))[date_codes] + times_of_day
        readings.append(np.append(days, np.nan)[stamp_codes])  # an empty cell has the code -1
    return readings


def _split_off_times(stamps: "pd.Series[Any]") -> tuple["pd.Series[Any]", Array]:
    """Return each text's date, and its time as a fraction of a day.

    Taken apart, dates and times each have few distinct texts to read.
    """
    dates = stamps.str.replace(_TIME_AFTER_DATE, r"\1\2", regex=True)
    date_lengths = dates.str.len().to_numpy(int)
    fractions = np.zeros(len(stamps))
    for length in np.flatnonzero(np.bincount(date_lengths)):
        rows = date_lengths == length
        codes, times = pd.factorize(stamps[rows].str.slice(length + 1))
        fractions[rows] = np.array([fraction_of_day(time) for time in times.tolist()])[codes]
    return dates, fractions


def _fields_of_date(date: str) -> tuple[list[float], int]:
    """Return a date's last three numbers, padded with NaN, and which was a month's name."""
    date = re.sub(r"^(\d{4})(\d\d)(\d\d)\b", r"\1 \2 \3", date)  # 20010331 to 2001 03 31
    words = re.findall(r"\d+|[^\W\d_]+", date)  # runs of digits, and runs of letters
    fields = [word for word in words if word.isdecimal() or month_number(word)][-3:]
    numbers = [np.nan] * 3
    month_name_position = _NO_MONTH_NAME
    for position, field in enumerate(fields):
        if field.isdecimal():
            numbers[position] = float(field)
        else:
            numbers[position] = float(month_number(field))
            if month_name_position == _NO_MONTH_NAME:
                month_name_position = position
    return numbers, month_name_position
