"""Finding the gaps and the uneven steps in times that are in order."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

from ..table import Rows, are_consecutive, take_rows
from .axis import TimeAxis
from .calendar import weeks_and_weekdays

_GAP = 1.55
"""A step so many times the usual one skips a value. Rounded decimal years vary by less."""
_FAR_TOO_SHORT = 2.5
"""One step that is shorter than the usual one by this factor makes the times uneven."""
_LEAST_SHARE_OF_USUAL_STEPS = 0.6
"""With fewer usual steps than this, the times are uneven, rather than even with gaps."""
_LONGEST_CLOSURE = 6
"""Working days in a row that a market may be shut: China's New Year takes that many."""
_STEP_DECIMALS = 8
"""Steps are rounded to this many decimals, which in days is about a millisecond."""


@dataclass(frozen=True)
class Spacing:
    """How the rows of one group are spaced in time."""

    time_index: NDArray[np.int64]
    """Each row's number of usual steps from the first row."""
    after_gaps: Rows
    """The positions of the rows that follow a gap, or an uneven step."""
    holidays: int = 0
    """How many working days have no row, and were not taken for gaps."""
    is_uneven: bool = False

    @classmethod
    def even(cls, rows: Rows, holidays: int = 0) -> "Spacing":
        """Return the spacing of rows that have no gap."""
        # Rows that already count from 0 are reused, which saves memory on a large file.
        counts_from_zero = are_consecutive(rows) and rows[0] == 0
        time_index = rows if counts_from_zero else np.arange(len(rows))
        return cls(time_index, after_gaps=np.empty(0, np.intp), holidays=holidays)


def spacing_of(axis: TimeAxis, rows: Rows) -> Spacing:
    """Return the spacing of these rows, which must be in order of time."""
    counts = take_rows(axis.times.counts, rows)
    steps = np.diff(counts)
    # A step of zero is a year that has several rows, which were already taken to be in order.
    if not len(steps) or steps.min() <= 0 or _are_alike(steps):
        return Spacing.even(rows)
    steps.round(_STEP_DECIMALS, out=steps)
    usual = float(np.median(steps))
    holidays = 0
    if axis.times.unit == "day" and usual <= 1 and steps.max() > _GAP * usual:
        steps, holidays = _without_closures(counts, steps, usual)
        if _are_alike(steps):
            return Spacing.even(rows, holidays)

    is_usual = (steps < _GAP * usual) & (steps > usual / _GAP)
    if np.mean(is_usual) < _LEAST_SHARE_OF_USUAL_STEPS or (steps < usual / _FAR_TOO_SHORT).any():
        after_uneven = np.flatnonzero((steps >= _GAP * usual) | (steps <= usual / _GAP)) + 1
        return Spacing(np.arange(len(rows)), after_uneven, holidays, is_uneven=True)
    sizes = np.where(steps < _GAP * usual, 1, np.round(steps / usual)).astype(np.int64)
    time_index = np.append(0, np.cumsum(sizes))
    return Spacing(time_index, after_gaps=np.flatnonzero(sizes > 1) + 1, holidays=holidays)


def _are_alike(steps: Array) -> bool:
    """Return whether all the steps are within 1% of each other."""
    return bool(steps.max() < 1.01 * steps.min())


def _without_closures(days: Array, steps: Array, usual: float) -> tuple[Array, int]:
    """Return the steps with each regular closure made a usual step, and the number of holidays.

    Nights, lunch breaks, weekends and holidays are no gaps in a series that regularly skips them.
    """
    date_of_row = np.floor(days + 1e-9).astype(np.int64)  # a midnight may be rounded down
    nights = np.flatnonzero(date_of_row[1:] > date_of_row[:-1])  # the steps to a new date
    dates = np.append(date_of_row[nights], date_of_row[-1])
    is_open_on, open_days_to_next = _opening_days(dates)
    skips_weekends = not is_open_on.all()
    longest_step = 1 + _LONGEST_CLOSURE if skips_weekends else 1

    steps = steps.copy()
    is_shut_at_night = usual < 1 and len(nights) > 0 and np.mean(steps[nights] > _GAP * usual) > 0.9
    if is_shut_at_night:
        is_closure = open_days_to_next <= longest_step
        long_steps_by_day = np.setdiff1d(np.flatnonzero(steps > _GAP * usual), nights)
        steps[_daily_breaks(days, long_steps_by_day, len(dates))] = usual
    elif skips_weekends:
        is_closure = open_days_to_next <= longest_step
        if usual != 1:  # open round the clock, so only a step over a whole date is a closure
            is_closure &= np.diff(dates) > 1
    else:
        is_closure = np.zeros(len(nights), dtype=bool)
    steps[nights[is_closure]] = usual
    holidays = int(np.maximum(open_days_to_next[is_closure] - 1, 0).sum())
    return steps, holidays


def _opening_days(dates: NDArray[np.int64]) -> tuple[NDArray[np.bool_], NDArray[np.int64]]:
    """Return which days of the week have rows, and how many such days each date is from the next.

    The second is what numpy.busday_count gives, at a tenth of its cost.
    """
    weeks, weekdays = weeks_and_weekdays(dates)
    if len(dates) > 14:
        seen = np.bincount(weekdays, minlength=7)
        is_open_on = seen > seen.max() / 4  # an odd Saturday does not make Saturdays open
    else:  # two weeks are too few to show a pattern
        is_open_on = np.ones(7, dtype=bool)
    open_earlier_in_week = np.cumsum(is_open_on) - is_open_on
    open_days_so_far = weeks * is_open_on.sum() + open_earlier_in_week[weekdays]
    return is_open_on, np.diff(open_days_so_far)


def _daily_breaks(days: Array, long_steps: Rows, date_count: int) -> Rows:
    """Return those of the long steps that begin at the same time on most days, as lunch does."""
    time_of_day = np.round(days[long_steps] % 1, 6)
    _, time_codes, frequencies = np.unique(time_of_day, return_inverse=True, return_counts=True)
    return long_steps[frequencies[time_codes] > max(date_count / 2, 1)]
