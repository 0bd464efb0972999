"""The key extends, bundled studies by name, and where a study's files are looked for."""

import pandas as pd
import pytest

from longmc.errors import InputError
from longmc.experiments import run
from longmc.experiments.config.bundled import bundled_studies
from longmc.experiments.config.planner import Overrides, make_plan
from support import cli, notes_of, saved, study, value

BASE = study(
    replications=40,
    estimators={"lw": "local_whittle", "own": {"kind": "own.py:f", "files": "data.txt"}},
    statistics=["bias", "mse"],
    ratios=[{"of": "own", "to": "lw"}],
    tables={
        "bias": {"where": {"estimator": ["lw", "own"], "statistic": "bias"}},
        "ratio": {"where": {"estimator": "own/lw", "statistic": "mse_ratio"}},
    },
    figures={"mse": {"statistic": "mse", "x": "d", "where": {"estimator": "lw"}}},
)


@pytest.fixture
def folders(tmp_path):
    for name, number in (("base", 1), ("child", 2)):
        (tmp_path / name).mkdir()
        module = "own" if name == "base" else "mine"
        text = f"def f(x, rng):\n    return {number} + rng.normal()\n"
        (tmp_path / name / f"{module}.py").write_text(text)
    (tmp_path / "base/data.txt").touch()
    saved(tmp_path / "base", BASE)
    return tmp_path / "base", tmp_path / "child"


def child_plan(folders, **changes):
    return make_plan(saved(folders[1], {"extends": "../base/study.yaml", **changes}, "child.yaml"))


def test_the_base_keeps_its_numbers_and_its_views_gain_the_new_estimators(folders):
    base, child = folders
    changes = {
        "extends": "../base",
        "estimators": {"mine": "mine.py:f"},
        "ratios": {"of": "mine", "to": "lw"},
    }
    before = run(base / "study.yaml", jobs=1).summary
    after = run(saved(child, changes, "child.yaml"), jobs=1)
    kept = after.summary[~after.summary["estimator"].str.startswith("mine")]
    pd.testing.assert_frame_equal(kept.reset_index(drop=True), before, check_exact=True)
    assert value(after.summary, "bias", estimator="mine", d=0) > 1.3
    assert "mine" in (after.path / "tables/bias.csv").read_text()
    assert "mine/lw" in (after.path / "tables/ratio.csv").read_text()
    plan = make_plan(child / "child.yaml")
    assert plan.name == "child" and "mine" in plan.figures["mse"]["where"]["estimator"]


def test_mappings_merge_and_lists_are_replaced(folders):
    plan = child_plan(folders, grid={"n": [32]}, dgp={"ar": [0.5]}, estimators={"lw": {"m": 9}})
    assert [cell.values for cell in plan.cells] == [{"n": 32, "d": 0.0}, {"n": 32, "d": 0.3}]
    assert plan.cells[1].process["options"] == {"d": 0.3, "ar": [0.5]}
    assert plan.estimators[0].variants[0].options == {"m": 9}


def test_what_is_removed_takes_its_ratios_and_views_with_it(folders):
    plan = child_plan(folders, estimators={"own": None}, statistics=["bias"])
    assert (plan.labels, plan.ratios, list(plan.tables), plan.figures) == (["lw"], [], ["bias"], {})
    assert [note.split()[-1] for note in plan.notes] == ["estimator.", "it.", "it."]


def test_a_list_that_the_child_gives_stays(folders):
    tables = {"bias": {"where": {"estimator": ["lw"]}}}
    plan = child_plan(folders, estimators={"gph": "gph"}, tables=tables)
    assert plan.tables["bias"]["where"] == {"estimator": ["lw"], "statistic": "bias"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"extends": "robinson1996"}, "did you mean 'robinson1995'"),
        ({"extends": "child.yaml"}, "would extend itself"),
        ({"extends": ["a", "b"]}, "name one"),
        ({"estimators": {"lww": None}}, r"child.yaml, line 1 \(estimators.lww\): .* 'lw'"),
        ({"estimators": {"lw": {"mm": 3}}}, r"child.yaml, line 1 \(estimators.lw.mm\)"),
        ({"dgp": {"kind": "fgn", "H": 0.7}}, r"study.yaml, line 1 \(dgp.d\)"),
    ],
)
def test_an_error_names_the_file_that_has_it(folders, changes, message):
    with pytest.raises(InputError, match=message):
        child_plan(folders, **changes)


def test_one_name_for_two_files_is_refused(folders):
    (folders[1] / "own.py").write_text("def f(x):\n    return 0\n")
    assert child_plan(folders)  # only the base names it
    with pytest.raises(InputError, match="rename one"):
        child_plan(folders, estimators={"second": "own.py:f"})


@pytest.mark.parametrize("name", bundled_studies())
def test_every_bundled_study_can_be_extended(name):
    if name == "pyelw-race":
        pytest.importorskip("pyelw")
    base = make_plan(bundled_studies()[name])
    plan = make_plan({"extends": name, "replications": 7, "precision": None})
    assert (plan.cells, plan.tables, plan.figures) == (base.cells, base.tables, base.figures)
    assert [e.key for e in plan.estimators] == [e.key for e in base.estimators]
    if list(bundled_studies()[name].parent.glob("published.*")):
        assert plan.published_replications == base.published_replications


def test_a_setting_finds_its_file_in_the_working_folder(folders, monkeypatch):
    monkeypatch.chdir(folders[1])
    options = "--set", "estimators.mine=mine.py:f", "--set", "d=[0.3]", "--reps", 5, "--jobs", 1
    assert cli("run", "shimotsu_phillips2005", *options).stdout.count("mine") == 2
    assert (folders[1] / "runs/shimotsu_phillips2005/summary.csv").exists()


def test_the_studys_own_folder_comes_first_and_a_note_says_so(folders, monkeypatch):
    base, child = folders
    monkeypatch.chdir(child)
    (base / "mine.py").write_text("def f(x):\n    return 0\n")
    plan = make_plan(base / "study.yaml", Overrides(settings=["estimators.mine=mine.py:f"]))
    assert "mine.py is taken from the study's folder" in plan.notes[0]


def test_an_example_runs_by_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "test-sizes: " in cli("run", "test-sizes", "--dry-run").stdout
    results, _ = notes_of("hurvich_chen2000", replications=3)
    assert results.complete


def extended(tmp_path, base, **changes):
    saved(tmp_path, study(**base), "base.yaml")
    return notes_of(saved(tmp_path, {"extends": "base.yaml", **changes}))


def test_a_comparison_of_the_same_pair_keeps_the_bases_statistics(tmp_path):
    pair = {"of": "lw", "to": "gph"}
    changes = {"contrasts": pair | {"statistics": "bias"}, "ratios": pair | {"statistics": "mae"}}
    results, _ = extended(tmp_path, {"contrasts": pair, "ratios": pair}, **changes)
    wanted = {"mse_difference", "bias_difference", "mse_ratio", "mae_ratio"}
    assert wanted <= set(results.summary["statistic"])


def test_a_swept_option_goes_with_its_estimator(tmp_path):
    base = {
        "estimators": {"lw": {"kind": "local_whittle", "sweep": {"m": [8, 16]}}, "gph": "gph"},
        "tables": {"t": {"rows": ["estimator", "m"]}},
        "figures": {"f": {"statistic": "bias", "x": "m"}},
    }
    results, notes = extended(tmp_path, base, estimators={"lw": None})
    assert "gph" in repr(results) and "figures.f is left out" in notes
