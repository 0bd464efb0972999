"""Local Whittle fits of a spectrum that is a sum: long memory, plus noise or level shifts.

The objective is log mean(I / g) + mean(log g), for the spectrum g that `mixture_objective`
describes. It may have several minima, so Newton's method starts from the best points of a grid.

The plain version is `profile_likelihood` in tests/plain/whittle.py.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from longmc.jit import helper, kernel
from longmc.validation import Array

from .flags import AT_BOUND, NOT_CONVERGED, Bounds, Flags
from .mixture_objective import (
    WEIGHT_UNIT,
    Model,
    Workspace,
    descend,
    mean_log,
    new_workspace,
    weight_of,
)
from .vector_math import exp

D_POSITION = 0
"""The position of d among the parameters."""

_COEFFICIENT_BOUNDS = (-50.0, 50.0)
_GRID_POINTS_FOR_D = 12
_GRID_POINTS_FOR_A_WEIGHT = 8
_LOWEST_POINTS_TRIED = 3  # as starts, besides every local minimum along the grid of d


@dataclass(frozen=True)
class Component:
    """A part of the spectrum that is added to the long memory: weight shape exp(Σ β_k terms_k)."""

    shape: Array
    """Its fixed factor at each of the m frequencies."""
    weight_bounds: Bounds
    terms: Array
    """The regressors of its exponent, with shape (coefficients, m)."""


class MixtureWhittle:
    """A minimiser for the spectrum λ^-2d exp(Σ β_k terms_k), plus one or two other components.

    The parameters are d, those β, and then each other component's weight and its own β.
    """

    def __init__(self, grid: Array, bounds: Bounds, terms: Array, others: list[Component]) -> None:
        self._model = _build_model(grid, bounds, terms, others)
        self._starts = _starting_points(grid, self._model)
        # mean(log g) at each start is the same for every series. The first search fills it in.
        self._mean_logs = np.full(self._starts.shape[:2], np.nan)

    def __call__(self, power: Array) -> tuple[Array, Flags]:
        """Return the estimates with shape (parameters, series), and each series' flags.

        AT_BOUND is set only for d, since a weight often ends at its floor.
        """
        model = self._model
        estimates = np.empty((len(power), len(model.x)))
        flags = np.empty(len(power), np.uint8)
        _search(power, model, self._starts, self._mean_logs, estimates, flags)
        t = estimates[:, model.weight_positions]
        estimates[:, model.weight_positions] = model.weight_floors + WEIGHT_UNIT * np.expm1(t)
        return estimates.T, flags


def _build_model(grid: Array, bounds: Bounds, terms: Array, others: list[Component]) -> Model:
    """Return the arrays that describe the spectrum to the kernel."""
    regressors = [-2 * np.log(grid), *terms]
    component_of = [0] * (1 + len(terms))
    limits = [bounds] + [_COEFFICIENT_BOUNDS] * len(terms)
    shapes = [np.ones(len(grid))]
    weight_positions = []
    weight_floors = []
    for component, other in enumerate(others, start=1):
        floor, ceiling = other.weight_bounds
        weight_positions.append(len(regressors))
        weight_floors.append(floor)
        regressors += [np.zeros(len(grid)), *other.terms]
        component_of += [component] * (1 + len(other.terms))
        limits.append((0.0, math.log1p((ceiling - floor) / WEIGHT_UNIT)))
        limits += [_COEFFICIENT_BOUNDS] * len(other.terms)
        shapes.append(other.shape)
    return Model(
        x=np.array(regressors),
        component_of=np.array(component_of),
        shapes=np.array(shapes),
        weight_positions=np.array(weight_positions),
        weight_floors=np.array(weight_floors),
        lower=np.array([low for low, _ in limits], dtype=float),
        upper=np.array([high for _, high in limits], dtype=float),
    )


def _starting_points(grid: Array, model: Model) -> Array:
    """Return a grid of points, with shape (values of d, combinations of weights, parameters).

    Each weight takes its floor, and values from where its component first shows beside the long
    memory to where it dominates. The first combination has all at their floors. Every β is zero.
    """
    points = []
    for d in np.linspace(model.lower[D_POSITION], model.upper[D_POSITION], _GRID_POINTS_FOR_D):
        axes = []
        for shape, position in zip(model.shapes[1:], model.weight_positions, strict=True):
            equalising = grid ** (-2 * d) / shape  # the weight at which the two are equal
            weights = np.geomspace(
                equalising.min() / 2, equalising.max() * 4, _GRID_POINTS_FOR_A_WEIGHT - 1
            )
            t = np.log1p(np.append(0, weights) / WEIGHT_UNIT)
            axes.append(np.minimum(t, model.upper[position]))
        combinations = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
        block = np.zeros((len(combinations), len(model.x)))
        block[:, D_POSITION] = d
        block[:, model.weight_positions] = combinations
        points.append(block)
    return np.array(points)


class _GridSpectra(NamedTuple):
    """The spectrum at the starting points. Row a is for a value of d, and column b for weights.

    There it is memory[a] + first_weights[a, b] first_shape + second_weights[a, b] second_shape.
    """

    memory: Array
    first_weights: Array
    first_shape: Array
    second_weights: Array
    """All zero, if there is only one component besides the long memory."""
    second_shape: Array
    mean_logs: Array


@kernel
def _search(
    power: Array, model: Model, starts: Array, mean_logs: Array, estimates: Array, flags: Flags
) -> None:
    """Fill a row of `estimates`, and the flags, with the lowest minimum found for each series.

    The plain version is `profile_likelihood` in tests/plain/whittle.py.
    """
    work = new_workspace(model)
    spectra = _grid_spectra(model, starts, mean_logs)
    profile = np.empty(len(starts))
    best_weights = np.empty(len(starts), np.int64)
    for row in range(len(power)):
        _fill_profile(power[row], spectra, profile, best_weights)
        flags[row] = _descend_from_best_starts(
            power[row], model, starts, profile, best_weights, work, estimates[row]
        )
        d = estimates[row, D_POSITION]
        if d <= model.lower[D_POSITION] or d >= model.upper[D_POSITION]:
            flags[row] |= AT_BOUND


@helper
def _grid_spectra(model: Model, starts: Array, mean_logs: Array) -> _GridSpectra:
    """Return the spectrum at the starting points, and fill in those `mean_logs` that are NaN."""
    rows, columns = mean_logs.shape
    m = model.x.shape[1]
    memory = np.empty((rows, m))
    first_weights = np.empty((rows, columns))
    second_weights = np.zeros((rows, columns))
    first_shape = model.shapes[1]
    second_shape = model.shapes[-1]
    g = np.empty(m)
    for a in range(rows):
        d = starts[a, 0, D_POSITION]
        for j in range(m):
            memory[a, j] = exp(d * model.x[D_POSITION, j])
        for b in range(columns):
            first_weights[a, b] = weight_of(model, starts[a, b], 1)
            if len(model.weight_positions) > 1:
                second_weights[a, b] = weight_of(model, starts[a, b], 2)
            if math.isnan(mean_logs[a, b]):
                first, second = first_weights[a, b], second_weights[a, b]
                for j in range(m):
                    g[j] = memory[a, j] + first * first_shape[j] + second * second_shape[j]
                mean_logs[a, b] = mean_log(g)
    return _GridSpectra(memory, first_weights, first_shape, second_weights, second_shape, mean_logs)


@helper
def _fill_profile(
    power: Array, spectra: _GridSpectra, profile: Array, best_weights: NDArray[np.int64]
) -> None:
    """Fill in, for each d of the grid, the least objective over the weights, and its column."""
    memory, first_weights, first_shape, second_weights, second_shape, mean_logs = spectra
    rows, columns = mean_logs.shape
    for a in range(rows):
        profile[a] = math.inf
        best_weights[a] = 0
        for b in range(columns):
            first, second = first_weights[a, b], second_weights[a, b]
            total = 0.0
            for j in range(len(power)):
                g = memory[a, j] + first * first_shape[j] + second * second_shape[j]
                total += power[j] / g
            if 0 < total < math.inf:
                value = math.log(total) + mean_logs[a, b]
                if value < profile[a]:
                    profile[a] = value
                    best_weights[a] = b


@helper
def _is_promising(profile: Array, a: int) -> bool:
    """Return whether point a of the profile is a local minimum, or one of its lowest."""
    before = profile[max(a - 1, 0)]
    after = profile[min(a + 1, len(profile) - 1)]
    if profile[a] <= before and profile[a] <= after:
        return True
    return bool((profile < profile[a]).sum() < _LOWEST_POINTS_TRIED)


@helper
def _descend_from_best_starts(
    power: Array,
    model: Model,
    starts: Array,
    profile: Array,
    best_weights: NDArray[np.int64],
    work: Workspace,
    estimate: Array,
) -> int:
    """Fill `estimate` with the lowest minimum reached, or with NaN if none. Return its flags."""
    estimate[:] = math.nan
    flags = 0
    lowest_on_grid = profile.min()
    if lowest_on_grid == math.inf:
        return flags
    least = math.inf
    point = np.empty(len(estimate))
    for a in range(len(profile)):
        if not _is_promising(profile, a):
            continue
        # The best d is tried a second time, with every weight at its floor.
        attempts = 2 if profile[a] == lowest_on_grid and best_weights[a] != 0 else 1
        for attempt in range(attempts):
            column = best_weights[a] if attempt == 0 else 0
            point[:] = starts[a, column]
            value, converged = descend(power, model, point, work)
            if value < least - 1e-12:
                least = value
                estimate[:] = point
                flags = 0 if converged else NOT_CONVERGED
    return flags
