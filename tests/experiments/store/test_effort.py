"""The time that a run took is kept through resuming, shards and merging."""

import time

import pytest

from longmc.experiments.results.stored import StoredRun
from longmc.experiments.store.effort import Effort, elapsed_seconds
from support import cli, saved, study


def test_overlapping_shards_count_once_on_the_clock():
    spans = [(120, 125), (100, 110), (102, 104), (105, 112)]
    assert elapsed_seconds(Effort(*span) for span in spans) == 17


def test_merging_keeps_the_time_of_each_shard_once(tmp_path):
    (tmp_path / "slow.py").write_text("import time\ndef fit(x):\n time.sleep(0.01)\n return 0.0")
    file = saved(tmp_path, study(replications=10, estimators={"slow": "slow.py:fit"}))
    start = time.time()
    for shard in range(2):
        cli("run", file, "--out", tmp_path / str(shard), "--shard", f"{shard}/2", "-j", 1)
    for _ in range(2):
        cli("merge", tmp_path / "0", tmp_path / "1", "--out", tmp_path / "all")
    efforts = StoredRun.open(tmp_path / "all").efforts()
    assert len(efforts) == 2 and "cores" in efforts[0].machines[0]
    worked = sum(effort.worker_seconds for effort in efforts)
    assert 0.2 <= worked == pytest.approx(elapsed_seconds(efforts), abs=1e-3)
    assert worked < time.time() - start


def test_a_damaged_record_of_time_costs_nothing_else(tmp_path):
    cli("run", saved(tmp_path, study()), "--out", tmp_path / "out", "-j", 1)
    (record,) = tmp_path.glob("out/*/*.time")
    record.write_text("[1")
    run = StoredRun.open(tmp_path / "out")
    assert run.complete and run.efforts() == []
