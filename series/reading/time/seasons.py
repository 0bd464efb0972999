"""The calendar's seasons, and the length of a step, for the rows of one series."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from longmc.validation import Array

from ..table import Rows
from .axis import TimeAxis
from .calendar import SECONDS_PER_DAY, weeks_and_weekdays

DAYS_PER_YEAR = 365.2425
_STEPS_SAMPLED = 2000
_SECONDS_IN = {"day": SECONDS_PER_DAY, "hour": 3600, "minute": 60, "second": 1}


def usual_step(axis: TimeAxis, rows: Rows) -> float:
    """Return the median of the first steps, in the axis's unit."""
    steps = np.diff(axis.times.counts[rows[:_STEPS_SAMPLED]])
    return float(np.median(steps)) if len(steps) else 0.0


def step_in_words(axis: TimeAxis, rows: Rows) -> str:
    """Return the usual step, as in "3 months" or "0.25"."""
    step, unit = usual_step(axis, rows), str(axis.times.unit)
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
    if step % 7 == 0:
        return np.asarray((dates.isocalendar()["week"].to_numpy(int) - 1) // (step // 7))
    return np.asarray((np.asarray(dates.dayofyear) - 1) // step)


def weekdays(axis: TimeAxis, rows: Rows) -> NDArray[Any]:
    """Return the day of the week of daily rows."""
    return np.asarray(weeks_and_weekdays(np.round(axis.times.counts[rows]))[1])


def _has_weeks(axis: TimeAxis) -> bool:
    """Return whether the time is a year and a week, in two columns."""
    return axis.times.unit == "" and len(axis.columns) > 1


def _parts_of_decimal_years(years: Array) -> Array:
    steps = np.diff(years)
    parts = round(1 / steps[steps < 1.6 * np.median(steps)].mean())  # rounding averages out
    return np.asarray(np.round((years - years[0]) * parts) % parts)
