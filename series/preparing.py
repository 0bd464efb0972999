"""What is done to a user's series before it is estimated."""

from dataclasses import dataclass, replace

import numpy as np

from longmc.errors import InputError
from longmc.validation import Array

from .reading.extracting import Series


@dataclass(frozen=True)
class Preparation:
    """The steps, in their order."""

    log: bool = False
    period: int = 0
    differences: int = 0
    degree: int = 0

    def __call__(self, series: Series) -> Series:
        if self == Preparation():
            return series
        x, places = series.values, series.time_index
        if self.log and x.min() <= 0:
            position = int(np.argmax(x <= 0))
            raise InputError(
                f"--log: value {position + 1} of '{series.name}' is {x[position]:g}, not positive"
            )
        x = np.log(x) if self.log else x
        scale = np.abs(x).max()
        if self.period:
            x = self._without_seasons(series.name, x, places % self.period)
        x, places = np.diff(x, self.differences), places[self.differences :]
        if self.degree and len(x) > self.degree:
            x = x - np.polynomial.Chebyshev.fit(places, x, self.degree)(places)
        if self != Preparation(self.log) and len(x) and np.ptp(x) < 1e-13 * scale:
            raise InputError(
                f"nothing is left of '{series.name}' once its trend or seasons are removed"
            )
        return replace(
            series,
            values=x,
            time_index=places,
            time_label=lambda i: series.time_label(i + self.differences),
        )

    def _without_seasons(self, name: str, x: Array, seasons: "np.ndarray") -> Array:
        if len(x) < 2 * self.period:
            raise InputError(
                f"--deseason {self.period}: '{name}' has {len(x)} values, which is under two cycles"
            )
        means = np.bincount(seasons, x) / np.maximum(np.bincount(seasons), 1)
        return np.asarray(x - means[seasons])


def common_stretch(found: list[Series]) -> list[Series]:
    """The series, each cut to the times that all of them have."""
    if len(found) < 2:
        raise InputError("joint estimation needs at least two columns")
    shared = found[0].time_index
    for series in found[1:]:
        shared = np.intersect1d(shared, series.time_index)
    if not len(shared):
        raise InputError("the columns have no rows in common")
    return [_cut(series, np.flatnonzero(np.isin(series.time_index, shared))) for series in found]


def _cut(series: Series, kept: "np.ndarray") -> Series:
    cut = (
        [f"only the {len(kept)} rows that all columns share were used"]
        if len(kept) < len(series.values)
        else []
    )
    return replace(
        series,
        values=series.values[kept],
        time_index=series.time_index[kept],
        notices=series.notices + cut,
        time_label=lambda i: series.time_label(int(kept[i])),
    )
