"""The exact local Whittle objective R(d) = log Σ I_{Δ^d x}(λ_j) - 2d mean(log λ), for any d.

The transform of Δ^d x is an entire function of d. It is computed at Chebyshev points of [0, 1],
carried to other unit intervals by the identity for a first difference, and interpolated. R then
costs no further FFT, so a fine scan for the global minimum is cheap.

The plain version is `exact_objective` in tests/plain/whittle.py.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len

from longmc.dgp.sampling.filters import fractional_weights, rows_in_cache
from longmc.jit import helper, kernel
from longmc.validation import Array

from .batch import Complex, frequencies
from .flags import Bounds

# The scan includes the whole numbers, where a large mean gives R narrow minima.
_SCAN_POINTS_PER_UNIT = 40
_PRECISION = 1e-8
_GOLDEN = (3 - math.sqrt(5)) / 2


def _node_count(n: int) -> int:
    """Return enough nodes to interpolate to rounding. `_add_nodes` needs a multiple of three."""
    return 3 * math.ceil((11 + math.log(n) / 2) / 3)


def exact_memory(n: int, m: int, bounds: Bounds, size: int) -> float:
    """Return about the most bytes that `ExactObjective` needs for `size` series.

    They go to a filter for each node, held twice while they are stacked, and to the transforms.
    """
    low, high = bounds
    intervals = math.ceil(high) - math.floor(low) + 1
    nodes = _node_count(n)
    return 8.0 * (n * (4 * nodes + 2 * intervals + 3 * size) + 4 * m * nodes * intervals)


class ExactObjective:
    """R(d) for series of length n at bandwidth m, with a search for its minimum within bounds."""

    def __init__(self, n: int, m: int, bounds: Bounds) -> None:
        self.n = n
        self.m = m
        self.bounds = bounds
        # The unit intervals of d start at these whole numbers. They cover the bounds, and [0, 1].
        low, high = bounds
        self._first_order = min(0, math.floor(low))
        orders = range(self._first_order, max(1, math.ceil(high)))
        count = _node_count(n)
        self._nodes = (1 - np.cos(np.pi * np.arange(count) / (count - 1))) / 2
        self._fft_length = int(next_fast_len(2 * n - 1, real=True))
        grid = frequencies(n, m)
        self._one_less_z = 1 - np.exp(-1j * grid)
        # Folding exp(-d mean(log λ)) into the transform also makes it flatter to interpolate.
        d_at_nodes = np.array(orders)[:, None] + self._nodes
        self._gains = np.exp(-d_at_nodes * np.log(grid).mean())
        # A row for each whole order: the weights that give the last value of that difference.
        self._last_value_weights = np.array(
            [fractional_weights(-order, n)[::-1] for order in orders]
        )
        self._transfers = np.array(
            [np.fft.rfft(fractional_weights(-node, n), self._fft_length) for node in self._nodes]
        )

    def transforms(self, x: Array) -> Array:
        """Return the transform of Δ^d x at every node, with shape (series, interval, node, 2m).

        Real and imaginary parts alternate along the last axis.
        """
        intervals, nodes = self._gains.shape
        out = np.empty((len(x), intervals, nodes, self.m), dtype=complex)
        spectrum = np.fft.rfft(x, self._fft_length)
        product = np.empty_like(spectrum)
        padded = np.empty((len(x), self._fft_length))
        for node, transfer in enumerate(self._transfers):
            np.multiply(spectrum, transfer, out=product)
            np.fft.irfft(product, self._fft_length, out=padded)
            y = padded[:, : self.n]  # Δ^d x, for the d of this node in [0, 1]
            last_values = y @ self._last_value_weights.T
            gains = np.ascontiguousarray(self._gains[:, node])
            _fill_intervals(
                np.fft.rfft(y), last_values, self._one_less_z, gains, -self._first_order, node, out
            )
        return out.view(np.float64)

    def minimise(
        self, x: Array, windows: Array | None = None, first_values: Array | None = None
    ) -> Array:
        """Return the d that minimises R for each row of x, or NaN where R is not finite.

        `windows` has the lowest and the highest d to scan for each row; by default, the bounds.
        The scan goes on past a window's edge while R falls. With `first_values`, the series is
        x - (1 - w(d)) times its first value, as in Shimotsu (2010).
        """
        low, high = self.bounds
        if windows is None:
            windows = np.tile(self.bounds, (len(x), 1))
        if first_values is None:
            first_values = np.zeros(len(x))
            of_constant = np.empty((0, 0, 0))  # never read
        else:
            of_constant = self.transforms(np.ones((1, self.n)))[0]
        d = np.empty(len(x))
        step = rows_in_cache(self._fft_length)
        for begin in range(0, len(x), step):
            rows = slice(begin, begin + step)
            _search(
                self.transforms(x[rows]),
                of_constant,
                first_values[rows],
                self._nodes,
                self._first_order,
                low,
                high,
                windows[rows],
                d[rows],
            )
        return d


@kernel
def _fill_intervals(
    transform: Complex,
    last_values: Array,
    one_less_z: Complex,
    gains: Array,
    own_interval: int,
    node: int,
    out: Complex,
) -> None:
    """Fill `out` at one node of every unit interval, from the `transform` at that node of [0, 1].

    The transform of Δy is 1 - exp(-iλ) times that of y, plus y's last value. That leads from
    [0, 1], which is number `own_interval`, to the intervals above, and its inverse to those below.

    The plain version is `exact_objective` in tests/plain/whittle.py.
    """
    for row in range(len(transform)):
        for j in range(len(one_less_z)):
            value = transform[row, j + 1]
            for interval in range(own_interval, len(gains)):
                out[row, interval, node, j] = value * gains[interval]
                value = value * one_less_z[j] + last_values[row, interval]
            value = transform[row, j + 1]
            for interval in range(own_interval - 1, -1, -1):
                # |1 - z|² is twice the real part of 1 - z.
                inverse = one_less_z[j].conjugate() * (0.5 / one_less_z[j].real)
                value = (value - last_values[row, interval]) * inverse
                out[row, interval, node, j] = value * gains[interval]


class _Interpolant(NamedTuple):
    """All that is needed to compute R at any d, for one series."""

    of_series: Array
    """Its transforms, with shape (interval, node, 2m)."""
    of_constant: Array
    """The same for a series of ones."""
    first_value: float
    nodes: Array
    first_order: int
    """The d at which the first interval starts."""
    weights: Array
    """Room for the weight of each node."""
    transform: Array
    """Room for the interpolated transform."""


@kernel
def _search(
    transforms: Array,
    of_constant: Array,
    first_values: Array,
    nodes: Array,
    first_order: int,
    low: float,
    high: float,
    windows: Array,
    out: Array,
) -> None:
    """Fill `out` with each series' best d: scan R on a grid, and refine every local minimum.

    The plain version is `exact_objective` in tests/plain/whittle.py.
    """
    begin = math.floor(low * _SCAN_POINTS_PER_UNIT + 1e-9)
    end = math.ceil(high * _SCAN_POINTS_PER_UNIT - 1e-9)
    grid = np.arange(begin, end + 1) / _SCAN_POINTS_PER_UNIT
    grid[0] = low
    grid[-1] = high
    values = np.empty(len(grid))
    weights = np.empty(len(nodes))
    transform = np.empty(transforms.shape[-1])
    for row in range(len(transforms)):
        series = _Interpolant(
            transforms[row], of_constant, first_values[row], nodes, first_order, weights, transform
        )
        window_low, window_high = windows[row]
        left, right = _scan(series, grid, window_low, window_high, values)
        out[row] = _lowest_minimum(series, grid, values, left, right)


@helper
def _scan(
    series: _Interpolant, grid: Array, low: float, high: float, values: Array
) -> tuple[int, int]:
    """Fill `values` with exp R on the grid from low to high, and beyond for as long as R falls.

    Returns the first and the last position filled. There are at least two.
    """
    last = len(grid) - 1
    left, right = 0, last
    while left + 1 < right and grid[left + 1] <= low:
        left += 1
    while right - 1 > left and grid[right - 1] >= high:
        right -= 1
    for i in range(left, right + 1):
        values[i] = _exp_R(series, grid[i])
    while left > 0 and values[left] < values[left + 1]:
        left -= 1
        values[left] = _exp_R(series, grid[left])
    while right < last and values[right] < values[right - 1]:
        right += 1
        values[right] = _exp_R(series, grid[right])
    return left, right


@helper
def _lowest_minimum(
    series: _Interpolant, grid: Array, values: Array, left: int, right: int
) -> float:
    """Return the d of the lowest local minimum of a scan, after refining each; or NaN."""
    best_d = math.nan
    least = math.inf
    for i in range(left, right + 1):
        before = max(i - 1, left)
        after = min(i + 1, right)
        if values[i] <= values[before] and values[i] <= values[after]:
            d, value = _golden_section(series, grid[before], grid[i], grid[after], values[i])
            if 0.0 < value < least:
                best_d = d
                least = value
    return best_d


@helper
def _golden_section(
    series: _Interpolant, low: float, d: float, high: float, value: float
) -> tuple[float, float]:
    """Return a minimiser between low and high and exp R there, from d at which exp R = value."""
    while high - low > _PRECISION:
        more_room_above = high - d > d - low
        trial = d + _GOLDEN * (high - d) if more_room_above else d - _GOLDEN * (d - low)
        trial_value = _exp_R(series, trial)
        if trial_value < value:
            if trial > d:
                low = d
            else:
                high = d
            d = trial
            value = trial_value
        elif trial > d:
            high = trial
        else:
            low = trial
    return d, value


@helper
def _exp_R(series: _Interpolant, d: float) -> float:
    """Return exp R(d), by barycentric interpolation of the transform between the nodes."""
    of_series, of_constant, first_value, nodes, first_order, weights, transform = series
    interval = min(math.floor(d) - first_order, len(of_series) - 1)
    total_weight = 0.0
    for k in range(len(nodes)):
        gap = d - first_order - interval - nodes[k]
        is_end = k == 0 or k == len(nodes) - 1
        sign = 1 - 2 * (k % 2)
        numerator = (0.5 if is_end else 1.0) * sign
        weights[k] = numerator / (gap if gap != 0.0 else 1e-100)
        total_weight += weights[k]
    level = first_value * _share_of_first_value(d)
    for j in range(len(transform)):
        transform[j] = 0.0
    _add_nodes(of_series, interval, weights, 1 / total_weight, transform)
    if level != 0.0:
        _add_nodes(of_constant, interval, weights, -level / total_weight, transform)
    power = 0.0
    for j in range(len(transform)):
        power += transform[j] ** 2
    return power


@helper
def _share_of_first_value(d: float) -> float:
    """Return 1 - w(d) of Shimotsu (2010), which rises from 0 at d = 1/2 to 1 at d = 3/4."""
    if d <= 0.5:
        return 0.0
    if d >= 0.75:
        return 1.0
    return 0.5 * (1 - math.cos(4 * math.pi * d))


@helper
def _add_nodes(table: Array, interval: int, weights: Array, scale: float, total: Array) -> None:
    """Add to `total` the transforms at one interval's nodes, each times its weight and `scale`."""
    for k in range(0, len(weights), 3):  # three at a time, for fewer passes over `total`
        first = scale * weights[k]
        second = scale * weights[k + 1]
        third = scale * weights[k + 2]
        for j in range(len(total)):
            total[j] += (
                first * table[interval, k, j]
                + second * table[interval, k + 1, j]
                + third * table[interval, k + 2, j]
            )
