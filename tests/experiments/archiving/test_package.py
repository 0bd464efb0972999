"""A replication package runs without the originals, or is refused with the reason."""

import io
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import longmc
from longmc.experiments.config.document import as_yaml, parse_document
from support import cli, command, data_file, foreign_study, needs_octave, needs_r, saved, study

HELPER = """
from pathlib import Path
SHIFT = float((Path(__file__).parent / "data" / "shift.txt").read_text())
"""
MINE = """
import helper
def fit(x, rng):
    return x.mean() + helper.SHIFT + rng.normal()
"""
READER = """
def fit(x, path="shift.txt"):
    with open(path) as file:
        return x.mean() + float(file.read())
"""
RARELY = "import os\ndef fit(x):\n return %s if x[0] > 1 else 0.0"


def written(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


@pytest.fixture
def project(tmp_path, monkeypatch):
    folder = tmp_path / "author" / "paper"
    folder.mkdir(parents=True)
    monkeypatch.chdir(folder)
    return folder


def ran(project, files, *options, **changes):
    written(project, files)
    changes.setdefault("estimators", {"mine": "mine.py:fit"})
    cli("run", saved(project, study(replications=20, **changes)), "--out", "run", "-j", 1, *options)


def unpacked(tmp_path, *options, run="run"):
    """Archive the run, remove all that its author had, and return the package's folder."""
    cli("archive", run, "--out", tmp_path / "package.zip", *options)
    os.chdir(tmp_path)
    shutil.rmtree(tmp_path / "author")
    with zipfile.ZipFile(tmp_path / "package.zip") as archive:
        archive.extractall(tmp_path / "the editor's")
        for name in archive.namelist():
            content = archive.read(name)
            if name.endswith(".whl"):
                with zipfile.ZipFile(io.BytesIO(content)) as wheel:
                    content = b"".join(map(wheel.read, wheel.namelist()))
            for path in (tmp_path, sys.prefix, Path(longmc.__file__).parent):
                assert str(path).encode() not in content, name
    return tmp_path / "the editor's"


def assert_reruns(package, *options):
    (file,) = package.rglob("study.yaml")
    command("run", "study.yaml", "--out", package / "again", "-j", 1, *options, cwd=file.parent)
    cli("check", package / "again", "--against", package / "results/summary.csv", "--exact")


def refusal():
    said = cli("archive", "run", status=2).stderr
    assert said.count("\n") == 1 and not list(Path().glob("*.zip"))
    return said


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_script_reproduces_in_a_new_environment_and_fails_on_other_data(project, tmp_path):
    files = {"helper.py": HELPER + "import mpmath", "mine.py": MINE, "data/shift.txt": "0.25"}
    ran(project, files, estimators={"mine": "mine.py:fit", "gph": "gph"})
    package = unpacked(tmp_path)
    assert "mpmath==" in (package / "requirements.txt").read_text()

    def reproduce():
        variables = {"PYTHON": sys.executable, "JOBS": "1", "PIP_COMPILE": "0"}
        line = ["sh", package / "reproduce"]
        return subprocess.run(line, capture_output=True, text=True, env=os.environ | variables)

    done = reproduce()
    assert done.returncode == 0, done.stderr
    for file in (package / "results").rglob("*.*"):
        again = package / "recomputed" / file.relative_to(package / "results")
        assert again.exists() and (file.suffix != ".csv" or again.read_bytes() == file.read_bytes())
    (package / "study/data/shift.txt").write_text("0.2501")
    done = reproduce()
    assert done.returncode == 1 and "fail" in done.stdout and "agree" not in done.stdout


def test_the_readme_accounts_for_every_file(project, tmp_path):
    tables = {"3": {"title": "Bias | *all*", "where": {"statistic": "bias"}}}
    figures = {"curve": {"statistic": "rmse", "x": "d"}}
    ran(project, {}, estimators={"a": "gph", "b": "local_whittle"}, tables=tables, figures=figures)
    (project / "run/summary.csv").write_text("edited by hand")
    package = unpacked(tmp_path)
    readme = (package / "README.md").read_text("utf-8")
    assert r"Table 3. Bias \| \*all\*. The bias of a and b." in readme
    assert "The rmse of a and b, against d." in readme
    assert all(words in readme for words in ("cores", "by the clock", "Python 3.", "NumPy 2."))
    assert all(file.stem in readme for file in (package / "results").rglob("*.*"))
    assert len(pd.read_csv(package / "results/summary.csv")) == 16


@pytest.mark.slow
def test_bases_overrides_and_the_code_as_it_was_run(project, tmp_path):
    base = {"../base/helper.py": HELPER, "../base/mine.py": MINE, "../base/data/shift.txt": "1"}
    written(project, base | {"own.py": READER, "shift.txt": "2"})
    saved(project.parent / "base", study(estimators={"theirs": "mine.py:fit"}))
    file = saved(project, {"extends": "../base/study.yaml", "estimators": {"own": "own.py:fit"}})
    cli("run", file, "--out", "run", "-j", 1, "--reps", 7, "--seed", 5, "--set", "d=[0.1]")
    written(project, {"own.py": "edited since", "study.yaml": "and this"})
    assert_reruns(unpacked(tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("found_by", ["itself", "the environment"])
def test_a_helper_in_another_folder(found_by, project, tmp_path, monkeypatch):
    start = "import os, sys; sys.path.insert(0, os.path.dirname(__file__) + '/../lib')"
    if found_by == "the environment":
        start = ""
        monkeypatch.syspath_prepend(project.parent / "lib")
    files = {"../lib/helper.py": HELPER, "../lib/data/shift.txt": "1", "mine.py": start + MINE}
    ran(project, files)
    assert_reruns(unpacked(tmp_path))


@pytest.mark.slow
def test_absolute_paths_in_a_study_become_relative(project, tmp_path):
    written(project, {"mine.py": READER, "../elsewhere/s.txt": "3", "table.h5": "?"})
    mine = {"kind": f"{project}/mine.py:fit", "path": f"{project.parent}/elsewhere/s.txt"}
    mine["files"] = [str(project / "table.h5")]
    longmc.run(study(replications=20, estimators={"mine": mine}), out="run", jobs=1)
    package = unpacked(tmp_path)
    assert (package / "study/table.h5").exists()
    assert_reruns(package)


@pytest.mark.slow
def test_a_run_that_was_started_in_another_folder(project, tmp_path):
    written(project, {"mine.py": READER, "../shift.txt": "3"})
    file = saved(project, study(replications=20, estimators={"mine": "mine.py:fit"}))
    command("run", file, "-j", 1, cwd=project.parent)
    assert_reruns(unpacked(tmp_path, run="../runs/small"))


@pytest.mark.slow
@pytest.mark.parametrize(("carry", "runs_again"), [(shutil.move, False), (shutil.copytree, True)])
def test_a_project_that_has_moved(carry, runs_again, project, tmp_path):
    ran(project, {"helper.py": HELPER, "mine.py": MINE, "data/shift.txt": "0.25"})
    os.chdir(carry(project, project.with_name("moved")))
    if runs_again:
        assert "0 computed" in cli("run", "study.yaml", "--out", "run", "-j", 1).stderr
    assert_reruns(unpacked(tmp_path))


@pytest.mark.slow
def test_a_long_study_is_tried_in_part_and_says_so(project, monkeypatch):
    monkeypatch.setattr("longmc.experiments.archiving.trial._SECONDS_OF_TRIAL", 0)
    files = {"own/__init__.py": "", "own/m.py": READER, "shift.txt": "1"}
    ran(project, files, estimators={"mine": "own.m:fit"})
    assert "tried on the first 2 replications" in cli("archive", "run").stderr


def test_a_bundled_base_is_named_and_lends_no_claims(project, tmp_path):
    config = {"extends": "hurvich_chen2000", "replications": 5}
    cli("run", saved(project, config, "ours.yaml"), "--out", "run", "-j", 1)
    about = longmc.load("run").provenance["config"]["about"]
    readme = (unpacked(tmp_path) / "README.md").read_text("utf-8")
    assert readme.startswith("# Replication package: ours\n") and about[:30] not in readme
    assert "extends the design of Hurvich and Chen" in readme


@pytest.mark.slow
@pytest.mark.parametrize("paper", ["mcleod2007", "achard_gannaz2016"])
def test_a_bundled_paper(paper, project, tmp_path):
    cli("run", paper, "--reps", 3, "--out", "run", "-j", 1)
    assert_reruns(unpacked(tmp_path))


@pytest.mark.slow
def test_a_data_example_needs_its_file_again(project, tmp_path):
    data = {"nile": {"source": "Toussoun", "estimators": {"lw": "local_whittle"}}}
    option = "--data", f"nile={data_file('nile_min.csv')}"
    ran(project, {}, *option, estimators={"gph": "gph"}, data=data)
    assert "--data nile=FILE" in refusal()
    package = unpacked(tmp_path, *option)
    assert "--data nile=data/nile/nile_min.csv" in (package / "reproduce").read_text()
    assert_reruns(package, "--data", "nile=data/nile/nile_min.csv")


@pytest.mark.slow
@needs_r
@needs_octave
def test_r_and_octave_are_requirements(project, tmp_path):
    cli("run", foreign_study(project), "--out", "run", "--reps", 10, "-j", 1)
    versions = longmc.load("run").provenance["versions"]
    package = unpacked(tmp_path)
    readme = (package / "README.md").read_text("utf-8")
    assert f"- R {versions['R']}" in readme and f"- Octave {versions['Octave']}" in readme
    assert_reruns(package)


@pytest.mark.slow
def test_failures_are_shown_without_their_paths(project, tmp_path):
    code = "def fit(x):\n if x[0] > 0: raise ValueError(__file__)\n return 0.0"
    ran(project, {"mine.py": code})
    package = unpacked(tmp_path)
    assert "replications failed" in (package / "README.md").read_text("utf-8")
    assert "ValueError: mine.py" in (package / "results/failures.csv").read_text()
    assert_reruns(package)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "reason"),
    [
        (READER.replace("shift.txt", "PROJECT/shift.txt"), "which no other machine has"),
        (RARELY % "float(open('PROJECT/shift.txt').read())", "which no other machine has"),
        (RARELY % "float(open('PROJECT' + '/shift.txt').read())", "which no other machine has"),
        (RARELY % "open('logs/log', 'a').write('!')", "make any folder that it writes in"),
        (RARELY % "float(os.environ.get('SCALE', 1))", "read no environment variable"),
        ("import time\ndef fit(x):\n return time.time() % 1", "does not give the run's numbers"),
        (
            "import subprocess\ndef fit(x):\n"
            " return float(subprocess.check_output(['cat', 'shift.txt']))",
            "CalledProcessError",
        ),
    ],
)
def test_what_would_not_reproduce_is_refused(code, reason, project, monkeypatch):
    monkeypatch.setenv("SCALE", "2")
    code = code.replace("PROJECT", str(project))
    ran(project, {"mine.py": code, "shift.txt": "1", "logs/log": ""})
    assert reason in refusal()


@pytest.mark.slow
def test_a_path_that_seeds_the_process_is_refused(project):
    files = {"draw.py": "def draw(n, rng):\n return rng.normal(size=n)"}
    ran(
        project, files, estimators={"gph": "gph"}, dgp={"kind": f"{project}/draw.py:draw", "d": "d"}
    )
    assert "its seed depends on the text" in refusal()


def test_a_changed_file_an_object_and_a_partial_run_are_refused(project):
    ran(project, {"mine.py": READER, "shift.txt": "1"})
    written(project, {"shift.txt": "2"})
    assert "shift.txt, which is gone or has changed" in refusal()
    longmc.run(study(replications=5, estimators={"own": lambda x: 0.0}), out="run", jobs=1)
    assert "put it in a file" in refusal()
    cli("run", saved(project, study()), "--out", "run", "--shard", "0/2", "-j", 1)
    assert "finish the run first" in refusal()


def test_an_earlier_release_and_another_file_are_refused(project):
    stored = min((Path(__file__).parents[2] / "release/97ce8d8/stored").iterdir())
    assert "run the study again" in cli("archive", stored, status=2).stderr
    zipfile.ZipFile("mine.zip", "w").close()
    assert "not written by longmc" in cli("archive", stored, "--out", "mine.zip", status=2).stderr


def test_a_study_is_written_as_it_is_read():
    texts = ["1e4", "010", "true", "no", "null", "", "-.5", "1_000", "1:20", "é: #", "'n'", "a\nb"]
    data = {"texts": texts, "numbers": [1e-9, 1e22, 3, float("inf"), None, True], "1": {"a, b": []}}
    assert parse_document(as_yaml(data), "").data == data
