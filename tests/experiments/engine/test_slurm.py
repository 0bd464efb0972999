"""On a real Slurm. `.ci/with-slurm scripts/test -k slurm` starts a private one-node cluster."""

import os
import re
import subprocess

import pytest

from longmc.experiments import load, run
from support import (
    cli,
    foreign_study,
    journals,
    needs_octave,
    needs_r,
    saved,
    stored_bytes,
    study,
    summary_bytes,
    wait_for,
)

# Asked for by name, so that the tests never submit to a shared cluster by accident.
needs_slurm = pytest.mark.skipif(
    not os.environ.get("LONGMC_TEST_SLURM"),
    reason="no test Slurm is running; .ci/with-slurm starts one",
)
NAP = "import time\n\ndef nap(series):\n    time.sleep(0.1)\n    return series[:, 0]\n"


def submit(path, out, *options):
    answer = cli("submit", path, "--out", out, *options).stdout
    return answer, re.findall(r"Job (\d+)", answer)


def finish(jobs):
    def queue():
        return subprocess.check_output(["squeue", "-h", "-o", "%F"], text=True).split()

    wait_for(lambda: not set(jobs) & set(queue()), seconds=240)


@needs_slurm
def test_an_array_with_a_wall_time_and_a_resubmission(tmp_path):
    (tmp_path / "nap.py").write_text(NAP)
    estimators = {"lw": "local_whittle", "nap": {"kind": "nap.py:nap", "batch": True}}
    path = saved(
        tmp_path, study(name="$(touch x) a_b & c", replications=20_000, estimators=estimators)
    )
    out, local = tmp_path / "it's 100% out", run(path, jobs=1)

    answer, jobs = submit(path, out, "--tasks", 2, "--time", "10", "--at-once", 1)
    assert "shards 0-1 of 2" in answer
    assert "still at work" in cli("submit", path, "--out", out, status=2).stderr
    wait_for(lambda: stored_bytes(out))
    assert "--signal=B:USR1@" in (out / "slurm" / "array.sh").read_text()
    subprocess.run(["scancel", "--batch", "--signal=USR1", f"{jobs[0]}_0"], check=True)
    finish(jobs)
    log = (out / "slurm" / "shard-0.log").read_text()
    assert "Stopped; the same command will continue" in log
    assert "Traceback" not in log
    assert "partial" in (out / "tables" / "summary.md").read_text()

    answer, jobs = submit(path, out)
    assert "shards 0 of 2" in answer
    finish(jobs)
    assert summary_bytes(out) == summary_bytes(local.path)
    assert load(out).complete
    assert (out / "report.html").exists()
    assert len(journals(out)) == 3
    assert "Nothing is missing" in cli("submit", path, "--out", out).stderr


@needs_slurm
@needs_r
@needs_octave
def test_r_and_octave_run_as_they_were_submitted(tmp_path):
    path = foreign_study(tmp_path)
    local = run(path, jobs=1)
    _, jobs = submit(path, tmp_path / "out", "--tasks", 2)
    for name in ("scale.R", "jitter.m"):
        (tmp_path / name).unlink()
    finish(jobs)
    assert summary_bytes(tmp_path / "out") == summary_bytes(local.path)


def test_the_script_keeps_labels_and_paths_as_text(tmp_path):
    path = saved(tmp_path, study(name="x\ntouch ran; $(touch ran)"))
    out = tmp_path / "$(touch ran) it's"
    script = cli("submit", path, "--out", out, "--tasks", 1, "--print").stdout
    env = os.environ | {"SLURM_ARRAY_TASK_ID": "0"}
    subprocess.run(["bash"], input=script, text=True, env=env, cwd=tmp_path, check=True)
    assert load(out).complete
    assert not list(tmp_path.rglob("ran"))


def test_without_sbatch(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    done = cli("submit", saved(tmp_path, study()), "--out", tmp_path / "out", status=2)
    assert "sbatch was not found" in done.stderr


def state_of(job):
    shown = subprocess.check_output(["scontrol", "show", "job", "-o", job], text=True)
    return dict(re.findall(r"(\w+)=(\S*)", shown.splitlines()[0])), shown


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@needs_slurm
def test_queued_jobs_compute_what_was_submitted(tmp_path, monkeypatch):
    config = study(grid={"n": [64]}, dgp={"kind": "fgn", "H": 0.8})
    path, out = saved(tmp_path, config), tmp_path / "out"
    for name, wrong in (("PARTITION", "none"), ("TIMELIMIT", "77"), ("ACCOUNT", "wrong")):
        monkeypatch.setenv(f"SBATCH_{name}", wrong)
    options = "--partition", "test", "--time", 5, "--account", "right", "--tasks", 2
    more = "--sbatch", "hold", "--sbatch", "comment=two words"
    _, jobs = submit(path, out, "--reps", 20_000, *options, *more)
    state, shown = state_of(jobs[0])
    assert [state[k] for k in ("Partition", "TimeLimit", "Account")] == [
        "test",
        "00:05:00",
        "right",
    ]
    assert "Comment=two words" in shown

    monkeypatch.setenv("SQUEUE_STATES", "R")
    assert "still at work" in cli("submit", path, "--out", out, status=2).stderr
    monkeypatch.delenv("SQUEUE_STATES")
    before = files_in(out)
    cli("submit", path, "--out", out, "--set", "dgp.H=0.6", "--dry-run")
    assert files_in(out) == before
    cli("run", path, "--out", out, "--reps", 100, "-j", 1)
    subprocess.run(["scontrol", "release", ",".join(jobs)], check=True)
    finish(jobs)
    expected = run(config, replications=20_000, jobs=1)
    assert summary_bytes(out) == summary_bytes(expected.path)
    assert (out / "report.html").exists()


@needs_slurm
def test_a_printed_script_runs_where_it_was_made(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "w.txt").write_text("2")
    (tmp_path / "env.sh").write_text("export GAIN=3")
    own = "import os\nf = lambda x: float(open('w.txt').read()) * float(os.environ['GAIN'])\n"
    (tmp_path / "own.py").write_text(own + "t = lambda x: x.sum()\n")
    changes = {"tests": {"t": "own.py:t"}, "null_at": {"d": 0}, "estimators": {"f": "own.py:f"}}
    path = saved(tmp_path, study(**changes, statistics=["mean", "adjusted_power05"]))

    def by_hand(out, setup):
        options = "--tasks", 2, "--setup", setup, "--sbatch", 'comment=a "b" #c', "--print"
        (tmp_path / "job.sh").write_text(cli("submit", path, "--out", out, *options).stdout)
        done = subprocess.run(
            ["sbatch", "--wait", "--parsable", "job.sh"], capture_output=True, text=True
        )
        assert 'Comment=a "b" #c' in state_of(done.stdout.strip())[1]
        return done.returncode

    assert by_hand("my 100% out", "source env.sh") == 0
    monkeypatch.setenv("GAIN", "3")
    local = run(path, jobs=1)
    assert summary_bytes(tmp_path / "my 100% out") == summary_bytes(local.path)
    assert by_hand("stopped", "source absent.sh") != 0
    assert "the set-up failed" in (tmp_path / "stopped/slurm/shard-0.log").read_text()
    assert not journals(tmp_path / "stopped")


@needs_slurm
def test_a_refused_array_size_is_not_remembered(tmp_path):
    path = saved(tmp_path, study(replications=10**6))
    arguments = "submit", path, "--out", tmp_path / "out", "--sbatch", "hold"
    assert "fewer --tasks" in cli(*arguments, "--tasks", 1500, status=1).stderr
    answer = cli(*arguments).stdout
    subprocess.run(["scancel", *re.findall(r"Job (\d+)", answer)], check=True)
    assert "shards 0-19 of 20" in answer


@pytest.fixture
def mocked(tmp_path, monkeypatch):
    """Stand-ins for sbatch and squeue, for what one node cannot show."""
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def define(**commands):
        for name, body in commands.items():
            (tmp_path / name).write_text(f"#!/bin/bash\n{body}\n")
            (tmp_path / name).chmod(0o755)
        return "submit", saved(tmp_path, study()), "--out", tmp_path / "out"

    return define


def test_a_job_on_another_cluster_is_found_there(mocked):
    squeue = 'echo "CLUSTER: other"; [[ "$*" == *--clusters=other* ]] && echo 7; exit 0'
    arguments = mocked(sbatch="cat >/dev/null; echo '7;other'", squeue=squeue)
    assert "Job 7 on other" in cli(*arguments, "--sbatch", "clusters=other").stdout
    assert "scancel --clusters=other 7" in cli(*arguments, status=2).stderr
    cli(*mocked(squeue='echo "CLUSTER: other"'))


def test_a_failing_squeue_does_not_count_as_finished(mocked):
    arguments = mocked(sbatch="cat >/dev/null; echo 7", squeue="echo timed out >&2; exit 1")
    cli(*arguments)
    assert "cannot tell whether job 7" in cli(*arguments, status=1).stderr
    cli(*mocked(squeue="echo 'error: Invalid job id specified' >&2; exit 1"))


def test_when_only_the_tables_job_is_refused(mocked):
    sbatch = 'cat >/dev/null; [[ "$*" == *afterany* ]] && { echo limit >&2; exit 1; }; echo 7'
    arguments = mocked(sbatch=sbatch, squeue="echo 7")
    assert "job 7, the array, is queued" in cli(*arguments, status=1).stderr
    assert "still at work" in cli(*arguments, status=2).stderr


def test_a_dry_run_creates_nothing_and_its_script_still_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("SBATCH_TIMELIMIT", "1")
    arguments = "submit", saved(tmp_path, study()), "--out", tmp_path / "out", "--tasks", 1
    done = cli(*arguments, "--reps", 70, "--time", 9, "--dry-run")
    assert not (tmp_path / "out").exists()
    assert "SBATCH_TIMELIMIT is set" in done.stderr
    env = os.environ | {"SLURM_ARRAY_TASK_ID": "0"}
    subprocess.run(["bash"], input=done.stdout, text=True, env=env, check=True)
    assert set(load(tmp_path / "out").summary["replications"]) == {70}
