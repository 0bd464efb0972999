"""The command's bandwidths, rolling windows, tests and joint fits, on a user's series."""

import json

import numpy as np
import pandas as pd
import pytest

from longmc.dgp import ARFIMA
from longmc.estimators import local_whittle, qu_test
from support import cli

RNG = np.random.default_rng(5)
NOISE = RNG.standard_normal(1558)
X = ARFIMA(d=0.3).simulate(600, 3, 2)


def saved(tmp_path, **columns):
    pd.DataFrame(columns).to_csv(tmp_path / "x.csv", index=False)
    return tmp_path / "x.csv"


def records(*words):
    return json.loads(cli("estimate", *words, "--json").stdout)


def test_dependent_columns_are_refused(tmp_path):
    file = saved(tmp_path, a=X[0], b=X[1], c=X[0] + X[1])
    assert "linearly dependent" in cli("estimate", file, "--all", "--joint", status=2).stderr


@pytest.mark.parametrize("words", [["--m", "20", "--m", "n^0.6"], ["--m", "20,floor(n^0.6)"]])
def test_several_bandwidths(tmp_path, words):
    found = records(saved(tmp_path, x=X[0]), *words)
    assert [r["m"] for r in found] == [20, 46]
    assert [r["d"] for r in found] == pytest.approx([local_whittle(X[0], m=m).d for m in (20, 46)])


def test_rolling_windows_with_a_plot_and_a_table(tmp_path):
    file = saved(tmp_path, day=pd.date_range("2001-01-01", periods=600), x=X[0])
    out, plot = tmp_path / "out.csv", tmp_path / "out.png"
    cli("estimate", file, "--window", 200, "--step", 150, "--out", out, "--plot", plot)
    table = pd.read_csv(out)
    assert table["end"].tolist() == ["2001-07-19", "2001-12-16", "2002-05-15"]
    expected = [local_whittle(X[0, i : i + 200]).d for i in (0, 150, 300)]
    assert table["d"].tolist() == pytest.approx(expected)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_long_memory_or_level_shifts(tmp_path):
    shifted = NOISE + np.repeat([0, 1.5], len(NOISE) // 2)
    file = saved(tmp_path, x=shifted)
    (record,) = records(file, "--test", "qu_test")
    assert record["qu_test"]["statistic"] == pytest.approx(qu_test(shifted).statistic)
    assert record["qu_test"]["p_value"] < 0.01
    assert "level shifts" in cli("estimate", file, "--test", "qu_test").stdout
