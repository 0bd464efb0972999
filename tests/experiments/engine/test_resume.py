"""Whatever happens to a run, it ends with the bytes of one that nothing happened to."""

import json
import os
import random
import resource
import shutil
import signal
import subprocess
import time

import pandas as pd
import psutil
import pytest

from longmc.experiments import InputError, load, run
from support import (
    LONGMC,
    ROOT,
    blocks,
    cli,
    command,
    journals,
    saved,
    start,
    stored_bytes,
    study,
    summary_bytes,
    wait_for,
)

pytestmark = pytest.mark.slow

LONG = study(replications=300_000, grid={"n": [256], "d": [0.0, 0.3]})


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return run(LONG, out=tmp_path_factory.mktemp("undisturbed"), jobs=1).path


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def arguments(tmp_path, out):
    return "run", saved(tmp_path, LONG), "--out", out


def run_until(arguments, out, size, jobs):
    process = start(*arguments, "--jobs", jobs, start_new_session=True)
    wait_for(lambda: stored_bytes(out) > size or process.poll() is not None)
    assert process.poll() is None, process.stderr.read()
    return process


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_two_workers(arguments, out, undisturbed):
    command(*arguments, "--jobs", 2)
    assert summary_bytes(out) == summary_bytes(undisturbed)


def test_ten_random_kills(arguments, out, undisturbed):
    rng, total = random.Random(1), stored_bytes(undisturbed)
    for kill in range(10):
        while stored_bytes(out) > 0.5 * total:  # or a fast machine would finish before the kill
            journals(out)[0].unlink()
        size = stored_bytes(out) + rng.uniform(0, 0.02) * total
        process = run_until(arguments, out, size, jobs=1 + kill % 2)
        workers = psutil.Process(process.pid).children(recursive=True)
        time.sleep(rng.uniform(0, 0.03))
        process.kill()
        process.communicate()
        wait_for(lambda workers=workers: all(map(is_gone, workers)), seconds=20)
    kept = stored_bytes(out) / total
    computed, reused = blocks(cli(*arguments, "--jobs", 1))
    assert summary_bytes(out) == summary_bytes(undisturbed)
    assert computed + reused == 1200
    assert reused >= 1200 * kept - 10  # at most one torn block a kill


def test_a_killed_worker_costs_only_time(arguments, out, undisturbed):
    process = run_until(arguments, out, 0.2 * stored_bytes(undisturbed), jobs=2)
    children = psutil.Process(process.pid).children()
    next(child for child in children if "popen_loky" in " ".join(child.cmdline())).kill()
    errors = process.communicate()[1]
    assert process.returncode == 0, errors
    assert summary_bytes(out) == summary_bytes(undisturbed)


@pytest.mark.parametrize(
    ("stop", "jobs"), [(signal.SIGTERM, 1), (signal.SIGINT, 2), (signal.SIGTERM, 2)]
)
def test_an_interrupt_leaves_tables_marked_partial(arguments, out, undisturbed, stop, jobs):
    process = run_until(arguments, out, 0.4 * stored_bytes(undisturbed), jobs)
    os.killpg(process.pid, stop)  # as a terminal does: to the workers too
    errors = process.communicate()[1]
    assert process.returncode == 1
    assert "Traceback" not in errors
    summary = pd.read_csv(out / "summary.csv")
    done = summary.groupby("d")["replications"].min().sum()
    assert done / 600_000 == pytest.approx(stored_bytes(out) / stored_bytes(undisturbed), abs=0.002)
    for suffix in ("md", "csv", "tex"):
        assert f"Partial: {done:,} of 600,000" in (out / f"tables/summary.{suffix}").read_text()
    cli(*arguments, "--jobs", 1)
    assert summary_bytes(out) == summary_bytes(undisturbed)
    assert "artial" not in (out / "tables/summary.md").read_text()


def test_a_full_disk(arguments, out, undisturbed):
    def full():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    assert "cannot write" in command(*arguments, "--jobs", 1, status=1, preexec_fn=full).stderr
    assert blocks(cli(*arguments, "--jobs", 1))[1] > 200
    assert summary_bytes(out) == summary_bytes(undisturbed)


def test_two_runs_in_one_folder(arguments, out, undisturbed):
    for process in [start(*arguments, "--jobs", 1) for _ in range(2)]:
        errors = process.communicate()[1]
        assert process.returncode == 0, errors
    assert summary_bytes(out) == summary_bytes(undisturbed)
    assert load(out).summary.equals(load(undisturbed).summary)


@pytest.mark.parametrize("seed", range(5))
def test_damage_costs_only_the_blocks_that_it_touches(arguments, out, undisturbed, seed):
    shutil.copytree(undisturbed, out)
    (journal,), rng = journals(out), random.Random(seed)
    data = bytearray(journal.read_bytes()[: -rng.randrange(1, 100)])
    data[rng.randrange(len(data) - 1000)] ^= 1 << rng.randrange(8)
    journal.write_bytes(data)
    assert not load(out).complete
    assert blocks(cli(*arguments, "--jobs", 1)) == (2, 1198)
    assert summary_bytes(out) == summary_bytes(undisturbed)


def test_a_damaged_manifest_is_named_and_mended(arguments, out, undisturbed):
    shutil.copytree(undisturbed, out)
    (out / "run.json").write_text((out / "run.json").read_text()[:200])
    assert "run.json is damaged" in cli("status", out, status=2).stderr
    assert blocks(cli(*arguments)) == (0, 1200)


def test_only_what_is_new_is_computed(tmp_path, out):
    def again(**changes):
        config = study(**changes)
        before = stored_bytes(out)
        done = cli("run", saved(tmp_path, config), "--out", out, "--jobs", 1)
        fresh = run(config, jobs=1)
        assert summary_bytes(out) == summary_bytes(fresh.path)
        return blocks(done), (stored_bytes(out) - before) / stored_bytes(fresh.path)

    assert again() == ((4, 0), 1)
    assert again(statistics=["mse", "coverage90"]) == ((0, 4), 0)
    assert again(replications=1700)[0] == (4, 4)
    assert again(replications=2000)[0] == (2, 6)
    assert again(grid={"n": [64], "d": [0.4, 0.3, 0.0]})[0] == (2, 4)
    reordered = {"new": "fexp", "gph": "gph", "renamed": "local_whittle"}
    assert again(estimators=reordered)[1] == pytest.approx(1 / 3)


def test_old_numbers_are_unchanged_by_what_is_added():
    few = run(study(draws=True, replications=700), jobs=1).draws
    larger = study(
        draws=True,
        grid={"d": [0.3, 0.1, 0.0], "n": [32, 64]},
        estimators={"new": "fexp", "gph": "gph", "lw": "local_whittle"},
    )
    both = few.merge(run(larger, jobs=1).draws, on=["n", "d", "estimator", "replication"])
    assert len(both) == len(few)
    assert both["estimate_x"].tolist() == pytest.approx(both["estimate_y"].tolist(), abs=1e-14)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"dgp": {"kind": "arfima", "d": "d", "ar": [0.2]}},
        {"estimators": {"lw": {"kind": "local_whittle", "m": 9}, "gph": "gph"}},
    ],
)
def test_old_numbers_never_appear_under_new_labels(out, change):
    run(study(draws=True), out=out, jobs=1).report()
    old = summary_bytes(out)
    run(study(**change), out=out, jobs=1)
    fresh = run(study(**change), jobs=1)
    assert old != summary_bytes(out) == summary_bytes(fresh.path)
    assert not {"report.html", "draws.csv"} & {path.name for path in out.iterdir()}


@pytest.mark.parametrize("name", ["notes.txt", "summary.csv", "run.json"])
def test_someone_elses_folder_is_left_alone(out, name):
    out.mkdir()
    (out / name).write_text("{}")
    with pytest.raises(InputError, match=f"did not write, such as {name}"):
        run(study(), out=out, jobs=1)
    assert [(path.name, path.read_text()) for path in out.iterdir()] == [(name, "{}")]


def test_notes_added_to_a_run_survive_a_change(out):
    run(study(), out=out, jobs=1)
    (out / "tables" / "mine.tex").write_text("mine")
    run(study(seed=2), out=out, jobs=1)
    assert (out / "tables" / "mine.tex").read_text() == "mine"


def test_a_precision_target_is_met_alike_on_any_number_of_workers(tmp_path):
    target = {"statistic": "bias", "mcse": 0.002, "max_replications": 20_000}
    config = study(replications=500, grid={"n": [16, 256], "d": [0.2]}, precision=target)
    path = saved(tmp_path, config)
    assert "target in 1 of the cells" in cli("run", path, "--out", tmp_path / "one", "-j", 1).stderr
    command("run", path, "--out", tmp_path / "two", "--jobs", 2)
    for shard in range(2):
        cli("run", path, "--out", tmp_path / "shards", "--shard", f"{shard}/2", "-j", 1)
    assert len({summary_bytes(tmp_path / name) for name in ("one", "two", "shards")}) == 1
    bias = load(tmp_path / "one").summary.query("statistic == 'bias'").groupby("n").max()
    assert bias.loc[16, "replications"] == 20_000
    assert 500 < bias.loc[256, "replications"] < 20_000
    assert 0.0015 < bias.loc[256, "mcse"] <= 0.002


def test_provenance_and_a_newer_format(out):
    provenance = run(study(), out=out, jobs=1, seed=7).provenance
    assert (provenance["seed"], provenance["config"]["seed"]) == (7, 7)
    assert provenance["bit_generator"] == "SFC64"
    assert {"longmc", "numpy", "numba", "python"} <= provenance["versions"].keys()
    manifest = json.loads((out / "run.json").read_text())
    (out / "run.json").write_text(json.dumps(manifest | {"longmc_format": 99}))
    with pytest.raises(InputError, match=r"format 99.*upgrade"):
        run(study(), out=out)


def test_a_read_only_install_and_home(tmp_path, out):
    """Root ignores permissions, so a private mount makes the whole file system read-only."""
    out.mkdir()
    script = 'mount --bind "$0" "$0" && mount -o remount,bind,ro / && ! touch ~/x 2>&- && exec "$@"'
    sandbox = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, str(out)]
    if not shutil.which("unshare") or subprocess.run([*sandbox, "true"]).returncode:
        pytest.skip("this needs private mounts, through unshare")
    arguments = "run", saved(tmp_path, study()), "--out", out, "--jobs", 2
    done = subprocess.run([*sandbox, *LONGMC, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    fresh = run(study(), jobs=1)
    assert summary_bytes(out) == summary_bytes(fresh.path)


def test_a_folder_that_an_earlier_longmc_planned_says_what_it_keeps(tmp_path):
    folder = shutil.copytree(ROOT / "tests/release/97ce8d8/stored/paper", tmp_path / "old")
    assert "keeps the true values" in cli("run", folder, "-j", 1).stderr
    assert "keeps the true values" not in cli("run", folder, "-j", 1).stderr
