"""How time and memory grow, and what the command costs as a whole."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

from measure import LONGMC, Finding, run_command, run_usage, side_by_side, study, usage

from longmc.experiments import run

PROCESS = {"kind": "arfima", "d": 0.3}
WHITTLE = {"kind": "local_whittle"}


def workers() -> Iterator[Finding]:
    config = study(512, PROCESS, WHITTLE, 2_000_000)
    half = config | {"replications": 1_000_000}
    times = []
    for _ in range(4):
        with run_command(config) as (one, first), run_command(config, 2) as (two, second):
            single, shared = usage(one).seconds, usage(two).seconds
            if (first / "summary.csv").read_bytes() != (second / "summary.csv").read_bytes():
                sys.exit("one worker and two gave different summaries")
        with run_command(half) as (a, _), run_command(half | {"seed": 1}) as (b, _):
            times.append((single, shared, usage(a, b).seconds))
    single, shared, apart = map(min, zip(*times, strict=True))
    measured = f"{apart / shared:.0%} ({single / shared:.2f} against {single / apart:.2f} times)"
    what = "Two workers, against the gain of two processes"
    yield Finding(what, measured, "at least 90%", apart / shared >= 0.9)


def length() -> Iterator[Finding]:
    costs = {}
    run(study(64, PROCESS, WHITTLE, 2), jobs=1)  # what is set up once is not to be counted
    for n in (100_000, 1_000_000):
        config = study(n, PROCESS, WHITTLE, 40)
        tracemalloc.start()
        run(config, jobs=1, replications=2)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        start = time.perf_counter()
        run(config, jobs=1)
        costs[n] = time.perf_counter() - start, peak
    seconds, memory = (b / a for a, b in zip(*costs.values(), strict=True))
    what = "n from 100,000 to 1,000,000"
    # n log n grows 12-fold. More is allowed, since the larger transforms leave the cache.
    yield Finding(f"{what}: time", f"{seconds:.1f} times", "at most 18", seconds < 18)
    yield Finding(f"{what}: memory", f"{memory:.1f} times", "at most 11", memory < 11)


def replications() -> Iterator[Finding]:
    few, many = (run_usage(study(64, PROCESS, WHITTLE, count)) for count in (10**5, 10**7))
    ratio = many.megabytes / few.megabytes
    measured = f"{ratio:.2f} times ({few.megabytes:.0f} and {many.megabytes:.0f} MB)"
    yield Finding("Replications from 10^5 to 10^7: memory", measured, "flat", ratio < 1.1)


def cells() -> Iterator[Finding]:
    files = {}

    def sweep(count: int) -> int:
        grid = {"n": [128], "i": f"1..{count}"}
        config = study(128, {"kind": "arfima", "d": "i / 20000"}, WHITTLE, 1000, grid=grid)
        results = run(config, jobs=1)
        files[count] = sum(path.is_file() for path in results.path.rglob("*"))
        return files[count]

    # Ten small sweeps take as long as one large, so that a busy spell is as likely to hit either.
    small, large = side_by_side(
        lambda: [sweep(500) for _ in range(10)], lambda: sweep(5000), rounds=2
    )
    ratio = 10 * large / small
    what = "Cells from 500 to 5,000"
    yield Finding(f"{what}: time", f"{ratio:.1f} times", "about 10", ratio < 12)
    yield Finding(
        f"{what}: files", f"{files[500]} and {files[5000]}", "no growth", files[5000] <= files[500]
    )


def reproduction() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
        command = [*LONGMC, "reproduce", "all", "--jobs", "2", "--out"]
        cold, warm = (usage([*command, str(Path(folder, name))], env=env) for name in "ab")
        stored = sum(path.stat().st_size for path in Path(folder, "b").rglob("*")) / 1e6
    peak, what = max(cold.megabytes, warm.megabytes), "reproduce all"
    yield Finding(f"{what}, two cores", f"{warm.seconds:.0f} s")
    yield Finding(f"{what}: compiling, once", f"{cold.seconds - warm.seconds:.0f} s more")
    yield Finding(f"{what}: largest process", f"{peak:.0f} MB", "under 1,000", peak < 1000)
    yield Finding(f"{what}: stored", f"{stored:.0f} MB", "under 100", stored < 100)


def start_up() -> Iterator[Finding]:
    def python(*arguments: str, env: dict[str, str] | None = None) -> str:
        command = [sys.executable, *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True, env=env).stderr

    log = python("-X", "importtime", *LONGMC[1:], "--help")
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    heavy = imported & {"numba", "pandas", "scipy", "matplotlib"}
    yield Finding("--help: heavy imports", ", ".join(heavy) or "none", "none", not heavy)
    first = (
        "import numpy; from longmc.estimators import local_whittle;"
        "local_whittle(numpy.random.default_rng(1).standard_normal(512))"
    )
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        (cold,) = side_by_side(lambda: python("-c", first, env=env), rounds=1)
        warm, imports = side_by_side(
            lambda: python("-c", first, env=env), lambda: python("-c", "import numba, scipy.fft")
        )
    measured = f"{warm / imports:.2f} times ({warm:.2f} against {imports:.2f} s)"
    what = "A first estimate"
    yield Finding(f"{what}, against the imports", measured, "at most 2", warm <= 2 * imports)
    yield Finding(f"{what}: compiling, once", f"{cold - warm:.1f} s more")
