"""Finding a table's time, in one column or in several."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from longmc.validation import Array

from .calendar import (
    Ticks,
    days_of,
    first_days,
    from_days,
    looks_like_date,
    month_number,
    part_of_day,
    ticks_of,
)
from .layout import TIME_NAMES
from .table import Column, Table, is_position

_YEAR = re.compile(r"years?|yr|yyyy|yy|jahr|ann[eé]e|a[nñ]n?o|.*_(year|nu)", flags=re.I)
_MONTH = re.compile(r"mo(n(th)?s?)?|mm|mn|mois|mes|monat|m|.*month.*", flags=re.I)
_OTHER_PART_OF_YEAR = re.compile(
    r"q(tr|uarter|uartal)?|per(iod)?|week|wk|d(oy|ay(.?of.?year)?)|jday|sem(ester)?|half",
    flags=re.I,
)
_PART_OF_DAY = {
    1: re.compile(r"days?|dd?|dy|tag|jour|dia|.*_day.*", flags=re.I),
    24: re.compile(r"hours?|hh?|hr|stunde", flags=re.I),
    1440: re.compile(r"min(ute)?s?|mi|mm|mn", flags=re.I),
    86_400: re.compile(r"sec(ond)?s?|ss", flags=re.I),
}
_SCREEN, _STRETCH = 12, 2000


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


def _known(numbers: Array) -> Array:
    """The finite ones; of a long column, in ten stretches from its start to its end."""
    if len(numbers) > 10 * _STRETCH:
        starts = np.linspace(0, len(numbers) - _STRETCH, 10).astype(int)
        numbers = np.concatenate([numbers[start : start + _STRETCH] for start in starts])
    return numbers[np.isfinite(numbers)]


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
    numbers = column.numbers
    if numbers is None or len(x := _known(numbers)) < max(
        3, 0.9 * min(len(numbers), 10 * _STRETCH)
    ):
        return None
    low, high = x.min(), x.max()
    named, runs = (
        bool(TIME_NAMES.fullmatch(column.name) or _YEAR.fullmatch(column.name)),
        _runs_on(x),
    )
    if _is_whole(x) and (runs or named) and (digits := _packed_digits(x)):
        return Clock(from_days(_unpacked(numbers, digits)), (column,))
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


def _packed_digits(x: Array) -> int:
    """Of 199912, 19991231, and the same with the hour and the minute; or 0."""
    for digits in (6, 8, 10, 12):
        fits = 10 ** (digits - 1) <= x.min() <= x.max() < 2.3 * 10 ** (digits - 1)
        if fits and np.mean(np.isfinite(_unpacked(x, digits))) > 0.95:
            return digits
    return 0


def _unpacked(numbers: Array, digits: int) -> Array:
    """As days."""
    rest, parts = numbers, []
    for _ in range(digits // 2 - 2):
        higher = np.floor(rest / 100)
        rest, parts = higher, [rest - 100 * higher, *parts]
    month, day, hour, minute = [*parts, *(1, 0, 0)[len(parts) - 1 :]]
    days = days_of(rest, month, day) + (hour + minute / 60) / 24
    return np.where((hour <= 24) & (minute < 60), days, np.nan)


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
        return column.numbers if _is_whole(_known(column.numbers)) else None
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
    steps = np.diff(_known(x))
    if not steps.any():
        return False
    return bool(
        np.mean(np.abs(steps) <= 1) > 0.45
        and max(np.mean(np.isin(steps, (0, s)) | (s * steps < 0)) for s in (1, -1)) > 0.75
    )


def _repeats(clock: Clock) -> bool:
    return bool(np.mean(np.diff(clock.ticks.counts[:5000]) == 0) > 0.3)


def _refined(clock: Clock, others: list[Column]) -> Clock:
    """Years with their months, then days, hours and so on, from the columns that have them."""
    if clock.ticks.unit == "" and _is_whole(_known(clock.ticks.counts)):
        clock = _with_part_of_year(clock, others)
    for per_day in _PART_OF_DAY:
        if clock.ticks.unit == ("month" if per_day == 1 else "day"):
            clock = _with_part_of_day(clock, others, per_day)
    return _with_time_of_day(clock, others)


def _with_part_of_year(clock: Clock, others: list[Column]) -> Clock:
    # Months come first: beside one, "day" is the day of the month.
    for column in sorted(others, key=lambda column: not _MONTH.fullmatch(column.name)):
        unnamed = not column.named or is_position(column.name)
        is_month = _MONTH.fullmatch(column.name)
        fits = unnamed or is_month or _OTHER_PART_OF_YEAR.fullmatch(column.name)
        part = _parts(column) if fits or column.numbers is None else None
        if part is None:
            continue
        one_month = is_month and _repeats(clock) and len(set(_known(part))) == 1
        if (one_month or _cycles(part)) and (
            ticks := _within_year(clock.ticks.counts, part, column, unnamed)
        ):
            return Clock(ticks, (*clock.columns, column))
    return clock


def _with_part_of_day(clock: Clock, others: list[Column], per_day: int) -> Clock:
    counts, most = clock.ticks.counts, {1: 31, 24: 24}.get(per_day, 59)
    for column in (c for c in others if c not in clock.columns):
        unnamed = not column.named or is_position(column.name)
        positional = unnamed and per_day < 1440 and _repeats(clock)
        named = _PART_OF_DAY[per_day].fullmatch(column.name)
        part = _parts(column) if named or positional else None
        if part is None or not len(seen := _known(part)):
            continue
        low, high = seen.min(), seen.max()
        if not 0 <= low <= high <= most or (low == high and not (named and _repeats(clock))):
            continue
        if not positional or (_cycles(part) and high >= 0.7 * most):
            days = first_days(counts) + part - 1 if per_day == 1 else counts + part / per_day
            if per_day == 1:
                days[(part < 1) | (part > 31)] = np.nan
            return Clock(Ticks(days, "day"), (*clock.columns, column))
    return clock


def _within_year(year: Array, part: Array, column: Column, unnamed: bool) -> Ticks | None:
    low, high = np.fmin.reduce(part), np.fmax.reduce(part)
    if unnamed and np.nanmin(year) == np.nanmax(year) and 1 <= low < high <= 12:
        return Ticks(12 * (year - 1970) + part - 1, "month")
    if low < 0 or (unnamed and (low != 1 or high not in (4, 12, 52, 53, 365, 366))):
        return None
    monthly = column.numbers is None and not column.text(0).upper().startswith(("Q", "H", "S", "W"))
    if high <= 13 and (high > 4 or monthly or _MONTH.fullmatch(column.name)):
        return Ticks(np.where(part <= 12, 12 * (year - 1970) + part - 1, np.nan), "month")
    if high <= 4:
        return Ticks(12 * (year - 1970) + (part - 1) * (6 if high == 2 else 3), "month")
    if high <= 53:  # a year has as many weeks as it is seen to have, and at least 52
        years, position = np.unique(np.nan_to_num(year), return_inverse=True)
        lengths = np.full(len(years), 52.0)
        np.fmax.at(lengths, position, part)
        starts = np.cumsum(lengths - 52) - (lengths - 52) + 52 * (years - years[0])
        return Ticks(starts[position] + part, "")
    return Ticks(days_of(year, 1, 1) + part - 1, "day") if high <= 366 else None


def _with_time_of_day(clock: Clock, others: list[Column]) -> Clock:
    if clock.ticks.unit == "day":
        for column in (c for c in others if c.numbers is None):
            if re.fullmatch(r"\d\d?:\d\d(:[\d.]+)? ?([ap]m)?", column.text(0), flags=re.I):
                codes, cells = column.codes()
                days = clock.ticks.counts + np.array([*map(part_of_day, cells)])[codes]
                return Clock(from_days(days), (*clock.columns, column))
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
        if clock is not None and len(seen := _known(clock.ticks.counts)) and np.ptp(seen):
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
    best = clocks[0] if len(clocks) == 1 else max(clocks, key=merit, default=None)
    return best, used, [] if best is not None and best.is_calendar else notices
