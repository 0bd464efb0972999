"""The exact likelihood and the classical methods, against other packages and an earlier release.

Each side runs in a process of its own, on the same series, and the sides take turns.
"""

import shutil
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measure import Finding, faster, peer_python, released, require_same, side_by_side
from numpy.typing import NDArray

from longmc.dgp import ARFIMA, FGN
from longmc.estimators import gaussian_ml

Array = NDArray[np.float64]
RELEASE = "97ce8d8"

# Each prints the seconds that all the series in a file took, and then their estimates.
_PYTHON = """
import importlib.util, runpy, sys, time, warnings, numpy as np
warnings.simplefilter("ignore")
file, n, imports, expression = sys.argv[1:]
exec(imports)
series = np.fromfile(file).reshape(-1, int(n))
fit = eval("lambda series: " + expression)
fit(series[-2:, ::-1] * 2)  # compiles, and makes the tables of this length
times = []
while sum(times) < 1.5:
    start = time.perf_counter()
    estimates = fit(series)
    times.append(time.perf_counter() - start)
print(np.mean(times[1:] or times), *estimates)  # a first pass may still load compiled code
"""
_FRACDIFF = """
arguments <- commandArgs(TRUE); library(fracdiff)
series <- matrix(readBin(arguments[1], "double", 1e8), as.integer(arguments[2]))
fit <- function(x) fracdiff(x, nar = as.integer(arguments[3]), nma = as.integer(arguments[4]))$d
invisible(suppressWarnings(fit(series[, 1]))); start <- Sys.time()
d <- suppressWarnings(apply(series, 2, fit))
cat(as.numeric(Sys.time() - start, units = "secs"), d)
"""


class Side(NamedTuple):
    before: Sequence[str]
    """The command, as far as the file and n."""
    after: Sequence[str]
    env: dict[str, str] | None = None


def _longmc(expression: str, env: dict[str, str] | None = None) -> Side:
    imports = "from longmc.estimators import *"
    return Side([sys.executable, "-c", _PYTHON], [imports, expression], env)


def _fracdiff(p: int, q: int) -> Side:
    return Side(["Rscript", "-e", _FRACDIFF.strip().replace("\n", "; ")], [str(p), str(q)])


def _in_turns(series: Array, *sides: Side, rounds: int = 3) -> tuple[Array, Array]:
    """Return each side's least time for one series, in ms, and its estimates."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "series.bin")
        series.tofile(file)
        outputs = [
            subprocess.check_output([*before, file, str(series.shape[1]), *after], env=env).split()
            for before, after, env in rounds * sides
        ]
    numbers = np.array(outputs, dtype=float).reshape(rounds, len(sides), -1)
    return 1e3 * numbers[..., 0].min(axis=0) / len(series), numbers[0, :, 1:]


def _has_fracdiff() -> bool:
    command = ["Rscript", "-e", "library(fracdiff)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def likelihood() -> Iterator[Finding]:
    if not _has_fracdiff():
        yield Finding("gaussian_ml, against fracdiff", "R or fracdiff is missing", "faster", False)
        return
    series, batch = ARFIMA(0.3).simulate(1024, 500, 1), "gaussian_ml(series, axis=1).d"
    (ours, peer), (exact, approximate) = _in_turns(series, _longmc(batch), _fracdiff(0, 0))
    yield require_same("(0, d, 0)", np.abs(exact - approximate).max(), 0.01)
    yield faster("gaussian_ml, (0, d, 0), in a batch, against fracdiff", ours, peer, 2, "ms")

    with released(RELEASE) as old:
        for process in ARFIMA(0.3, [0.5]), ARFIMA(0.25, [0.6], [0.3]), ARFIMA(0.3, [0.5], [-0.4]):
            p, q = len(process.ar), len(process.ma)
            call = f"[gaussian_ml(x, p={p}, q={q}).d for x in series]"
            sides = _longmc(call), _longmc(call, old), _fracdiff(p, q)
            (ours, before, peer), (d, old_d, _) = _in_turns(process.simulate(1024, 40, 2), *sides)
            what = f"gaussian_ml, ({p}, d, {q}) with coefficients {[*process.ar, *process.ma]}"
            # Some estimates differ, where the release missed the maximum.
            yield require_same(
                f"{what}, first quartile", np.quantile(np.abs(d - old_d), 0.25), 1e-7
            )
            yield faster(f"{what}, against {RELEASE}", ours, before, 15, "ms")
            yield Finding(f"{what}, against fracdiff", f"{peer / ours:.2f} times ({peer:.3g} ms)")

        batch = "gaussian_ml(series, model='fgn', axis=1).d"
        series = FGN(0.8).simulate(2000, 100, 1)
        (ours, before), (d, old_d) = _in_turns(series, _longmc(batch), _longmc(batch, old))
        yield require_same("fGn", np.abs(d - old_d).max(), 1e-8)
        yield faster(f"gaussian_ml, fGn, in a batch, against {RELEASE}", ours, before, 5, "ms")


def likelihood_length() -> Iterator[Finding]:
    for process in ARFIMA(0.3), ARFIMA(0.25, [0.6], [0.3]):
        p, q = len(process.ar), len(process.ma)
        series = (process.simulate(n, rng=1) for n in (100_000, 1_000_000))
        fits = [partial(gaussian_ml, x, p=p, q=q) for x in series]
        small, large = side_by_side(*fits, rounds=2)
        peaks = []
        for fit in fits:
            tracemalloc.start()
            fit()
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        what = f"gaussian_ml, ({p}, d, {q}), n from 100,000 to 1,000,000"
        measured = f"{large / small:.1f} times ({small:.2f} and {large:.1f} s)"
        yield Finding(f"{what}: time", measured, "at most 18", large <= 18 * small)
        measured = f"{peaks[1] / peaks[0]:.1f} times ({peaks[1] / 1e6:.0f} MB)"
        yield Finding(f"{what}: memory", measured, "at most 11", peaks[1] <= 11 * peaks[0])


# Importing nolds itself loads its data sets, which fails on Python 3.11.
_NOLDS = "nolds = runpy.run_path(importlib.util.find_spec('nolds').origin[:-11] + 'measures.py')"
_PEERS = {
    "antropy": ("dfa(x)", "import antropy", "antropy.detrended_fluctuation(x)"),
    "nolds": ("rescaled_range(x, corrected=True)", _NOLDS, "nolds['hurst_rs'](x, fit='poly')"),
    "whittlehurst": ("whittle(x, model='fgn')", "import whittlehurst", "whittlehurst.whittle(x)"),
}


def classical_methods() -> Iterator[Finding]:
    """Each package has its own default windows, so only the means of the estimates are compared."""
    series = FGN(0.7).simulate(1024, 300, 1)
    with peer_python("antropy==0.2.3", "nolds==0.6.3", "whittlehurst==1.4") as python:
        if python is None:
            yield Finding("The classical methods", "the peers do not install here", "faster", False)
            return
        for name, (our_call, imports, call) in _PEERS.items():
            peer = Side([python, "-c", _PYTHON], [imports, f"[{call} for x in series]"])
            times, (H, their_H) = _in_turns(
                series, _longmc(f"[{our_call}.H for x in series]"), peer
            )
            what = f"One call of {our_call.partition('(')[0]}"
            yield require_same(f"{what}, the mean", abs(H.mean() - their_H.mean()), 0.05)
            yield faster(f"{what}, against {name}", 1e3 * times[0], 1e3 * times[1], 1)
