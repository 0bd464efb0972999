"""Options reach the user's functions as they are given, or a note says how they do."""

import collections
import enum
import pickle
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from longmc import run
from longmc.experiments import InputError
from support import Z, cli, notes_of, saved, study, summary_bytes, value

BASE = {"replications": 2, "grid": {"n": [16]}, "dgp": "noise", "statistics": ["mean"]}
Order = collections.namedtuple("Order", "p q")


class Trend(enum.Enum):
    CONSTANT = 1


@pytest.fixture
def received(tmp_path):
    """Runs a study, and returns the options of each distinct call, with the study's notes."""
    log = tmp_path / "calls"

    def record(x, **options):
        with log.open("ab") as file:
            pickle.dump(options, file)
        return 0.0

    def calls(entry, **changes):
        config = BASE | {"replications": 1, "estimators": {"f": {"kind": record, **entry}}}
        _, notes = notes_of(config | changes)
        found = []
        with log.open("rb") as file:
            while file.peek():
                found.append(pickle.load(file))
        log.unlink()
        return found, notes

    return calls


VALUES = [
    np.arange(3.0),
    np.arange(6, dtype=np.int8).reshape(2, 3),
    np.array([1 + 2j]),
    np.array(["n", "n/2"]),
    np.ma.masked_equal([1, 2], 2),
    np.zeros(300_000),
    (1, 0, 1),
    (),
    [(1, 2), np.ones(2)],
    {1: "a", (2, 3): np.ones(1)},
    collections.OrderedDict(b=1, a=2),
    range(2, 9, 3),
    {1, 2},
    pd.DataFrame({"a": [1.5]}),
    pd.Series([1, 2], index=["u", "v"]),
    Path("some/where.csv"),
    np.datetime64("2020-01-01T00:00:00.000000001"),
    b"bytes",
    1j,
    np.median,
    None,
    True,
    "free text",
]


@pytest.mark.parametrize("given", VALUES, ids=lambda given: type(given).__name__)
def test_an_option_keeps_its_type(received, given):
    (call,), notes = received({"option": given})
    assert (type(call["option"]), repr(call["option"]), notes) == (type(given), repr(given), "")


def test_named_tuples_and_enumerations_keep_their_types():
    def check(x, order, trend):
        return float(order.q == 2 and trend.name == "CONSTANT")

    entry = {"kind": check, "order": Order(1, 2), "trend": Trend.CONSTANT}
    assert value(run(BASE | {"estimators": {"f": entry}}, jobs=1).summary, "mean") == 1


def test_types_are_kept_through_a_sweep_and_through_the_grid(received):
    calls, _ = received(
        {"weights": "w", "band": ("n/4", 1), "sweep": {"order": [(1, 0), (0, "n")]}},
        grid={"n": [16], "w": [np.array([0.5, 0.5])]},
    )
    expected = "{{'weights': array([0.5, 0.5]), 'band': (4, 1), 'order': {}}}"
    assert [repr(call) for call in calls] == [expected.format(o) for o in [(1, 0), (0, 16)]]


def test_an_array_is_still_an_axis(received):
    calls, _ = received({"sweep": {"k": np.arange(2), "f": (np.mean, np.median)}})
    assert [(call["k"], call["f"]) for call in calls] == [
        (k, f) for k in range(2) for f in (np.mean, np.median)
    ]


def test_residuals_are_scaled_and_not_repeated():
    def bootstrap(n, rng, resid, scale):
        return rng.choice(scale * resid, n)

    config = BASE | {
        "replications": 500,
        "grid": {"n": [16], "scale": [1, 2, 3]},
        "dgp": {"kind": bootstrap, "resid": np.array([-1.0, 1.0]), "scale": "scale"},
        "estimators": {"variance": lambda x: np.mean(x**2)},
    }
    assert run(config, jobs=1).summary["value"].tolist() == [1, 4, 9]


def test_an_array_gives_the_random_numbers_that_its_list_gives():
    def resample(n, rng, resid):
        return rng.choice(resid, n)

    def noisy(x, rng, weights):
        return np.dot(weights, x[:2]) + rng.random()

    def summary(kind):
        dgp = {"kind": resample, "resid": kind([0.5, 1.5, 4.0])}
        estimators = {"f": {"kind": noisy, "weights": kind([1, 2])}}
        return run(BASE | {"dgp": dgp, "estimators": estimators}, jobs=1).summary

    assert summary(np.array).equals(summary(list))
    assert summary(tuple).equals(summary(list))


@pytest.mark.parametrize(
    "make", [lambda k: pd.DataFrame({"a": [k]}), lambda k: np.full(300_000, k)]
)
def test_another_object_of_the_same_name_is_computed_anew(tmp_path, make):
    def first(x, data):
        return np.ravel(data)[0] * (x[0] > -9)

    def process(n, rng, data):
        return np.full(n, np.ravel(data)[0]) + rng.random()

    for k in (1.0, 2.0):
        estimators = {"f": {"kind": first, "data": make(k)}, "g": lambda x: np.floor(x[0])}
        config = BASE | {"dgp": {"kind": process, "data": make(k)}, "estimators": estimators}
        assert run(config, out=tmp_path, jobs=1).summary["value"].tolist() == [k, k]
    before = summary_bytes(tmp_path)
    cli("run", tmp_path, "-j", 1)
    assert summary_bytes(tmp_path) == before


def test_a_call_that_changes_its_option_does_not_change_the_next():
    def spoil(x, weights):
        weights += 1
        return weights[0]

    entry = {"kind": spoil, "weights": np.zeros(2)}
    assert value(run(BASE | {"estimators": {"f": entry}}, jobs=1).summary, "mean") == 1


def test_an_option_that_cannot_be_pickled_runs_here():
    entry = {"kind": lambda x, lock: float(not lock.locked()), "lock": threading.Lock()}
    results, notes = notes_of(BASE | {"estimators": {"f": entry}})
    assert value(results.summary, "mean") == 1
    assert "The option lock cannot be sent to workers" in notes


@pytest.mark.parametrize(
    "values",
    [
        [pd.DataFrame([1]), pd.DataFrame([2])],
        [10**13, 10**13 + 1],
        ["a", "a "],
        [Path("a/x"), Path("b/x")],
    ],
    ids=str,
)
def test_values_that_differ_and_share_a_label_are_refused(received, values):
    with pytest.raises(InputError, match="two values of v differ"):
        received({"sweep": {"v": values}})


def dickey_fuller(x, trend="c"):
    return float(trend == "c")


def with_annotation(x, trend: str):
    return float(trend == "c")


def bare(x, trend):
    return float(trend == "c")


@pytest.mark.parametrize("function", [dickey_fuller, with_annotation, bare])
def test_text_that_happens_to_name_an_axis_is_warned_of_and_the_advice_works(function):
    def outcome(text):
        config = BASE | {"grid": {"n": [16], "c": [0.5]}, "dgp": {"kind": "arfima", "ar": ["c"]}}
        results, notes = notes_of(config | {"tests": {"df": {"kind": function, "trend": text}}})
        return value(results.summary, "mean"), notes

    is_text, notes = outcome("c")
    assert not is_text
    assert "df has trend: c, which is read as an expression, so it receives trend=0.5" in notes
    assert """write "'c'"; to say that the expression is meant, write (c)""" in notes
    assert outcome("'c'") == (1, "")
    assert outcome("(c)") == (0, "")


@pytest.mark.parametrize("text", ["n", "1", "true", "2020-10", ["ct", "n"]], ids=str)
def test_other_text_that_becomes_a_number_is_warned_of(text):
    entry = {"kind": dickey_fuller, "trend": text}
    assert "is read as an expression" in notes_of(BASE | {"tests": {"df": entry}})[1]


def test_an_axis_that_is_plainly_meant_is_not_warned_of():
    def fit(x, d, lags, window, trend="c", null=0.0):
        return 0.0

    entry = {"kind": fit, "d": "d", "lags": "k", "window": "n/4", "trend": "which", "null": "d"}
    grid = {"n": [16], "d": [0.1], "k": [2], "which": ["ct"]}
    config = BASE | {"grid": grid, "dgp": {"kind": "arfima", "d": "d"}}
    assert notes_of(config | {"estimators": {"f": entry, "g": entry}})[1] == ""


GRID = {"n": [200], "mu": [0.5], "band": ["n^0.5"], "local": ["2/sqrt(n)"]}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("mu", 0.5),
        (0.65, 0.65),
        (-0.5, -0.5),
        ("1/2", 0.5),
        ("local", pytest.approx(0.1414, abs=1e-4)),
        ("n^0.5", 14),
        ("n^mu", 14),
        ("band", 14),
        (32.0, 32),
        ("auto", "auto"),
    ],
    ids=str,
)
@pytest.mark.parametrize("swept", [False, True])
def test_m_is_floored_only_as_an_expression_in_n(received, given, expected, swept):
    (call,), notes = received({"sweep": {"m": [given]}} if swept else {"m": given}, grid=GRID)
    assert call["m"] == expected
    assert isinstance(call["m"], int) == isinstance(expected, int)
    assert "floored" not in notes


def test_a_mean_called_m_is_not_floored_in_a_process_the_grid_or_the_truth():
    config = BASE | {
        "replications": 200,
        "grid": {"n": [16], "m": [0.5, 2.5]},
        "dgp": {"kind": lambda n, rng, m: m + rng.standard_normal(n), "m": "m"},
        "truth": {"m": "m"},
        "estimators": {"mean": {"kind": lambda x: {"m": x.mean()}, "parameters": ["m"]}},
        "statistics": ["mean", "bias"],
    }
    results, notes = notes_of(config)
    for m in (0.5, 2.5):
        mean, error = (value(results.summary, "mean", column, m=m) for column in ("value", "mcse"))
        assert abs(mean - m) < Z * error
        assert value(results.summary, "bias", m=m) == pytest.approx(mean - m)
    assert notes == ""


def test_an_m_that_may_be_floored_wrongly_or_not_at_all_is_warned_of(received):
    (call,), notes = received({"m": "2/sqrt(n)"})
    assert call["m"] == 0
    assert "0.5 arrives as 0" in notes and "mu: 2/sqrt(n), and write m: mu" in notes
    (call,), notes = received({"m": 16**0.65})
    assert call["m"] == 16**0.65
    assert "receives m=6.06287, which is not floored" in notes


def test_a_built_in_method_still_floors_its_bandwidth(tmp_path):
    config = BASE | {"estimators": {"gph": {"kind": "gph", "sweep": {"m": [4.5]}}}}
    assert run(saved(tmp_path, config), jobs=1).summary["m"].tolist() == [4]


@pytest.mark.parametrize(
    "objects",
    [
        [np.ones(2), np.ones(2, np.float32)],
        [[(1,)], [[1]]],
        [[1, 1], np.array([1, 1])],
    ],
)
def test_objects_on_a_zipped_axis_reach_their_own_cells_though_they_look_alike(objects):
    own = {"own": {"kind": lambda x, w: len(repr(w)), "w": "w"}}
    grid = {"n": [8], "d": [0], "case, w": [[i, w] for i, w in enumerate(objects)]}
    results, _ = notes_of(study(replications=2, grid=grid, estimators=own, statistics=["mean"]))
    assert results.summary["value"].tolist() == [len(repr(w)) for w in objects]
