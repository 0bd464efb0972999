"""The exact local Whittle objective R(d) = log Σ I_{Δ^d x}(λ_j) - 2d mean(log λ), for any d.

The transform of Δ^d x is an entire function of d. It is computed at Chebyshev points of [0, 1],
carried to other unit intervals by the identity for a first difference, and interpolated. R then
costs no further FFT, so a fine scan for the global minimum is cheap.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len

from longmc.dgp.sampling.filters import fractional_weights, rows_in_cache
from longmc.jit import helper, kernel
from longmc.validation import Array

from .batch import Complex, frequencies
from .flags import Bounds

# Whole numbers are on the scan: a large mean digs narrow wells there.
_SCAN_PER_UNIT = 40
_PRECISION = 1e-8
_GOLDEN = (3 - math.sqrt(5)) / 2


def _node_count(n: int) -> int:
    """Enough to interpolate to rounding; `_add_nodes` takes them in threes."""
    return 3 * math.ceil((11 + math.log(n) / 2) / 3)


def exact_memory(n: int, m: int, bounds: Bounds, size: int) -> float:
    """Bytes: a filter for each node, held twice while they are stacked, and the table."""
    units, nodes = math.ceil(bounds[1]) - math.floor(bounds[0]) + 1, _node_count(n)
    return 8.0 * (n * (4 * nodes + 2 * units + 3 * size) + 4 * m * nodes * units)


class ExactObjective:
    def __init__(self, n: int, m: int, bounds: Bounds) -> None:
        self.n, self.m, self.bounds = n, m, bounds
        self._first, last = min(0, math.floor(bounds[0])), max(0, math.ceil(bounds[1]) - 1)
        count = _node_count(n)
        self._nodes = (1 - np.cos(np.pi * np.arange(count) / (count - 1))) / 2
        self._length = int(next_fast_len(2 * n - 1, real=True))
        grid = frequencies(n, m)
        self._difference = 1 - np.exp(-1j * grid)
        # Folding exp(-d mean(log λ)) into the transform also makes it flatter to interpolate.
        orders = np.arange(self._first, last + 1)[:, None] + self._nodes
        self._gains = np.exp(-orders * np.log(grid).mean())
        # Row s gives the last value of the series differenced first + s times.
        self._ends = np.array(
            [fractional_weights(-order, n)[::-1] for order in range(self._first, last + 1)]
        )
        self._transfers = np.array(
            [np.fft.rfft(fractional_weights(-node, n), self._length) for node in self._nodes]
        )

    def transforms(self, x: Array) -> Array:
        """(series, unit interval, node, 2m): real and imaginary parts at every node."""
        size, count = len(x), len(self._nodes)
        out = np.empty((size, len(self._ends), count, self.m), dtype=complex)
        spectrum = np.fft.rfft(x, self._length)
        product, ring = np.empty_like(spectrum), np.empty((size, self._length))
        for k, transfer in enumerate(self._transfers):
            np.fft.irfft(np.multiply(spectrum, transfer, out=product), self._length, out=ring)
            y = ring[:, : self.n]
            gains = np.ascontiguousarray(self._gains[:, k])
            _carry(np.fft.rfft(y), y @ self._ends.T, self._difference, gains, -self._first, k, out)
        return out.view(np.float64)

    def minimise(
        self, x: Array, windows: Array | None = None, starts: Array | None = None
    ) -> Array:
        """The lowest R(d) for each row within its window, continuing downhill past the edge.

        With `starts`, the series is x - (1 - w(d)) start, as in Shimotsu (2010).
        """
        if windows is None:
            windows = np.tile(self.bounds, (len(x), 1))
        level = self.transforms(np.ones((1, self.n)))[0] if starts is not None else None
        shifts = np.zeros(len(x)) if starts is None else starts
        d, step = np.empty(len(x)), rows_in_cache(self._length)
        for begin in range(0, len(x), step):
            rows = slice(begin, begin + step)
            table = self.transforms(x[rows])
            unit = table[0] if level is None else level
            search = (*self.bounds, windows[rows], d[rows])
            _search(table, unit, shifts[rows], self._nodes, self._first, *search)
        return d


@kernel
def _carry(
    base: Complex, ends: Array, difference: Complex, gains: Array, zero: int, k: int, out: Complex
) -> None:
    """The transform of Δy is (1 - exp(-iλ)) times that of y, plus y's last value."""
    for row in range(len(base)):
        for j in range(len(difference)):
            value = base[row, j + 1]
            for s in range(zero, len(gains)):
                out[row, s, k, j] = value * gains[s]
                value = value * difference[j] + ends[row, s]
            value = base[row, j + 1]
            for s in range(zero - 1, -1, -1):
                inverse = difference[j].conjugate() * (0.5 / difference[j].real)
                value = (value - ends[row, s]) * inverse
                out[row, s, k, j] = value * gains[s]


@kernel
def _search(
    tables: Array,
    level: Array,
    shifts: Array,
    nodes: Array,
    first: int,
    low: float,
    high: float,
    windows: Array,
    out: Array,
) -> None:
    """Scans R, and refines every dip that could hold the minimum by golden sections."""
    begin, end = math.floor(low * _SCAN_PER_UNIT + 1e-9), math.ceil(high * _SCAN_PER_UNIT - 1e-9)
    grid = np.arange(begin, end + 1) / _SCAN_PER_UNIT
    grid[0], grid[-1] = low, high
    last = len(grid) - 1
    scan, work = np.empty(len(grid)), np.empty(len(nodes) + tables.shape[3])
    for row in range(len(tables)):
        problem = (tables[row], level, shifts[row], nodes, first, work)
        left, right = _span(grid, windows[row, 0], windows[row, 1])
        for i in range(left, right + 1):
            scan[i] = _power(problem, grid[i])
        while left > 0 and scan[left] < scan[left + 1]:
            left -= 1
            scan[left] = _power(problem, grid[left])
        while right < last and scan[right] < scan[right - 1]:
            right += 1
            scan[right] = _power(problem, grid[right])
        out[row], least = math.nan, math.inf
        for i in range(left, right + 1):
            before, after = max(i - 1, left), min(i + 1, right)
            if scan[i] <= scan[before] and scan[i] <= scan[after]:
                d, value = _refine(problem, grid[before], grid[i], grid[after], scan[i])
                if 0.0 < value < least:
                    out[row], least = d, value


Problem = tuple[Array, Array, float, Array, int, Array]


@helper
def _span(grid: NDArray[np.float64], low: float, high: float) -> tuple[int, int]:
    """The scan points that enclose the window, at least two."""
    left, right = 0, len(grid) - 1
    while left + 1 < right and grid[left + 1] <= low:
        left += 1
    while right - 1 > left and grid[right - 1] >= high:
        right -= 1
    return left, right


@helper
def _refine(problem: Problem, a: float, d: float, b: float, value: float) -> tuple[float, float]:
    while b - a > _PRECISION:
        trial = d + _GOLDEN * (b - d) if b - d > d - a else d - _GOLDEN * (d - a)
        tried = _power(problem, trial)
        if tried < value:
            a, b = (d, b) if trial > d else (a, d)
            d, value = trial, tried
        elif trial > d:
            b = trial
        else:
            a = trial
    return d, value


@helper
def _power(problem: Problem, d: float) -> float:
    """exp R(d), by barycentric interpolation."""
    table, level, shift, nodes, first, work = problem
    count, width = table.shape[1:]
    s = min(math.floor(d) - first, len(table) - 1)
    total = 0.0
    for k in range(count):
        gap = d - first - s - nodes[k]
        weight = (0.5 if k == 0 or k == count - 1 else 1.0) * (1 - 2 * (k % 2))
        work[width + k] = weight / (gap if gap != 0.0 else 1e-100)
        total += work[width + k]
    # 1 - w(d): from the mean, up to d = 1/2, to the first value, from d = 3/4
    shift *= 0.0 if d <= 0.5 else 1.0 if d >= 0.75 else 0.5 * (1 - math.cos(4 * math.pi * d))
    for j in range(width):
        work[j] = 0.0
    _add_nodes(table, s, 1 / total, work)
    if shift != 0.0:
        _add_nodes(level, s, -shift / total, work)
    power = 0.0
    for j in range(width):
        power += work[j] ** 2
    return power


@helper
def _add_nodes(table: Array, s: int, scale: float, work: Array) -> None:
    """`work` holds the running sums, then the nodes' weights."""
    count, width = table.shape[1:]
    for k in range(0, count, 3):
        a, b, c = scale * work[width + k], scale * work[width + k + 1], scale * work[width + k + 2]
        for j in range(width):
            work[j] += a * table[s, k, j] + b * table[s, k + 1, j] + c * table[s, k + 2, j]
