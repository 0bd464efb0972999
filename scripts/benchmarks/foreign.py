"""An R function through a study, against a plain loop in R over the same series."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import Finding, require_same, side_by_side, study

import longmc

N, REPLICATIONS = 512, 2000

_FUNCTION = "fit <- function(x) fracdiff::fdGPH(x)$d\n"
_LOOP = f"""{_FUNCTION}
series <- matrix(readBin("series.bin", "double", {N * REPLICATIONS}), {N})
d <- numeric(ncol(series))
for (i in seq_along(d)) d[i] <- fit(series[, i])
writeBin(d, "estimates.bin")
"""


def r_function() -> Iterator[Finding]:
    """Both sides include the start of R. The study also simulates, stores and summarises."""
    what, target = "fdGPH through a study, against a plain R loop", "at most 1.3"
    if not shutil.which("Rscript"):
        yield Finding(what, "R is missing", target, False)
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "fit.R").write_text(_FUNCTION)
        (folder / "loop.R").write_text(_LOOP)
        process = {"kind": "arfima", "d": 0.3}

        def keep(series: np.ndarray) -> np.ndarray:
            with (folder / "series.bin").open("ab") as file:
                series.tofile(file)
            return series[:, 0]

        longmc.run(study(N, process, {"kind": keep, "batch": True}, REPLICATIONS), jobs=1)
        config = study(N, process, {"kind": f"{folder}/fit.R:fit"}, REPLICATIONS, statistics=["sd"])
        ours, loop = side_by_side(
            lambda: longmc.run(config, jobs=1),
            lambda: subprocess.run(["Rscript", "loop.R"], cwd=folder, check=True),
            rounds=3,
        )
        estimates = longmc.run(config | {"draws": True}, jobs=1).draws["estimate"]
        yield require_same("fdGPH", abs(estimates - np.fromfile(folder / "estimates.bin")).max(), 0)
    measured = f"{ours / loop:.2f} times ({ours:.1f} against {loop:.1f} s)"
    yield Finding(what, measured, target, ours / loop <= 1.3)
