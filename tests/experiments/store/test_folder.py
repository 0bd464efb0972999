"""The folder of a run, and the names of its files."""

from pathlib import Path

import pytest

from longmc.labels import file_stem
from support import cli, saved, study


def test_two_files_of_one_name_do_not_share_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate("ab"):
        Path(name).mkdir()
        saved(Path(name), study(seed=seed, draws=True, name="study"))
    cli("run", "a/study.yaml", "-j", 1)
    assert "holds the results of another file" in cli("run", "b/study.yaml", status=2).stderr
    assert Path("runs/study/draws.csv").exists()
    cli("run", "a/study.yaml", "-j", 1, "--seed", 5)
    cli("report", "runs/study")
    done = cli("run", "b/study.yaml", "-j", 1, "--out", "runs/study")
    assert "as they were of other results: report.html" in done.stderr


@pytest.mark.parametrize("name", ["con", "CON", "nul", "aux", "com1", "lpt9", "con.txt"])
def test_no_file_is_named_like_a_device_of_windows(name):
    assert file_stem(name).startswith(name[:3].lower())
    assert len(file_stem(name).partition(".")[0]) > 4


def test_a_summary_that_is_open_in_excel(tmp_path, monkeypatch):
    arguments = "run", saved(tmp_path, study()), "--out", tmp_path / "out", "-j", 1
    replace = Path.replace

    def locked(path, target):
        if target.name == "summary.csv":
            raise PermissionError(13, "in use")
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", locked)
        assert "such as Excel, close it" in cli(*arguments, status=1).stderr
    assert "0 computed" in cli(*arguments).stderr
