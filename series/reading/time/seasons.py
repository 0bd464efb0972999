"""The calendar's seasons, and the length of a step, for the rows of one series."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from longmc.validation import Array

from ..table import Rows
from .axis import TimeAxis
from .calendar import DAYS_PER_YEAR, SECONDS_PER_DAY

_STEPS_SAMPLED = 2000
_SECONDS_IN = {"day": SECONDS_PER_DAY, "hour": 3600, "minute": 60, "second": 1}


def usual_step(axis: TimeAxis, rows: Rows) -> float:
    """Return the median of the first steps, in the axis's unit."""
    steps = np.diff(axis.times.counts[rows[:_STEPS_SAMPLED]])
    return float(np.median(steps)) if len(steps) else 0.0


def step_in_words(axis: TimeAxis, rows: Rows) -> str:
    """Return the usual step, as in "3 months" or "0.25"."""
    step, unit = usual_step(axis, rows), str(axis.times.unit)
    if unit == "day" and step == 1:
        weekdays = len(np.unique(np.round(axis.times.counts[rows[:_STEPS_SAMPLED]]) % 7))
        if weekdays < 7 < len(rows):
            return f"1 day, on {weekdays} days a week"
    if unit == "day":
        seconds = round(step * SECONDS_PER_DAY, 3)
        unit = next((name for name, size in _SECONDS_IN.items() if seconds % size == 0), "second")
        step = seconds / _SECONDS_IN[unit]
    return f"{step:.4g} {unit}{'s' * (step != 1)}" if unit else f"{step:.4g}"


def years_spanned(axis: TimeAxis | None, rows: Rows) -> float:
    """Return the years that the rows cover; 0 unless their times tell the seasons apart."""
    if axis is None or not axis.is_calendar:
        return 0.0
    step = usual_step(axis, rows)
    per_year = {"day": DAYS_PER_YEAR, "month": 12, "": 52 if _has_weeks(axis) else 1}
    length = per_year[axis.times.unit]
    if not 0 < step < 0.6 * length:
        return 0.0
    return float(axis.times.counts[rows[-1]] - axis.times.counts[rows[0]] + step) / length


def seasons_of_year(axis: TimeAxis, rows: Rows) -> NDArray[Any]:
    """Return a code for each row's calendar day, week, month or quarter."""
    counts, step = axis.times.counts[rows], usual_step(axis, rows)
    if axis.times.unit == "month":
        return np.asarray(counts % 12)
    if _has_weeks(axis):
        return axis.columns[1].factorize()[0][rows]
    if axis.times.unit == "":  # years with decimals
        return _parts_of_decimal_years(counts)
    dates = pd.DatetimeIndex(np.floor(counts + 1e-9).astype("int64").astype("datetime64[D]"))
    days = np.asarray(32 * dates.month + dates.day)
    if step <= 1 or len(np.unique(days)) < 1.2 * DAYS_PER_YEAR / step:  # the same dates each year
        return days
    if step in (7, 14):
        return dates.isocalendar()["week"].to_numpy(int)
    return np.asarray((dates.day_of_year.to_numpy() - 1) // step)


def places_in_cycle(axis: TimeAxis, rows: Rows, period: int) -> NDArray[Any] | None:
    """Return each row's weekday, time of day or time of the week, if there are `period` of them.

    Counting the rows instead would slip at each holiday, and at each day that closes early.
    """
    step = usual_step(axis, rows)
    if axis.times.unit != "day" or step > 1:
        return None
    for days in (1, 7):
        places = seconds_into_cycle(axis, rows, days)
        if len(np.unique(places)) == period:
            return places
    # A change of the clocks moves a trading day in UTC, so go by the time since it opened.
    sizes = rows_per_cycle(axis, rows, days=1)
    if sizes.max() == period:
        seconds = seconds_into_cycle(axis, rows, days=1)
        return np.asarray(seconds - np.repeat(seconds[np.cumsum(sizes) - sizes], sizes))
    return None


def seconds_into_cycle(axis: TimeAxis, rows: Rows, days: int) -> Array:
    """Return each row's time within its run of so many days."""
    return np.round(axis.times.counts[rows] * SECONDS_PER_DAY) % (days * SECONDS_PER_DAY)


def rows_per_cycle(axis: TimeAxis, rows: Rows, days: int) -> NDArray[np.intp]:
    """Return the number of rows in each run of so many days that has any."""
    return np.unique((axis.times.counts[rows] + 1e-9) // days, return_counts=True)[1]


def _has_weeks(axis: TimeAxis) -> bool:
    """Return whether the time is a year and a week, in two columns."""
    return axis.times.unit == "" and len(axis.columns) > 1


def _parts_of_decimal_years(years: Array) -> Array:
    steps = np.diff(years)
    parts = round(1 / steps[steps < 1.6 * np.median(steps)].mean())  # rounding averages out
    return np.asarray(np.round((years - years[0]) * parts) % parts)
