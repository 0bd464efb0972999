import numpy as np
import pytest

from longmc.experiments import load, run
from longmc.experiments.config.planner import make_plan
from longmc.experiments.engine.shards import block_cost, shard_owners
from support import ROOT, cli, journals, saved, study, summary_bytes

STUDY = study(replications=3200, grid={"n": [32, 128], "d": [0.0, 0.3]})


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return summary_bytes(run(STUDY, out=tmp_path_factory.mktemp("whole"), jobs=1).path)


def shard(folder, which, out="out", config=STUDY):
    cli("run", saved(folder, config), "--out", folder / out, "--shard", which, "--jobs", 1)


def test_three_shards_on_one_disk(tmp_path, expected):
    for index in (2, 0, 1):
        assert not (tmp_path / "out" / "summary.csv").exists()
        shard(tmp_path, f"{index}/3")
    assert summary_bytes(tmp_path / "out") == expected
    assert "complete, with 28 of 28 blocks" in cli("status", tmp_path / "out").stdout


def test_three_shards_on_separate_disks(tmp_path, expected):
    disks = [tmp_path / name for name in "abc"]
    for index, disk in enumerate(disks):
        shard(tmp_path, f"{index}/3", disk.name)
    assert "partial" in cli("merge", *disks[:2], "--out", tmp_path / "all", status=1).stderr
    cli("merge", *disks, disks[0], "--out", tmp_path / "all")
    assert summary_bytes(tmp_path / "all") == expected
    assert load(tmp_path / "all").complete


def test_different_studies_are_not_merged(tmp_path):
    shard(tmp_path, "0/2", "a")
    shard(tmp_path, "1/2", "b", STUDY | {"seed": 2})
    done = cli("merge", tmp_path / "a", tmp_path / "b", "--out", tmp_path / "all", status=2)
    assert "another study, seed or size" in done.stderr


def test_two_shards_deleted_and_one_truncated(tmp_path, expected):
    out = tmp_path / "out"
    for index in range(6):
        shard(tmp_path, f"{index}/6")
    for index in (0, 4):
        journals(out, f"shard-{index}-*")[0].unlink()
    (cut,) = journals(out, "shard-2-*")
    cut.write_bytes(cut.read_bytes()[:-10])
    status = cli("status", out, status=1).stdout
    assert "Shards to run again: 0,2,4\n" in status
    assert f"Truncated or damaged: {cut.name}" in status
    assert (
        "--array=0,2,4\n" in cli("submit", tmp_path / "study.yaml", "--out", out, "--print").stdout
    )
    for index in (0, 2, 4):
        shard(tmp_path, f"{index}/6")
    cli("status", out)
    assert summary_bytes(out) == expected


def test_shards_are_balanced_by_cost():
    plan = make_plan(study(replications=2000, grid={"n": [64, 500, 3000, 40_000], "d": [0, 0.1]}))
    loads = np.zeros(7)
    for cell, owners in zip(plan.cells, shard_owners(plan, 7), strict=True):
        np.add.at(loads, owners, block_cost(plan, cell))
    assert loads.max() < 1.02 * loads.mean()


def test_5000_cells_are_packed_into_the_tasks_asked_for(tmp_path):
    config = study(replications=10, grid={"n": [16], "i": "1..5000", "d": "i / 20000"})
    path, out = saved(tmp_path, config), tmp_path / "out"
    resources = "--cpus", 4, "--time", "2:00:00", "--mem", "2G", "--sbatch", "qos=long"
    script = cli("submit", path, "--out", out, "--tasks", 50, "--print", *resources).stdout
    for option in ("array=0-49", "cpus-per-task=4", "time=2:00:00", "mem=2G", "qos=long"):
        assert f"#SBATCH --{option}\n" in script
    assert ": 100 computed" in cli("run", out, "--shard", "49/50", "-j", 1).stderr
    assert sum(path.is_file() for path in out.rglob("*")) < 7


@pytest.mark.parametrize("which", ["3/3", "1", "-1/2", "a/b"])
def test_a_bad_shard(tmp_path, which):
    assert "expected I/K" in cli("run", saved(tmp_path, STUDY), "--shard", which, status=2).stderr


def test_forecasts_choices_and_contrasts_are_split_and_resumed_with_the_same_bytes(tmp_path):
    config, whole, split = (
        ROOT / "tests/release/format3-additions.yaml",
        tmp_path / "a",
        tmp_path / "b",
    )
    cli("run", config, "--out", whole, "--reps", 300, "--jobs", 1)
    cli("run", config, "--out", split, "--jobs", 1)
    for index in range(2):
        cli("run", config, "--out", split, "--reps", 300, "--shard", f"{index}/2", "--jobs", 1)
    cli("merge", split, "--out", tmp_path / "merged")
    for name in ("summary.csv", "draws.csv"):
        assert (tmp_path / "merged" / name).read_bytes() == (whole / name).read_bytes()
