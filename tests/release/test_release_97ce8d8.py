"""What release 97ce8d8 promised: its interface, its numbers, and the runs that it stored.

The files in the folder 97ce8d8 were written by that release. Never regenerate them.
"""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy

import longmc
from longmc.dgp import Gegenbauer
from longmc.experiments import InputError
from release import interface, library
from support import cli

HERE = Path(__file__).parent / "97ce8d8"
RELEASED = json.loads((HERE / "interface.json").read_text())
STORED = sorted(path.name for path in (HERE / "stored").iterdir())
MEASURES = ["value", "mcse", "replications", "failures"]

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")
same_draws = pytest.mark.skipif(
    (np.__version__, scipy.__version__) != ("2.4.6", "1.17.1"),
    reason="the same numbers are promised only with the NumPy and SciPy that made them",
)


def test_every_name_takes_the_arguments_that_it_took():
    assert all(hasattr(longmc, name) for name in RELEASED["top"])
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
    """Rows may be added. The error of a size-adjusted power is an estimate that may improve."""
    before, after = (pd.read_csv(path, dtype=str).fillna("") for path in (released, now))
    keys = [name for name in before if name not in MEASURES]
    both = before.merge(after, on=keys, how="left", suffixes=("", "_now"), validate="1:1")
    both.loc[both["statistic"].str.startswith("adjusted_power"), ["mcse", "mcse_now"]] = ""
    for name in MEASURES:
        old, new = (pd.to_numeric(both[column]) for column in (name, f"{name}_now"))
        np.testing.assert_allclose(new, old, rtol=1e-7, atol=1e-8, err_msg=name)


@same_draws
@pytest.mark.parametrize("path", sorted(HERE.glob("studies/*.yaml")), ids=lambda path: path.stem)
def test_a_study_and_seed_give_the_released_numbers(path):
    results = longmc.run(path, jobs=1)
    assert_same_numbers(path.with_suffix(".csv"), results.path / "summary.csv")


@same_draws
def test_direct_calls_give_the_released_numbers():
    now = library.numbers()
    for name, before in json.loads((HERE / "library.json").read_text()).items():
        np.testing.assert_allclose(now[name], before, rtol=1e-7, atol=1e-8, err_msg=name)


@pytest.fixture
def copy(tmp_path):
    return lambda name: shutil.copytree(HERE / "stored" / name, tmp_path / name)


@pytest.mark.parametrize("name", STORED)
def test_a_stored_run_opens_whole(copy, name):
    folder, partial = copy(name), "shard" in name
    assert longmc.load(folder).complete != partial
    cli("status", folder, status=int(partial))
    cli("report", folder, status=int(partial))
    for table in (HERE / "stored" / name).glob("*.csv"):
        if table.name == "summary.csv":
            assert_same_numbers(table, folder / table.name)
        else:
            before, after = pd.read_csv(table), pd.read_csv(folder / table.name)
            pd.testing.assert_frame_equal(after[list(before)], before, rtol=1e-12)


def test_a_stored_verdict_is_shown_with_its_qualifications(copy):
    folder = copy("paper")
    assert len(longmc.load(folder).draws) == 2 * 2 * 60
    cli("report", folder)
    report = (folder / "report.md").read_text("utf-8")
    for words in ("inferred change of design", "second-hand numbers", "1 disagrees, 1 misprint"):
        assert words in report
    assert "A digit slipped. By the rule: 1 fail." in report


def test_stored_shards_say_what_they_lack_and_merge(copy, tmp_path):
    first, second = copy("shard-0"), copy("shard-1")
    assert "Shards to run again: 1\n" in cli("status", first, status=1).stdout
    cli("merge", first, second, "--out", tmp_path / "whole")
    assert_same_numbers(HERE / "merged-shards.csv", tmp_path / "whole/summary.csv")


@same_draws
def test_a_stored_shard_is_finished_from_its_folder_alone(copy):
    folder = copy("shard-0")
    cli("run", folder, "--jobs", 1)
    assert_same_numbers(HERE / "merged-shards.csv", folder / "summary.csv")


@same_draws
@pytest.mark.parametrize("name", ["shard-0", "notebook"])
def test_stored_code_is_replayed(copy, name):
    assert "ValueError: a wild start" in cli("replay", copy(name)).stderr


def test_pickled_processes_results_and_errors_load():
    pickled = (HERE / "objects.pickle").read_bytes()
    process, fit, test, joint, cointegration, error = pickle.loads(pickled)
    assert process == Gegenbauer(0.3, 1.0)
    assert (fit.d, fit.at_bound) == (0.5, True)
    assert "at a bound" in fit.warnings[0]
    assert repr(test).startswith("<qu_test: statistic = ")
    assert 0 <= joint.wald_equal().p_value <= 1
    assert len(cointegration.beta) == 1
    assert isinstance(error, InputError)
