"""Parameters that are choices. The plain loop has their ordinary cases."""

import numpy as np
import pytest

from longmc.errors import InputError
from support import notes_of, study, value

ONE_CELL = {
    "grid": {"n": [100]},
    "dgp": {"kind": "arfima", "d": 0.1, "ar": [0.3]},
    "replications": 60,
}
SELECTING = {"kind": "whittle", "p": 2, "select": "aic"}


@pytest.mark.parametrize("sampling", ["paths", "spectral"])
def test_the_orders_that_a_method_selects(sampling):
    estimators = {"w": SELECTING | {"categories": {"p": [0, 1, 2]}}}
    results, _ = notes_of(study(**ONE_CELL, estimators=estimators, draws=True, sampling=sampling))
    chosen = results.draws.query("parameter == 'p'")["estimate"]
    for p in range(3):
        assert value(results.summary, "share", parameter=f"p={p}") == np.mean(chosen == p)
    assert set(results.summary.query("statistic == 'bias'")["parameter"]) == {"d"}


def test_an_unlisted_value_fails_every_parameter():
    entry = SELECTING | {"parameters": ["d", "p"]}
    results, notes = notes_of(study(**ONE_CELL, estimators={"w": entry}, categories={"p": [0, 1]}))
    assert results.summary["failures"].nunique() == 1 and results.summary["failures"].min() > 0
    assert "p is 2.0, and categories lists only [0, 1]" in notes


@pytest.mark.parametrize(
    ("choose", "listed", "name"),
    [
        (lambda x: "up" if x[0] > 0 else "down", ["up", "down"], "up"),
        (lambda x: x[0] > 0, [True, False], "true"),
        (lambda x: x[0] > 0, [1, 0], "1"),
        (lambda x: {"choice": (1, 0) if x[0] > 0 else (0, 0)}, [[1, 0], [0, 0]], "[1, 0]"),
    ],
)
def test_a_function_may_return_only_its_choice(choose, listed, name):
    estimators = {
        "one": {"kind": choose, "categories": {"choice": listed}},
        "batch": {
            "kind": lambda x: np.where(x[:, 0] > 0, "up", "down"),
            "batch": True,
            "categories": {"choice": ["up", "down"]},
        },
        "first": lambda x: x[0],
    }
    results, _ = notes_of(study(**ONE_CELL, estimators=estimators, draws=True))
    expected = np.mean(results.draws.query("estimator == 'first'")["estimate"] > 0)
    assert value(results.summary, "share", estimator="one", parameter=f"choice={name}") == expected
    assert value(results.summary, "share", estimator="batch", parameter="choice=up") == expected


def test_a_function_that_takes_categories_gets_them():
    entry = {"kind": lambda x, categories: len(categories), "categories": [1, 2, 3]}
    results, _ = notes_of(study(**ONE_CELL, estimators={"it": entry}, statistics=["mean"]))
    assert value(results.summary, "mean") == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"statistics": ["share"]}, "share needs a parameter with categories"),
        ({"categories": {"p": 2}}, "lists the values"),
        ({"categories": {"p": [1, 1.0]}}, "twice"),
        ({"estimators": {"w": {"kind": "gph", "categories": {"p": [0]}}}}, "unknown parameter 'p'"),
    ],
)
def test_what_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        notes_of(study(**ONE_CELL | changes))


def test_categories_of_no_parameter_are_noted():
    _, notes = notes_of(study(**ONE_CELL, categories={"rank": [0, 1]}))
    assert "categories lists the values of rank" in notes
