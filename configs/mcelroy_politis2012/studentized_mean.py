"""The test of a zero mean by T = √n mean / √V, where V tapers the autocovariances up to lag bn."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]


def tapered_variance(series: Array, taper: str, b: float) -> Array:
    """Return |V| for each row; the trapezoid can make V negative."""
    n = series.shape[1]
    lags = np.minimum(np.arange(2 * n), np.arange(2 * n, 0, -1))  # around a circle of 2n points
    triangle = np.maximum(1 - lags / (b * n), 0)
    weights = {"bartlett": triangle, "trapezoid": np.minimum(1, 2 * triangle)}[taper]
    # By Parseval, V is a weighted sum of the padded periodogram. Inner frequencies count twice.
    window = np.fft.rfft(weights).real
    window[1:-1] *= 2
    transform = np.fft.rfft(series - series.mean(axis=1, keepdims=True), 2 * n)
    variance: Array = (transform.real**2 + transform.imag**2) @ window / (2 * n * n)
    return np.abs(variance)


def absolute_t(series: Array, taper: str, b: float) -> Array:
    return _absolute_t(series, tapered_variance(series, taper, b))


def test_of_the_mean(
    series: Array, taper: str, b: float, estimate_memory: bool
) -> dict[str, Array]:
    """Return |T| over its critical value. Only the 5% level is known, so the p-value is 0 or 1."""
    size, n = series.shape
    variance = tapered_variance(series, taper, b)
    memory = np.log(variance) / np.log(n) if estimate_memory else np.zeros(size)
    betas, critical_values = _critical_values(taper, b)
    nearest = np.abs(memory[:, None] - betas).argmin(axis=1)
    ratio = _absolute_t(series, variance) / critical_values[nearest]
    return {"statistic": ratio, "p_value": np.where(ratio > 1, 0.0, 1.0)}


def _absolute_t(series: Array, variance: Array) -> Array:
    return np.asarray(np.abs(series.mean(axis=1)) * np.sqrt(series.shape[1] / variance))


@cache
def _critical_values(taper: str, b: float) -> tuple[Array, Array]:
    """Return the memories beta at which |T| was simulated, and its 95% quantiles there."""
    table = pd.read_csv(Path(__file__).with_name("critical_values.csv"))
    rows = table[(table["taper"] == taper) & np.isclose(table["b"], b)]
    return rows["beta"].to_numpy(float), rows["value"].to_numpy(float)
