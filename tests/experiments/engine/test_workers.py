"""Local workers: their parent's death, and crashes and hangs of the user's code."""

import os
import signal
import subprocess
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from longmc.experiments.engine.workers import parent_lives
from support import (
    LONGMC,
    saved,
    study,
    wait_for,
)


def test_a_worker_sees_that_its_parent_is_dead_although_the_pid_stays():
    assert parent_lives(psutil.Process(os.getppid()))
    assert not parent_lives(SimpleNamespace(pid=os.getppid(), is_running=lambda: False))


NOISE = {"grid": {"n": [16]}, "dgp": "noise", "statistics": ["mean"], "replications": 600}


CRASHES = """
import ctypes, pathlib, time

def fit(x):
    if (x[..., 0] > 2.5).any():
        ctypes.string_at(0)
    return x[..., 0]

def hang(x):
    if x[0] > 2.5:
        pathlib.Path("hanging").touch()
        time.sleep(600)
    return x[0]

def process(n, rng):
    x = rng.standard_normal(n)
    return x + 0 * fit(x - 0.2)
"""


def crashing(folder, **changes):
    (folder / "own.py").write_text(CRASHES)
    return [*LONGMC, "run", str(saved(folder, study(**NOISE) | changes)), "--out", "out"]


@pytest.mark.parametrize(("jobs", "batch"), [(1, False), (2, False), (1, True)])
def test_a_crash_names_the_estimator_the_cell_and_the_replay(tmp_path, jobs, batch):
    estimators = {"fine": "gph", "bad one": {"kind": "own.py:fit", "batch": batch}}
    command = [*crashing(tmp_path, estimators=estimators), "-j", str(jobs)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert "the estimator 'bad one' crashed (SIGSEGV) on replication" in done.stderr
    assert "of cell 0 (n = 16)" in done.stderr
    replay = done.stderr.rpartition("To replay it: longmc")[2]
    again = subprocess.run(" ".join(LONGMC) + replay, shell=True, cwd=tmp_path, capture_output=True)
    assert (again.returncode, b"crashed" in again.stderr) == (1, True)
    assert np.loadtxt(tmp_path / "series.csv", skiprows=1)[0] > 2.5


def test_a_crash_in_the_process_is_not_blamed_on_an_estimator(tmp_path):
    command = crashing(tmp_path, dgp={"kind": "own.py:process", "d": 0}, replications=5000)
    done = subprocess.run([*command, "-j", "1"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "the process own.py:process crashed" in done.stderr) == (1, True)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_names_what_hangs(tmp_path, jobs):
    command = [*crashing(tmp_path, estimators={"slow": "own.py:hang"}), "-j", jobs]
    options = dict(cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True)
    with subprocess.Popen(command, **options) as process:
        wait_for((tmp_path / "hanging").exists)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    assert (process.returncode, "Traceback" in errors) == (1, False)
    assert "the estimator 'slow' had been running" in errors
    assert "longmc replay out --cell 0 --replication" in errors
