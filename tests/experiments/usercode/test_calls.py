import os
import random
import subprocess
import sys
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from longmc.estimators import gph
from longmc.experiments import InputError, run
from longmc.experiments.workflows.results import stored_run
from support import assert_mean, cli, command, saved, study, summary_bytes, value

METHODS = """
import numpy as np
from helpers import SHIFT

def first(x, scale=1):
    return scale * x[0] + SHIFT, 1.0

def fragile(x):
    if x[0] > 2.054:  # 2% of standard normals
        raise ArithmeticError("too large")
    return x[0]

def fragile_batch(series):
    if (series[:, 0] > 2.054).any():
        raise ArithmeticError("too large")
    return series[:, 0]

def broken(x):
    with open(__file__ + ".calls", "a") as log:
        log.write(".")
    raise KeyError("always")

def walk(n, rng, step=1):
    return step * np.cumsum(rng.standard_normal(n))
"""
NOISE = {"grid": {"n": [16]}, "dgp": "noise"}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "estimators.py").write_text(METHODS)
    (tmp_path / "helpers.py").write_text("SHIFT = 0")
    return tmp_path


def own(folder, kind, **changes):
    return saved(folder, study(**NOISE, estimators={"own": kind, "gph": "gph"}) | changes)


def test_a_function_sees_the_series_that_ours_see():
    estimators = {"ours": "gph", "wrapped": lambda x: gph(x)}
    summary = run(study(estimators=estimators, replications=50), jobs=1).summary
    ours, wrapped = (rows["value"].tolist() for _, rows in summary.groupby("estimator"))
    assert ours == pytest.approx(wrapped)


@pytest.mark.parametrize("name", ["estimators.py:first", "estimators:first"])
def test_an_edit_to_the_file_or_to_what_it_imports_is_noticed(folder, name):
    def mean():
        path = own(folder, {"kind": name, "scale": "n / 16"}, statistics=["mean"])
        return value(run(path, out=folder / "out", jobs=1).summary, "mean", estimator="own")

    before = mean()
    (folder / "helpers.py").write_text("SHIFT = 1")
    assert mean() == pytest.approx(before + 1)
    (folder / "estimators.py").write_text(METHODS.replace("+ SHIFT", "- SHIFT"))
    assert mean() == pytest.approx(before - 1)


def test_a_function_from_python_is_known_by_what_it_says(tmp_path):
    def outcome(shift):
        config = study(**NOISE, estimators={"own": lambda x: x[0] + shift}, statistics=["mean"])
        results = run(config, out=tmp_path, jobs=1)
        return value(results.summary, "mean"), stored_run(results).outcome.computed

    mean, _ = outcome(0)
    assert outcome(0) == (mean, 0)
    assert outcome(1) == (pytest.approx(mean + 1), 2)


def test_a_function_without_a_file_reaches_the_workers():
    """As in a notebook: it lives in __main__, with no source on disk."""
    program = f"""
import numpy as np
from longmc.experiments import run
WEIGHT = 2
def helper(x): return WEIGHT * np.mean(x)
def mine(x): return helper(x)
config = {study(**NOISE)} | {{"estimators": {{"mine": mine}}}}
print(run(config, jobs=2).summary.equals(run(config, jobs=1).summary))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True\n"


@pytest.mark.parametrize("batch", [False, True])
def test_vandalism_affects_nothing_else(batch):
    def vandal(x):
        x[:] = 0
        np.random.seed(0)  # noqa: NPY002
        random.seed(0)
        np.seterr(all="raise")
        return x[..., 0]

    def dice(x):
        return np.random.normal() + random.gauss() + x[0]  # noqa: NPY002

    others = {"gph": "gph", "dice": dice}
    state, errors = random.getstate(), np.geterr()
    alone = run(study(**NOISE, estimators=others), jobs=1).summary
    beside = run(
        study(**NOISE, estimators={"v": {"kind": vandal, "batch": batch}, **others}), jobs=1
    )
    assert beside.summary.query("estimator != 'v'").reset_index(drop=True).equals(alone)
    assert (random.getstate(), np.geterr()) == (state, errors)
    assert value(alone, "sd", estimator="dice") == pytest.approx(3**0.5, abs=0.2)


@pytest.mark.parametrize("name", ["fragile", "fragile_batch"])
def test_failures_are_counted_shown_and_replayable(folder, name):
    kind, out = {"kind": f"estimators.py:{name}", "batch": "batch" in name}, folder / "out"
    done = cli("run", own(folder, kind, replications=5000, draws=True), "--out", out, "-j", 1)
    failed = pd.read_csv(out / "draws.csv").query("estimator == 'own'")["estimate"].isna()
    assert_mean(failed, 0.02)
    (failure,) = pd.read_csv(out / "failures.csv").itertuples()
    assert (failure.failures, failure.first) == (failed.sum(), failed.to_numpy().argmax())
    summary = pd.read_csv(out / "summary.csv")
    assert value(summary, "bias", "failures", estimator="own") == failed.sum()
    assert value(summary, "bias", "failures", estimator="gph") == 0
    assert f"{failed.sum()} of 5,000 replications failed" in done.stderr
    assert "†" in done.stdout

    (folder / "estimators.py").unlink()
    replayed = cli("replay", out)
    series = np.array(replayed.stdout.split()[1:], dtype=float)
    assert len(series) == 16
    assert series[0] > 2.054
    assert f'in {name}\n    raise ArithmeticError("too large")' in replayed.stderr


def test_an_estimator_that_always_fails_is_stopped_early(folder):
    path = own(folder, "estimators.py:broken", replications=100_000)
    done = cli("run", path, "--out", folder / "out", "-j", 1, status=1)
    assert "Stopped early: all 500 replications failed" in done.stderr
    assert "KeyError: 'always'" in done.stderr
    assert (folder / "estimators.py.calls").stat().st_size == 500
    summary = pd.read_csv(folder / "out" / "summary.csv")
    assert value(summary, "bias", "replications", estimator="gph") == 100_000
    command("run", path, "--out", folder / "two", "-j", 2, status=1)
    assert summary_bytes(folder / "two") == summary_bytes(folder / "out")


def test_without_a_standard_error_coverage_is_absent():
    summary = run(study(**NOISE, estimators={"own": lambda x: x[0]}), jobs=1).summary
    assert summary["statistic"].tolist() == ["bias", "sd", "rmse"]


@pytest.mark.parametrize("wrong", [None, "0.3", np.zeros(3), float("inf"), 1j, {"se": 1}])
def test_what_is_no_estimate_is_a_failure(wrong):
    with pytest.warns(RuntimeWarning, match="all 20 replications failed"):
        results = run(study(**NOISE, replications=20, estimators={"own": lambda x: wrong}), jobs=1)
    assert not results.complete
    assert results.summary["value"].isna().all()


def test_own_processes(folder):
    def walks(n, size, rng):
        return np.cumsum(rng.standard_normal((size, n)), axis=1)

    single = {"kind": f"{folder}/estimators.py:walk", "d": 1, "step": 2}
    mixed = {"kind": "sum", "components": [single, {"kind": "noise", "variance": 16}]}
    for dgp, variance in ((single, 64), (mixed, 80), ({"kind": walks, "batch": True, "d": 1}, 16)):
        config = study(grid={"n": [16]}, dgp=dgp, estimators={"last": lambda x: x[-1]}, draws=True)
        draws = run(config, jobs=1).draws
        assert_mean(draws["estimate"] ** 2, variance)
        assert set(draws["true"]) == {1}


def test_a_process_that_raises_fails_those_replications():
    def moody(n, rng):
        if rng.random() < 0.1:
            raise OSError("no path today")
        return rng.standard_normal(n)

    with pytest.warns(RuntimeWarning, match="OSError: no path today"):
        failures = run(study(grid={"n": [32]}, dgp={"kind": moody, "d": 0}), jobs=1).failures
    assert failures["estimator"].tolist() == ["lw", "gph"]
    assert failures["failures"].nunique() == 1


@pytest.mark.parametrize(
    ("kind", "source", "message"),
    [
        ("estimators.py:frist", METHODS, "did you mean 'first'"),
        ({"kind": "estimators.py:first", "scael": 2}, METHODS, "did you mean 'scale'"),
        ("estimators.py:first", "x = 1\ndef (", "estimators.py, line 2: SyntaxError"),
        ("estimators.py:first", "\nimport not_there", "line 2: ModuleNotFoundError"),
    ],
    ids=["name", "option", "syntax", "import"],
)
def test_bad_code_is_refused_before_any_work(folder, kind, source, message):
    (folder / "estimators.py").write_text(source)
    with pytest.raises(InputError, match=message):
        run(own(folder, kind))


def test_a_study_that_names_no_code_runs_none(tmp_path):
    for name in ("estimators", "dgp", "local_whittle", "arfima", "formulas"):
        (tmp_path / f"{name}.py").write_text("open('ran', 'w')")
    command("run", saved(tmp_path, study()), "-j", 2, cwd=tmp_path)
    assert not (tmp_path / "ran").exists()


def test_a_crashing_estimator_ends_the_run_with_a_message(folder):
    (folder / "crash.py").write_text("import os\n\ndef crash(x):\n    os._exit(9)\n")
    done = command("run", own(folder, "crash.py:crash"), "-j", 2, cwd=folder, status=1)
    assert "the estimator 'own' crashed" in done.stderr


@pytest.mark.parametrize(
    "draw", [np.random.standard_normal, random.random], ids=["numpy", "python"]
)
def test_a_rare_use_of_global_randomness_is_seeded_as_a_constant_one_is(draw):
    name = draw.__name__

    def mine(x, always):
        rare = x[0] > 1.5
        noise = getattr(np.random if "normal" in name else random, name)() if always or rare else 0
        x[0] = 0
        return noise * rare

    def draws(always):
        # One function and one set of options, and so one seed
        with mock.patch.dict(os.environ, ALWAYS=always):
            return run(config, jobs=1).draws["estimate"].tolist()

    config = study(estimators={"it": lambda x: mine(x, os.environ["ALWAYS"])}, draws=True)
    assert draws("yes") == draws("") and any(draws(""))
