"""The local Whittle estimate as Tables 7 and 8 seem to have been computed.

Those rows agree only if R(H) has the extra term 2 H log(n / (n - 1)), as if its two sums had used
the frequencies 2πj/(n - 1) and 2πj/n. This is inferred from the numbers, and is not confirmed.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def local_whittle_as_run(series: Array, m: int, bounds: list[float]) -> dict[str, object]:
    size, n = series.shape
    power = np.abs(np.fft.rfft(series)[:, 1 : m + 1]) ** 2
    log_j = np.log(np.arange(1, m + 1))
    regressor = 2 * (log_j - log_j.mean() + np.log(n / (n - 1)))

    def slope_and_curvature(d: Array) -> tuple[Array, Array]:
        weights = power * np.exp(d[:, None] * regressor)
        weights /= weights.sum(axis=1, keepdims=True)
        slope = weights @ regressor
        return slope, weights @ regressor**2 - slope**2

    # R is convex, so Newton's steps, kept short and within the bounds, find its minimum.
    d = np.zeros(size)
    for _ in range(50):
        slope, curvature = slope_and_curvature(d)
        previous, d = d, np.clip(d - np.clip(slope / curvature, -0.25, 0.25), bounds[0], bounds[1])
        if np.abs(d - previous).max() < 1e-6:
            break
    return {
        "d": d,
        "se": 0.5 / np.sqrt(m),
        "at_bound": np.isin(d, bounds),
        "converged": np.abs(d - previous) < 1e-6,
    }
