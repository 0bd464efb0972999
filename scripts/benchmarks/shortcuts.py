"""Spectral sampling, the user's own code, and the gains on an earlier release."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyelw
from measure import LONGMC, Finding, faster, released, require_same, side_by_side, study
from pyelw.simulate import arfima
from rivals import TRUNCATED, through_runner

from longmc.estimators import local_whittle
from longmc.experiments import run

RELEASE = "29fe475"
FIRST_PAPERS = (
    "robinson1995",
    "hurvich_brodsky2001",
    "andrews_sun2001",
    "shimotsu2006",
    "feng_beran2008",
)


def spectral() -> Iterator[Finding]:
    for n, m, count in ((512, 57, 100_000), (4096, 222, 20_000)):
        paths = study(n, TRUNCATED, {"kind": "local_whittle", "m": m}, count, statistics=["rmse"])
        ordinates = paths | {"sampling": "spectral", "replications": 5 * count}
        first, second = (run(config, jobs=1).summary.iloc[0] for config in (paths, ordinates))
        yield require_same(
            f"RMSE, n = {n}", abs(first["value"] - second["value"]), 6 * first["mcse"]
        )
        slow, fast, peer = side_by_side(
            through_runner(paths),
            through_runner(ordinates),
            lambda: [pyelw.LW().fit(arfima(512, 0.3, seed=i), m=57) for i in range(500)],
        )
        slow, fast = 1e6 * slow / count, 1e6 * fast / (5 * count)
        yield faster(f"Spectral sampling against paths, n = {n}", fast, slow, 5)
        if n == 512:
            yield faster("Spectral sampling against pyelw", fast, 1e6 * peer / 500, 300)


def _nothing(x: Any) -> float:
    return 0.0


def _one(x: Any) -> Any:
    return local_whittle(x, m=57)


def _many(x: Any) -> Any:
    return local_whittle(x, m=57, axis=1)


def own_code() -> Iterator[Finding]:
    count = 50_000
    kinds = [{"kind": "local_whittle", "m": 57}, {"kind": _many, "batch": True}]
    kinds += [{"kind": _nothing}, {"kind": _one}]
    sides = [through_runner(study(512, TRUNCATED, kind, count)) for kind in kinds]
    # Over all turns: the shorter side would more often have its least time in a quiet spell.
    turns = [side_by_side(*sides, rounds=1) for _ in range(26)][1:]
    ours, batch, nothing, single = 1e6 * np.mean(turns, axis=0) / count
    measured = f"{batch / ours:.2f} times ({batch:.1f} against {ours:.1f} µs)"
    yield Finding(
        "Your batch estimator, against the built-in", measured, "at most 1.5", batch <= 1.5 * ours
    )
    for what, cost in (("does nothing", nothing), ("calls local_whittle", single)):
        yield Finding(
            f"Your function that {what}, against the built-in",
            f"{cost / ours:.1f} times ({cost:.0f} µs)",
        )


_CALL = """
import timeit, numpy
from longmc.estimators import local_whittle
x = numpy.random.default_rng(1).standard_normal(512)
print(local_whittle(x).d, 1e3 * min(timeit.repeat(lambda: local_whittle(x), number=1000, repeat=9)))
"""


def library_call() -> Iterator[Finding]:
    with released(RELEASE) as old:
        outputs = [
            subprocess.check_output([sys.executable, "-c", _CALL], env=env)
            for env in 10 * [None, old]
        ]
    estimates, times = zip(*(map(float, output.split()) for output in outputs), strict=True)
    yield require_same("A library call", abs(estimates[0] - estimates[1]), 1e-9)
    yield faster(f"A library call, against {RELEASE}", min(times[::2]), min(times[1::2]), 3)


def first_papers() -> Iterator[Finding]:
    """The release has only these five, so its `all` is the same work."""

    def reproduce(env: dict[str, str] | None, *names: str) -> None:
        with tempfile.TemporaryDirectory() as out:
            command = [*LONGMC, "reproduce", *names, "--jobs", "2", "--out", out]
            subprocess.run(command, env=env, check=True, capture_output=True)

    with released(RELEASE) as old:
        ours, theirs = side_by_side(
            lambda: reproduce(None, *FIRST_PAPERS), lambda: reproduce(old, "all"), rounds=3
        )
    yield faster(f"The first five papers, against {RELEASE}", ours, theirs, 1.5, "s")
