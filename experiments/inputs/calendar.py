"""Dates in their common spellings, as counts of months or of days since 1970."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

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
_DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}\.?{_CLOCK}|\d{{4}}[-/:]\d\d?|\d\d?[-/]\d{{4}}"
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
_AT_ONCE = 50_000


@dataclass(frozen=True)
class Ticks:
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
    words = re.findall(r"[^\W\d]{3,}", cell)
    return (
        0 < len(words) <= 2
        and bool(month_number(words[-1]))
        and len(cell) > len(words[-1]) + 1
        and len(re.findall(r"\d+", cell)) <= 6
    )


def days_of(year: NDArray[Any], month: NDArray[Any], day: NDArray[Any]) -> Array:
    months = np.nan_to_num(12 * (year - 1970) + month - 1).astype("int64").astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(float) + day - 1
    return np.where(
        (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31) & (year == year), days, np.nan
    )


def from_days(days: Array) -> Ticks:
    """In the coarsest unit that suits them: months, whole days, or days with their fractions."""
    known = days[np.isfinite(days)]
    steps = np.abs(np.diff(np.unique(known[:5000])))
    usual = float(np.median(steps)) if len(steps) else 0
    if usual >= 28 and np.any(np.round(steps) % 7):
        # Half a day on, so that a time zone does not put a first of the month in the one before
        months = (
            np.nan_to_num(days + 0.5 * np.any(known % 1)).astype("int64").astype("datetime64[D]")
        )
        return Ticks(
            np.where(np.isfinite(days), months.astype("datetime64[M]").astype(float), np.nan),
            "month",
        )
    if usual > 0.9:  # summer time moves the hour
        return Ticks(np.round(days - known[0] % 1), "day")
    return Ticks(days, "day")


def _stamps(cells: "pd.Series[Any]", **options: Any) -> Array:
    import pandas as pd

    if getattr(cells.dtype, "storage", "") == "pyarrow" and options:
        with suppress(ValueError):  # ten times as fast, where every cell is plain ISO 8601
            stamps = pd.Series(cells.array.astype("timestamp[ms][pyarrow]"))
            return np.asarray(
                stamps.astype("int64[pyarrow]").to_numpy(float, na_value=np.nan) / 864e5
            )
    parts = []
    for start in range(0, len(cells), _AT_ONCE):  # pandas copies the text
        stamps = pd.to_datetime(
            cells.iloc[start : start + _AT_ONCE], errors="coerce", utc=True, **options
        )
        seconds = stamps.dt.tz_localize(None).to_numpy().astype("datetime64[ms]")
        parts.append(np.where(np.isnat(seconds), np.nan, seconds.astype(float) / 86_400_000))
    return np.concatenate(parts)


def ticks_of(cells: "pd.Series[Any]") -> Ticks | None:
    """None unless nearly all are dates. 01/02/2000 is read in whichever way steps more evenly."""
    import pandas as pd

    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.to_timestamp()
    if cells.dtype.kind == "M":
        return from_days(_stamps(cells))
    sample = [str(cell).strip() for cell in cells.iloc[:: 1 + len(cells) // 100].dropna().tolist()]
    if not sample or sum(map(looks_like_date, sample)) < 0.9 * len(sample):
        return None
    cells = (
        cells.astype("string").str.strip()
        if cells.dtype == object or cells.iloc[0] != sample[0]
        else cells
    )
    example = next(filter(looks_like_date, sample))
    for pattern in _PERIODS:
        if pattern.match(example):
            return _periods(cells.astype("string").str.extract(pattern))
    if re.match(r"\d{4}-\d\d-\d\d|\d{8}T", example):
        days = _stamps(cells, format="ISO8601")
        if np.isfinite(days).mean() > 0.9:
            return from_days(days)
    readings = [from_days(days) for days in _readings(cells) if np.isfinite(days).mean() > 0.9]
    return min(readings, key=_unevenness, default=None)


def _unevenness(ticks: Ticks) -> tuple[int, int]:
    steps = np.diff(ticks.counts[np.isfinite(ticks.counts)]).round(6)
    usual = np.unique(steps[steps != 0], return_counts=True)[1].max(initial=0)
    return int(np.isnan(ticks.counts).sum()), len(steps) - int(usual)


def _periods(parts: "pd.DataFrame") -> Ticks:
    year, part = (
        parts[name].astype("Float64").to_numpy(float, na_value=np.nan) for name in ("year", "part")
    )
    unit = str(parts["unit"].dropna().iloc[0]).lower()
    if unit == "w":  # week 1 has the fourth of January
        fourth = days_of(year, np.ones(len(year)), np.ones(len(year))) + 3
        return Ticks(fourth - (fourth + 3) % 7 + 7 * (part - 1), "day")
    months = 12 * (year - 1970) + (part - 1) * 12 // _IN_A_YEAR[unit]
    return Ticks(np.where(part <= _IN_A_YEAR[unit], months, np.nan), "month")


def _fields(cell: Any) -> tuple[float, ...]:
    """Up to three numbers of a date, which of them is a month's name, and the time of day."""
    text, clock = str(cell), 0.0
    if found := re.search(
        r"(?<=[ T_])(\d\d?)[:.](\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?.*$|(?<=\d{4} )(\d\d)$",
        text,
        flags=re.I,
    ):
        hour = float(found[1] or found[5])
        hour = hour % 12 + (12 if found[4].lower() == "pm" else 0) if found[4] else hour
        text, clock = (
            text[: found.start()],
            (hour + float(found[2] or 0) / 60 + float(found[3] or 0) / 3600) / 24,
        )
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)\b", r"\1 \2 \3", text)
    words = [w for w in re.findall(r"\d+|[^\W\d_]+", text) if w.isdecimal() or month_number(w)][-3:]
    numbers = [float(w) if w.isdecimal() else float(month_number(w)) for w in words]
    named = next((i for i, word in enumerate(words) if not word.isdecimal()), -1)
    return *numbers, *[np.nan] * (3 - len(numbers)), named, clock


def _readings(cells: "pd.Series[Any]") -> list[Array]:
    """Days, under each order of day, month and year that is possible."""
    import pandas as pd

    codes, distinct = pd.factorize(cells)
    table = np.array([*map(_fields, distinct.tolist()), [np.nan] * 5])[codes]
    count, named = int(np.median(np.isfinite(table[:, :3]).sum(axis=1))), np.nanmedian(table[:, 3])
    readings = []
    for order in (order for order in _ORDERS if len(order) == count):
        part = dict(zip(order.lower(), table.T, strict=False))
        if (np.nanmedian(part["y"]) > 99) != ("Y" in order) or named not in (-1, order.index("m")):
            continue
        year = part["y"]
        if "Y" not in order:  # the century turns where the year falls from 99 to 00
            known = np.isfinite(year)
            year = np.full(len(year), np.nan)
            year[known] = np.unwrap(part["y"][known], period=100)
            year += 1900 if np.nanmax(year) > 68 else 2000
        readings.append(days_of(year, part["m"], part.get("d", np.ones(len(year)))) + table[:, 4])
    return readings
