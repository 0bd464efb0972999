"""What release 29fe475 promised: its interface, its numbers, and the runs that it stored.

The files beside this one were written by that release, but for the runs of format 2, which were
written when that format began. Never regenerate them.
"""

import json
import pickle
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy
import yaml

from longmc.dgp import ARFIMA, Noise, StudentT, Sum
from longmc.estimators import whittle
from longmc.estimators.numerics.arfima_spectrum import ArfimaSpectrum
from longmc.estimators.numerics.batch import Batch, frequencies
from longmc.estimators.numerics.newton import minimise
from longmc.estimators.numerics.optima import limits_of
from longmc.experiments import load, run
from release import interface
from support import cli, value

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "interface.json").read_text())
STORED = sorted(path.name for path in (HERE / "stored").iterdir())
MEASURES = ["value", "mcse", "replications", "failures"]

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
same_draws = pytest.mark.skipif(
    (np.__version__, scipy.__version__) != ("2.4.6", "1.17.1"),
    reason="the same numbers are promised only with the NumPy and SciPy that made them",
)


def test_every_name_takes_the_arguments_that_it_took():
    now = interface.names()
    for name, before in RELEASED["names"].items():
        by_position = [p for p in before if p[1] != "KEYWORD_ONLY"]
        assert [p for p in now[name] if p[1] != "KEYWORD_ONLY"][: len(by_position)] == by_position
        assert all(parameter in now[name] for parameter in before), name
        added = [parameter for parameter in now[name] if parameter not in before]
        assert all(default is not None for _, _, default in added), name


@pytest.mark.parametrize("part", ["flags", "keys"])
def test_every_flag_and_key_remains(part):
    now = getattr(interface, part)()
    for name, before in RELEASED[part].items():
        assert set(before) <= set(now[name]), name


def assert_same_numbers(released, now):
    """Rows may be added, and the errors of a `best` label now allow for the choice."""
    before, after = (pd.read_csv(path, dtype=str).fillna("") for path in (released, now))
    keys = [name for name in before if name not in MEASURES]
    both = before.merge(after, on=keys, how="left", suffixes=("", "_now"), validate="1:1")
    both.loc[both["estimator"] == "winner", ["mcse", "mcse_now"]] = ""
    for name in MEASURES:
        old, new = (pd.to_numeric(both[column]) for column in (name, f"{name}_now"))
        np.testing.assert_allclose(new, old, rtol=1e-7, atol=1e-8, err_msg=name)


@same_draws
@pytest.mark.parametrize("path", sorted(HERE.glob("studies/*.yaml")), ids=lambda path: path.stem)
def test_a_study_and_seed_give_the_released_numbers(path, tmp_path):
    """But for two wrong results.

    `spread` was given the rejection rate of d's p-value, and `whittle` missed some minima.
    """
    lines = path.with_suffix(".csv").read_text("utf-8").splitlines(keepends=True)
    released = tmp_path / "released.csv"
    right = [x for x in lines if ",spread,rejection05," not in x and ",whittle," not in x]
    released.write_text("".join(right), "utf-8")
    results = run(path, jobs=1)
    assert_same_numbers(released, results.path / "summary.csv")
    assert ",spread,rejection05," not in (results.path / "summary.csv").read_text("utf-8")


@same_draws
def test_whittle_has_moved_only_to_lower_minima():
    def released_and_now(x):
        power = Batch(x).periodogram(63)
        objective = partial(ArfimaSpectrum(frequencies(128, 63), 1, 0), power)
        starts = (np.tile(start, (len(x), 1)) for start in ([0.0, 0.0], [-0.4, 0.85]))
        first, second = (minimise(objective, s, *limits_of((-0.5, 1), 1)) for s in starts)
        before = np.where((first[1] <= second[1])[:, None], first[0], second[0])
        fit = whittle(x, p=1, axis=1)
        now, rows = np.column_stack([fit.d, *fit.ar]), np.arange(len(x))
        has_moved = np.abs(fit.d - before[:, 0]) > 1e-8
        assert 0 < has_moved.sum() < 5
        assert (objective(rows, now)[0] < objective(rows, before)[0] - 1e-6)[has_moved].all()
        return before[:, 0]

    study = yaml.safe_load((HERE / "studies/estimators.yaml").read_text("utf-8"))
    study["estimators"] = {"before": {"kind": released_and_now, "batch": True}}
    summary = run(study | {"statistics": ["mean"]}, jobs=1).summary
    pinned = pd.read_csv(HERE / "studies/estimators.csv")
    expected = value(pinned, "mean", estimator="whittle", parameter="d")
    assert value(summary, "mean") == pytest.approx(expected, abs=1e-9)


@pytest.fixture
def copy(tmp_path):
    return lambda name: shutil.copytree(HERE / "stored" / name, tmp_path / name)


@pytest.mark.parametrize("name", STORED)
def test_a_stored_run_opens_whole(copy, name):
    folder, partial = copy(name), "shard" in name
    assert load(folder).complete != partial
    cli("status", folder, status=int(partial))
    tables = [path.name for path in folder.glob("*.csv")]
    assert "summary.csv" in tables
    cli("report", folder, status=int(partial))
    for table in tables:
        before, after = (pd.read_csv(home / table) for home in (HERE / "stored" / name, folder))
        pd.testing.assert_frame_equal(after[list(before)], before, rtol=1e-12)


def test_stored_draws_and_verdicts_are_shown(copy):
    folder = copy("format-1-statistics")
    assert len(load(folder).draws) == 2 * 4 * 130
    assert "1 pass, 1 fail" in load(folder).report().read_text()


def test_stored_shards_say_what_they_lack_and_merge(copy, tmp_path):
    first, second = copy("format-1-shard-0"), copy("format-1-shard-1")
    assert "Shards to run again: 1\n" in cli("status", first, status=1).stdout
    cli("merge", first, second, "--out", tmp_path / "whole")
    assert_same_numbers(HERE / "studies/own-code.csv", tmp_path / "whole/summary.csv")


@same_draws
def test_stored_code_is_replayed(copy):
    assert "too persistent" in cli("replay", copy("format-1-shard-0")).stderr


def test_pickled_processes_and_estimates_load():
    process, fit = pickle.loads((HERE / "objects.pickle").read_bytes())
    assert process == Sum([ARFIMA(0.3, innovations=StudentT(5)), Noise(2)])
    assert (fit.method, fit.m, len(fit.theta)) == ("local_polynomial_whittle", 20, 1)
    assert fit.conf_int()[0] < fit.d
    assert repr(fit).startswith("<local_polynomial_whittle: d = ")
