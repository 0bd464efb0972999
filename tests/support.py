"""What many tests share."""

import contextlib
import io
import json
import os
import re
import shutil
import subprocess
import sys
import time
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from longmc.experiments import run
from longmc.experiments.cli import main

ROOT = Path(__file__).parent.parent
LONGMC = [sys.executable, "-m", "longmc.experiments"]
Z = 5
"""Monte Carlo errors allowed. A correct value strays further once in 1.7 million."""


def data_file(name):
    path = Path(os.environ.get("LONGMC_DATA", ROOT.parent / "shared" / "data"), name)
    if not path.exists():
        pytest.skip(f"{name} is not distributed with longmc; set LONGMC_DATA to its folder")
    return path


def nile():
    return np.loadtxt(data_file("nile_min.csv"), delimiter=",", skiprows=1)[:, 1]


def assert_mean(draws, expected):
    """The mean over the first axis is `expected`, within Monte Carlo error."""
    draws = np.asarray(draws, dtype=float)
    z = (draws.mean(axis=0) - expected) / (draws.std(axis=0, ddof=1) / np.sqrt(len(draws)))
    assert np.abs(z).max() < Z, z


needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
needs_octave = pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")


def require_r_packages(*names):
    loading = "; ".join(f"library({name})" for name in names)
    command = ["Rscript", "-e", loading]
    if not shutil.which("Rscript") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip(f"R is not installed, with {' and '.join(names)}")


def foreign_study(folder):
    """A process in R and an estimator in Octave, both random, and each with a helper."""
    files = {
        "draw.R": 'source("scale.R"); draw <- function(n, d) scale * rnorm(n)',
        "scale.R": "scale <- 2",
        "fit.m": "function d = fit(x)\n d = x(1) + jitter();",
        "jitter.m": "function e = jitter()\n e = randn();",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    config = study(dgp={"kind": "draw.R:draw", "d": "d"}, estimators={"own": "fit.m"})
    return saved(folder, config | {"replications": 520, "statistics": ["mse"]})


def study(**changes):
    return {
        "name": "small",
        "seed": 1,
        "replications": 1000,
        "grid": {"n": [64], "d": [0.0, 0.3]},
        "dgp": {"kind": "arfima", "d": "d"},
        "estimators": {"lw": {"kind": "local_whittle"}, "gph": {"kind": "gph"}},
        **changes,
    }


def saved(folder, config, name="study.yaml"):
    """A study, given as text or as a dict, in a file."""
    path = folder / name
    path.write_text(config if isinstance(config, str) else json.dumps(config), encoding="utf-8")
    return path


def value(frame, statistic, column="value", **keys):
    rows = frame[frame["statistic"] == statistic]
    for name, wanted in keys.items():
        rows = rows[rows[name] == wanted]
    (found,) = rows[column]
    return found


def cli(*arguments, status=0):
    """Runs the command in this process, so that a traceback fails the test."""
    out, err, argv = io.StringIO(), io.StringIO(), ["longmc", *map(str, arguments)]
    with (
        mock.patch.object(sys, "argv", argv),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as stop,
    ):
        main()
    assert (stop.value.code or 0) == status, out.getvalue() + err.getvalue()
    return subprocess.CompletedProcess(argv, status, out.getvalue(), err.getvalue())


def command(*arguments, status=0, **options):
    """Runs the command in a process of its own."""
    done = subprocess.run(
        [*LONGMC, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def start(*arguments, **options):
    return subprocess.Popen(
        [*LONGMC, *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
    return found


def journals(out, pattern="*"):
    return sorted((out / "longmc-store").glob(f"{pattern}.blocks"))


def stored_bytes(out):
    return sum(path.stat().st_size for path in journals(out))


def summary_bytes(out):
    return (out / "summary.csv").read_bytes()


def notes_of(config, **options):
    """The results of a study, and all that it warns of."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        results = run(config, **{"jobs": 1} | options)
    return results, "\n".join(str(w.message) for w in caught if w.category is RuntimeWarning)


def blocks(done):
    """Those computed, and those reused."""
    found = re.search(r"([\d,]+) computed, ([\d,]+) reused", done.stderr)
    return tuple(int(text.replace(",", "")) for text in found.groups())
