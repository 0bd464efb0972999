"""Time in one column of numbers: years, dates such as 19991231, or counts of days or seconds.

A column that only counts the rows is found here too.
"""

from dataclasses import replace

import numpy as np

from longmc.validation import Array

from ..table import Column
from .axis import SAMPLE_SIZE, TimeAxis, is_strictly_monotonic, is_whole, sample_of
from .calendar import (
    MILLISECONDS_PER_DAY,
    SECONDS_PER_DAY,
    Times,
    days_of,
    from_days,
    full_years,
    months_of,
)
from .names import ELAPSED_TIME_NAME, TIME_NAME, YEAR_NAME

_ROWS_SCREENED = 12
_EARLIEST_YEAR, _LATEST_YEAR = 1000, 2200

# Excel counts days from 1900, so this range is 1913 to 2119. Stata's days fall in it too.
_LOWEST_SERIAL_DAY, _HIGHEST_SERIAL_DAY = 5000, 80_000
_SERIAL_DAY_OF_1970 = 25_569
_CALENDAR_STEPS = (1, 2, 3, 4, 5, 28, 29, 30, 31, 89, 90, 91, 92, 365, 366)
"""The days from one working day, month, quarter or year to the next."""

# MATLAB counts days from the year 0, so this range is 1643 to 2190.
_LOWEST_DATENUM, _HIGHEST_DATENUM = 600_000, 800_000
_DATENUM_OF_1970 = 719_529

# Unix counts seconds or milliseconds from 1970. These are the years 1973, 2128 and again 2128.
_LOWEST_UNIX_SECOND = 1e8
_HIGHEST_UNIX_SECOND = 5e9
_HIGHEST_UNIX_MILLISECOND = 5e12
_LOWEST_UNIX_MILLISECOND = -3e13  # the year 1019
_MILLISECONDS_PER_HOUR = 3_600_000


def may_be_time(column: Column) -> bool:
    """Return whether a column is worth a closer look, judging by its name and its first rows.

    Measurements are seldom whole numbers, or in order, from the start. Any text may be time.
    """
    if column.numbers is None:
        return True
    first = column.numbers[:_ROWS_SCREENED].tolist()
    if all(value.is_integer() for value in first):
        return True
    if first == sorted(first) or first == sorted(first, reverse=True):
        return True
    return bool(TIME_NAME.fullmatch(column.name))


def numeric_time_axis(column: Column) -> TimeAxis | None:
    """Return the time axis in a column of numbers, or None if they look like measurements."""
    assert column.numbers is not None
    axis = _regular_axis(column, column.numbers)
    if axis is None and ELAPSED_TIME_NAME.fullmatch(column.name):
        signs = np.sign(np.diff(sample_of(column.numbers)))
        # Uneven time has to show more than ten steps that go one way, and few that do not.
        if abs(signs.sum()) > 0.9 * len(signs) > 10:
            return TimeAxis(Times(column.numbers, ""), (column,), is_calendar=False)
    return axis


def _regular_axis(column: Column, numbers: Array) -> TimeAxis | None:
    """Return the axis of numbers that follow the calendar or step evenly, or else None."""
    if YEAR_NAME.fullmatch(column.name) and np.isnan(numbers[:3]).any():
        numbers = _years_filled_down(numbers)
    sample = sample_of(numbers)
    is_nearly_full = len(sample) >= max(3, 0.9 * min(len(numbers), SAMPLE_SIZE))
    if not is_nearly_full:
        return None

    candidate = _Candidate(column, numbers, sample)
    dates = candidate.as_packed_dates()
    if dates is not None:
        return TimeAxis(dates, (column,))
    if per_day := candidate.round_unix_units_per_day():
        return TimeAxis(from_days(numbers / per_day), (column,))
    if day_of_1970 := candidate.origin_of_shuffled_days():
        return TimeAxis(from_days(numbers - day_of_1970), (column,))
    if not candidate.is_mostly_monotonic or candidate.is_two_years():
        return candidate.as_whole_years()
    if candidate.may_be_years and not candidate.is_whole:
        return candidate.as_decimal_years()
    if candidate.is_serial_days():
        return TimeAxis(from_days(numbers - _SERIAL_DAY_OF_1970), (column,))
    if candidate.is_datenums():
        return TimeAxis(from_days(numbers - _DATENUM_OF_1970), (column,))
    if candidate.is_unix_time():
        in_seconds = candidate.high < _HIGHEST_UNIX_SECOND
        per_day = SECONDS_PER_DAY if in_seconds else MILLISECONDS_PER_DAY
        return TimeAxis(from_days(numbers / per_day), (column,))
    if candidate.counts_years_or_rows():
        return TimeAxis(Times(numbers, ""), (column,), is_calendar=candidate.may_be_years)
    return None


class _Candidate:
    """A column of numbers that may be time. It is judged by its name and a sample of its rows."""

    def __init__(self, column: Column, numbers: Array, sample: Array) -> None:
        self.column = column
        self.numbers = numbers
        self.sample = sample
        self.low = sample.min()
        self.high = sample.max()
        self.is_whole = is_whole(sample)
        self.is_mostly_monotonic = is_mostly_monotonic(sample)
        self.is_named_year = bool(YEAR_NAME.fullmatch(column.name))
        self.is_named_time = self.is_named_year or bool(TIME_NAME.fullmatch(column.name))
        in_range_of_years = bool(self.low >= _EARLIEST_YEAR and self.high <= _LATEST_YEAR)
        self.may_be_years = self.is_named_year or in_range_of_years

    def as_packed_dates(self) -> Times | None:
        """Return the times of dates written as one number, such as 19991231, or else None."""
        if not self.is_whole:
            return None
        if self.is_mostly_monotonic or self.is_named_time:
            digits = _packed_digits(self.sample)
            if digits is not None:
                return from_days(_unpacked_days(self.numbers, digits))
        if self.is_mostly_monotonic and _are_packed_without_century(self.sample):
            years = full_years(self.numbers // 10_000)
            return from_days(_unpacked_days(years * 10_000 + self.numbers % 10_000, digits=8))
        return None

    def is_two_years(self) -> bool:
        """Return whether the numbers are just two years in a row, too few to show even steps."""
        return bool(self.may_be_years and self.is_whole and self.high - self.low == 1)

    def as_whole_years(self) -> TimeAxis | None:
        """Return the axis of years whose steps say little, if anything else shows them as years."""
        if not (self.may_be_years and self.is_whole):
            return None
        if self.is_mostly_monotonic or self.low == self.high or self.is_named_year:
            return TimeAxis(Times(self.numbers, ""), (self.column,))
        return None

    def as_decimal_years(self) -> TimeAxis | None:
        """Return the axis of years with decimals, or None if their steps are too uneven."""
        # The decimals may number the part: 1871.01 is January, and 1871.1 a first quarter.
        for parts_per_year, scale in ((12, 100), (4, 10)):
            seen = np.round(self.sample % 1 * scale, 6)
            if is_whole(seen) and seen.min() == 1 and seen.max() == parts_per_year:
                part = np.round(self.numbers % 1 * scale)
                months = months_of(np.floor(self.numbers), part, parts_per_year)
                return TimeAxis(Times(months, "month"), (self.column,))
        steps = np.abs(np.diff(self.sample))
        usual_step = np.median(steps)
        # A step under 0.01 years is a few days at most, and rounding makes it vary by more.
        is_rounded_daily = usual_step < 0.01 and np.mean(steps < 1.6 * usual_step) > 0.7
        if _steps_evenly(self.sample, share=0.8) or is_rounded_daily:
            return TimeAxis(Times(self.numbers, ""), (self.column,))
        return None

    def is_serial_days(self) -> bool:
        """Return whether the numbers count days, as Excel and Stata store dates."""
        if not (self.is_whole and _LOWEST_SERIAL_DAY < self.low < self.high < _HIGHEST_SERIAL_DAY):
            return False
        steps = np.abs(np.diff(self.sample))
        follows_calendar = np.isin(steps, _CALENDAR_STEPS)
        # A count of events has short steps too, so only among months may some be gaps.
        is_monthly = np.mean(follows_calendar & (steps > 7)) > 0.9
        return self.is_named_time or bool(follows_calendar.all() or is_monthly)

    def is_datenums(self) -> bool:
        """Return whether the numbers count days, as MATLAB and Octave store dates."""
        if not _LOWEST_DATENUM < self.low < self.high < _HIGHEST_DATENUM:
            return False
        follows_calendar = np.isin(np.abs(np.diff(self.sample)), (7, *_CALENDAR_STEPS))
        is_within_days = not self.is_whole and _steps_evenly(self.sample, share=0.6)
        return self.is_named_time or is_within_days or bool(follows_calendar.mean() > 0.9)

    def origin_of_shuffled_days(self) -> int:
        """Return the count of 1970, for Excel's or MATLAB's days out of order; or else 0."""
        if self.is_mostly_monotonic or not self.is_named_time:
            return 0
        in_order = _Candidate(replace(self.column, name=""), self.numbers, np.sort(self.sample))
        if in_order.is_serial_days():
            return _SERIAL_DAY_OF_1970
        return _DATENUM_OF_1970 if self.is_whole and in_order.is_datenums() else 0

    def round_unix_units_per_day(self) -> int:
        """Return the units in a day, if the numbers are Unix's whole days or hours; or else 0.

        Before 1973 their size does not tell seconds from milliseconds, or from measurements.
        """
        is_in_range = _LOWEST_UNIX_MILLISECOND < self.low < self.high < _HIGHEST_UNIX_MILLISECOND
        if not is_in_range or self.high - self.low < SECONDS_PER_DAY:
            return 0
        if self.is_mostly_monotonic or self.is_named_time:
            if not np.any(self.sample % _MILLISECONDS_PER_HOUR):
                return MILLISECONDS_PER_DAY
            if not np.any(self.sample % SECONDS_PER_DAY) and self.high < _HIGHEST_UNIX_SECOND:
                return SECONDS_PER_DAY
        return 0

    def is_unix_time(self) -> bool:
        """Return whether the numbers count seconds or milliseconds since 1970."""
        if not _LOWEST_UNIX_SECOND < self.low < self.high < _HIGHEST_UNIX_MILLISECOND:
            return False
        return self.is_named_time or _steps_evenly(self.sample, share=0.6)

    def counts_years_or_rows(self) -> bool:
        """Return whether the numbers step evenly enough. A telling name or range lowers the bar."""
        if self.is_named_time and self.may_be_years:
            return True
        if self.is_named_time or self.may_be_years:
            return _steps_evenly(self.sample, share=0.6)
        if not _steps_evenly(self.sample, share=0.9):
            return False
        # Row numbers may start again, as in a panel, but one that stays put is a slow measurement.
        first = self.sample[:1000]
        has_repeats = len(np.unique(first)) < 0.9 * len(first)
        return not has_repeats or bool(np.all(np.diff(self.sample) != 0))


def _years_filled_down(years: Array) -> Array:
    """Return a year for every row, where a printed table gives each only on its first row."""
    is_given = np.isfinite(years)
    given = years[is_given]
    # With two or more rows to a year, little more than half of the rows can have one.
    if not (1 < len(given) < 0.55 * len(years) and is_strictly_monotonic(given)):
        return years
    last_given_row = np.maximum.accumulate(is_given * np.arange(len(years)))
    return years[last_given_row]


def is_mostly_monotonic(x: Array) -> bool:
    """Return whether nine in ten of the moves go one way, as they do in a stacked panel too."""
    signs = np.sign(np.diff(x))
    moves = np.count_nonzero(signs)
    return bool(moves > 0 and abs(signs.sum()) >= 0.8 * moves)


def _steps_evenly(x: Array, share: float) -> bool:
    """Return whether that share of the steps have one size. Repeated values do not count."""
    steps = np.abs(np.diff(x))
    steps = steps[steps > 0]
    if len(steps) < 2:
        return False
    usual_step = np.median(steps)
    if not is_whole(x):  # rounded decimals may put a step off by 15%
        return bool(np.mean(np.abs(steps - usual_step) < 0.15 * usual_step) >= share)
    # Numbers that only go to and fro between a few values also have steps of one size.
    gets_somewhere = np.ptp(x) >= min(len(steps), 5) * usual_step
    return bool(np.mean(steps == usual_step) >= share and gets_somewhere)


def _packed_digits(x: Array) -> int | None:
    """Return how many digits dates like 199912, 19991231 or 199912312359 have; None for others."""
    for digits in (6, 8, 10, 12):
        year_1000 = 10 ** (digits - 1)
        year_2300 = 2.3 * year_1000
        in_range = x.min() >= year_1000 and x.max() < year_2300
        if in_range and np.mean(np.isfinite(_unpacked_days(x, digits))) > 0.95:
            return digits
    return None


def _unpacked_days(numbers: Array, digits: int) -> Array:
    """Return packed dates as days since 1970, with NaN for a number that is no date."""
    # Two digits at a time are taken from the right, until the four of the year are left.
    names = ["month", "day", "hour", "minute"][: (digits - 4) // 2]
    fields = {"day": np.ones(1), "hour": np.zeros(1), "minute": np.zeros(1)}
    rest = numbers
    for name in reversed(names):
        higher = np.floor(rest / 100)
        fields[name] = rest - 100 * higher
        rest = higher
    hour, minute = fields["hour"], fields["minute"]
    days = days_of(rest, fields["month"], fields["day"]) + (hour + minute / 60) / 24
    return np.where((hour <= 24) & (minute < 60), days, np.nan)


def _are_packed_without_century(x: Array) -> bool:
    """Return whether numbers are dates like 991231, which 000101 follows."""
    # A plain count with this many values, over this range, would include one that is no date.
    if len(x) < 50 or np.ptp(x) < 70:
        return False
    if x.min() < 101 or x.max() > 991231:
        return False
    return not np.isnan(_unpacked_days(x + 20_000_000, digits=8)).any()
