"""Reading a large file, estimating many series, and the methods that pyelw also has."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyelw
from measure import (
    LONGMC,
    Finding,
    faster,
    from_a_small_parent,
    run_command,
    side_by_side,
    study,
    usage,
)
from rivals import TRUNCATED

from longmc.dgp import ARFIMA, LevelShifts, Sum
from longmc.estimators import local_whittle, local_whittle_shifts

# The first file is the second's head: reading it does the imports, and all else that is start-up.
_READ = """
import json, pathlib, resource, sys, time, pandas
from longmc.series.reading.options import ReadOptions
from longmc.series.reading.series import read_series
def read(file):
    if sys.argv[1] == "ours":
        return read_series(pathlib.Path(file), ReadOptions(drop_gaps=True))
    return pandas.read_csv(file, **json.loads(sys.argv[1]))
def used():
    return time.perf_counter(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
read(sys.argv[2])
before = used()
read(sys.argv[3])
print(*(after - start for after, start in zip(used(), before)))
"""


def reading() -> Iterator[Finding]:
    count = 1_000_000
    x = ARFIMA(0.3).simulate(count, rng=1)
    dated = pd.DataFrame({"time": pd.date_range("2000", periods=count, freq="min"), "x": x})
    holes = dated.assign(x=np.where(np.arange(count) % 20 == 9, np.nan, x))
    files: dict[str, tuple[pd.DataFrame, dict[str, Any]]] = {
        "ISO dates": (dated, {}),
        "ISO dates, and 5% missing": (holes, {}),
        "US dates": (dated, {"date_format": "%m/%d/%Y %H:%M"}),
        "one column": (dated[["x"]], {}),
        "row numbers": (dated[["x"]], {"index": True}),
    }
    for name, (frame, style) in files.items():
        theirs = json.dumps({"parse_dates": ["time"]} if "time" in frame else {})
        with tempfile.TemporaryDirectory() as folder:
            small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
            frame[-2000:].to_csv(small, **{"index": False} | style)
            frame.to_csv(large, **{"index": False} | style)
            runs = [
                from_a_small_parent([sys.executable, "-c", _READ, side, str(small), str(large)])
                for side in 7 * ["ours", theirs]
            ]
        costs = np.array([run.split() for run in runs], dtype=float)
        ours, peer = costs[::2].min(axis=0), costs[1::2].min(axis=0)
        time, memory = ours / peer
        what = f"A million rows, {name}, against pandas"
        measured = f"{time:.1f} times ({ours[0]:.2f} against {peer[0]:.2f} s)"
        yield Finding(f"{what}: time", measured, "at most 2", time <= 2)
        yield Finding(f"{what}: memory", f"{memory:.1f} times", "at most 2", memory <= 2)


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
