"""Transforming a series before the command estimates it: logs, seasons, differences and trend."""

from dataclasses import dataclass, replace

import numpy as np

from longmc.errors import InputError
from longmc.validation import Array

from .reading.extracting import Series

_ROUNDING = 1e-13
"""What varies by less than this, relative to the original series, is only rounding error."""


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """The transformations, in the order in which they are made. Zero leaves a step out."""

    log: bool = False
    seasonal_period: int = 0
    differences: int = 0
    trend_degree: int = 0

    def apply(self, series: Series) -> Series:
        """Return the transformed series.

        Raises InputError if a step is impossible, or if it leaves nothing of the series.
        """
        removes_something = bool(self.seasonal_period or self.differences or self.trend_degree)
        if not (self.log or removes_something):
            return series
        x = _logarithms(series) if self.log else series.values
        scale = np.abs(x).max()
        if self.seasonal_period:
            x = _without_seasonal_means(x, series, self.seasonal_period)
        x = np.diff(x, self.differences)
        time_index = series.time_index[self.differences :]
        if self.trend_degree and len(x) > self.trend_degree:
            trend = np.polynomial.Chebyshev.fit(time_index, x, self.trend_degree)
            x = x - trend(time_index)
        if removes_something and len(x) and np.ptp(x) < _ROUNDING * scale:
            raise InputError(
                f"nothing is left of '{series.name}' once its trend or seasons are removed"
            )
        return replace(
            series,
            values=x,
            time_index=time_index,
            time_label=lambda position: series.time_label(position + self.differences),
        )


def _logarithms(series: Series) -> Array:
    """Return the logarithms of a series; raise InputError if a value is not positive."""
    x = series.values
    if x.min() <= 0:
        position = int(np.argmax(x <= 0))
        raise InputError(
            f"--log: value {position + 1} of '{series.name}' is {x[position]:g}, not positive"
        )
    return np.log(x)


def _without_seasonal_means(x: Array, series: Series, period: int) -> Array:
    """Return x less each season's mean; raise InputError if it has under two cycles.

    The seasons follow the series' time, so a gap that was closed up does not shift them.
    """
    if len(x) < 2 * period:
        raise InputError(
            f"--deseason {period}: '{series.name}' has {len(x)} values, which is under two cycles"
        )
    seasons = series.time_index % period
    means = np.bincount(seasons, weights=x) / np.maximum(np.bincount(seasons), 1)
    return np.asarray(x - means[seasons])
