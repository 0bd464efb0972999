"""The runner, on one core, against other packages and against plain NumPy."""

import subprocess
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pyelw
from measure import Finding, Study, peer_python, require_same, side_by_side, study
from numpy.typing import NDArray
from pyelw.simulate import arfima

from longmc.dgp import FGN
from longmc.experiments import run

Array = NDArray[np.float64]
TRUNCATED = {"kind": "arfima", "d": 0.3, "type": 2}
BANDWIDTHS = range(8, 257)


def through_runner(config: Study) -> Callable[[], object]:
    """Planning, storing and summarising are timed too."""
    return partial(run, config, jobs=1)


def _against_pyelw(
    name: str, kind: str, replications: int, theirs: int, rival: type, least: int
) -> Iterator[Finding]:
    def fit(x: Array) -> float:
        return float(rival().fit(x, m=57).d_hat_)

    config = study(512, TRUNCATED, {"kind": kind, "m": 57}, replications)
    both = {"estimators": {**config["estimators"], "pyelw": fit}, "draws": True}
    draws = run(config | both, replications=200, jobs=1).draws["estimate"].to_numpy()
    yield require_same(name, np.abs(draws[:200] - draws[200:]).max(), 1e-5)
    ours, peer = side_by_side(
        through_runner(config), lambda: [fit(arfima(512, 0.3, seed=i)) for i in range(theirs)]
    )
    ours, peer = 1e6 * ours / replications, 1e6 * peer / theirs
    measured = f"{peer / ours:.1f} times ({ours:.1f} against {peer:.0f} µs)"
    yield Finding(f"{name}, against pyelw", measured, f"at least {least}", peer / ours >= least)


def local_whittle() -> Iterator[Finding]:
    yield from _against_pyelw("Local Whittle", "local_whittle", 100_000, 1000, pyelw.LW, 60)


def exact_local_whittle() -> Iterator[Finding]:
    yield from _against_pyelw(
        "Exact local Whittle", "exact_local_whittle", 8000, 200, pyelw.ELW, 25
    )


def floor() -> Iterator[Finding]:
    """The normal draws, the two FFTs of the filter and the periodogram's, and nothing else."""
    replications = 100_000

    def bare(rows: int) -> None:
        rng = np.random.Generator(np.random.SFC64(1))
        for _ in range(replications // rows):
            spectrum = np.fft.rfft(rng.standard_normal((rows, 512)), 1024)
            np.fft.rfft(np.fft.irfft(spectrum)[:, :512])

    config = study(512, TRUNCATED, {"kind": "local_whittle", "m": 57}, replications)
    ours, *floors = side_by_side(
        through_runner(config), *(partial(bare, rows) for rows in (16, 100, 500))
    )
    ratio = ours / min(floors)
    measured = f"{ratio:.2f} times (the floor is {1e6 * min(floors) / replications:.1f} µs)"
    yield Finding("Local Whittle, against the floor", measured, "at most 1.3", ratio <= 1.3)


def numpy_newton(series: Array, r: int) -> Array:
    """(bandwidths, series): batched, warm-started along m, with every sum a matrix product."""
    size, n = series.shape
    power = np.abs(np.fft.rfft(series)[:, 1:]) ** 2
    grid = 2 * np.pi * np.arange(1, n // 2 + 1) / n
    columns = np.column_stack([*(grid ** (2 * k) for k in range(1, r + 1)), 2 * np.log(grid)])
    beta, found = np.zeros((size, r + 1)), []
    for m in reversed(BANDWIDTHS):  # from the widest, where an undamped step is safe
        x = columns[:m] - columns[:m].mean(axis=0)
        terms = np.column_stack([np.ones(m), x, (x[:, :, None] * x[:, None]).reshape(m, -1)])
        for _ in range(100):
            sums = (power[:, :m] * np.exp(beta @ x.T)) @ terms
            gradient, second = np.split(sums[:, 1:] / sums[:, :1], [r + 1], axis=1)
            hessian = second.reshape(size, r + 1, -1) - gradient[:, :, None] * gradient[:, None]
            if r == 0:
                step = gradient / hessian[:, 0]
            else:
                step = np.linalg.solve(hessian, gradient[..., None])[..., 0]
            decrement = np.sqrt(np.abs((step * gradient).sum(axis=1, keepdims=True)))
            beta -= step / np.maximum(1, 3 * decrement)
            if decrement.max() ** 2 < 2e-9:  # longmc's own tolerance
                break
        found.append(beta[:, -1].copy())
    return np.array(found[::-1])


def polynomial_whittle() -> Iterator[Finding]:
    ours = {"kind": "local_polynomial_whittle", "sweep": {"r": [0, 1, 2], "m": "8..256"}}
    config = study(512, TRUNCATED, ours, 10_000)
    series = np.array([arfima(512, 0.3, seed=seed) for seed in range(500)])
    given = {"kind": lambda n, size, rng: series, "batch": True, "d": 0.3}
    draws = run(config | {"dgp": given, "draws": True}, replications=500, jobs=1).draws["estimate"]

    def plain() -> Array:
        return np.concatenate([numpy_newton(series, r) for r in range(3)])

    yield require_same("Polynomial Whittle", np.abs(draws - plain().ravel()).max(), 1e-7)
    fast, slow = side_by_side(through_runner(config), plain)
    fast, slow = (1e6 * t / (3 * len(BANDWIDTHS) * k) for t, k in ((fast, 10_000), (slow, 500)))
    measured = f"{slow / fast:.1f} times ({fast:.2f} against {slow:.1f} µs a fit)"
    yield Finding("Polynomial Whittle, against NumPy", measured, "at least 10", slow / fast >= 10)


_STOCHASTIC = """
import sys, timeit, numpy as np
from stochastic.processes.noise import FractionalGaussianNoise
n, paths = map(int, sys.argv[1:])
process = FractionalGaussianNoise(0.8, t=n, rng=np.random.default_rng(1))
x = np.array([process.sample(n) for _ in range(paths)])
seconds = min(timeit.repeat(lambda: process.sample(n), number=paths, repeat=5))
print(seconds, np.mean(x[:, 1:] * x[:, :-1]))
"""


def fgn() -> Iterator[Finding]:
    with peer_python("stochastic==0.6.0") as python:  # it needs numpy<2
        if python is None:
            yield Finding("fGn, against stochastic", "it does not install here", "faster", False)
            return
        for n, paths in ((256, 10_000), (4096, 1000)):
            output = subprocess.check_output([python, "-c", _STOCHASTIC, str(n), str(paths)])
            peer, covariance = map(float, output.split())
            x = FGN(0.8).simulate(n, paths, rng=1)
            products = (x[:, 1:] * x[:, :-1]).mean(axis=1)
            error = products.std() * np.sqrt(2 / paths)
            gap = abs(covariance - products.mean())
            yield require_same(f"fGn, n = {n}, lag-1 covariance", gap, 5 * error)
            # The runner must also estimate something, which counts against it.
            config = study(n, {"kind": "fgn", "H": 0.8}, {"kind": "gph"}, 10 * paths)
            ours = side_by_side(through_runner(config), rounds=3)[0] / 10
            times = f"{1e6 * ours / paths:.1f} against {1e6 * peer / paths:.0f} µs"
            measured = f"{peer / ours:.1f} times ({times})"
            yield Finding(f"fGn, n = {n}, against stochastic", measured, "above 1", peer > ours)
