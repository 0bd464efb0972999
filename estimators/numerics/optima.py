"""The local minima that Newton's method finds from several starts for each series."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from longmc.validation import Array

from .flags import NOT_CONVERGED, Bounds, Flags
from .newton import Derivatives, Objective, Rows, minimise

_ROUGH_STEPS, _EXACT_STEPS = 50, 100
_LONGEST_ROUGH_STEP = 0.25  # a longer one often jumps over a shallow minimum
# Two searches have found the same minimum if they differ by less than this in every coordinate,
# and by less than so many negligible amounts in value.
_SAME_POINT = 0.02
_SAME_VALUE = 5


class Minima(NamedTuple):
    """Each series' minima, the lowest first. Where it has fewer, the rest have infinite values."""

    points: Array
    """With shape (series, minima, parameters)."""
    values: Array
    flags: Flags

    def within(self, margin: float, most: int) -> "Minima":
        """Return up to `most` of each series' minima that are within a margin of its lowest."""
        values = self.values[:, :most]
        is_kept = np.isfinite(values) & (values <= values[:, :1] + margin)
        count = max(1, int(is_kept.sum(axis=1).max()))
        is_kept = is_kept[:, :count]
        return Minima(
            np.where(is_kept[..., None], self.points[:, :count], np.nan),
            np.where(is_kept, self.values[:, :count], np.inf),
            self.flags[:, :count],
        )


class Problem(NamedTuple):
    """An objective for each series of a batch, and how to search it."""

    objective: Objective
    low: Array
    high: Array
    canonical: Callable[[Array], Array]
    """Gives one form to the points that stand for the same model."""
    negligible: float
    """A fall in value that cannot matter in choosing among minima."""
    resolution: float = 0.0

    def rough_minima(self, starts: Array) -> Minima:
        """Return the distinct minima from starts of shape (series, starts, parameters).

        A start that is NaN is left out.
        """
        rows, columns = np.isfinite(starts[..., 0]).nonzero()

        def of_start(numbers: Rows, points: Array) -> Derivatives:
            return self.objective(rows[numbers], points)

        point, value, flag = minimise(
            of_start,
            starts[rows, columns],
            self.low,
            self.high,
            _ROUGH_STEPS,
            self.resolution,
            self.negligible,
            _LONGEST_ROUGH_STEP,
        )
        points = np.full(starts.shape, np.nan)
        values = np.full(starts.shape[:2], np.inf)
        flags = np.zeros(starts.shape[:2], np.uint8)
        points[rows, columns] = self.canonical(point)
        values[rows, columns] = np.where(np.isfinite(value), value, np.inf)
        flags[rows, columns] = flag
        found = in_order(Minima(points, values, flags))
        is_repeat = np.abs(np.diff(found.points, axis=1)).max(axis=2) < _SAME_POINT
        is_repeat &= found.values[:, 1:] < found.values[:, :-1] + _SAME_VALUE * self.negligible
        found.values[:, 1:][is_repeat] = np.inf
        return in_order(found)

    def exact_minimum(self, start: Array) -> tuple[Array, Array, Flags]:
        """Return the minimum from one start for each series, its value and its flags."""
        point, value, flags = minimise(
            self.objective, start, self.low, self.high, _EXACT_STEPS, self.resolution
        )
        point = self.canonical(point)
        # Beside a unit root, rounding or numerical derivatives can hide the last digits of the
        # point. It has converged all the same if its value can fall no further.
        is_stalled = flags & NOT_CONVERGED != 0
        if is_stalled.any():
            again = self.rough_minima(np.where(is_stalled[:, None], point, np.nan)[:, None])
            point[is_stalled] = again.points[is_stalled, 0]
            value[is_stalled] = again.values[is_stalled, 0]
            flags[is_stalled] = again.flags[is_stalled, 0]
        return point, value, flags


def in_order(minima: Minima) -> Minima:
    """Return each series' minima by increasing value."""
    order = np.arange(len(minima.values))[:, None], minima.values.argsort(axis=1, kind="stable")
    return Minima(minima.points[order], minima.values[order], minima.flags[order])


def limits_of(bounds: Bounds, coefficients: int) -> tuple[Array, Array]:
    """Return the lower and the upper limits of a point: the bounds for d, and none for the rest."""
    low, high = bounds
    return np.array([low] + [-np.inf] * coefficients), np.array([high] + [np.inf] * coefficients)
