"""Where a pair of AR roots and a pair of MA roots that nearly cancel would best fit a periodogram.

Together they make a peak or a dip at one frequency, and leave the rest of the spectrum alone. So
Whittle's objective has a minimum at almost every frequency, which only a start beside it finds.
"""

from itertools import permutations

import numpy as np
import scipy.fft

from longmc.validation import Array

_WIDTHS = (0.05, 0.3, 1.0, 3.0, 10.0, 30.0)
"""The distances of a root from the unit circle that are tried, in Fourier frequencies."""
_BANDS = 12


def narrow_band_factors(residual: Array, grid: Array, n: int) -> Array:
    """Return the peaks or dips that most lower the objective, as points (0, ar1, ar2, ma1, ma2).

    There are _BANDS of them, with rows of NaN if fewer lower it.

    `residual` is the periodogram of one series of length n, over its fitted spectrum. It is at the
    frequencies `grid`, which are multiples of a quarter of the Fourier frequencies' spacing.
    """
    spacing = 2 * np.pi / n
    cosines = np.cos(np.arange(4 * n) * spacing / 4)  # around the whole circle
    positions = np.rint(4 * grid / spacing).astype(int)
    ratios, is_used = np.zeros((2, 4 * n))
    for side in (positions, -positions):
        ratios[side], is_used[side] = residual / residual.mean(), 1
    ratios_transform, is_used_transform = scipy.fft.rfft([ratios, is_used])

    radii = np.exp(-spacing * np.array(_WIDTHS))
    best_change = np.zeros(2 * n + 1)
    best_radii = np.full((2 * n + 1, 2), np.nan)
    for ar_radius, ma_radius in permutations(radii, 2):
        # The spectrum is divided by this function of the distance from the band's centre.
        divisor = (ar_radius + 1 / ar_radius - 2 * cosines) / (
            ma_radius + 1 / ma_radius - 2 * cosines
        )
        # Σ ratio (divisor - 1) - log divisor, for every centre at once
        fit, penalty = scipy.fft.rfft([divisor - 1, np.log(divisor)])
        change = scipy.fft.irfft(ratios_transform * fit - is_used_transform * penalty)[: 2 * n + 1]
        is_better = change < best_change
        best_change[is_better], best_radii[is_better] = change[is_better], (ar_radius, ma_radius)

    neighbours = np.pad(best_change, 1)
    is_lowest_nearby = (best_change <= neighbours[:-2]) & (best_change <= neighbours[2:])
    centres = np.where(is_lowest_nearby, best_change, 0).argsort(kind="stable")[:_BANDS]
    cosine = cosines[centres]
    ar, ma = best_radii[centres].T
    return np.column_stack([0 * ar, 2 * ar * cosine, -(ar**2), -2 * ma * cosine, ma**2])
