"""How often `whittle` and `gaussian_ml` end below the best of a brute-force search.

That search shares nothing with theirs: it is SciPy's L-BFGS-B, from many random starts, over d and
the partial autocorrelations of both polynomials. Whittle's objective is written out here. The exact
likelihood is longmc's, which the tests hold to a dense calculation.
"""

import warnings
from collections.abc import Callable, Iterator

import numpy as np
from check_rates import Line
from joblib import Parallel, delayed
from numpy.typing import NDArray
from scipy import optimize

from longmc import estimators
from longmc.dgp import ARFIMA
from longmc.estimators.numerics.arfima_likelihood import arfima_parts

Array = NDArray[np.float64]
MinusLogLikelihood = Callable[[Array], Array]
"""A function of points (d, AR, MA), one in each row."""

SEED = 2
STARTS = 30
SHORTFALL, MOST_MISSED = 0.05, 1 / 200
# The true process, the fitted orders, n, and the number of series
DESIGNS = [
    (ARFIMA(0.3, [0.5]), 1, 0, 512, 100),
    (ARFIMA(-0.2, [0.9]), 1, 0, 128, 100),
    (ARFIMA(0.2, ma=[-0.6]), 0, 1, 256, 100),
    (ARFIMA(0.25, [0.6], [0.3]), 1, 1, 512, 100),
    (ARFIMA(0.3, [0.5], [-0.4]), 1, 1, 512, 100),
    (ARFIMA(0.1), 1, 1, 128, 100),
    (ARFIMA(0.2, [0.9, -0.5]), 2, 0, 256, 50),
    (ARFIMA(0.2, [0.5, -0.3], [0.4]), 2, 1, 256, 50),
    (ARFIMA(0.3, [0.5]), 2, 1, 256, 50),
    (ARFIMA(0.3, [0.5]), 2, 2, 256, 50),
]
BOUNDS = {"whittle": (-0.5, 1.0), "gaussian_ml": (-0.499, 0.499)}
LARGEST_ROOT = 0.999


def _whittle(x: Array, p: int) -> MinusLogLikelihood:
    m = (len(x) - 1) // 2
    z = np.exp(2j * np.pi * np.arange(1, m + 1) / len(x))
    power, powers = np.abs(np.fft.rfft(x)[1 : m + 1]) ** 2, z ** np.arange(1, 3)[:, None]

    def objective(points: Array) -> Array:
        ar, ma = points[:, 1 : 1 + p], points[:, 1 + p :]
        ratio = (1 + ma @ powers[: ma.shape[1]]) / (1 - ar @ powers[:p])
        g = np.abs(ratio) ** 2 * np.abs(1 - z) ** (-2 * points[:, :1])
        return np.asarray(m * (np.log((power / g).mean(axis=1)) + np.log(g).mean(axis=1)))

    return objective


def _exact(x: Array, p: int) -> MinusLogLikelihood:
    centred = (x - x.mean())[None]

    def objective(points: Array) -> Array:
        form, log_determinant = arfima_parts(centred, np.zeros(len(points), np.intp), points, p)
        return (len(x) * np.log(form) + log_determinant) / 2

    return objective


def _coefficients(correlations: Array, largest_root: float) -> Array:
    """Return the AR coefficients with up to two partial autocorrelations, with roots shrunk."""
    ar = correlations.copy()
    if ar.shape[1] == 2:
        ar[:, 0] *= 1 - ar[:, 1]
    return ar * largest_root ** np.arange(1, ar.shape[1] + 1)


def _shortfall(kind: str, x: Array, p: int, q: int, seed: int) -> float:
    """Return by how much the method's log likelihood is below the best that brute force finds."""
    objective = (_whittle if kind == "whittle" else _exact)(x, p)
    steps = np.vstack([np.zeros(1 + p + q), 1e-7 * np.eye(1 + p + q)])

    def value_and_gradient(at: Array) -> tuple[float, Array]:
        near = at + steps
        ar, ma = (
            _coefficients(near[:, 1 : 1 + p], LARGEST_ROOT),
            -_coefficients(near[:, 1 + p :], 1),
        )
        values = np.nan_to_num(objective(np.hstack([near[:, :1], ar, ma])), nan=1e10)
        return values[0], (values[1:] - values[0]) / 1e-7

    bounds = [BOUNDS[kind], *[(-1.0, 1.0)] * (p + q)]
    rng = np.random.default_rng(seed)
    best = np.inf
    with warnings.catch_warnings(action="ignore"):
        for _ in range(STARTS if p + q > 1 else STARTS // 3):
            # The cosine crowds the starts towards the unit circle, where minima are close together.
            start = np.append(rng.uniform(*BOUNDS[kind]), np.cos(rng.uniform(0, np.pi, p + q)))
            found = optimize.minimize(value_and_gradient, start, jac=True, bounds=bounds)
            best = min(best, found.fun)
        fit = getattr(estimators, kind)(x, p=p, q=q)
    point = [fit.d, *fit.details.get("ar", ()), *fit.details.get("ma", ())]
    return float(objective(np.array([point]))[0] - best)


def global_search() -> Iterator[Line]:
    for kind in BOUNDS:
        missed = total = 0
        for number, (process, p, q, n, count) in enumerate(DESIGNS):
            series = process.simulate(n, count, rng=np.random.default_rng([SEED, number]))
            fits = (delayed(_shortfall)(kind, x, p, q, seed) for seed, x in enumerate(series))
            shortfalls = np.array(Parallel(n_jobs=-1)(fits))
            lower, higher = np.sum(~(shortfalls <= SHORTFALL)), np.sum(shortfalls < -SHORTFALL)
            truth = f"d = {process.d}, ar = {list(process.ar)}, ma = {list(process.ma)}"
            said = f"{lower} of {count} lower, and {higher} higher"
            yield f"{kind}, ({p}, d, {q}) fitted to {truth}, n = {n}: {said}", True
            missed, total = missed + int(lower), total + count
        yield f"{kind}: {missed} of {total} lower in all", missed <= MOST_MISSED * total
