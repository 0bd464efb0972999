"""Time in several columns, as year, month and day are."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

from ..table import Column, is_default_name
from .axis import TimeAxis, is_whole, parts_of_day, sample_of
from .calendar import CLOCK_TIME, Times, days_of, first_days, from_days, month_number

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
_MEANS = ("M13", "Q05")
"""How the US Bureau of Labor Statistics numbers a year's mean."""
_SEASONS = "DJFMAMJJASONDJ"
"""Any three letters in a row name the months around one."""


def _parts(column: Column) -> Array | None:
    """A column's cells as the parts of a year or a day: 3, March, M03 or Q3."""
    if column.numbers is not None:
        return column.numbers if is_whole(sample_of(column.numbers)) else None
    codes, cells = (
        column.factorize()
        if column.non_numbers is not None and column.non_numbers.iloc[:200].nunique() <= 53
        else (0, [])
    )
    if len(cells) in (4, 12) and all(len(cell) == 3 and cell in _SEASONS for cell in cells):
        places = np.array([_SEASONS.index(cell) for cell in cells])
        return (places // (12 // len(cells)) + 1.0)[codes]
    numbers = [
        month_number(c) or float(c[1:] if re.fullmatch(r"[MQWSH]\d\d?", c, flags=re.I) else "nan")
        for c in cells
    ]
    if not numbers or np.isfinite(numbers).mean() <= 0.9:
        return None
    return np.where(np.isin(cells, _MEANS), np.nan, numbers)[codes]


def _cycles(x: Array) -> bool:
    """It mostly stays or moves by one, and otherwise starts again."""
    steps = np.diff(sample_of(x))
    if not steps.any():
        return False
    return bool(
        np.mean(np.abs(steps) <= 1) > 0.45
        and max(np.mean(np.isin(steps, (0, s)) | (s * steps < 0)) for s in (1, -1)) > 0.75
    )


def _repeats(clock: TimeAxis) -> bool:
    return bool(np.mean(np.diff(clock.times.counts[:5000]) == 0) > 0.3)


def refined(clock: TimeAxis, others: list[Column]) -> TimeAxis:
    """Years with their months, then days, hours and so on, from the columns that have them."""
    if clock.times.unit == "" and is_whole(sample_of(clock.times.counts)):
        clock = _with_part_of_year(clock, others)
    for per_day in _PART_OF_DAY:
        if clock.times.unit == ("month" if per_day == 1 else "day"):
            clock = _with_part_of_day(clock, others, per_day)
    return _with_time_of_day(clock, others)


def _with_part_of_year(clock: TimeAxis, others: list[Column]) -> TimeAxis:
    # Months come first: beside one, "day" is the day of the month.
    for column in sorted(others, key=lambda column: not _MONTH.fullmatch(column.name)):
        unnamed = not column.has_name or is_default_name(column.name)
        is_month = _MONTH.fullmatch(column.name)
        fits = unnamed or is_month or _OTHER_PART_OF_YEAR.fullmatch(column.name)
        part = _parts(column) if fits or column.numbers is None else None
        if part is None:
            continue
        one_month = is_month and _repeats(clock) and len(set(sample_of(part))) == 1
        if (one_month or _cycles(part)) and (
            ticks := _within_year(clock.times.counts, part, column, unnamed)
        ):
            return TimeAxis(ticks, (*clock.columns, column))
    return clock


def _with_part_of_day(clock: TimeAxis, others: list[Column], per_day: int) -> TimeAxis:
    counts, most = clock.times.counts, {1: 31, 24: 24}.get(per_day, 59)
    for column in (c for c in others if c not in clock.columns):
        unnamed = not column.has_name or is_default_name(column.name)
        positional = unnamed and per_day < 1440 and _repeats(clock)
        named = _PART_OF_DAY[per_day].fullmatch(column.name)
        part = _parts(column) if named or positional else None
        if part is None or not len(seen := sample_of(part)):
            continue
        low, high = seen.min(), seen.max()
        if not 0 <= low <= high <= most or (low == high and not (named and _repeats(clock))):
            continue
        if not positional or (_cycles(part) and high >= 0.7 * most):
            days = first_days(counts) + part - 1 if per_day == 1 else counts + part / per_day
            if per_day == 1:
                days[(part < 1) | (part > 31)] = np.nan
            return TimeAxis(Times(days, "day"), (*clock.columns, column))
    return clock


def _within_year(year: Array, part: Array, column: Column, unnamed: bool) -> Times | None:
    low, high = np.fmin.reduce(part), np.fmax.reduce(part)
    if unnamed and np.nanmin(year) == np.nanmax(year) and 1 <= low < high <= 12:
        return Times(12 * (year - 1970) + part - 1, "month")
    if low < 0 or (unnamed and (low != 1 or high not in (4, 12, 52, 53, 365, 366))):
        return None
    monthly = month_number(column.text(0)) or re.match(r"[Mm]\d", column.text(0))
    if high <= 13 and (high > 4 or monthly or _MONTH.fullmatch(column.name)):
        return Times(np.where(part <= 12, 12 * (year - 1970) + part - 1, np.nan), "month")
    if high <= 4:
        return Times(12 * (year - 1970) + (part - 1) * (6 if high == 2 else 3), "month")
    if high <= 53:  # a year has as many weeks as it is seen to have, and at least 52
        years, position = np.unique(np.nan_to_num(year), return_inverse=True)
        lengths = np.full(len(years), 52.0)
        np.fmax.at(lengths, position, part)
        starts = np.cumsum(lengths - 52) - (lengths - 52) + 52 * (years - years[0])
        return Times(starts[position] + part, "")
    return Times(days_of(year, 1, 1) + part - 1, "day") if high <= 366 else None


def _with_time_of_day(clock: TimeAxis, others: list[Column]) -> TimeAxis:
    if clock.times.unit == "day":
        for column in (c for c in others if c.numbers is None):
            if CLOCK_TIME.fullmatch(column.text(0)):
                days = clock.times.counts + parts_of_day(column)
                return TimeAxis(from_days(days), (*clock.columns, column))
    return (
        replace(clock, times=from_days(clock.times.counts)) if clock.times.unit == "day" else clock
    )


def yearly_means(clock: TimeAxis) -> NDArray[np.bool_]:
    """The rows that hold one, among those of months or quarters."""
    means = np.zeros(len(clock.times.counts), dtype=bool)
    for column in (column for column in clock.columns[1:2] if column.numbers is None):
        codes, cells = column.factorize()
        means |= np.isin(cells, _MEANS)[codes]
    return means
