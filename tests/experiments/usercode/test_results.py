"""What the user's estimator or test returns, and what is made of it."""

from collections import namedtuple

import numpy as np
import pytest
from scipy import stats

from longmc import check, run
from longmc.estimators import exact_local_whittle
from longmc.experiments import InputError
from support import Z, notes_of, study, value

NOISE = {"grid": {"n": [16]}, "dgp": "noise"}
SHORT = NOISE | {"replications": 200}
SHORTER = NOISE | {"replications": 100}


def test_own_limits_decide_coverage():
    own = {"own": lambda x: {"d": x.mean(), "se": 0.25, "lower": 5, "upper": np.inf}}
    config = study(**SHORT, estimators=own, statistics=["coverage95", "miss_above95", "length95"])
    results = run(config, jobs=1)
    assert results.summary["value"].tolist() == [0, 1, np.inf]
    assert check(results, results.path / "summary.csv")


def test_every_form_of_a_tests_result():
    def scipy_test(x):
        return stats.ttest_1samp(x, 0)

    forms = {
        "scipy": scipy_test,
        "pair": lambda x: tuple(scipy_test(x)),
        "dict": lambda x: dict(zip(("statistic", "p_value"), scipy_test(x), strict=True)),
    }
    tests = {label: {"kind": kind, "tail": "both"} for label, kind in forms.items()}
    summary = run(SHORT | {"tests": tests}, jobs=1).summary
    assert summary["statistic"].tolist() == ["rejection05"] * 3
    assert summary["value"].nunique() == 1
    assert "its p-values say tail: both" in notes_of(SHORT | {"tests": {"t": scipy_test}})[1]


def test_a_scalar_from_several_series_of_a_process_without_d():
    def system(n, rng, beta):
        x = rng.standard_normal(n)
        return np.column_stack([beta * x + rng.standard_normal(n), x])

    def ols(z):
        return z[:, 0] @ z[:, 1] / (z[:, 1] @ z[:, 1]), 1 / np.sqrt(z[:, 1] @ z[:, 1])

    estimators = {
        "ols": {"kind": ols, "parameters": "beta"},
        "half": {"kind": lambda z: ols(z[:8])[0], "parameters": "beta"},
    }
    config = study(grid={"n": [16]}, dgp={"kind": system, "beta": 2}, truth={"beta": 2})
    config |= {"estimators": estimators, "ratios": [{"of": "half", "to": "ols"}]}
    summary = notes_of(config, replications=4000)[0].summary
    expected = {
        ("ols", "rmse"): 14**-0.5,
        ("ols", "coverage95"): 0.95,
        ("half/ols", "mse_ratio"): 14 / 6,
    }
    for (label, statistic), number in expected.items():
        found, error = (value(summary, statistic, c, estimator=label) for c in ("value", "mcse"))
        assert abs(found - number) < Z * error


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: stats.ttest_1samp(x, 0), "list it under tests"),
        (lambda x: {"statistic": 1, "p_value": 0.5}, "list it under tests"),
        (lambda x: namedtuple("Interval", "low high")(0, 1), "an interval alone"),
        (lambda x: {"d": 0, "lower": 0}, "both lower and upper"),
    ],
)
def test_what_is_not_an_estimate_is_refused(function, message):
    with pytest.raises(InputError, match=message):
        run(study(**SHORTER, estimators={"own": function}), jobs=1)


@pytest.mark.parametrize("kind", ["local_whittle", "multivariate_local_whittle"])
def test_each_series_has_its_own_flags(kind):
    config = study(
        grid={"n": [256]},
        dgp={"kind": "multivariate_fi", "d": [0, 0.49]},
        estimators={"it": {"kind": kind, "bounds": [-0.5, 0.5]}},
        statistics=["at_bound"],
        draws=True,
    )
    results = run(config, jobs=1)
    shares = results.draws.groupby("parameter")["estimate"].agg(lambda d: (abs(d) == 0.5).mean())
    assert results.summary["value"].tolist() == pytest.approx(shares.tolist())
    assert shares["d1"] < 0.01 < 0.3 < shares["d2"]


def test_a_wrapped_estimate_keeps_its_flag():
    estimators = {"own": lambda x: exact_local_whittle(x + 50)}
    config = study(**SHORTER, estimators=estimators, statistics=["flagged"])
    assert value(run(config, jobs=1).summary, "flagged") == 1


def test_a_p_value_equal_to_the_level_rejects():
    def exact(series, rng):
        return {"d": series[:, 0], "p_value": (1 + np.arange(len(series)) % 20) / 20}

    names = ["rejection10", "rejection05", "rejection15"]
    own = {"it": {"kind": exact, "batch": True}}
    found = run(study(**NOISE, estimators=own, statistics=names), jobs=1).summary
    assert found["value"].tolist() == [0.1, 0.05, 0.15]


@pytest.mark.parametrize(
    ("result", "parameters", "said", "not_said"),
    [
        ({"low": 1.0}, ["low"], "", "interval"),
        ({"b": 1.0, "high": 2.0}, ["a", "b"], "does not return 'a'", "interval"),
        ({"b": 1.0}, ["a", "b"], "does not return 'a'", "with no a"),
        ({}, ["a", "b"], "with no a", "does not return"),
        ({"a": 1.0, "b": 1.0, "se": 1.0}, ["a", "b"], "write b_se for that of b", "does not"),
    ],
)
def test_parameters_other_than_d(result, parameters, said, not_said):
    own = {"kind": lambda x: result, "parameters": parameters}
    _, notes = notes_of(study(**SHORTER, estimators={"own": own}, statistics=["mean"]))
    assert said in notes and not_said not in notes


def test_forecasts_of_another_length_are_told_the_holdout():
    own = {"kind": lambda x: {"forecast": [0.0], "d": 0}, "parameters": ["forecast"]}
    _, notes = notes_of(study(**SHORTER, holdout=3, estimators={"own": own}, statistics=["mse"]))
    assert "has shape (1,), not (3,): holdout is 3" in notes
