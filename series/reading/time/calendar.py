"""Dates in their common spellings, as counts of months or of days since 1970."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from longmc.validation import Array

if TYPE_CHECKING:
    import pandas as pd

# The first letters of each month in English, German, French, Spanish, Italian, Dutch and Portuguese
_MONTHS = [
    "jan jän ene gen",
    "feb fév fev",
    "mar mär mrz maa mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez déc dic",
]
_MONTH_STEMS = {stem: number for number, stems in enumerate(_MONTHS, 1) for stem in stems.split()}
_CLOCK = r"(?:[ T_,]+\d\d?[:.]\d\d.*| \d\d)?"
_WEEKDAY = r"(?:(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?),? )?"
_DATE = re.compile(
    rf"{_WEEKDAY}\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}\.?{_CLOCK}|\d{{4}}[-/:]\d\d?|\d\d?[-/]\d{{4}}"
    r"|\d{8}[ T]\d[\d:]*Z?"
    r"|\d{4}[-:./ ]?[mqwhsk]\d{1,2}|[qk][1-4][-:./ ]?\d{2,4}|[1-4]q\d{2,4}|\d{4}年.*",
    flags=re.I,
)
_PERIODS = (
    re.compile(r"^(?P<year>\d{4})[-:./ ]?(?P<unit>[mqwhsk])(?P<part>\d\d?)$", flags=re.I),
    re.compile(r"^(?P<unit>[qk])(?P<part>\d)[-:./ ]?(?P<year>\d{4})$", flags=re.I),
    re.compile(r"^(?P<part>\d)(?P<unit>q)(?P<year>\d{4})$", flags=re.I),
)
_IN_A_YEAR = {"m": 12, "q": 4, "k": 4, "h": 2, "s": 2}
_ORDERS = ("Ymd", "dmY", "mdY", "dmy", "mdy", "ymd", "Ym", "mY", "my", "ym")
_TIME_OF_DAY = r"[ T_]\d\d?:\d\d.*|(\d[.,]?)[ T_]\d\d?\.\d\d.*|(\d{4}) \d\d$"
CLOCK_TIME = re.compile(r"\d\d?:\d\d(:[\d.]+)? ?([ap]m)?", flags=re.I)
_YEAR_LAST = r"( \d\d:\d\d:\d\d)(?: [A-Z]{3,4})?( \d{4})$"
_SPLIT_YEAR = re.compile(r"(\d{4})[-/–](?:\d\d)?(\d\d)")
_AT_ONCE = 50_000


@dataclass(frozen=True)
class Times:
    counts: Array
    """NaN where a cell is not a time."""
    unit: str
    """day, month, or "" for a plain count."""


def month_number(word: str) -> int:
    """0 unless it is a month's name or its abbreviation."""
    word = word.strip().rstrip(".").lower()
    if not word.isalpha() or len(word) > 10:
        return 0
    return _MONTH_STEMS.get(word[:4], 0) or _MONTH_STEMS.get(word[:3], 0)


def looks_like_date(cell: str) -> bool:
    if len(cell) > 40 or not re.search(r"\d\d", cell):
        return False
    if _DATE.fullmatch(cell):
        return True
    words = re.findall(r"[^\W\d]{3,}", re.sub(r"(?<=:\d\d) [A-Z]{3,4}\b", "", cell))  # no zone
    return (
        0 < len(words) <= 2
        and bool(month_number(words[-1]))
        and len(cell) > len(words[-1]) + 1
        and len(re.findall(r"\d+", cell)) <= 6
    )


def first_days(months: Array) -> Array:
    """Of these months since 1970. There are few, so NumPy's slow conversion makes a table."""
    known = np.abs(months) < 12 * 10_000
    whole = np.where(known, months, 0).astype(np.int64)
    low = whole.min(initial=0)
    table = np.arange(low, whole.max(initial=0) + 1).astype("datetime64[M]").astype("datetime64[D]")
    return np.where(known, table.astype(float)[whole - low], np.nan)


def days_of(year: Any, month: Any, day: Any) -> Array:
    days = first_days(12 * (year - 1970) + month - 1) + (day - 1)
    return np.where((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31), days, np.nan)


def full_years(short: Array) -> Array:
    """The century turns where the year falls from 99 to 00."""
    known, years = np.isfinite(short), np.full(len(short), np.nan)
    years[known] = np.unwrap(short[known], period=100)
    years += 100 * (np.nanmin(years) < 0)  # newest first
    return years + (1900 if np.nanmax(years) > 68 else 2000)


def from_days(days: Array) -> Times:
    """In the coarsest unit that suits them: months, whole days, or days with their fractions."""
    is_known = np.isfinite(days)
    known = days if is_known.all() else days[is_known]
    steps = np.diff(np.unique(known[:5000]))
    if len(steps) < 10:  # as in a panel of many series, sorted by time
        steps = np.diff(np.unique(known))
    usual = float(np.median(steps)) if len(steps) else 0
    if usual >= 28 and np.any(np.round(steps) % 7):
        # Half a day on, so that a time zone does not put a first of the month in the one before
        months = (
            np.nan_to_num(days + 0.5 * np.any(known % 1)).astype("int64").astype("datetime64[D]")
        )
        return Times(
            np.where(is_known, months.astype("datetime64[M]").astype(float), np.nan),
            "month",
        )
    if usual > 0.9:  # summer time moves the hour
        return Times(np.round(days - known[0] % 1), "day")
    return Times(days, "day")


def _stamps(cells: "pd.Series[Any]", **options: Any) -> Array:
    days = np.empty(len(cells))
    for start in range(0, len(cells), _AT_ONCE):  # in parts, as pandas copies the text
        part = slice(start, start + _AT_ONCE)
        days[part] = _milliseconds(cells.iloc[part], options) / 86_400_000
    return days


def _milliseconds(cells: "pd.Series[Any]", options: dict[str, Any]) -> Array:
    import pandas as pd

    if getattr(cells.dtype, "storage", "") == "pyarrow" and options:
        zoned = re.search(r":\d\d(Z|[-+]\d\d:?\d\d)$", str(cells.iloc[0]))
        with suppress(ValueError):  # ten times as fast, where every cell is plain ISO 8601
            stamps = cells.array.astype(f"timestamp[ms{', tz=UTC' if zoned else ''}][pyarrow]")
            counts = stamps.astype("int64[pyarrow]")
            return np.asarray(pd.Series(counts).to_numpy(float, na_value=np.nan))
    times = pd.to_datetime(cells, errors="coerce", utc=True, **options).dt.tz_localize(None)
    moments = times.to_numpy().astype("datetime64[ms]")
    return np.where(np.isnat(moments), np.nan, moments.astype(float))


def parse_dates(cells: "pd.Series[Any]") -> Times | None:
    """None unless nearly all are dates. 01/02/2000 is read in whichever way steps more evenly."""
    import pandas as pd

    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.to_timestamp()
    if cells.dtype.kind == "M":
        return from_days(_stamps(cells))
    sample = [str(cell).strip() for cell in cells.iloc[:: 1 + len(cells) // 100].dropna().tolist()]
    if len(sample) > 2 and all(map(_is_split_year, sample)):
        years = pd.to_numeric(cells.astype("string").str.strip().str[:4], errors="coerce")
        return Times(years.to_numpy(float, na_value=np.nan), "")
    if not sample or sum(map(looks_like_date, sample)) < 0.9 * len(sample):
        return None
    cells = (
        cells.astype("string").str.strip()
        if cells.dtype == object or cells.iloc[0] != sample[0]
        else cells
    )
    example = next(filter(looks_like_date, sample))
    if re.search(_YEAR_LAST, example):  # as C's ctime writes
        cells = cells.astype("string").str.replace(_YEAR_LAST, r"\2\1", regex=True)
    for pattern in _PERIODS:
        if pattern.match(example):
            return _periods(cells.astype("string").str.extract(pattern))
    if re.match(r"\d{4}-\d\d-\d\d|\d{8}T", example):
        days = _stamps(cells, format="ISO8601")
        if np.isfinite(days).mean() > 0.9:
            return from_days(days)
    readings = [from_days(days) for days in _readings(cells) if np.isfinite(days).mean() > 0.9]
    return min(readings, key=_unevenness, default=None)


def _is_split_year(cell: str) -> bool:
    """A fiscal year or a winter, such as 1999/00."""
    found = _SPLIT_YEAR.fullmatch(cell)
    return found is not None and (int(found[1]) + 1) % 100 == int(found[2])


def _unevenness(ticks: Times) -> tuple[int, int]:
    steps = np.diff(ticks.counts[np.isfinite(ticks.counts)]).round(6)
    usual = np.unique(steps[steps != 0], return_counts=True)[1].max(initial=0)
    return int(np.isnan(ticks.counts).sum()), len(steps) - int(usual)


def _periods(parts: "pd.DataFrame") -> Times:
    year, part = (
        parts[name].astype("Float64").to_numpy(float, na_value=np.nan) for name in ("year", "part")
    )
    unit = str(parts["unit"].dropna().iloc[0]).lower()
    if unit == "w":  # week 1 has the fourth of January
        fourth = days_of(year, 1, 4)
        return Times(fourth - (fourth + 3) % 7 + 7 * (part - 1), "day")
    months = 12 * (year - 1970) + (part - 1) * 12 // _IN_A_YEAR[unit]
    return Times(np.where(part <= _IN_A_YEAR[unit], months, np.nan), "month")


def _fields(text: str) -> tuple[float, ...]:
    """Up to three numbers of a date, and which of them is a month's name."""
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)\b", r"\1 \2 \3", text)
    words = [w for w in re.findall(r"\d+|[^\W\d_]+", text) if w.isdecimal() or month_number(w)][-3:]
    numbers = [float(w) if w.isdecimal() else float(month_number(w)) for w in words]
    named = next((i for i, word in enumerate(words) if not word.isdecimal()), -1)
    return *numbers, *[np.nan] * (3 - len(numbers)), named


def part_of_day(text: str) -> float:
    """Of 13:30, 1.30 pm or 13:30:00.5; 0 for an empty text."""
    found = re.match(r"(\d\d?)(?:[:.](\d\d)(?:[:.](\d\d(?:\.\d+)?))?)? ?([ap]m)?", text.lower())
    if found is None:
        return 0.0
    hour = float(found[1]) % 12 + 12 * (found[4] == "pm") if found[4] else float(found[1])
    return (hour + float(found[2] or 0) / 60 + float(found[3] or 0) / 3600) / 24


def _dates_and_times(cells: "pd.Series[Any]") -> tuple["pd.Series[Any]", Array]:
    """Apart, each has few distinct texts to read."""
    import pandas as pd

    dates, times = cells.str.replace(_TIME_OF_DAY, r"\1\2", regex=True), np.zeros(len(cells))
    lengths = dates.str.len().to_numpy(int)
    for length in np.flatnonzero(np.bincount(lengths)):
        codes, texts = pd.factorize(cells[lengths == length].str.slice(length + 1))
        times[lengths == length] = np.array([*map(part_of_day, texts.tolist())])[codes]
    return dates, times


def _readings(cells: "pd.Series[Any]") -> list[Array]:
    """Days, under each order of day, month and year that is possible."""
    import pandas as pd

    rows, stamps = pd.factorize(cells)
    dates, times = _dates_and_times(pd.Series(stamps).astype("string"))
    codes, distinct = pd.factorize(dates)
    table = np.array([*map(_fields, distinct.tolist())])
    count, named = int(np.median(np.isfinite(table[:, :3]).sum(axis=1))), np.median(table[:, 3])
    readings = []
    for order in (order for order in _ORDERS if len(order) == count):
        part = dict(zip(order.lower(), table.T, strict=False))
        if (np.nanmedian(part["y"]) > 99) != ("Y" in order) or named not in (-1, order.index("m")):
            continue
        year = part["y"] if "Y" in order else full_years(part["y"])
        days = days_of(year, part["m"], part.get("d", 1))[codes] + times
        readings.append(np.append(days, np.nan)[rows])
    return readings
