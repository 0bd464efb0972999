"""Transforming a series before it is estimated: logs, seasons, differences, trend, volatility."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from longmc.caller import argument, worded
from longmc.errors import InputError
from longmc.validation import Array, OptionError, choice, flag, integer

from .reading.extracting import Series
from .reading.notices import Notice
from .reading.time.seasons import seasons_of_year, usual_step, weekdays, years_spanned

VOLATILITIES = ("abs", "square", "log_square")
_ROUNDING = 1e-13
"""What varies by less than this, relative to the original series, is only rounding error."""
_PERIODS_THAT_MEAN_A_YEAR: dict[float, tuple[int, int]] = {1: (365, 366), 7: (52, 53)}
"""By the step in days. A fixed period would drift through the calendar."""


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """The transformations, in the order in which they are made. Zero leaves a step out."""

    log: bool = False
    seasonal_period: int | Literal["year"] = 0
    differences: int = 0
    trend_degree: int = 0
    volatility: str | None = None

    @property
    def differences_to_add(self) -> int:
        """Return by how much the original's d exceeds the result's. A volatility has its own d."""
        return 0 if self.volatility else self.differences

    def apply(self, series: Series) -> Series:
        """Return the transformed series.

        Raises InputError if a step is impossible, or if it leaves nothing of the series.
        """
        removes_something = bool(self.seasonal_period or self.differences or self.trend_degree)
        if not (self.log or removes_something or self.volatility):
            return series
        x = _logarithms(series) if self.log else series.values
        rounding = _ROUNDING * np.abs(x).max()
        cycles = None
        if self.seasonal_period:
            seasons = np.unique(_seasons(series, self.seasonal_period), return_inverse=True)[1]
            x = x - (np.bincount(seasons, weights=x) / np.bincount(seasons))[seasons]
            cycles = len(x) / (seasons.max() + 1)
        x = np.diff(x, self.differences)
        time_index = series.time_index[self.differences :]
        if self.trend_degree and len(x) > self.trend_degree:
            trend = np.polynomial.Chebyshev.fit(time_index, x, self.trend_degree)
            x = x - trend(time_index)
        if removes_something and len(x) and np.ptp(x) < rounding:
            raise InputError(
                f"nothing is left of '{series.name}' once its trend or seasons are removed"
            )
        prepared = replace(
            series,
            values=x,
            time_index=time_index,
            cycles=cycles,
            rows=series.rows[self.differences :],
            time_label=lambda position: series.time_label(position + self.differences),
        )
        if self.volatility and len(x):
            return _volatility(prepared, self.volatility, rounding if removes_something else 0)
        return prepared


def checked_preparation(
    log: Any, deseason: Any, diff: Any, detrend: Any, volatility: Any
) -> Preparation:
    """Return what those arguments ask for. Raises InputError for a bad one."""
    if isinstance(deseason, str) and deseason != "year":
        raise InputError(f"{argument('deseason')} must be year or a whole number, not {deseason}")
    try:
        if deseason not in (None, "year"):
            deseason = integer(argument("deseason"), deseason, 2)
        if volatility is not None:
            choice(argument("volatility"), volatility, VOLATILITIES)
        return Preparation(
            log=flag(argument("log"), log),
            seasonal_period=deseason or 0,
            differences=integer(argument("diff"), diff, 0, 5),
            trend_degree=integer(argument("detrend"), detrend, 0, 10),
            volatility=volatility,
        )
    except OptionError as error:
        raise InputError(str(error)) from None


def _logarithms(series: Series) -> Array:
    """Return the logarithms of a series; raise InputError if a value is not positive."""
    x = series.values
    if x.min() <= 0:
        position = int(np.argmax(x <= 0))
        raise InputError(
            f"{argument('log')}: value {position + 1} of '{series.name}' is {x[position]:g}, "
            "not positive"
        )
    return np.log(x)


def _seasons(series: Series, period: int | Literal["year"]) -> NDArray[Any]:
    """Return each value's season. Raises InputError if there are none, or under two cycles.

    The seasons follow the series' time, so neither a gap, a holiday nor a leap day shifts them.
    """
    axis, rows, asked = series.axis, series.rows, argument("deseason", period)
    step = usual_step(axis, rows) if axis is not None and axis.times.unit == "day" else 0
    if period == "year" or period in _PERIODS_THAT_MEAN_A_YEAR.get(step, ()):
        years = years_spanned(axis, rows)
        if axis is None or not years:
            raise InputError(
                f"{asked}: '{series.name}' has no dates that divide the year; give the number of "
                f"values in a cycle, as in {argument('deseason', 12)}"
            )
        if years < 1.99:
            raise InputError(f"{asked}: '{series.name}' has {years:.1f} years, under two cycles")
        return seasons_of_year(axis, rows)
    assert isinstance(period, int)
    if len(rows) < 2 * period:
        raise InputError(
            f"{asked}: '{series.name}' has {len(rows)} values, which is under two cycles"
        )
    if axis is not None and step == 1 and len(np.unique(weekdays(axis, rows))) == period:
        return weekdays(axis, rows)
    return series.time_index % period


def _volatility(returns: Series, measure: str, rounding: float) -> Series:
    """Return the absolute, squared or log-squared values. Raises InputError for the log of zero."""
    x, notices = returns.values, list(returns.typed_notices)
    if x.min() > 0:
        how = worded(command="--log --diff 1", python="log=True and diff=1")
        notices.append(Notice(f"all values are positive; if they are prices, {how} gives returns"))
    is_zero = np.abs(x) <= rounding
    if measure == "log_square" and is_zero.any():
        raise InputError(
            f"{argument('volatility', measure)}: '{returns.title}' has {is_zero.sum():,} returns "
            f"of zero, the first at {returns.time_label(int(is_zero.argmax()))}, and those have no "
            f"logarithm; use {argument('volatility', 'abs')}"
        )
    if measure == "log_square":
        values = 2 * np.log(np.abs(x))
    else:
        values = np.abs(x) if measure == "abs" else x**2
    return replace(returns, values=values, typed_notices=notices)
