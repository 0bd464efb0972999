"""Each key of a result has one meaning, whatever form the result has."""

import collections
import dataclasses
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from longmc.errors import InputError
from support import notes_of, study, value

BASE = {"replications": 400, "grid": {"n": [4]}, "dgp": "noise", "draws": True}


def outcome(function, parameters=("d",), statistics=("mean",), truth=None, **entry):
    estimators = {"f": {"kind": function, "parameters": list(parameters), **entry}}
    config = BASE | {"estimators": estimators, "statistics": list(statistics), "truth": truth or {}}
    return notes_of(config)


def test_the_p_value_of_d_is_not_that_of_another_parameter():
    def fit(x):
        return {"d": x[0], "se": 1, "p_value": 0.01, "mu": x[1], "mu_se": 1}

    results, _ = outcome(fit, ["d", "mu"], ["rejection05"], {"mu": 0})
    mu = results.draws.query("parameter == 'mu'")["estimate"]
    assert value(results.summary, "rejection05", parameter="d") == 1
    assert value(results.summary, "rejection05", parameter="mu") == (abs(mu) > 1.959964).mean()


def test_a_parameter_without_a_p_value_or_an_error_has_no_rejection_rate():
    results, notes = outcome(
        lambda x: {"d": 0, "p_value": 0, "mu": 1}, ["d", "mu"], ["rejection05"]
    )
    assert results.summary["parameter"].tolist() == ["d"]
    assert "f has no rejection05 for mu" in notes


@pytest.mark.parametrize("key", ["se", "p_value"])
@pytest.mark.parametrize(
    ("listed", "returned", "owner"),
    [
        (["beta", "d_error"], ["beta", "d_error"], "beta"),
        (["d_error", "beta"], ["beta", "d_error"], "d_error"),
        (["d_error"], ["beta", "d_error"], "d_error"),
        (["beta"], ["beta", "d"], "d"),
    ],
)
def test_a_key_whose_owner_is_not_plain_is_warned_of(key, listed, returned, owner):
    fields = dict.fromkeys([*returned, key], 0.01)
    truth = dict.fromkeys(listed, 1)
    results, notes = outcome(lambda x: fields, listed, ["rejection05"], truth)
    assert (
        f"returns '{key}' without saying whose it is, so it is taken for that of {owner};" in notes
    )
    assert set(results.summary["parameter"]) == {owner} - {"d"}


def test_the_only_parameter_takes_every_key_without_a_warning():
    fields = {"beta": 1.0, "se": 2.0, "lower": 0.0, "upper": 3.0, "p_value": 0.5}
    statistics = ["mean_se", "length95", "rejection05"]
    results, notes = outcome(lambda x: fields, ["beta"], statistics)
    assert (results.summary["value"].tolist(), notes) == ([2, 3, 0], "")


@pytest.mark.parametrize("keys", [("se", "d_se"), ("d_se", "se")])
def test_of_two_keys_with_one_meaning_the_fuller_counts(keys):
    fields = {"d": 0} | {key: len(key) for key in keys}
    results, notes = outcome(lambda x: fields, statistics=["mean_se"])
    assert value(results.summary, "mean_se") == len("d_se")
    assert "returns 'se', which is not used: 'd_se' has that meaning" in notes


@dataclasses.dataclass
class Record:
    d: float
    size: float


class WithProperties:
    def __init__(self, d, size):
        self._d, self._size = d, size

    d = property(lambda self: self._d)
    size = property(lambda self: self._size)


FORMS = [
    dict,
    SimpleNamespace,
    Record,
    WithProperties,
    collections.namedtuple("Fit", "d size"),
    lambda **fields: pd.Series(fields),
]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_fields(form):
    results, notes = outcome(lambda x: form(d=0.25, size=7.0), ["d", "size"])
    assert (results.summary["value"].tolist(), notes) == ([0.25, 7], "")


def test_an_attribute_that_the_first_result_lacks_is_still_read():
    def test(x):
        result = SimpleNamespace(statistic=x[0])
        if x[0] > 1:
            result.pvalue = 0.0
        return result

    results, _ = notes_of(BASE | {"tests": {"t": test}})
    lacking = (results.draws["estimate"] <= 1).sum()
    assert results.summary[["value", "failures"]].to_numpy().tolist() == [[1, lacking]]


@pytest.mark.parametrize("batch", [False, True])
def test_a_masked_value_is_a_failure_and_not_a_number(batch):
    results, _ = outcome(lambda x: np.ma.log(x[..., 0]), batch=batch)
    first, _ = outcome(lambda x: x[0])
    positive = first.draws["estimate"].where(lambda x: x > 0)
    assert value(results.summary, "mean", "failures") == positive.isna().sum()
    assert value(results.summary, "mean") == pytest.approx(np.log(positive).mean())


def test_any_true_value_sets_a_flag():
    results, _ = outcome(
        lambda x: {"d": 0, "flagged": 2, "at_bound": -1}, statistics=["flagged", "at_bound"]
    )
    assert results.summary["value"].tolist() == [1, 1]


def test_a_function_of_one_series_that_is_called_a_batch_is_warned_of():
    _, notes = outcome(lambda x: x.sum() / len(x), batch=True)
    assert "it was given batches of one" in notes


def test_one_estimate_for_a_whole_batch_is_warned_of():
    _, notes = outcome(lambda x: {"d": x[:, 0], "mu": x.mean()}, ["d", "mu"], batch=True)
    assert "returns one mu for a whole batch" in notes


@pytest.mark.parametrize(
    "p_value",
    [
        np.float32(0.05),
        float(np.float32(0.05)),
        np.float32(1) - np.float32(0.95),
        np.float32([0.05]),
        np.float16(0.01),
        1 - 0.95,
    ],
    ids=repr,
)
def test_a_p_value_that_is_the_level_as_rounded_rejects(p_value):
    name = "rejection01" if np.max(p_value) < 0.02 else "rejection05"
    results, _ = notes_of(BASE | {"tests": {"t": lambda x: (0.0, p_value)}, "statistics": [name]})
    assert value(results.summary, name) == 1


def test_a_p_value_just_above_the_level_does_not_reject():
    tests = {"a": lambda x: (0.0, 0.05 + 1e-9), "b": lambda x: (0.0, np.float32(0.05001))}
    assert notes_of(BASE | {"tests": tests})[0].summary["value"].tolist() == [0, 0]


def test_the_errors_of_several_d_do_not_fail_a_study_that_wants_another_parameter():
    def fit(x):
        return {"d": x[0], "se": abs(x[1]), "lower": x[0] - 1, "upper": x[0] + 1, "mu": x[2, 0]}

    config = study(replications=20, dgp={"kind": "multivariate_fi", "d": ["d", 0]})
    config |= {"estimators": {"own": {"kind": fit, "parameters": ["mu"]}}, "statistics": ["sd"]}
    assert notes_of(config)[0].summary["failures"].tolist() == [0, 0]


def test_limits_of_a_wrong_shape_are_not_taken_for_a_missing_one():
    own = {"own": lambda x: {"d": 0, "lower": x[:2], "upper": x[:2]}}
    _, notes = notes_of(study(replications=2, estimators=own))
    assert "lower has shape (2,)" in notes


def test_a_lone_limit_is_named_with_its_level():
    own = {"own": lambda x: {"d": 0, "lower90": -1}}
    with pytest.raises(InputError, match="returned one 90% limit for d;"):
        notes_of(study(replications=2, estimators=own))


def test_more_replications_extend_the_random_numbers_of_a_batch():
    own = {"own": {"kind": lambda x, rng: rng.random(len(x)), "batch": True}}
    config = study(grid={"n": [8], "d": [0]}, estimators=own, draws=True)
    few, more = (notes_of(config, replications=k)[0].draws["estimate"].tolist() for k in (5, 9))
    assert few == more[:5]
