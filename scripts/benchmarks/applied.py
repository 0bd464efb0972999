"""Reading a large file, estimating many series, and the methods that pyelw also has."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyelw
from measure import LONGMC, Finding, run_command, side_by_side, study, usage
from rivals import TRUNCATED
from shortcuts import faster

from longmc.dgp import ARFIMA, LevelShifts, Sum
from longmc.estimators import local_whittle, local_whittle_shifts
from longmc.experiments.inputs.series import read_series

_READ = """
import sys, pathlib, pandas
from longmc.experiments.inputs.series import read_series
if sys.argv[1] == "ours":
    read_series(pathlib.Path(sys.argv[2]))
else:
    pandas.read_csv(sys.argv[2], parse_dates=["time"])
"""


def reading() -> Iterator[Finding]:
    count = 1_000_000
    times = pd.date_range("2000-01-01", periods=count, freq="min")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "large.csv")
        pd.DataFrame({"time": times, "x": ARFIMA(0.3).simulate(count, rng=1)}).to_csv(
            file, index=False
        )
        runs = [
            usage([sys.executable, "-c", _READ, side, str(file)]) for side in 3 * ["ours", "pandas"]
        ]
        ours, theirs = side_by_side(
            lambda: read_series(file), lambda: pd.read_csv(file, parse_dates=["time"])
        )
    measured = f"{ours / theirs:.1f} times ({ours:.2f} against {theirs:.2f} s)"
    yield Finding(
        "A million dated rows, against pandas: past start-up",
        measured,
        "at most 2",
        ours <= 2 * theirs,
    )
    for name, field in (("time", "seconds"), ("memory", "megabytes")):
        ours, theirs = (min(getattr(run, field) for run in runs[k::2]) for k in range(2))
        what = f"A million dated rows, against pandas: {name} of the process"
        yield Finding(what, f"{ours / theirs:.2f} times", "at most 2", ours <= 2 * theirs)


def many_series() -> Iterator[Finding]:
    for kind in ("local_whittle", "exact_local_whittle"):
        seconds = []
        for _ in range(3):
            with run_command(study(512, TRUNCATED, {"kind": kind}, 1000)) as (command, out):
                file = out.with_name("many.csv")
                pd.DataFrame(ARFIMA(0.3).simulate(512, 1000, 1).T).add_prefix("x").to_csv(
                    file, index=False
                )
                estimate = [*LONGMC, "estimate", str(file), "--all", "--method", kind, "--json"]
                seconds.append((usage(estimate).seconds, usage(command).seconds))
        ours, studied = map(min, zip(*seconds, strict=True))
        measured = f"{ours / studied:.2f} times ({ours:.1f} against {studied:.1f} s)"
        what = f"{kind} on a file of 1,000 series, against a study of 1,000"
        yield Finding(what, measured, "at most 3", ours <= 3 * studied)


def robust_methods() -> Iterator[Finding]:
    series = Sum([ARFIMA(0.2), LevelShifts(0.01)]).simulate(512, 30, 1)
    for noise in (False, True):
        ours, peer = side_by_side(
            lambda noise=noise: [local_whittle_shifts(x, m=147, noise=noise) for x in series],  # type: ignore[misc]
            lambda noise=noise: [pyelw.LWLFC(noise=noise).fit(x, m=147) for x in series],  # type: ignore[misc]
            rounds=3,
        )
        what = f"local_whittle_shifts{' with noise' if noise else ''}, against pyelw"
        yield faster(what, 1e3 * ours / len(series), 1e3 * peer / len(series), 10, "ms")
    x = np.array(ARFIMA(0.2, [0.5]).simulate(256, rng=1))
    ours, peer = side_by_side(
        lambda: local_whittle(x, m="bootstrap", resamples=20),
        lambda: pyelw.LWBootstrapM(B=20).fit(x),
        rounds=2,
    )
    yield faster("The bootstrap bandwidth, against pyelw", 1e3 * ours, 1e3 * peer, 10, "ms")
