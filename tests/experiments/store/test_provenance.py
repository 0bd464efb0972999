"""The record of the software that computed each block."""

from longmc import load
from longmc.experiments.engine import task
from support import (
    cli,
    saved,
    study,
)


def test_the_provenance_lists_every_environment(tmp_path, monkeypatch):
    path, here = saved(tmp_path, study()), task.this_environment()
    cli("run", path, "--out", tmp_path / "a", "--shard", "0/2", "-j", 1)
    other = here | {"versions": here["versions"] | {"numba": "0.1"}}
    monkeypatch.setattr(task, "this_environment", lambda: other)
    cli("run", path, "--out", tmp_path / "b", "--shard", "1/2", "-j", 1)
    done = cli("merge", tmp_path / "a", tmp_path / "b", "--out", tmp_path / "all")
    assert "2 environments (numba 0.1 and" in done.stderr
    provenance = load(tmp_path / "all").provenance
    assert sorted(provenance["environments"], key=str) == sorted([here, other], key=str)
    assert "numba = 0.1 and" in load(tmp_path / "all").report().read_text()
