"""The compiled screen for estimates out of range and for cycles, against a literal version."""

import numpy as np
import pytest

from longmc.dgp import ARFIMA
from longmc.estimators.contract import screening


def plain_position(d, error, low, high):
    if d > high:
        return screening.CLEARLY_ABOVE if d > high + 2.9 * error else screening.JUST_ABOVE
    if d < low - 3.4 * error:
        return screening.CLEARLY_BELOW
    return screening.NEAR_LOWER_END if d < low + 2.9 * error else screening.INSIDE


def stands_out(ordinate, j, d, limit):
    """Compare I(j) with up to eight ordinates on each side, not counting the adjacent ones."""
    below = [k for k in range(j - 9, j - 1) if k in ordinate] or [1]
    above = [k for k in range(j + 2, j + 10) if k in ordinate]
    means = [
        np.mean([ordinate[k] * (k / j) ** (2 * d) for k in side]) for side in (below, above) if side
    ]
    return ordinate[j] > limit * max(means)


def plain_peak(power, m, d):
    if len(power) <= 16 or np.isnan(d):
        return screening.NO_PEAK
    ordinate = dict(enumerate(power, start=1))
    limit = 8 * ((max(m, 2) / 0.001) ** (1 / 8) - 1)
    peaks = [
        j
        for j in range(2, len(power) + 1)
        if (j <= m or ordinate[j] >= power.sum() / 5)
        and ordinate[j - 1] < ordinate[j] >= ordinate.get(j + 1, 0)
        and stands_out(ordinate, j, 0, limit / 8)
        and stands_out(ordinate, j, np.clip(d, -0.5, 0.5), limit)
    ]
    return max(peaks, key=ordinate.get, default=screening.NO_PEAK)


def plain_screen(power, m, d, se, valid_range):
    """Return each series' position against the valid range, and the j of its cycle."""
    errors = np.where(np.isnan(se), max(0.1, 1.9 / np.sqrt(power.shape[1])), se)
    positions = [plain_position(*pair, *valid_range) for pair in zip(d, errors, strict=True)]
    peaks = [plain_peak(row, m, estimate) for row, estimate in zip(power, d, strict=True)]
    return positions, peaks


def compiled_screen(power, m, d, se, flags, valid_range):
    positions, peaks = np.full((2, len(power)), -1)
    found = screening.screen(power, m, d, se, flags, *valid_range, positions, peaks)
    return found, positions.tolist(), peaks.tolist()


@pytest.mark.parametrize(("n", "m"), [(32, 9), (35, 17), (128, 23), (501, 56), (501, 250)])
def test_the_kernel_is_its_plain_version(n, m):
    rng, count = np.random.default_rng(n + m), 200
    frequency = rng.uniform(0, np.pi, (count, 1))
    frequency[:3, 0] = [4 * np.pi / n, 6 * np.pi / n, np.pi]  # at the ends of the periodogram
    cycles = rng.uniform(0, 4, (count, 1)) * np.cos(frequency * np.arange(n))
    x = ARFIMA(0.3).simulate(n, count, rng) + cycles
    power = np.abs(np.fft.rfft(x)[:, 1:]) ** 2
    d = np.where(rng.random(count) < 0.05, np.nan, rng.uniform(-1.5, 1.5, count))
    se = np.where(rng.random(count) < 0.3, np.nan, rng.uniform(0.02, 0.2, count))

    _, positions, peaks = compiled_screen(power, m, d, se, np.zeros(count, np.uint8), (-0.5, 0.75))
    assert (positions, peaks) == plain_screen(power, m, d, se, (-0.5, 0.75))
    assert len(set(positions)) == 5
    assert any(peaks) == (n > 33)


@pytest.mark.parametrize(
    ("d", "flag", "peak", "expected"),
    [(0.2, 0, 1, False), (0.2, 1, 1, True), (0.8, 0, 1, True), (0.2, 0, 1000, True)],
)
def test_it_says_whether_anything_needs_a_closer_look(d, flag, peak, expected):
    power = np.ones((1, 64))
    power[0, 12] = peak
    flags = np.array([flag], np.uint8)
    found, _, _ = compiled_screen(power, 20, np.array([d]), np.array([0.1]), flags, (-0.5, 0.75))
    assert found == expected
