"""Data tapers for local Whittle estimation, and what they cost in variance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

from .batch import Batch, power_of, read_only

# A taper of order p makes neighbouring ordinates dependent, so Velasco keeps every p-th.
_STRIDES = {"hurvich_chen": 1, "bartlett": 2, "cosine": 3, "kolmogorov": 3}
VALID_D = {
    "hurvich_chen": (-0.5, 1.5),
    "bartlett": (-0.5, 1.5),
    "cosine": (-0.5, 1.5),
    "kolmogorov": (-0.5, 2.5),
}
"""For each taper, the range of d in which the estimate is asymptotically normal."""


@dataclass(frozen=True)
class Taper:
    """The taper of this name, for series of length n."""

    name: str
    n: int

    @property
    def stride(self) -> int:
        """The spacing of the Fourier frequencies that are kept."""
        return _STRIDES[self.name]

    @property
    def differences(self) -> int:
        """How often the series is differenced before it is tapered."""
        return 1 if self.name == "hurvich_chen" else 0

    @property
    def highest(self) -> int:
        """The largest bandwidth that can be used."""
        return (self.n - 2 * self.differences) // 2

    @cached_property
    def weights(self) -> NDArray[Any]:
        """The taper's weight at each time."""
        n = self.n - self.differences
        t = np.arange(1, n + 1)
        if self.name == "hurvich_chen":  # conjugated: NumPy's transform has the opposite sign
            return np.asarray(0.5 * (1 - np.exp(-2j * np.pi * (t - 0.5) / n)))
        if self.name == "cosine":
            return np.asarray(0.5 * (1 - np.cos(2 * np.pi * t / n)))
        if self.name == "bartlett":
            return np.asarray(1 - np.abs(t - (n + 1) // 2) / ((n + 1) // 2))
        # Zhurbenko and Kolmogorov's taper is a rectangle, convolved with itself twice.
        side = (n + 2) // 3
        weights = (t <= side).astype(float)
        for _ in range(2):
            weights = np.cumsum(weights)
            weights[side:] -= weights[:-side].copy()
        return np.asarray(weights / weights.max())

    def frequencies(self, m: int) -> Array:
        """Return the frequencies kept, up to number m. Hurvich and Chen's are half a step up."""
        j = np.arange(self.stride, m + 1, self.stride) + self.differences / 2
        return np.asarray(2 * np.pi * j / (self.n - self.differences))

    def periodogram(self, batch: Batch, m: int) -> Array:
        """Return each series' tapered periodogram at `frequencies(m)`, up to a constant factor."""
        x = np.diff(batch.series) if self.differences else batch.series
        # The mean is removed, since a real taper cancels it only if its order divides n.
        tapered = self.weights * (x - x.mean(axis=1, keepdims=True))
        transform = np.fft.fft(tapered) if self.differences else np.fft.rfft(tapered)
        power = power_of(read_only(transform), batch.series, m)
        return read_only(np.ascontiguousarray(power[:, self.stride - 1 :: self.stride]))

    @cached_property
    def _correlations(self) -> Array:
        """The correlations of ordinates that are 1, 2, ... strides apart, for white noise."""
        overlap = np.abs(np.fft.rfft(np.abs(self.weights) ** 2)) ** 2
        return np.asarray(overlap[self.stride :: self.stride][:100] / overlap[0])

    def variance(self, m: int, asymptotic: bool) -> float:
        """Return the variance of the tapered local Whittle estimate at bandwidth m."""
        if asymptotic:  # pΦ / 4m, which is 1.5 / 4m for Hurvich and Chen's taper
            return float(self.stride * (1 + 2 * self._correlations.sum()) / (4 * m))
        nu = 2 * np.log(self.frequencies(m))
        nu -= nu.mean()
        cross = 0.0
        for lag, correlation in enumerate(self._correlations, start=1):
            cross += correlation * (nu[lag:] @ nu[:-lag])
        return float((nu @ nu + 2 * cross) / (nu @ nu) ** 2)
