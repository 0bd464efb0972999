"""Transforming a series before it is estimated: logs, seasons, differences, trend, volatility."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from longmc.caller import argument, worded
from longmc.errors import InputError
from longmc.validation import Array, OptionError, choice, flag, integer

from .deseasoning import Period, checked_periods, deseasoned, less_seasons, season_option
from .reading.extracting import Series
from .reading.notices import Notice

VOLATILITIES = ("abs", "square", "log_square")
_ROUNDING = 1e-13
"""What varies by less than this, relative to the original series, is only rounding error."""


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """The transformations, in the order in which they are made. Zero leaves a step out."""

    log: bool = False
    first_periods: tuple[Period, ...] = ()
    differences: int = 0
    trend_degree: int = 0
    volatility: str | None = None
    last_periods: tuple[Period, ...] = ()

    @property
    def differences_to_add(self) -> int:
        """Return by how much the original's d exceeds the result's. A volatility has its own d."""
        return 0 if self.volatility else self.differences

    def apply(self, series: Series) -> Series:
        """Return the transformed series.

        Raises InputError if a step is impossible, or if it leaves nothing of the series.
        """
        if self == Preparation():
            return series
        if self.log:
            series = replace(series, values=_logarithms(series))
        rounding = _ROUNDING * np.abs(series.values).max()
        series = deseasoned(series, "deseason", self.first_periods, self._first_remedy())
        series = _differenced(series, self.differences)
        series = _detrended(series, self.trend_degree, () if self.volatility else self.last_periods)
        removes_something = bool(self.first_periods or self.differences or self.trend_degree)
        if removes_something:
            _check_something_is_left(series, rounding)
        if self.volatility and len(series.values):
            series = self._with_notice_of_prices(series)
            series = _volatility(series, self.volatility, rounding if removes_something else 0)
            rounding = _ROUNDING * np.abs(series.values).max()
        if self.last_periods:
            series = deseasoned(series, "deseason_last", self.last_periods, self._last_remedy())
            _check_something_is_left(series, rounding)
        return series

    def way_to_remove(self, period: Period) -> str | None:
        """Return the option that would remove this cycle too, or None if it is already given."""
        is_last = self.differences or self.trend_degree or self.volatility or self.last_periods
        periods = self.last_periods if is_last else self.first_periods
        if period in periods:
            return None
        return season_option("deseason_last" if is_last else "deseason", *periods, period)

    def _first_remedy(self) -> str:
        periods = dict.fromkeys((*self.first_periods, *self.last_periods))
        last = season_option("deseason_last", *periods)
        if not (self.differences or self.trend_degree):
            last = f"{argument('diff', 1)} and {last}"
        return f"in place of {argument('deseason')}, give {last}"

    def _last_remedy(self) -> str:
        return f"give {argument('diff', self.differences + 1)}"

    def _with_notice_of_prices(self, series: Series) -> Series:
        """Return the series with a notice if its volatility is to be taken of what seem levels."""
        if self.log and not self.differences:
            sign = "the logarithms are not differenced"
        elif series.values.min() > 0:
            sign = "all values are positive"
        else:
            return series
        how = worded(command="--log --diff 1", python="log=True and diff=1")
        notice = Notice(f"{sign}; if they are prices, {how} gives returns")
        return replace(series, typed_notices=[*series.typed_notices, notice])


def checked_preparation(
    *,
    log: Any,
    deseason: list[Any],
    diff: Any,
    detrend: Any,
    volatility: Any,
    deseason_last: list[Any],
) -> Preparation:
    """Return what those arguments ask for. Raises InputError for a bad one."""
    try:
        if volatility is not None:
            choice(argument("volatility"), volatility, VOLATILITIES)
        return Preparation(
            log=flag(argument("log"), log),
            first_periods=checked_periods("deseason", deseason),
            differences=integer(argument("diff"), diff, 0, 5),
            trend_degree=integer(argument("detrend"), detrend, 0, 10),
            volatility=volatility,
            last_periods=checked_periods("deseason_last", deseason_last),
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


def _differenced(series: Series, times: int) -> Series:
    """Return the differences, each with the time of its latest value."""
    return replace(
        series,
        values=np.diff(series.values, times),
        time_index=series.time_index[times:],
        rows=series.rows[times:],
        time_label=lambda position: series.time_label(position + times),
    )


def _detrended(series: Series, degree: int, periods: tuple[Period, ...]) -> Series:
    """Return the series less a trend that is fitted together with the seasons of those periods.

    A season that is left in would tilt the trend.
    """
    if not 0 < degree < len(series.values):
        return series
    time = series.time_index - series.time_index[0]
    powers = np.polynomial.chebyshev.chebvander(2 * time / time[-1] - 1, degree)
    if periods:
        powers = powers[:, 1:]  # the seasonal means hold the constant
    *regressors, values = less_seasons(series, "deseason_last", periods, [*powers.T, series.values])
    coefficients = np.linalg.lstsq(np.column_stack(regressors), values)[0]
    return replace(series, values=series.values - powers @ coefficients)


def _check_something_is_left(series: Series, rounding: float) -> None:
    if len(series.values) and np.ptp(series.values) < rounding:
        raise InputError(
            f"nothing is left of '{series.name}' once its trend or seasons are removed"
        )


def _volatility(returns: Series, measure: str, rounding: float) -> Series:
    """Return the absolute, squared or log-squared values. Raises InputError for the log of zero."""
    x = returns.values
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
    return replace(returns, values=values)
