"""Forecasts of a holdout, and true values that a process returns. The plain loop has the rest."""

import numpy as np
import pytest

from longmc.dgp import ARFIMA
from longmc.errors import InputError
from longmc.estimators import gaussian_ml, whittle
from support import Z, cli, notes_of, study, value

ONE_CELL = {"grid": {"n": [80]}, "dgp": {"kind": "arfima", "d": 0.3}, "replications": 30}


def ends(x):
    return {"d": x[-1], "forecast": [x[0], len(x)]}


def estimates(results, estimator, parameter, column="estimate"):
    return results.draws.query("estimator == @estimator and parameter == @parameter")[
        column
    ].to_numpy()


def test_the_holdout_is_the_end_of_the_longer_series():
    def last(x):
        return {"d": x[79], "one": x[80], "two": x[81]}

    entry = {"kind": ends, "parameters": ["d", "forecast"]}
    held, _ = notes_of(study(**ONE_CELL, holdout=2, estimators={"it": entry}, draws=True))
    entry = {"kind": last, "parameters": ["d", "one", "two"]}
    whole, _ = notes_of(
        study(**ONE_CELL | {"grid": {"n": [82]}}, estimators={"it": entry}, draws=True)
    )
    assert (estimates(held, "it", "forecast2") == 80).all()
    assert (estimates(held, "it", "d") == estimates(whole, "it", "d")).all()
    for step, name in (("forecast1", "one"), ("forecast2", "two")):
        assert (estimates(held, "it", step, "true") == estimates(whole, "it", name)).all()


@pytest.mark.parametrize("method", [whittle, gaussian_ml])
def test_our_methods_forecast_as_their_fits_do(method):
    def with_a_level(n, rng):
        return 50 + 3 * ARFIMA(0.2, [0.4]).simulate(n, rng=rng)

    options = {"p": 1, "q": 1, "select": "bic"}
    estimators = {
        "ours": {"kind": method.__name__, **options, "parameters": ["forecast"]},
        "own": {"kind": lambda x: method(x, **options).forecast(x, 3), "parameters": ["forecast"]},
    }
    config = study(**ONE_CELL | {"dgp": with_a_level}, holdout=3, estimators=estimators, draws=True)
    results, _ = notes_of(config)
    for column in ("estimate", "se"):
        ours, own = (estimates(results, label, "forecast3", column) for label in estimators)
        assert np.isfinite(ours).sum() > 25 and ours == pytest.approx(own, rel=1e-6, nan_ok=True)


def test_the_best_forecasts_have_their_stated_errors():
    process = ARFIMA(0.3, [0.5])
    entry = {
        "kind": lambda x: process.forecast(x, 4, axis=1),
        "batch": True,
        "parameters": "forecast",
    }
    changes = {"dgp": process, "replications": 4000, "statistics": ["rmse", "coverage95"]}
    results, _ = notes_of(study(**ONE_CELL | changes, holdout=4, estimators={"it": entry}))
    for step, se in enumerate(process.forecast(np.zeros(80), 4).se, start=1):
        for statistic, expected in (("rmse", se), ("coverage95", 0.95)):
            found, error = (
                value(results.summary, statistic, column, parameter=f"forecast{step}")
                for column in ("value", "mcse")
            )
            assert abs(found - expected) < Z * error


def random_memory(n, size, rng):
    d = rng.uniform(0, 0.4, size)
    return {
        "series": np.zeros((size, n)) + d[:, None],
        "d": d,
        "theta": np.outer(d, [1, 2]),
        "k": 7,
    }


def test_a_batch_returns_its_d_and_a_vector():
    entry = {"kind": lambda x: {"d": x[0] + 0.1, "theta2": x[0]}, "parameters": ["d", "theta2"]}
    changes = {"dgp": {"kind": random_memory, "batch": True}, "statistics": ["bias", "sd"]}
    results, notes = notes_of(study(**ONE_CELL | changes, estimators={"it": entry}, draws=True))
    d = estimates(results, "it", "d", "true")
    assert value(results.summary, "bias", parameter="d") == pytest.approx(0.1)
    assert value(results.summary, "sd", parameter="d") == pytest.approx(d.std(ddof=1))
    assert value(results.summary, "bias", parameter="theta2") == pytest.approx(-d.mean())
    assert (
        notes == "The process gives the true value of k, which is under no estimator's parameters."
    )
    said = cli("replay", results.path, "--replication", 3).stderr
    assert f"(true: {d[3]})" in said


@pytest.mark.parametrize(
    ("returned", "reason"),
    [
        (
            lambda x, u: {"series": x, "tau": u if u < 0.9 else np.nan},
            "no finite true value of tau",
        ),
        (lambda x, u: {"series": x, "tau": u} if u < 0.9 else x, "no finite true value of tau"),
        (lambda x, u: {"x": x}, "its path must be series"),
    ],
)
def test_a_bad_true_value_fails_its_replication(returned, reason):
    def process(n, rng):
        return returned(rng.standard_normal(n), rng.random())

    entry = {"kind": lambda x: 0.5, "parameters": ["tau"]}
    _, notes = notes_of(
        study(**ONE_CELL | {"dgp": process, "replications": 90}, estimators={"it": entry})
    )
    assert reason in notes


@pytest.mark.parametrize("forecast", [0.0, [0.0] * 3])
def test_forecasts_of_another_length_fail(forecast):
    entry = {"kind": lambda x: {"d": 0, "forecast": forecast}, "parameters": ["d", "forecast"]}
    _, notes = notes_of(study(**ONE_CELL, holdout=2, estimators={"it": entry}))
    assert "not (2,): holdout is 2" in notes


FORECASTS = {"it": {"kind": "whittle", "parameters": ["forecast"]}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"holdout": 1, "sampling": "spectral"}, "holdout needs the values"),
        ({"estimators": FORECASTS}, "need the key holdout"),
        ({"holdout": 1, "estimators": {"it": FORECASTS["it"] | {"kind": "gph"}}}, "whittle, gauss"),
        ({"holdout": 1, "estimators": {"it": FORECASTS["it"] | {"differences": 1}}}, "differences"),
        ({"holdout": 1, "dgp": {"kind": "multivariate_fi", "d": [0, 0]}}, "for one series"),
        ({"holdout": -1}, "holdout must"),
        (
            {
                "dgp": {
                    "kind": "sum",
                    "components": ["noise", {"kind": lambda n: {"series": np.ones(n), "d": 1}}],
                }
            },
            "need not be the sum's",
        ),
    ],
)
def test_what_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        notes_of(study(**ONE_CELL | changes))


def test_a_holdout_that_nothing_forecasts_is_noted():
    _, notes = notes_of(study(**ONE_CELL, holdout="n // 40"))
    assert "holdout gives the true value of forecast" in notes


def test_the_longer_path_of_a_users_process_is_named():
    process = {"kind": lambda n, rng: rng.standard_normal(n), "d": 0}
    assert "called with n + holdout" in notes_of(study(**ONE_CELL | {"dgp": process}, holdout=2))[1]


def test_a_true_value_that_is_text_is_refused_before_any_work():
    process = {"kind": lambda n, rng: {"series": rng.standard_normal(n), "model": "ar"}, "d": 0}
    with pytest.raises(InputError, match="model must be a number"):
        notes_of(study(**ONE_CELL | {"dgp": process}))
