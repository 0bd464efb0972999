"""Removing seasonal means, by the calendar or by a fixed period."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from longmc.caller import argument, worded
from longmc.errors import InputError
from longmc.validation import Array, integer

from .reading.extracting import Series
from .reading.notices import Notice, NoticeKind
from .reading.time.seasons import (
    places_in_cycle,
    rows_per_cycle,
    seasons_of_year,
    seconds_into_cycle,
    usual_step,
    years_spanned,
)

Period = int | Literal["year"]

_PERIODS_THAT_MEAN_A_YEAR: dict[float, tuple[int, int]] = {1: (365, 366), 7: (52, 53)}
"""By the step in days. A fixed period would drift through the calendar."""
_JUMPS_MATTER = 1.1
"""The factor by which seasonal means may raise the variance of the changes without a notice."""


def checked_periods(option: str, given: list[Any]) -> tuple[Period, ...]:
    """Return the periods that an option gives. Raises InputError or OptionError for a bad one."""
    name = season_option(option)
    for period in given:
        if isinstance(period, str) and period != "year":
            several = season_option(option, "year", 24)
            raise InputError(
                f"{name} must be year or a whole number, not {period}; or several, as in {several}"
            )
    return tuple("year" if period == "year" else integer(name, period, 2) for period in given)


def season_option(option: str, *periods: Period) -> str:
    """Spell an option with its periods: `--deseason year,24`, or `deseason=["year", 24]`."""
    flag = option.replace("_", "-")
    if not periods:
        return worded(command=argument(flag), python=option)
    values = repr(list(periods) if len(periods) > 1 else periods[0]).replace("'", '"')
    return worded(command=argument(flag, ",".join(map(str, periods))), python=f"{option}={values}")


def deseasoned(series: Series, option: str, periods: tuple[Period, ...], remedy: str) -> Series:
    """Return the series less its seasonal means for each period in turn.

    If that adds jumps, a notice advises the remedy. Raises InputError if a period does not fit.
    """
    for period in periods:
        seasons = _numbered_seasons(series, option, period)
        values = _less_means(series.values, seasons)
        cycles = min(len(values) / (seasons.max() + 1), series.cycles or np.inf)
        notices = series.typed_notices
        if _adds_jumps(series.values, values, seasons):
            text = (
                "the series trends or wanders, so removing its seasonal means adds jumps, which "
                f"distort the estimate; {remedy}"
            )
            notices = [*notices, Notice(text, NoticeKind.SEASONAL_JUMPS)]
        series = replace(series, values=values, cycles=cycles, typed_notices=notices)
    return series


def less_seasons(
    series: Series, option: str, periods: tuple[Period, ...], columns: list[Array]
) -> list[Array]:
    """Return some columns, each with a value for each of the series', less their seasonal means."""
    for period in periods:
        seasons = _numbered_seasons(series, option, period)
        columns = [_less_means(column, seasons) for column in columns]
    return columns


def period_of_cycle(series: Series, measured: float) -> Period:
    """Return the period whose means would remove a cycle of so many values.

    That is a day, a week or a year, if one of them holds a whole number of such cycles.
    """
    axis, rows = series.axis, series.rows
    if axis is not None and axis.times.unit == "day" and usual_step(axis, rows) <= 1:
        for days in (1, 7):
            sizes = rows_per_cycle(axis, rows, days)
            usual = sizes[1:-1].mean() if len(sizes) > 2 else 0  # the first and last may be cut
            if usual > 1 and any(abs(usual / measured / k - 1) < 0.04 for k in range(1, 7)):
                places = len(np.unique(seconds_into_cycle(axis, rows, days)))
                # Gaps may leave no cycle full. Far more places come of a change of the clocks.
                return places if places < 1.1 * sizes.max() else int(sizes.max())
    years = years_spanned(axis, rows)
    if years >= 1.99 and any(abs(len(rows) / years / measured / k - 1) < 0.1 for k in range(1, 5)):
        return "year"
    # It was measured with the gaps closed up.
    return round(measured * int(series.time_index[-1] - series.time_index[0] + 1) / len(rows))


def _numbered_seasons(series: Series, option: str, period: Period) -> NDArray[Any]:
    seasons = _seasons(series, period, asked=season_option(option, period))
    return np.unique(seasons, return_inverse=True)[1]


def _less_means(x: Array, seasons: NDArray[Any]) -> Array:
    counts = np.maximum(np.bincount(seasons), 1)
    return np.asarray(x - (np.bincount(seasons, weights=x) / counts)[seasons])


def _adds_jumps(before: Array, after: Array, seasons: NDArray[Any]) -> bool:
    """Return whether the changes vary more than if their own seasonal means had been removed.

    The mean of a season's levels also holds the trend, and the level of the years that have it.
    """
    best = _less_means(np.diff(before), seasons[1:])
    return bool(np.diff(after).var() > _JUMPS_MATTER * best.var())


def _seasons(series: Series, period: Period, asked: str) -> NDArray[Any]:
    """Return each value's season. Raises InputError if there are none, or under two cycles.

    The seasons follow the series' time, so neither a gap, a holiday nor a leap day shifts them.
    """
    axis, rows = series.axis, series.rows
    step = usual_step(axis, rows) if axis is not None and axis.times.unit == "day" else 0
    if period == "year" or period in _PERIODS_THAT_MEAN_A_YEAR.get(step, ()):
        years = years_spanned(axis, rows)
        if axis is None or not years:
            raise InputError(
                f"{asked}: '{series.name}' has no dates that divide the year; give the number of "
                "values in a cycle instead, such as 12"
            )
        if years < 1.99:
            raise InputError(f"{asked}: '{series.name}' has {years:.1f} years, under two cycles")
        return seasons_of_year(axis, rows)
    assert isinstance(period, int)
    if len(rows) < 2 * period:
        raise InputError(
            f"{asked}: '{series.name}' has {len(rows)} values, which is under two cycles"
        )
    places = None if axis is None else places_in_cycle(axis, rows, period)
    return series.time_index % period if places is None else places
