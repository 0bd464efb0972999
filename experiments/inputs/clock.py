"""Finding a table's time, in one column or in several."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from longmc.validation import Array

from .calendar import Ticks, days_of, from_days, looks_like_date, month_number, ticks_of
from .layout import TIME_NAMES
from .table import Column, Table, is_position

_YEAR = re.compile(r"years?|yr|yyyy|yy|jahr|ann[eé]e|a[nñ]n?o|.*_(year|nu)", flags=re.I)
_PART_OF_YEAR = re.compile(
    r"mo(n(th)?s?)?|mm|mois|mes|monat|m|q(tr|uarter|uartal)?|per(iod)?|week|wk|d(oy|ay(.?of.?year)?)|jday"
    r"|sem(ester)?|half|.*month.*",
    flags=re.I,
)
_PART_OF_DAY = {
    1: re.compile(r"days?|dd?|dy|tag|jour|dia|.*_day.*", flags=re.I),
    24: re.compile(r"hours?|hh?|hr|stunde", flags=re.I),
    1440: re.compile(r"min(ute)?s?|mi|mm|mn", flags=re.I),
}
_SCREEN = 12


@dataclass(frozen=True)
class Clock:
    ticks: Ticks
    columns: tuple[Column, ...]
    is_calendar: bool = True
    """It has dates or years, and does not only count rows."""

    @property
    def name(self) -> str:
        return " and ".join(f"'{column.name}'" for column in self.columns)

    def label(self, row: int) -> str:
        return "-".join(column.text(row) for column in self.columns)


def _is_whole(x: Array) -> bool:
    return bool(np.all(x == np.round(x)))


def _known(column: Column) -> Array:
    return np.empty(0) if column.numbers is None else column.numbers[np.isfinite(column.numbers)]


def _may_count(column: Column) -> bool:
    """A quick screen: measurements are seldom whole numbers, or in order, from the start."""
    if column.numbers is None:
        return False
    x = column.numbers[:_SCREEN].tolist()
    if all(value.is_integer() for value in x) or x == sorted(x) or x == sorted(x, reverse=True):
        return True
    return bool(TIME_NAMES.fullmatch(column.name))


def _steps_evenly(x: Array, share: float) -> bool:
    """Whether that share of the steps are of one size, but for rounding; repeats do not count."""
    steps = np.abs(np.diff(x))
    steps = steps[steps > 0]
    if len(steps) < 2:
        return False
    usual = np.median(steps)
    if _is_whole(x):
        return bool(np.mean(steps == usual) >= share and np.ptp(x) >= min(len(steps), 5) * usual)
    return bool(np.mean(np.abs(steps - usual) < 0.15 * usual) >= share)


def _runs_on(x: Array) -> bool:
    """Nearly all steps go one way, as in a panel too."""
    signs = np.sign(np.diff(x))
    return bool(abs(signs.sum()) >= 0.8 * np.count_nonzero(signs) > 0)


def _in_one_column(column: Column) -> Clock | None:
    x, numbers = _known(column), column.numbers
    if numbers is None or len(x) < 3 or len(x) < 0.9 * len(numbers):
        return None
    low, high = x.min(), x.max()
    named, runs = (
        bool(TIME_NAMES.fullmatch(column.name) or _YEAR.fullmatch(column.name)),
        _runs_on(x),
    )
    if _is_whole(x) and (runs or named) and (packed := _packed(numbers, low, high)):
        return Clock(packed, (column,))
    is_year = bool(_YEAR.fullmatch(column.name)) or 1000 <= low <= high <= 2200
    if not runs:
        whole_years = is_year and _is_whole(x) and (low == high or _YEAR.fullmatch(column.name))
        return Clock(Ticks(numbers, ""), (column,)) if whole_years else None
    if is_year and not _is_whole(x):
        return _decimal_years(column, numbers, x)
    serial = _is_whole(x) and 5000 < low < high < 80_000  # Excel's and Stata's days
    if serial and (
        named
        or set(np.abs(np.diff(x)).tolist())
        <= {*range(1, 6), *range(28, 32), *range(89, 93), 365, 366}
    ):
        return Clock(from_days(numbers - 25_569), (column,))
    if 1e8 < low < high < 5e12 and (named or _steps_evenly(x, 0.6)):  # seconds, or milliseconds
        return Clock(from_days(numbers / (86_400 if high < 5e9 else 86_400_000)), (column,))
    repeats = len(np.unique(x[:1000])) < 0.9 * len(x[:1000])
    if _steps_evenly(x, 0.6 if named or is_year else 0.9) and (
        named or is_year or not repeats or np.all(np.diff(x))
    ):
        return Clock(Ticks(numbers, ""), (column,), is_calendar=is_year)
    return Clock(Ticks(numbers, ""), (column,), is_calendar=is_year) if is_year and named else None


def _packed(numbers: Array, low: float, high: float) -> Ticks | None:
    """199912, 19991231, and with the hour and the minute."""
    for digits in (6, 8, 10, 12):
        if 10 ** (digits - 1) <= low <= high < 2.3 * 10 ** (digits - 1):
            full = numbers * 10.0 ** (12 - digits) + (10_000 if digits == 6 else 0)
            year, month, day, hour, minute = (
                full // 1e8,
                *(full // 10**k % 100 for k in (6, 4, 2, 0)),
            )
            days = days_of(year, month, day) + (hour + minute / 60) / 24
            if np.mean(np.isfinite(days) & (hour <= 24) & (minute < 60)) > 0.95:
                return from_days(days)
    return None


def _decimal_years(column: Column, numbers: Array, x: Array) -> Clock | None:
    for parts, scale in ((12, 100), (4, 10)):  # 1871.01 for January, and 1871.1 for a first quarter
        part = np.round(x % 1 * scale, 6)
        if _is_whole(part) and part.min() == 1 and part.max() == parts:
            months = (
                12 * (np.floor(numbers) - 1970) + (np.round(numbers % 1 * scale) - 1) * 12 / parts
            )
            return Clock(Ticks(months, "month"), (column,))
    steps = np.abs(np.diff(x))
    usual = np.median(steps)
    if _steps_evenly(x, 0.8) or (usual < 0.01 and np.mean(steps < 1.6 * usual) > 0.7):
        return Clock(Ticks(numbers, ""), (column,))
    return None


def _parts(column: Column) -> Array | None:
    """A column's cells as the parts of a year or a day: 3, March, M03 or Q3."""
    if column.numbers is not None:
        return column.numbers if _is_whole(_known(column)[:5000]) else None
    codes, cells = (
        column.codes()
        if column.others is not None and column.others.iloc[:200].nunique() <= 53
        else (0, [])
    )
    numbers = [
        month_number(c) or float(c[1:] if re.fullmatch(r"[MQWSH]\d\d?", c, flags=re.I) else "nan")
        for c in cells
    ]
    return np.array(numbers)[codes] if numbers and np.isfinite(numbers).mean() > 0.9 else None


def _cycles(x: Array) -> bool:
    """It mostly stays or moves by one, and otherwise starts again."""
    steps = np.diff(x[:5000])
    if not len(steps) or not np.nanmax(x) > np.nanmin(x):
        return False
    return bool(
        np.mean(np.abs(steps) <= 1) > 0.45
        and max(np.mean(steps < 0), np.mean(steps > 0)) > 0
        and max(np.mean(np.isin(steps, (0, s)) | (s * steps < 0)) for s in (1, -1)) > 0.75
    )


def _repeats(clock: Clock) -> bool:
    return bool(np.mean(np.diff(clock.ticks.counts[:5000]) == 0) > 0.3)


def _refined(clock: Clock, others: list[Column]) -> Clock:
    """Years with their months, then days, hours and minutes, from the columns that have them."""
    year = clock.ticks.counts
    if clock.ticks.unit == "" and _is_whole(year[np.isfinite(year)]):
        for column in others:
            unnamed = not column.named or is_position(column.name)
            if not (unnamed or _PART_OF_YEAR.fullmatch(column.name) or column.numbers is None):
                continue
            part = _parts(column)
            if (
                part is not None
                and _cycles(part)
                and (ticks := _within_year(year, part, column, unnamed))
            ):
                clock = Clock(ticks, (*clock.columns, column))
                break
    for per_day, names in _PART_OF_DAY.items():
        if clock.ticks.unit != ("month" if per_day == 1 else "day"):
            continue
        for column in (c for c in others if c not in clock.columns):
            positional = (
                (not column.named or is_position(column.name))
                and per_day < 1440
                and _repeats(clock)
            )
            part = _parts(column) if names.fullmatch(column.name) or positional else None
            most = {1: 31, 24: 24, 1440: 59}[per_day]
            if part is None or not 0 <= np.nanmin(part) < np.nanmax(part) <= most:
                continue
            if not positional or (_cycles(part) and np.nanmax(part) >= 0.7 * most):
                counts = clock.ticks.counts
                days = (
                    days_of(counts // 12 + 1970, counts % 12 + 1, part)
                    if per_day == 1
                    else counts + part / per_day
                )
                clock = Clock(Ticks(days, "day"), (*clock.columns, column))
                break
    return _with_time_of_day(clock, others)


def _within_year(year: Array, part: Array, column: Column, unnamed: bool) -> Ticks | None:
    low, high = np.nanmin(part), np.nanmax(part)
    if unnamed and np.nanmin(year) == np.nanmax(year) and 1 <= low < high <= 12:
        return Ticks(12 * (year - 1970) + part - 1, "month")
    if low < 0 or (unnamed and (low != 1 or high not in (4, 12, 52, 53, 365, 366))):
        return None
    monthly = column.numbers is None and not column.text(0).upper().startswith(("Q", "H", "S", "W"))
    if high <= 13 and (high > 4 or monthly or column.name.lower().startswith("m")):
        return Ticks(np.where(part <= 12, 12 * (year - 1970) + part - 1, np.nan), "month")
    if high <= 4:
        return Ticks(12 * (year - 1970) + (part - 1) * (6 if high == 2 else 3), "month")
    if high <= 53:  # a year has as many weeks as it is seen to have, and at least 52
        years, position = np.unique(np.nan_to_num(year), return_inverse=True)
        lengths = np.full(len(years), 52.0)
        np.fmax.at(lengths, position, part)
        starts = np.cumsum(lengths - 52) - (lengths - 52) + 52 * (years - years[0])
        return Ticks(starts[position] + part, "")
    ones = np.ones(len(year))
    return Ticks(days_of(year, ones, ones) + part - 1, "day") if high <= 366 else None


def _with_time_of_day(clock: Clock, others: list[Column]) -> Clock:
    if clock.ticks.unit == "day":
        for column in (c for c in others if c.numbers is None):
            if re.fullmatch(r"\d\d?:\d\d(:[\d.]+)?", column.text(0)):
                codes, cells = column.codes()
                parts = (re.findall(r"[\d.]+", cell) for cell in cells)
                hours = np.array(
                    [sum(float(p) / 60**k for k, p in enumerate(found)) for found in parts]
                )
                return Clock(
                    from_days(clock.ticks.counts + hours[codes] / 24), (*clock.columns, column)
                )
    return (
        replace(clock, ticks=from_days(clock.ticks.counts)) if clock.ticks.unit == "day" else clock
    )


def _clocks(table: Table) -> Iterator[Clock]:
    candidates = [c for c in table.columns if c.numbers is None or _may_count(c)]
    for column in candidates:
        if column.numbers is None and column.others is not None:
            ticks = ticks_of(column.others)
            clock = None if ticks is None else Clock(ticks, (column,))
        else:
            clock = _in_one_column(column)
        if clock is not None and clock.is_calendar:
            clock = _refined(clock, [c for c in candidates if c is not column])
        if clock is not None and np.nanmin(clock.ticks.counts) < np.nanmax(clock.ticks.counts):
            yield clock


def find_time(table: Table) -> tuple[Clock | None, set[Column], list[str]]:
    """The best account of time; every column that tells or counts it; and notices."""
    clocks = list(_clocks(table))
    used = {column for clock in clocks for column in clock.columns}

    def merit(clock: Clock) -> tuple[bool, bool, int, bool]:
        counts = clock.ticks.counts
        distinct = len(np.unique(counts[:20_000])) if clock.is_calendar else 0
        named = any(
            column.named and not re.match("rownames|unnamed|index", column.name, flags=re.I)
            for column in clock.columns
        )
        return clock.is_calendar, named or clock.is_calendar, distinct, bool(clock.ticks.unit)

    notices = [
        f"'{column.name}' could not be read as time, so it was not checked for gaps or order"
        for column in table.columns
        if column not in used
        and column.numbers is None
        and (looks_like_date(column.text(0)) or re.match("date|time", column.name, flags=re.I))
    ]
    best = max(clocks, key=merit, default=None)
    return best, used, [] if best is not None and best.is_calendar else notices
