"""What a user is told of an estimate that misleads, and how seldom of one that does not."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest

import longmc
from longmc import estimators
from longmc.caller import as_command
from longmc.dgp import ARFIMA, FGN
from longmc.estimators import EstimationWarning, local_whittle
from support import cli, study

RNG = np.random.default_rng(5)
NOISE = RNG.standard_normal(1558)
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
