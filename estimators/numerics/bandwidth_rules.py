"""Bandwidths chosen from the data. Each rule gives one for every series of a batch."""

import math

import numpy as np

from longmc.validation import Array

from .batch import Batch, frequencies, read_only
from .convex_whittle import ConvexWhittle
from .flags import NOT_CONVERGED, UNBOUNDED, Bounds
from .polynomial_theory import optimal_bandwidth, pilot_bandwidth
from .regression import sine_regressor, slope_weights, weighted_sums

LEAST = 6
_FIRST_BANDWIDTH, _MOST_ROUNDS, _WORTH_A_ROUND = 15, 10, 0.01
_EVERY_BANDWIDTH_UP_TO, _LATER_STEP = 256, 1.02


def polynomial_solver(n: int, r: int, bandwidths: list[int], bounds: Bounds) -> ConvexWhittle:
    """Minimises Andrews and Sun's (2.3) over θ_1..θ_r and d."""
    grid = frequencies(n, bandwidths[-1])
    regressors = np.column_stack([*(grid ** (2 * k) for k in range(1, r + 1)), 2 * np.log(grid)])
    return ConvexWhittle(regressors, bandwidths, bounds)


def pilot_derivative(batch: Batch, r: int) -> Array:
    """b_{2+2r} by Andrews and Sun's (5.8), from a fit of one more order; NaN where that fails."""
    m = pilot_bandwidth(batch.n, r)
    beta, flags = polynomial_solver(batch.n, r + 1, [m], UNBOUNDED)(batch.periodogram(m))
    return np.where(flags[0] & NOT_CONVERGED, np.nan, -math.factorial(2 + 2 * r) * beta[r, 0])


def plug_in(batch: Batch, r: int) -> Array:
    """Andrews and Sun's (5.9), kept within the pilot's band, beyond which that says nothing."""
    optimal = optimal_bandwidth(batch.n, r, pilot_derivative(batch, r))
    return np.floor(np.clip(optimal, 2 * r + LEAST, pilot_bandwidth(batch.n, r)))


def hurvich_deo_bands(n: int) -> tuple[int, int]:
    """The pilot's bandwidth, and our cap on the result."""
    return max(int(0.3 * n ** (6 / 7)), LEAST), min(max(int(n**0.8), LEAST), n // 2)


def hurvich_deo(batch: Batch) -> Array:
    """Hurvich and Deo (1999): K is the coefficient of λ²/2 in a log-periodogram regression."""
    pilot, cap = hurvich_deo_bands(batch.n)
    grid = frequencies(batch.n, pilot)
    weights = slope_weights(grid**2 / 2, np.column_stack([np.ones(pilot), sine_regressor(grid)]))
    K = weighted_sums(weights[None], batch.log_periodogram(pilot))[0]
    optimal = (27 / (128 * np.pi**2)) ** 0.2 * np.abs(K) ** -0.4 * batch.n**0.8
    return np.asarray(np.floor(np.clip(optimal, LEAST, cap)))


class LocalBootstrap:
    """Arteche and Orbe (2017): the m with the least bootstrap MSE about the current estimate."""

    def __init__(
        self, n: int, bounds: Bounds, resamples: int, width: int | None, seed: int
    ) -> None:
        self._resamples, self._width, self._seed = resamples, width, seed
        most = n // 2
        later = _EVERY_BANDWIDTH_UP_TO * _LATER_STEP ** np.arange(1000)
        steps = [*range(LEAST, _EVERY_BANDWIDTH_UP_TO), *later[later < most].astype(int).tolist()]
        self._bandwidths = [m for m in steps if m < most] + [most]
        self._first = self._bandwidths.index(min(_FIRST_BANDWIDTH, most))
        self._grid = frequencies(n, most)
        self._solve = polynomial_solver(n, 0, self._bandwidths, bounds)

    def __call__(self, batch: Batch) -> Array:
        power = batch.periodogram(len(self._grid))
        estimates = self._solve(power)[0][0]  # at every bandwidth
        chosen = np.full(batch.size, np.nan)
        for row in np.flatnonzero(np.isfinite(estimates).all(axis=0)).tolist():
            rng = batch.generator(row, self._seed)
            chosen[row] = self._choose(power[row], estimates[:, row], rng)
        return chosen

    def _choose(self, power: Array, estimates: Array, rng: np.random.Generator) -> int:
        best, least, places = self._first, math.inf, None
        for _ in range(_MOST_ROUNDS):
            d = estimates[best]
            gain = self._grid ** (2 * d)
            v = power * gain  # the locally standardised periodogram
            places = self.neighbours(v, rng) if places is None else places
            resampled = self._solve(read_only(np.ascontiguousarray(v[places] / gain)))[0][0]
            mse = np.mean((resampled - d) ** 2, axis=1)
            best, before, least = (
                int(np.nan_to_num(mse, nan=np.inf).argmin()),
                least,
                np.nanmin(mse),
            )
            if least > (1 - _WORTH_A_ROUND) * before:
                break
        return int(self._bandwidths[best])

    def neighbours(self, v: Array, rng: np.random.Generator) -> "np.ndarray":
        """For each resample and frequency, a place within `width`, reflected at 0 and π."""
        count, width = len(v), self._width
        if width is None:  # narrow where v is far from flat; white noise has a flatness of 0.56
            flatness = np.exp(np.log(v).mean()) / v.mean()
            width = max(min(4 if flatness < 0.5 else 50, count // 5), 1)
        j = np.abs(
            np.arange(1, count + 1) + rng.integers(-width, width + 1, (self._resamples, count))
        )
        return np.asarray(np.clip(np.minimum(j, 2 * count - j), 1, count) - 1)
