"""What applied users do with a series, and what they are told of estimates that mislead."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest

import longmc
from longmc import estimators
from longmc.caller import as_command
from longmc.dgp import ARFIMA, FGN
from longmc.estimators import EstimationWarning, local_whittle, qu_test
from longmc.experiments import InputError
from support import cli, study

RNG = np.random.default_rng(5)
NOISE = RNG.standard_normal(1558)
X = ARFIMA(d=0.3).simulate(600, 3, 2)
TRENDING = NOISE + np.linspace(0, 30, len(NOISE))


def saved(tmp_path, **columns):
    pd.DataFrame(columns).to_csv(tmp_path / "x.csv", index=False)
    return tmp_path / "x.csv"


def records(*words):
    return json.loads(cli("estimate", *words, "--json").stdout)


MISLEADING = {
    "a trend": (TRENDING, "two_step_exact_local_whittle", "trend"),
    "a sine wave": (np.sin(np.arange(1000) / 7.3), "local_whittle", "period of about 46"),
    "a cycle": (NOISE + np.sin(np.arange(1558) * np.pi / 26), "gph", "period of about 52"),
    "d = 3": (NOISE.cumsum().cumsum().cumsum(), "local_whittle", "where the method is valid"),
    "overdifferenced": (np.diff(NOISE, 2), "local_whittle", "overdifferenced"),
    "a bound": (NOISE.cumsum(), "whittle", "at a bound"),
}


@pytest.mark.parametrize("case", MISLEADING)
def test_python_and_the_terminal_give_the_same_warning(tmp_path, case):
    x, method, message = MISLEADING[case]
    with pytest.warns(EstimationWarning, match=message):
        getattr(estimators, method)(x)
    with as_command(), pytest.warns(EstimationWarning, match=message):
        fit = getattr(estimators, method)(x)
    file = saved(tmp_path, x=x)
    (record,) = records(file, "--method", method)
    assert list(fit.warnings) == record["warnings"]
    shown = cli("estimate", file, "--method", method)
    assert message in " ".join((shown.stdout + shown.stderr).split())


def test_a_study_flags_the_estimate_that_leaves_its_first_step():
    dgp = {
        "kind": "sum",
        "components": [{"kind": "arfima", "d": 0}, {"kind": "trend", "coefficients": [0, 30]}],
    }
    two_step = {"kind": "two_step_exact_local_whittle"}
    both = {"plain": two_step, "detrended": two_step | {"trend": 1}}
    config = study(grid={"n": [1558]}, dgp=dgp, estimators=both, statistics=["flagged"])
    flagged = longmc.run(config, replications=40, jobs=1).summary.set_index("estimator")["value"]
    assert flagged["plain"] > 0.5 > 0.1 > flagged["detrended"]


@pytest.mark.parametrize("d", [-0.45, 0, 0.45, 0.7])
@pytest.mark.parametrize("method", ["local_whittle", "gph", "exact_local_whittle"])
def test_clean_series_are_seldom_warned_of(method, d):
    """Were the rate 1%, more than 20 in 1,000 would have a chance of 0.0015."""
    x = ARFIMA(d=d, type=2).simulate(512, 1000, 0)
    with warnings.catch_warnings(action="ignore"):
        assert sum(map(bool, getattr(estimators, method)(x, axis=1).warnings)) <= 20


def test_the_hurst_exponent_of_a_path(tmp_path):
    path = FGN(H=0.2).simulate(4000, rng=1).cumsum()
    assert "a path's H is d - 1/2" in records(saved(tmp_path, x=path))[0]["notes"][0]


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


def test_frames_have_the_fields_of_json(tmp_path):
    frame = pd.DataFrame({"firm": np.repeat(["a", "b", "c"], 600), "x": X.ravel()})
    found = longmc.estimate(frame, method=["gph", "local_whittle"], m=[20, "n^0.6"], by="firm")
    words = ["--by", "firm", "--method", "gph", "--method", "local_whittle", "--m", "20,n^0.6"]
    expected = pd.DataFrame(records(saved(tmp_path, **frame), *words))
    assert len(found) == 12 and list(found) == list(expected)
    assert found["group"].tolist() == expected["group"].tolist()
    assert found["d"].tolist() == pytest.approx(expected["d"].tolist())


def test_arrays_series_and_their_index():
    expected = [local_whittle(x).d for x in X]
    assert longmc.estimate(X.T)["d"].tolist() == pytest.approx(expected)
    assert longmc.estimate(X[0].tolist())["d"].tolist() == pytest.approx(expected[:1])
    series = pd.Series(X[0], pd.date_range("1950", periods=600, freq="MS"))
    with pytest.warns(EstimationWarning, match="backwards"):
        assert longmc.estimate(series[::-1])["d"].tolist() == pytest.approx(expected[:1])
    with pytest.raises(InputError, match="jumps from"):
        longmc.estimate(series.drop(series.index[100:103]))


def test_a_level_is_warned_of_only_where_the_model_cannot_explain_it():
    with pytest.warns(EstimationWarning, match="mean is large"):
        estimators.exact_local_whittle(NOISE + 2)
    with warnings.catch_warnings(action="ignore"):
        fit = estimators.exact_local_whittle(ARFIMA(0.7, type=2).simulate(128, 1000, 1), axis=1)
    assert sum(map(bool, fit.warnings)) <= 20 < fit.flagged.sum()


def test_a_random_walk_is_nearly_always_warned_of():
    with warnings.catch_warnings(action="ignore"):
        fit = local_whittle(ARFIMA(1, type=2).simulate(512, 500, 1), axis=1)
    assert np.mean([bool(texts) for texts in fit.warnings]) > 0.9
