"""Bandwidths chosen from the data. Each rule gives one for every series of a batch."""

import math

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

from .batch import Batch, frequencies, read_only
from .convex_whittle import ConvexWhittle
from .flags import NOT_CONVERGED, UNBOUNDED, Bounds
from .polynomial_theory import optimal_bandwidth, pilot_bandwidth
from .regression import sine_regressor, slope_weights, weighted_sums

LEAST_BANDWIDTH = 6

# The bootstrap starts from one bandwidth, and repeats until its MSE falls by less than a share.
_FIRST_BANDWIDTH = 15
_MOST_ROUNDS = 10
_LEAST_IMPROVEMENT = 0.01
# It tries every bandwidth up to a point, and from there on bandwidths in a fixed ratio.
_EVERY_BANDWIDTH_UP_TO = 256
_LATER_RATIO = 1.02


def polynomial_solver(n: int, r: int, bandwidths: list[int], bounds: Bounds) -> ConvexWhittle:
    """Return the minimiser of (2.3) of Andrews and Sun (2001), over θ_1, ..., θ_r and d."""
    grid = frequencies(n, bandwidths[-1])
    even_powers = [grid ** (2 * k) for k in range(1, r + 1)]
    return ConvexWhittle(np.column_stack([*even_powers, 2 * np.log(grid)]), bandwidths, bounds)


def pilot_derivative(batch: Batch, r: int) -> Array:
    """Return each series' estimate of b_{2+2r}, by (5.8) of Andrews and Sun (2001).

    That is derivative 2 + 2r at zero of the short-memory log spectrum. It comes from a fit of order
    r + 1, and is NaN where that fit does not converge.
    """
    m = pilot_bandwidth(batch.n, r)
    solve = polynomial_solver(batch.n, r + 1, [m], UNBOUNDED)
    beta, flags = solve(batch.periodogram(m))
    last_theta = beta[r, 0]
    return np.where(flags[0] & NOT_CONVERGED, np.nan, -math.factorial(2 + 2 * r) * last_theta)


def plug_in(batch: Batch, r: int) -> Array:
    """Return each series' plug-in bandwidth, by (5.9) of Andrews and Sun (2001).

    It is kept within the pilot's band, since the pilot says nothing of higher frequencies.
    """
    optimal = optimal_bandwidth(batch.n, r, pilot_derivative(batch, r))
    return np.floor(np.clip(optimal, 2 * r + LEAST_BANDWIDTH, pilot_bandwidth(batch.n, r)))


def hurvich_deo_bands(n: int) -> tuple[int, int]:
    """Return the pilot bandwidth of Hurvich and Deo's rule, and longmc's cap on its result."""
    pilot = max(int(0.3 * n ** (6 / 7)), LEAST_BANDWIDTH)
    cap = min(max(int(n**0.8), LEAST_BANDWIDTH), n // 2)
    return pilot, cap


def hurvich_deo(batch: Batch) -> Array:
    """Return each series' bandwidth for `gph`, by the plug-in rule of Hurvich and Deo (1999).

    Their K is the coefficient of λ²/2 in a pilot log-periodogram regression.
    """
    pilot, cap = hurvich_deo_bands(batch.n)
    grid = frequencies(batch.n, pilot)
    weights = slope_weights(grid**2 / 2, np.column_stack([np.ones(pilot), sine_regressor(grid)]))
    K = weighted_sums(weights[None], batch.log_periodogram(pilot))[0]
    optimal = (27 / (128 * np.pi**2)) ** 0.2 * np.abs(K) ** -0.4 * batch.n**0.8
    return np.asarray(np.floor(np.clip(optimal, LEAST_BANDWIDTH, cap)))


def _candidate_bandwidths(most: int) -> list[int]:
    """Return the bandwidths that the bootstrap tries, in order. The last is `most`."""
    every = list(range(LEAST_BANDWIDTH, min(_EVERY_BANDWIDTH_UP_TO, most)))
    later = _EVERY_BANDWIDTH_UP_TO * _LATER_RATIO ** np.arange(1000)
    return [*every, *later[later < most].astype(int).tolist(), most]


class LocalBootstrap:
    """Arteche and Orbe's (2017) rule: the m with the least bootstrap MSE about the estimate."""

    def __init__(
        self, n: int, bounds: Bounds, resamples: int, width: int | None, seed: int
    ) -> None:
        self._resamples = resamples
        self._width = width
        self._seed = seed
        most = n // 2
        self._bandwidths = _candidate_bandwidths(most)
        self._first = self._bandwidths.index(min(_FIRST_BANDWIDTH, most))
        self._grid = frequencies(n, most)
        self._solve = polynomial_solver(n, 0, self._bandwidths, bounds)

    def __call__(self, batch: Batch) -> Array:
        """Return each series' bandwidth, or NaN for a series that has no estimate."""
        power = batch.periodogram(len(self._grid))
        estimates = self._estimates(power)
        chosen = np.full(batch.size, np.nan)
        for row in np.flatnonzero(np.isfinite(estimates).all(axis=0)).tolist():
            rng = batch.generator(row, self._seed)
            chosen[row] = self._choose(power[row], estimates[:, row], rng)
        return chosen

    def _estimates(self, power: Array) -> Array:
        """Return the local Whittle estimates, with shape (bandwidths, rows of `power`)."""
        beta, _ = self._solve(read_only(np.ascontiguousarray(power)))
        d: Array = beta[-1]
        return d

    def _choose(self, power: Array, estimates: Array, rng: np.random.Generator) -> int:
        """Return one series' bandwidth, from its periodogram and its estimate at each bandwidth."""
        best = self._first
        last_mse = math.inf
        positions = None  # drawn in the first round, and kept
        for _ in range(_MOST_ROUNDS):
            d = estimates[best]
            gain = self._grid ** (2 * d)
            standardised = power * gain
            if positions is None:
                positions = self._draw_neighbours(standardised, rng)
            resampled = self._estimates(standardised[positions] / gain)
            mse = np.mean((resampled - d) ** 2, axis=1)
            best = int(np.nan_to_num(mse, nan=np.inf).argmin())
            least_mse = np.nanmin(mse)
            if least_mse > (1 - _LEAST_IMPROVEMENT) * last_mse:
                break
            last_mse = least_mse
        return int(self._bandwidths[best])

    def _draw_neighbours(self, standardised: Array, rng: np.random.Generator) -> NDArray[np.int64]:
        """Return the position of a nearby ordinate, for each resample (row) and frequency."""
        count = len(standardised)
        width = self._width
        if width is None:
            # The geometric mean over the arithmetic one is 0.56 for white noise. Where it is
            # lower the periodogram is far from flat, and only close neighbours are alike.
            flatness = np.exp(np.log(standardised).mean()) / standardised.mean()
            width = 4 if flatness < 0.5 else 50
            width = max(min(width, count // 5), 1)
        j = np.arange(1, count + 1) + rng.integers(-width, width + 1, (self._resamples, count))
        j = np.abs(j)  # reflected at frequency 0
        j = np.minimum(j, 2 * count - j)  # and at π
        return np.asarray(np.clip(j, 1, count) - 1)
