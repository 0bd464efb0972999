"""Time in one column of numbers: years, packed dates, serial days, Unix's seconds, a count."""

import re

import numpy as np

from longmc.validation import Array

from ..layout.layout import TIME_NAMES
from ..table import Column
from .axis import SAMPLED, TimeAxis, is_whole, runs_one_way, sample_of
from .calendar import Times, days_of, from_days, full_years

_YEAR = re.compile(r"years?|yr|yyyy|yy|jahr|ann[eé]e|a[nñ]n?o|.*_(year|nu)", flags=re.I)
ELAPSED = re.compile(
    r"(\w+ )?(time|age|years?|yr)([ _]?([(\[]|cal|b\.?p|[km]a\b|kyr|ad\b|ce\b).*)?", flags=re.I
)
"""Such a column is time if it runs one way, however unevenly, as an ice core's ages do."""
_SCREEN = 12


def may_count(column: Column) -> bool:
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
    if is_whole(x):
        return bool(np.mean(steps == usual) >= share and np.ptp(x) >= min(len(steps), 5) * usual)
    return bool(np.mean(np.abs(steps - usual) < 0.15 * usual) >= share)


def _runs_on(x: Array) -> bool:
    """Nearly all steps go one way, as in a panel too."""
    signs = np.sign(np.diff(x))
    return bool(abs(signs.sum()) >= 0.8 * np.count_nonzero(signs) > 0)


def in_one_column(column: Column) -> TimeAxis | None:
    clock = _regular(column)
    if clock is None and column.numbers is not None and ELAPSED.fullmatch(column.name):
        signs = np.sign(np.diff(sample_of(column.numbers)))
        if abs(signs.sum()) > 0.9 * len(signs) > 10:
            return TimeAxis(Times(column.numbers, ""), (column,), is_calendar=False)
    return clock


def _filled_down(numbers: Array) -> Array:
    """Printed tables give the year only on its first row."""
    given = np.flatnonzero(np.isfinite(numbers))
    if not (1 < len(given) < 0.55 * len(numbers) and runs_one_way(numbers[given])):
        return numbers
    return numbers[np.maximum.accumulate(np.isfinite(numbers) * np.arange(len(numbers)))]


def _regular(column: Column) -> TimeAxis | None:
    numbers = column.numbers
    if numbers is not None and _YEAR.fullmatch(column.name) and np.isnan(numbers[:3]).any():
        numbers = _filled_down(numbers)
    if numbers is None or len(x := sample_of(numbers)) < max(3, 0.9 * min(len(numbers), SAMPLED)):
        return None
    low, high = x.min(), x.max()
    named, runs = (
        bool(TIME_NAMES.fullmatch(column.name) or _YEAR.fullmatch(column.name)),
        _runs_on(x),
    )
    if is_whole(x) and (runs or named) and (digits := _packed_digits(x)):
        return TimeAxis(from_days(_unpacked(numbers, digits)), (column,))
    if is_whole(x) and runs and (short := _short_dates(numbers, x)):
        return TimeAxis(short, (column,))
    is_year = bool(_YEAR.fullmatch(column.name)) or 1000 <= low <= high <= 2200
    if not runs or (is_year and high - low == 1 and is_whole(x)):
        whole_years = (
            is_year and is_whole(x) and (runs or low == high or _YEAR.fullmatch(column.name))
        )
        return TimeAxis(Times(numbers, ""), (column,)) if whole_years else None
    if is_year and not is_whole(x):
        return _decimal_years(column, numbers, x)
    serial = is_whole(x) and 5000 < low < high < 80_000  # Excel's and Stata's days
    if serial and (
        named
        or set(np.abs(np.diff(x)).tolist())
        <= {*range(1, 6), *range(28, 32), *range(89, 93), 365, 366}
    ):
        return TimeAxis(from_days(numbers - 25_569), (column,))
    if 1e8 < low < high < 5e12 and (named or _steps_evenly(x, 0.6)):  # seconds, or milliseconds
        return TimeAxis(from_days(numbers / (86_400 if high < 5e9 else 86_400_000)), (column,))
    repeats = len(np.unique(x[:1000])) < 0.9 * len(x[:1000])
    if _steps_evenly(x, 0.6 if named or is_year else 0.9) and (
        named or is_year or not repeats or np.all(np.diff(x))
    ):
        return TimeAxis(Times(numbers, ""), (column,), is_calendar=is_year)
    return (
        TimeAxis(Times(numbers, ""), (column,), is_calendar=is_year) if is_year and named else None
    )


def _packed_digits(x: Array) -> int:
    """Of 199912, 19991231, and the same with the hour and the minute; or 0."""
    for digits in (6, 8, 10, 12):
        fits = 10 ** (digits - 1) <= x.min() <= x.max() < 2.3 * 10 ** (digits - 1)
        if fits and np.mean(np.isfinite(_unpacked(x, digits))) > 0.95:
            return digits
    return 0


def _unpacked(numbers: Array, digits: int) -> Array:
    """As days."""
    rest = numbers
    parts: list[Array] = []
    for _ in range(digits // 2 - 2):
        higher = np.floor(rest / 100)
        rest, parts = higher, [rest - 100 * higher, *parts]
    parts += [np.ones(1), np.zeros(1), np.zeros(1)][len(parts) - 1 :]
    month, day, hour, minute = parts
    days = days_of(rest, month, day) + (hour + minute / 60) / 24
    return np.where((hour <= 24) & (minute < 60), days, np.nan)


def _short_dates(numbers: Array, x: Array) -> Times | None:
    """991231, and then 000101. So many counts in a row would not all be dates."""
    if len(x) < 50 or not 101 <= x.min() <= x.max() <= 991231 or np.ptp(x) < 70:
        return None
    if np.isnan(_unpacked(x + 2e7, 8)).any():
        return None
    return from_days(_unpacked(full_years(numbers // 1e4) * 1e4 + numbers % 1e4, 8))


def _decimal_years(column: Column, numbers: Array, x: Array) -> TimeAxis | None:
    for parts, scale in ((12, 100), (4, 10)):  # 1871.01 for January, and 1871.1 for a first quarter
        part = np.round(x % 1 * scale, 6)
        if is_whole(part) and part.min() == 1 and part.max() == parts:
            months = (
                12 * (np.floor(numbers) - 1970) + (np.round(numbers % 1 * scale) - 1) * 12 / parts
            )
            return TimeAxis(Times(months, "month"), (column,))
    steps = np.abs(np.diff(x))
    usual = np.median(steps)
    if _steps_evenly(x, 0.8) or (usual < 0.01 and np.mean(steps < 1.6 * usual) > 0.7):
        return TimeAxis(Times(numbers, ""), (column,))
    return None
