"""What a replication of each estimator costs, as a multiple of one of local Whittle."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from measure import Finding, side_by_side, study

from longmc.experiments import run

N = 512
_SECONDS_A_TURN = 0.5
_PROCESS = {"kind": "arfima", "d": 0.3}
_KINDS = (
    "gph",
    "local_polynomial_whittle",
    "fexp",
    "rescaled_range",
    "dfa",
    "wavelet_whittle",
    "exact_local_whittle",
    "two_step_exact_local_whittle",
    "local_whittle_noise",
    "local_whittle_shifts",
    "whittle",
    "gaussian_ml",
)
_ENTRIES: dict[str, dict[str, Any]] = {
    "local_whittle, for 50 values of m": {"kind": "local_whittle", "sweep": {"m": "20..69"}},
    **{kind: {"kind": kind} for kind in _KINDS},
    "whittle, with p = q = 1": {"kind": "whittle", "p": 1, "q": 1},
    "gaussian_ml, with p = q = 1": {"kind": "gaussian_ml", "p": 1, "q": 1},
}


def _sized(entry: dict[str, Any]) -> dict[str, Any]:
    """Return a study of that estimator that takes about a turn."""
    run(study(N, _PROCESS, entry, 500), jobs=1)  # it may have to compile
    start = time.perf_counter()
    run(study(N, _PROCESS, entry, 500), jobs=1)
    blocks = max(round(_SECONDS_A_TURN / (time.perf_counter() - start)), 1)
    return study(N, _PROCESS, entry, 500 * blocks)


def methods() -> Iterator[Finding]:
    base = study(N, _PROCESS, {"kind": "local_whittle"}, 50_000)
    run(base, jobs=1)
    for name, entry in _ENTRIES.items():
        sides = _sized(entry), base
        seconds = side_by_side(*(partial(run, side, jobs=1) for side in sides), rounds=3)
        own, usual = (t / side["replications"] for t, side in zip(seconds, sides, strict=True))
        measured = f"{own / usual:.1f} times ({own * 1e6:.0f} against {usual * 1e6:.1f} µs)"
        yield Finding(f"{name}, against local_whittle", measured)
