"""On a real Slurm. `.ci/with-slurm scripts/test -k slurm` starts a private one-node cluster."""

import os
import re
import subprocess

import pytest

from longmc.experiments import load, run
from support import cli, journals, saved, stored_bytes, study, summary_bytes, wait_for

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
