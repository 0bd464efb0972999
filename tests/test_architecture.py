"""Follows docs/architecture.md in a copy of longmc, and uses what the page adds."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import longmc
from support import ROOT, Z, command, saved, study

BLOCK = re.compile(r"^```(py|diff) (\S+)\n(.*?)^```", re.S | re.M)


def follow_the_page(package):
    """Write its new files and make its edits. Return the files that were touched."""
    touched = set()
    for language, name, text in BLOCK.findall((ROOT / "docs/architecture.md").read_text("utf-8")):
        if language == "diff":
            lines = text.splitlines(keepends=True)
            context = "".join(line[1:] for line in lines if line.startswith(" "))
            source = (package / name).read_text("utf-8")
            assert source.count(context) == 1
            text = source.replace(context, "".join(line[1:] for line in lines))
        (package / name).write_text(text, "utf-8")
        touched.add(name)
    return touched


@pytest.mark.slow
def test_a_statistic_a_method_and_a_process_can_be_added_as_the_page_says(tmp_path):
    package = tmp_path / "lib" / "longmc"
    shutil.copytree(Path(longmc.__file__).parent, package)
    assert len(follow_the_page(package)) == 1 + 2 + 2
    env = os.environ | {"PYTHONPATH": str(package.parent), "NUMBA_CACHE_DIR": str(tmp_path / "jit")}
    config = study(
        grid={"n": [256], "d": [0.3]},
        dgp={"kind": "cauchy", "d": "d"},
        estimators={"gph": {"kind": "gph", "m": 100}, "new": "averaged_periodogram"},
        statistics=["overestimate", "bias"],
        draws=True,
    )
    for sampling in ("spectral", "paths"):
        path = saved(tmp_path, config | {"sampling": sampling})
        command("run", path, "--out", tmp_path / sampling, "-j", 1, env=env)
    summary, spectral = (pd.read_csv(tmp_path / s / "summary.csv") for s in ("paths", "spectral"))
    z = (summary["value"] - spectral["value"]) / np.hypot(summary["mcse"], spectral["mcse"])
    assert not (z.abs() > Z).any()

    draws = pd.read_csv(tmp_path / "paths/draws.csv").query("estimator == 'new'")["estimate"]
    (share,) = summary.query("estimator == 'new' and statistic == 'overestimate'")["value"]
    assert 0 < share == pytest.approx((draws > 0.3).mean())

    series = tmp_path / "series.npy"
    command("replay", tmp_path / "paths", "--replication", 0, "--out", series, env=env)
    power = np.abs(np.fft.rfft(np.load(series))[1:37]) ** 2  # m = 256^0.65 = 36
    expected = 0.5 - np.log(power[:18].sum() / power.sum()) / (2 * np.log(0.5))
    assert draws.iloc[0] == pytest.approx(expected)
    shown = command("estimate", series, "--method", "averaged_periodogram", env=env).stdout
    assert f"{expected:.6f}" in shown
