"""The files that the user's code reads are part of what identifies its stored work."""

import shutil

import pytest

from longmc import load, run
from longmc.experiments.usercode.modules import is_installed
from support import blocks, cli, notes_of, saved, study, summary_bytes, value

HEAD = """
import functools, os, pathlib, subprocess
import numpy as np, pandas as pd
HERE = pathlib.Path(__file__).parent
"""
# A small change of a critical value moves no extreme replication, so only the file shows it.
USES = """
def test(x):
    return x[0], float(x[0] < limit())

def process(n, rng):
    x = rng.standard_normal(n)
    return np.where(abs(x - 0.5) < limit() / 100, 0, x)
"""
READERS = {
    "open": "def limit(): return float(open(HERE / 'cv.txt').read())",
    "relative": "def limit(): return float(open('cv.txt').read())",
    "on import": "CV = float((HERE / 'cv.txt').read_text())\ndef limit(): return CV",
    "numpy": "@functools.cache\ndef limit(): return float(np.loadtxt(HERE / 'cv.txt'))",
    "pandas": "@functools.cache\ndef limit(): return float(*pd.read_csv(HERE / 'cv.txt'))",
    "descriptor": "def limit():\n f = os.open(HERE / 'cv.txt', os.O_RDONLY)\n"
    " with os.fdopen(f) as file: return float(file.read())",
}
ELSEWHERE = (
    "@functools.cache\ndef limit(): return float(subprocess.check_output(['cat', HERE / 'cv.txt']))"
)
STUDY = {"replications": 1000, "grid": {"n": [4]}, "dgp": "noise", "tests": {"t": "own.py:test"}}


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Writes a study with that reader. Returns a function that sets the file, and resumes."""
    monkeypatch.chdir(tmp_path)

    def make(reader, **changes):
        (tmp_path / "own.py").write_text(HEAD + reader + USES)
        path = saved(tmp_path, STUDY | changes)

        def resume(text=None, status=0):
            if text is not None:
                (tmp_path / "cv.txt").write_text(text)
            return cli("run", path, "--out", "out", "-j", 1, status=status)

        return resume

    return make


def assert_as_fresh(folder):
    fresh, _ = notes_of(folder / "study.yaml")
    assert summary_bytes(folder / "out") == summary_bytes(fresh.path)


@pytest.mark.parametrize("reader", READERS)
def test_an_edit_to_a_critical_value_is_seen(project, tmp_path, reader):
    resume = project(READERS[reader])
    assert blocks(resume("0.3")) == (2, 0)
    before = summary_bytes(tmp_path / "out")
    assert blocks(resume("0.3")) == (0, 2)
    done = resume("0.35")
    assert blocks(done) == (2, 0)
    assert "cv.txt, which has changed" in done.stderr
    assert summary_bytes(tmp_path / "out") != before
    assert_as_fresh(tmp_path)


def test_a_file_of_the_process_is_seen(project, tmp_path):
    resume = project(READERS["open"], dgp="own.py:process", tests={"t": "vs_test"})
    resume("0.3")
    assert "the process own.py:process reads" in resume("0.35").stderr
    assert_as_fresh(tmp_path)


def test_a_file_that_only_one_rare_replication_reads_is_seen(project, tmp_path):
    reader = """
def fit(x):
    return x[0] + (float(open('cv.txt').read()) if 0.5 < x[1] < 0.51 else 0)
"""
    resume = project(reader, tests={}, estimators={"f": "own.py:fit"}, replications=3000)
    resume("0.3")
    assert blocks(resume("0.35")) == (6, 0)


def test_a_file_that_appears_later_is_seen(project, tmp_path):
    reader = "def limit():\n try: return float(open('cv.txt').read())\n except OSError: return 0.3"
    resume = project(reader)
    resume()
    assert blocks(resume()) == (0, 2)
    assert blocks(resume("0.35")) == (2, 0)
    (tmp_path / "cv.txt").unlink()
    assert blocks(resume()) == (2, 0)
    assert_as_fresh(tmp_path)


def test_a_file_that_another_program_reads_can_be_declared(project, tmp_path):
    resume = project(ELSEWHERE, tests={"t": {"kind": "own.py:test", "files": ["cv.txt"]}})
    assert "there is no file" in resume(status=2).stderr
    resume("0.3")
    assert blocks(resume()) == (0, 2)
    assert blocks(resume("0.35")) == (2, 0)
    assert_as_fresh(tmp_path)


def test_files_stays_the_option_of_a_function_that_takes_it():
    config = STUDY | {"tests": {"t": {"kind": lambda x, files: files, "files": 3}}}
    assert run(config | {"statistics": "mean"}, jobs=1).summary["value"].tolist() == [3]


@pytest.mark.parametrize("reader", ["open", "relative", "on import"])
@pytest.mark.parametrize("study", ["study.yaml", "out"])
def test_a_missing_file_is_named_and_the_work_is_kept(project, tmp_path, reader, study):
    resume = project(READERS[reader])
    resume("0.3")
    (tmp_path / "cv.txt").unlink()
    message = cli("run", study, "--out", "out", "-j", 1, status=2).stderr
    assert "cv.txt" in message and "cannot write" not in message
    assert load("out").complete
    assert blocks(resume("0.3")) == (0, 2)


@pytest.mark.parametrize(("text", "computed"), [("0.3", 0), ("0.35", 2)])
@pytest.mark.parametrize("keep", [False, True])
def test_a_project_that_was_moved_or_copied(
    project, tmp_path, tmp_path_factory, text, computed, keep
):
    project(READERS["open"])("0.3")
    copy = shutil.copytree(tmp_path, tmp_path_factory.mktemp("elsewhere") / "copy")
    if not keep:
        (tmp_path / "cv.txt").unlink()
    (copy / "cv.txt").write_text(text)
    done = cli("run", copy / "study.yaml", "--out", copy / "out", "-j", 1)
    assert blocks(done) == (computed, 2 - computed)


def test_logs_scratch_files_and_our_own_methods_do_not_prevent_reuse(project):
    reader = """
import tempfile
from longmc.estimators import local_whittle

def limit():
    with open('log.txt', 'a') as log, tempfile.TemporaryDirectory() as folder:
        log.write('.')
        np.save(folder + '/a.npy', np.arange(32.0) ** 2 % 7)
        return local_whittle(np.load(folder + '/a.npy')).d
"""
    resume = project(reader, replications=20)
    resume()
    done = resume()
    assert (blocks(done), "changed" in done.stderr) == ((0, 1), False)


def test_a_file_that_changes_during_a_run_is_named(project, tmp_path):
    reader = """
def limit():
    value = float(open('cv.txt').read())
    if os.path.exists('edit.txt'):
        os.replace('edit.txt', 'cv.txt')
    return value
"""
    (tmp_path / "edit.txt").write_text("0.35")
    resume = project(reader)
    assert "cv.txt changed while the study ran" in resume("0.3").stderr
    assert "while the study ran" not in resume().stderr
    assert_as_fresh(tmp_path)


def test_shards_that_read_different_files_are_not_merged(project, tmp_path):
    project(READERS["relative"])
    for shard, text in enumerate(["0.3", "0.35"]):
        (tmp_path / "cv.txt").write_text(text)
        cli("run", "study.yaml", "--out", shard, "--shard", f"{shard}/2", "-j", 1)
    assert "cv.txt differed" in cli("merge", 0, 1, "--out", "all", status=2).stderr


def test_a_path_that_is_given_as_an_option_is_watched(tmp_path):
    file = tmp_path / "cv.txt"
    test = {"kind": lambda x, path: (x[0], float(x[0] < float(path.read_text()))), "path": file}
    rates = []
    for text in ("0.3", "0.35"):
        file.write_text(text)
        results = run(STUDY | {"tests": {"t": test}}, out=tmp_path / "out", jobs=1)
        rates += results.summary["value"].tolist()
    assert rates[0] > rates[1]


@pytest.mark.parametrize(
    "reading",
    ["resources.files('own').joinpath('k.txt').read_text()", "pkgutil.get_data('own', 'k.txt')"],
)
def test_a_package_reads_its_own_data(reading, tmp_path):
    (tmp_path / "own").mkdir()
    code = f"import pkgutil\nfrom importlib import resources\nfit = lambda x: float({reading})"
    (tmp_path / "own/__init__.py").write_text(code)
    file = saved(tmp_path, study(replications=4, estimators={"own": "own:fit"}))
    for number in (2, 3):
        (tmp_path / "own/k.txt").write_text(str(number))
        assert value(run(file, out=tmp_path / "out", jobs=1).summary, "bias", d=0) == number


def test_a_package_in_a_target_folder_is_installed_and_its_neighbour_is_not(tmp_path, monkeypatch):
    (tmp_path / "rival-1.0.dist-info").mkdir()
    (tmp_path / "rival-1.0.dist-info/RECORD").write_text("../bin/x,,\nrival/a.py,,\nlone.py,,\n")
    monkeypatch.syspath_prepend(tmp_path)
    names = ["rival", "rival/a.py", "lone.py", "rival_of_mine.py", "mine.py"]
    assert [is_installed(str(tmp_path / name)) for name in names] == [
        True,
        True,
        True,
        False,
        False,
    ]
