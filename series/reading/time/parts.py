"""Time that is spread over several columns, such as year, month and day."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

from ..table import Column, is_default_name
from . import names
from .axis import TimeAxis, fractions_of_day, is_whole, sample_of
from .calendar import SECONDS_PER_DAY, Times, days_of, first_days, from_days, months_of
from .spellings import TIME_OF_DAY, month_number

_YEARLY_MEAN_LABELS = ("M13", "Q05")
"""How the US Bureau of Labor Statistics labels a year's mean, among its months or quarters."""
_MONTH_INITIALS = "DJFMAMJJASONDJ"
"""Any three letters in a row name a season: DJF is December to February."""
# M03, Q3 or W13
_LETTER_AND_NUMBER = re.compile(r"[MQWSH]\d\d?", flags=re.I)
_MOST_WEEKS = 53
_PARTS_IN_A_YEAR = (4, 12, 52, 53, 365, 366)


@dataclass(frozen=True)
class _Subdivision:
    """A unit of time below the month, and how to recognise its column."""

    name: re.Pattern[str]
    per_day: int
    largest: int
    may_be_unnamed: bool


_DAY = _Subdivision(names.DAY_NAME, per_day=1, largest=31, may_be_unnamed=True)
_WITHIN_A_DAY = (
    _Subdivision(names.HOUR_NAME, per_day=24, largest=24, may_be_unnamed=True),
    _Subdivision(names.MINUTE_NAME, per_day=24 * 60, largest=59, may_be_unnamed=False),
    _Subdivision(names.SECOND_NAME, per_day=SECONDS_PER_DAY, largest=59, may_be_unnamed=False),
)


def with_finer_parts(axis: TimeAxis, others: list[Column]) -> TimeAxis:
    """Return the axis with months, then days, hours and so on, from any columns that have them."""
    is_in_years = axis.times.unit == "" and is_whole(sample_of(axis.times.counts))
    if is_in_years:
        axis = _with_part_of_year(axis, others)
    if axis.times.unit == "month":
        axis = _with_subdivision(axis, others, _DAY)
    if axis.times.unit == "day":
        for subdivision in _WITHIN_A_DAY:
            axis = _with_subdivision(axis, others, subdivision)
        axis = _with_time_of_day(axis, others)
        axis = replace(axis, times=from_days(axis.times.counts))
    return axis


def yearly_mean_rows(axis: TimeAxis) -> NDArray[np.bool_]:
    """Return which rows hold a year's mean, among those of its months or quarters."""
    if len(axis.columns) > 1:
        part_of_year = axis.columns[1]
        if part_of_year.numbers is None:
            codes, cells = part_of_year.factorize()
            return np.isin(cells, _YEARLY_MEAN_LABELS)[codes]
    return np.zeros(len(axis.times.counts), dtype=bool)


def _is_unnamed(column: Column) -> bool:
    return not column.has_name or is_default_name(column.name)


def _is_named_month(column: Column) -> bool:
    return bool(names.MONTH_NAME.fullmatch(column.name))


def _often_repeats(axis: TimeAxis) -> bool:
    """Return whether many rows have the time of the row before, so that a finer part is lacking."""
    return bool(np.mean(np.diff(axis.times.counts[:5000]) == 0) > 0.3)


def _is_cyclic(part: Array) -> bool:
    """Return whether numbers mostly stay or move on by one, and otherwise start again."""
    steps = np.diff(sample_of(part))
    if not steps.any():
        return False
    # Nearly half of the steps are small even if there are only two parts to a cycle.
    if np.mean(np.abs(steps) <= 1) <= 0.45:
        return False
    fits_counting_up = np.mean(np.isin(steps, (0, 1)) | (steps < 0))
    fits_counting_down = np.mean(np.isin(steps, (0, -1)) | (steps > 0))
    return bool(max(fits_counting_up, fits_counting_down) > 0.75)


def _part_numbers(column: Column) -> Array | None:
    """Return cells such as 3, March, M03, Q3 or DJF as numbers, or None for any other column."""
    if column.numbers is not None:
        return column.numbers if is_whole(sample_of(column.numbers)) else None
    if column.non_numbers is None or column.non_numbers.iloc[:200].nunique() > _MOST_WEEKS:
        return None
    codes, cells = column.factorize()
    are_seasons = all(len(cell) == 3 and cell in _MONTH_INITIALS for cell in cells)
    if are_seasons and len(cells) in (4, 12):
        middle_months = np.array([_MONTH_INITIALS.index(cell) for cell in cells])  # January is 0
        months_per_season = 12 // len(cells)
        return (middle_months // months_per_season + 1.0)[codes]
    numbers = [_part_number(cell) for cell in cells]
    if not numbers or np.isfinite(numbers).mean() <= 0.9:
        return None
    return np.where(np.isin(cells, _YEARLY_MEAN_LABELS), np.nan, numbers)[codes]


def _part_number(cell: str) -> float:
    """Return 3 for March, M03 or Q3, and NaN for a cell of any other form."""
    if month := month_number(cell):
        return month
    if _LETTER_AND_NUMBER.fullmatch(cell):
        return float(cell[1:])
    return np.nan


def _with_part_of_year(years: TimeAxis, others: list[Column]) -> TimeAxis:
    """Return the years with the first column that divides them, or unchanged if none does."""
    # Months are tried first: beside a month, "day" is the day of the month and not of the year.
    for column in sorted(others, key=lambda column: not _is_named_month(column)):
        if not _may_be_part_of_year(column):
            continue
        part = _part_numbers(column)
        if part is None:
            continue
        is_one_month = (
            _is_named_month(column) and _often_repeats(years) and len(set(sample_of(part))) == 1
        )
        if is_one_month or _is_cyclic(part):
            times = _times_within_years(years.times.counts, part, column)
            if times is not None:
                return TimeAxis(times, (*years.columns, column))
    return years


def _may_be_part_of_year(column: Column) -> bool:
    """Return whether a column is text, or has no name, or has that of a part of the year."""
    if column.numbers is None or _is_unnamed(column) or _is_named_month(column):
        return True
    return bool(names.OTHER_PART_OF_YEAR_NAME.fullmatch(column.name))


def _times_within_years(year: Array, part: Array, column: Column) -> Times | None:
    """Return the times of years and their parts, or None if the numbers fit no kind of part.

    The highest number tells halves, quarters, months, weeks and days apart.
    """
    low, high = np.fmin.reduce(part), np.fmax.reduce(part)
    if _is_unnamed(column):
        is_one_year = np.nanmin(year) == np.nanmax(year)
        if is_one_year and 1 <= low < high <= 12:
            return Times(months_of(year, part), "month")
        if low != 1 or high not in _PARTS_IN_A_YEAR:
            return None
    if low < 0:
        return None
    if high <= 4 and not _is_spelt_as_months(column):
        return Times(months_of(year, part, parts_per_year=2 if high == 2 else 4), "month")
    if high <= 13:  # a thirteenth month is the year's mean, which has no time
        return Times(np.where(part <= 12, months_of(year, part), np.nan), "month")
    if high <= _MOST_WEEKS:
        return Times(_running_weeks(year, part), "")
    if high <= 366:
        return Times(days_of(year, 1, 1) + part - 1, "day")
    return None


def _is_spelt_as_months(column: Column) -> bool:
    """Return whether a column is named Month, or begins with a cell such as March or M03."""
    first = column.text(0)
    return _is_named_month(column) or month_number(first) > 0 or bool(re.match(r"[Mm]\d", first))


def _running_weeks(year: Array, week: Array) -> Array:
    """Return weeks counted on through the years. A year has 52, or 53 if a 53rd is seen."""
    years, year_index = np.unique(np.nan_to_num(year), return_inverse=True)
    weeks_in_year = np.full(len(years), 52.0)
    np.fmax.at(weeks_in_year, year_index, week)
    extra_weeks = weeks_in_year - 52
    weeks_before = 52 * (years - years[0]) + np.cumsum(extra_weeks) - extra_weeks
    return np.asarray(weeks_before[year_index] + week)


def _with_subdivision(axis: TimeAxis, others: list[Column], unit: _Subdivision) -> TimeAxis:
    """Return the axis with the first column that holds this unit, or unchanged if none does."""
    for column in others:
        if column in axis.columns:
            continue
        part = _subdivision_numbers(axis, column, unit)
        if part is None:
            continue
        if unit is _DAY:
            days = first_days(axis.times.counts) + part - 1
            days[(part < 1) | (part > unit.largest)] = np.nan
        else:
            days = axis.times.counts + part / unit.per_day
        return TimeAxis(Times(days, "day"), (*axis.columns, column))
    return axis


def _subdivision_numbers(axis: TimeAxis, column: Column, unit: _Subdivision) -> Array | None:
    """Return a column's days, hours, minutes or seconds, or None if it does not hold that unit."""
    is_named = bool(unit.name.fullmatch(column.name))
    is_guess = unit.may_be_unnamed and _is_unnamed(column) and _often_repeats(axis)
    if not (is_named or is_guess):
        return None
    part = _part_numbers(column)
    if part is None:
        return None
    sample = sample_of(part)
    if not len(sample) or sample.min() < 0 or sample.max() > unit.largest:
        return None
    is_constant = sample.min() == sample.max()
    if is_constant and not (is_named and _often_repeats(axis)):
        return None
    # Without a name to go by, the numbers must cycle through most of the unit's range.
    if is_guess and not (_is_cyclic(part) and sample.max() >= 0.7 * unit.largest):
        return None
    return part


def _with_time_of_day(axis: TimeAxis, others: list[Column]) -> TimeAxis:
    """Return the days with the first column of times such as 13:30, or unchanged if none is."""
    for column in others:
        if column.numbers is None and TIME_OF_DAY.fullmatch(column.text(0)):
            days = axis.times.counts + fractions_of_day(column)
            return TimeAxis(Times(days, "day"), (*axis.columns, column))
    return axis
