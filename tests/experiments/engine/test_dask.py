"""A real scheduler and two worker processes, on loopback."""

import json
import logging
import os
import subprocess
import sys
from types import SimpleNamespace

import dask
import distributed
import pytest

from longmc.experiments import run
from support import (
    ROOT,
    cli,
    foreign_study,
    needs_octave,
    needs_r,
    saved,
    start,
    stored_bytes,
    study,
    summary_bytes,
    wait_for,
)

pytestmark = pytest.mark.slow

SLOW = """
import time
from helpers import SCALE

def slow(series):
    time.sleep(0.02)
    return SCALE * series.mean(axis=1)
"""


@pytest.fixture
def cluster(tmp_path_factory):
    home, processes = tmp_path_factory.mktemp("cluster"), []

    def launch(module, *arguments):
        options = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        line = [sys.executable, "-m", f"distributed.cli.{module}", *options, *arguments]
        line += ["--scheduler-file", "address"]
        processes.append(subprocess.Popen(line, cwd=home, stderr=subprocess.DEVNULL))

    try:
        launch("dask_scheduler", "--port", "0")
        for _ in range(2):
            launch("dask_worker", "--no-nanny", "--nthreads", "2", "--local-directory", ".")
        file = home / "address"
        wait_for(lambda: file.exists() and file.read_text().strip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=address, scheduler=processes[0], workers=processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_workers_get_the_users_code_and_one_may_die(tmp_path, cluster):
    files = {tmp_path / "slow.py": SLOW, tmp_path / "helpers.py": "SCALE = 2"}
    for file, text in files.items():
        file.write_text(text)
    estimators = {"lw": "local_whittle", "own": {"kind": "slow.py:slow", "batch": True}}
    path = saved(tmp_path, study(replications=50_000, estimators=estimators))
    local, out = run(path, jobs=1), tmp_path / "out"

    process = start("run", path, "--out", out, "--scheduler", cluster.address)
    wait_for((out / "run.json").exists)
    for file in files:  # so the workers cannot have read them
        file.unlink()
    wait_for(lambda: stored_bytes(out) > 0.2 * stored_bytes(local.path) or process.poll())
    assert process.poll() is None
    cluster.workers[0].kill()
    errors = process.communicate(timeout=200)[1]
    assert process.returncode == 0, errors
    assert summary_bytes(out) == summary_bytes(local.path)


def test_forecasts_choices_and_contrasts(tmp_path, cluster):
    config = ROOT / "tests/release/format3-additions.yaml"
    local = run(config, out=tmp_path / "local", jobs=1)
    remote = run(config, out=tmp_path / "remote", scheduler=cluster.address)
    for name in ("summary.csv", "draws.csv"):
        assert (remote.path / name).read_bytes() == (local.path / name).read_bytes()


@needs_r
@needs_octave
def test_r_and_octave(tmp_path, cluster):
    path = foreign_study(tmp_path)
    remote = run(path, out=tmp_path / "remote", scheduler=cluster.address)
    assert summary_bytes(remote.path) == summary_bytes(run(path, jobs=1).path)


def test_the_active_client_is_used(cluster):
    def where(x):
        return os.getpid()

    with distributed.Client(cluster.address):
        draws = run(study(estimators={"pid": where}, draws=True)).draws
    assert set(draws["estimate"]) <= {worker.pid for worker in cluster.workers}


def test_an_estimator_that_kills_every_worker_ends_the_run():
    def crash(x):
        os._exit(9)

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.Client(n_workers=1, threads_per_worker=1, **options),
        pytest.raises(RuntimeError, match=r"the estimator 'crash' crashed .* of cell"),
    ):
        run(study(estimators={"crash": crash}))


def test_a_lost_scheduler_ends_the_run_and_keeps_its_work(tmp_path, cluster):
    path, out = saved(tmp_path, study(replications=10**8)), tmp_path / "out"
    process = start("run", path, "--out", out, "--scheduler", cluster.address)
    wait_for(lambda: stored_bytes(out))
    cluster.scheduler.kill()
    errors = process.communicate(timeout=200)[1]
    assert process.returncode == 1
    assert "the Dask scheduler is gone" in errors
    assert "Traceback" not in errors


def test_a_bad_address(tmp_path):
    arguments = saved(tmp_path, study()), "--out", tmp_path / "out", "--scheduler", "no://127.0.0.1"
    assert "cannot reach a Dask scheduler" in cli("run", *arguments, status=2).stderr
    with pytest.raises(ValueError, match="cannot reach") as kept:  # which keeps its client alive
        run(study(), scheduler="no://127.0.0.1")
    assert run(study()).complete, kept
