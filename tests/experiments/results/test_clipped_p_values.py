"""Rejection rates from the user's own p-values."""

import numpy as np
import pytest
from scipy import stats

from support import notes_of, value

BASE = {"replications": 1200, "grid": {"n": [4], "shift": [0, 2]}, "dgp": "noise"}


def notes_on(p_value, statistics):
    def test(x, shift):
        return x[0] + shift, p_value(stats.norm.sf(x[0] + shift))

    config = BASE | {"tests": {"kpss": {"kind": test, "shift": "shift"}}, "statistics": statistics}
    return notes_of(config)[1]


def from_a_table(p):
    return np.clip(p, 0.01, 0.1)


def test_p_values_that_stop_at_the_level_are_noted():
    notes = notes_on(from_a_table, ["rejection01", "rejection05", "rejection10"])
    assert "pile up at the level 0.1, and none is above it, so rejection10 is 1" in notes
    assert notes.count("pile up") == 1


def test_p_values_that_stop_above_the_level_are_noted():
    assert "pile up at 0.01, and none is below it" in notes_on(from_a_table, ["rejection00.5"])


@pytest.mark.parametrize("p_value", [lambda p: p, lambda p: np.ceil(20 * p) / 20])
def test_continuous_and_bootstrap_p_values_are_not_noted(p_value):
    assert notes_on(p_value, ["rejection05", "rejection10"]) == ""


def test_a_t_ratio_does_not_stand_in_for_a_missing_p_value():
    def fit(x):
        return {"d": x[0], "se": 1e-9, "p_value": 0.5 if x[0] > 0 else np.nan}

    config = BASE | {"grid": {"n": [4]}, "estimators": {"f": fit}, "draws": True}
    results, notes = notes_of(config | {"statistics": ["rejection05"]})
    found = [value(results.summary, "rejection05", column) for column in ("value", "failures")]
    assert found == [0, (results.draws["estimate"] <= 0).sum()]
    assert "no usable p-value or standard error. rejection05 leaves those out" in notes
