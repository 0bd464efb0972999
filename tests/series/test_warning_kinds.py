"""Warnings are grouped, and assigned to columns and windows, by their kind and not their words."""

import warnings

import numpy as np
import pandas as pd
import pytest

import longmc
from longmc.estimators import EstimationWarning, local_whittle, multivariate_local_whittle
from longmc.experiments import InputError
from support import cli

NOISE = np.random.default_rng(1).standard_normal((3, 400))
WALKS = NOISE.cumsum(axis=1).cumsum(axis=1)


def messages(function, *arguments, **options):
    with pytest.warns(EstimationWarning) as caught:
        function(*arguments, **options)
    assert all(warning.filename == __file__ for warning in caught)
    return [str(warning.message) for warning in caught]


def test_many_series_get_one_warning_of_each_kind():
    x = np.vstack([NOISE[0], WALKS, np.diff(NOISE[0], 2, prepend=[0, 0])])
    above, below = messages(local_whittle, x, axis=1)
    assert above.startswith("3 of 5 series, such as series 1: d = ")
    assert below.startswith("1 of 5 series, such as series 4: ")


def test_a_frame_gets_one_warning_of_each_kind():
    frame = pd.DataFrame(WALKS.T.copy(), columns=["a", "b", "c"])
    frame.loc[:2, "a"] = frame.loc[:5, "b"] = np.nan
    trimmed, above = messages(longmc.estimate, frame)
    assert trimmed.endswith("3 at the start and 0 at the end (and the like in 1 more rows)")
    assert above.endswith("(and the like in 2 more rows)")


def test_windows_share_a_line_in_the_terminal(tmp_path):
    np.save(tmp_path / "x.npy", WALKS[0])
    (line,) = [
        line
        for line in cli("estimate", tmp_path / "x.npy", "--window", 398).stderr.splitlines()
        if line.startswith("warning")
    ]
    assert line.endswith("(in 3 windows)")


@pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")
def test_a_joint_warning_goes_to_its_own_column():
    x = np.column_stack([NOISE[0], WALKS[1]])
    (text,) = multivariate_local_whittle(x, bounds=(-0.4, 0.4)).warnings
    assert type(text) is str and text.startswith("column 1: ")
    found = longmc.estimate(x, "multivariate_local_whittle", bounds=(-0.4, 0.4))
    assert found["at_bound"].tolist() == [False, True]
    assert found["warnings"].tolist() == [[], [text.removeprefix("column 1: ")]]


def test_a_constant_window_has_no_estimate_and_a_constant_series_is_refused():
    x = np.concatenate([NOISE[0, :100], np.zeros(100), NOISE[0, 100:200]])
    with warnings.catch_warnings(action="ignore"):
        found = longmc.estimate(x, window=100, step=100)
    assert found["d"].isna().tolist() == [False, True, False]
    assert found["warnings"][1][-1] == "the window is constant, so it has no estimate"
    with pytest.raises(InputError, match=r"^b, local_whittle: the series is constant"):
        longmc.estimate({"a": NOISE[0], "b": np.full(400, 0.5)}, column=["a", "b"])


def test_an_error_that_only_mentions_a_constant_is_not_a_constant_window():
    with pytest.raises(InputError, match="unknown taper 'constant'"):
        longmc.estimate(NOISE[0], window=200, step=200, taper="constant")


def test_an_estimate_at_its_lower_bound_is_also_checked_under_a_taper():
    at_bound, tapered = messages(longmc.estimators.whittle, np.diff(NOISE[0], 2))
    assert "at a bound" in at_bound
    assert "overdifferenced" in tapered
