"""Calendar arithmetic. A time is held as a count of months, or of days, since 1970."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from longmc.validation import Array

SECONDS_PER_DAY = 86_400
MILLISECONDS_PER_DAY = 1000 * SECONDS_PER_DAY
DAYS_PER_YEAR = 365.2425
_EPOCH_YEAR = 1970
_EPOCH_WEEKDAY = 3
"""1 January 1970 was a Thursday, and Monday is 0."""
_FURTHEST_MONTH = 12 * 10_000
"""A count of months beyond this is no date."""
_LAST_SHORT_YEAR_AFTER_2000 = 68
"""As in POSIX, the year 68 is 2068, and 69 is 1969."""
_SHORTEST_MONTH = 28


@dataclass(frozen=True)
class Times:
    """The time of each row of a table, as a number."""

    counts: Array
    """NaN where a cell is not a time."""
    unit: Literal["day", "month", ""]
    """Days or months since 1970; or "" for plain numbers, such as years or row numbers."""


def months_of(year: Any, part: Any, parts_per_year: int = 12) -> Array:
    """Return the month since 1970 in which a month, quarter or half of a year begins.

    The parts of a year are numbered from 1.
    """
    return np.asarray(12 * (year - _EPOCH_YEAR) + (part - 1) * (12 // parts_per_year))


def first_days(months: Array) -> Array:
    """Return the first day of each month since 1970, as days since 1970."""
    known = np.abs(months) < _FURTHEST_MONTH
    whole = np.where(known, months, 0).astype(np.int64)
    # NumPy converts slowly, so each month in the range is converted once, and then looked up.
    earliest = whole.min(initial=0)
    every_month = np.arange(earliest, whole.max(initial=0) + 1).astype("datetime64[M]")
    lookup = every_month.astype("datetime64[D]").astype(float)
    return np.where(known, lookup[whole - earliest], np.nan)


def days_of(year: Any, month: Any, day: Any) -> Array:
    """Return dates as days since 1970, with NaN for a month or a day that is out of range."""
    days = first_days(months_of(year, month)) + (day - 1)
    return np.where((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31), days, np.nan)


def weeks_and_weekdays(days: Any) -> tuple[Any, Any]:
    """Return the number of each day's week, and its day of the week with Monday as 0."""
    weeks, weekdays = np.divmod(days + _EPOCH_WEEKDAY, 7)
    return weeks, weekdays


def full_years(short: Array) -> Array:
    """Return two-digit years with their century, which changes where 99 is followed by 00."""
    known = np.isfinite(short)
    years = np.full(len(short), np.nan)
    years[known] = np.unwrap(short[known], period=100)
    if np.nanmin(years) < 0:  # the newest year came first, so unwrapping went below zero
        years += 100
    century = 1900 if np.nanmax(years) > _LAST_SHORT_YEAR_AFTER_2000 else 2000
    return years + century


def from_days(days: Array) -> Times:
    """Return days since 1970 in the coarsest unit that suits their steps.

    That is months, whole days, or days with their fractions.
    """
    is_known = np.isfinite(days)
    known = days if is_known.all() else days[is_known]
    steps = _distinct_steps(known)
    usual_step = float(np.median(steps)) if len(steps) else 0
    in_whole_weeks = not np.any(np.round(steps) % 7)
    if usual_step >= _SHORTEST_MONTH and not in_whole_weeks:
        # Half a day is added, so that a time zone cannot move the 1st into the month before.
        shift = 0.5 if np.any(known % 1) else 0.0
        dates = np.nan_to_num(days + shift).astype("int64").astype("datetime64[D]")
        months = dates.astype("datetime64[M]").astype(float)
        return Times(np.where(is_known, months, np.nan), "month")
    if usual_step > 0.9:  # daily or longer; rounding undoes the hour that summer time moves
        return Times(np.round(days - known[0] % 1), "day")
    return Times(days, "day")


def _distinct_steps(days: Array) -> Array:
    """Return the steps between distinct times, from the first rows if those have enough."""
    steps = np.diff(np.unique(days[:5000]))
    if len(steps) < 10:  # as in a panel of many series that is sorted by time
        steps = np.diff(np.unique(days))
    return steps
