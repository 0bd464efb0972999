"""A quick, compiled pass over every estimate, to find the few that need a closer look.

It asks two things: is the estimate outside its method's valid range, and has the series a cycle?
"""

import math

import numpy as np
from numpy.typing import NDArray

from longmc.jit import helper, kernel
from longmc.validation import Array

from ..numerics.flags import Flags

# Where an estimate lies, against its method's valid range
INSIDE = 0
JUST_ABOVE = 1
CLEARLY_ABOVE = 2
NEAR_LOWER_END = 3
CLEARLY_BELOW = 4

ERRORS_OUTSIDE = 2.9
"""An estimate is clearly above the range by so many standard errors.

Then under 1% of the estimates from inside the range are warned of.
"""
_ERRORS_BELOW = 3.4
"""Below the range it takes more, since estimates are skewed that way."""

NO_PEAK = 0
_NEIGHBOURS = 8
"""A peak is compared with this many ordinates on each side."""
_FALSE_CYCLE_RATE = 0.001
"""The chance of finding a cycle in a series that has none."""
_DOMINANT_SHARE = 5
"""Beyond the band, a peak counts only if it has one part in so many of all the power."""
_FIRST_TEST_LENIENCY = 8
"""A first test ignores the slope of long memory, and makes up for it by so much leniency."""


@kernel
def screen(
    power: Array,
    m: int,
    d: Array,
    se: Array,
    flags: Flags,
    low: float,
    high: float,
    positions: NDArray[np.int64],
    peaks: NDArray[np.int64],
) -> bool:
    """Fill `positions` and `peaks` for each series, and return whether any needs a closer look.

    A position is INSIDE, JUST_ABOVE and so on. A peak is the j of a cycle's Fourier frequency, or
    NO_PEAK. Each row of `power` is a periodogram from j = 1, of which the estimate `d` used `m`.
    The method is valid from `low` to `high`.

    The plain version is `plain_screen` in tests/series/test_screening.py.
    """
    count = power.shape[1]
    # An ordinate is over t times the mean of k others with chance (1 + t/k)^-k. This t makes that
    # chance, summed over m frequencies, the rate of false cycles.
    limit = _NEIGHBOURS * ((max(m, 2) / _FALSE_CYCLE_RATE) ** (1 / _NEIGHBOURS) - 1)
    generous_error = max(0.1, 1.9 / math.sqrt(count))  # for a method with no standard error
    found = False
    for row in range(len(power)):
        error = generous_error if math.isnan(se[row]) else se[row]
        positions[row] = _position_in_range(d[row], error, low, high)
        peaks[row] = NO_PEAK
        if count > 2 * _NEIGHBOURS and not math.isnan(d[row]):
            stationary_d = min(max(d[row], -0.5), 0.5)
            peaks[row] = _highest_peak(power[row], min(m, count), stationary_d, limit)
        if flags[row] != 0 or positions[row] != INSIDE or peaks[row] != NO_PEAK:
            found = True
    return found


@helper
def _position_in_range(d: float, error: float, low: float, high: float) -> int:
    """Return where an estimate with this standard error lies, against the range low to high."""
    margin = ERRORS_OUTSIDE * error
    if d > high + margin:
        return CLEARLY_ABOVE
    if d > high:
        return JUST_ABOVE
    if d < low - _ERRORS_BELOW * error:
        return CLEARLY_BELOW
    if d < low + margin:
        return NEAR_LOWER_END
    return INSIDE


@helper
def _highest_peak(power: Array, m: int, d: float, limit: float) -> int:
    """Return the j of the highest peak that is up to m or is dominant, or else NO_PEAK."""
    total = 0.0
    for i in range(len(power)):
        total += power[i]
    best = NO_PEAK
    for i in range(1, len(power)):  # power[i] is at the frequency j = i + 1
        if i >= m and _DOMINANT_SHARE * power[i] < total:
            continue
        following = power[min(i + 1, len(power) - 1)]
        if power[i] <= power[i - 1] or power[i] < following:
            continue
        if best != NO_PEAK and power[i] < power[best - 1]:
            continue
        # A lenient test with d = 0 needs no powers, so it rules out most ordinates cheaply.
        if not _is_spectral_peak(power, i, 0.0, limit / _FIRST_TEST_LENIENCY):
            continue
        if _is_spectral_peak(power, i, d, limit):
            best = i + 1
    return best


@helper
def _is_spectral_peak(power: Array, i: int, d: float, limit: float) -> bool:
    """Return whether power[i] is over `limit` times the mean of its neighbours, on each side.

    The slope that memory d gives the spectrum is taken out first. The adjacent ordinates are left
    out, since a cycle between two Fourier frequencies raises both.
    """
    left = (max(i - 1 - _NEIGHBOURS, 0), max(i - 1, 1))
    right = (i + 2, min(i + 2 + _NEIGHBOURS, len(power)))
    for start, stop in (left, right):
        total = 0.0
        for k in range(start, stop):
            slope_correction = ((k + 1) / (i + 1)) ** (2 * d) if d != 0 else 1.0
            total += power[k] * slope_correction
        if stop > start and power[i] * (stop - start) <= limit * total:
            return False
    return True
