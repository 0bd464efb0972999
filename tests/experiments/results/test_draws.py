"""draws.csv."""

import re
import subprocess

import numpy as np
import pandas as pd
import pytest

from longmc import run
from support import ROOT, needs_r, notes_of, saved, study, value

# It refuses what rsimsum refuses, and gives NaN where that does: for a row without its `se`.
SIMSUM = """
simsum <- function(data, estvarname, se = NULL, true, methodvar) {
  stopifnot(!is.na(true), data$true == true, length(unique(table(data[[methodvar]]))) == 1)
  for (rows in split(data, data[[methodvar]])) {
    usable <- if (is.null(se)) TRUE else !is.na(rows[[se]])
    bias <- mean(rows[[estvarname]][usable]) - true
    cat("bias", rows$n[1], rows$parameter[1], rows$method[1], bias, !is.null(se), "\\n")
  }
}
"""


@pytest.mark.slow
@needs_r
def test_the_rsimsum_recipe_passes_only_what_rsimsum_can_use(tmp_path):
    joint = {"kind": "multivariate_local_whittle", "where": "n > 32"}
    config = study(
        replications=10,
        grid={"n": [32, 64], "d": [0.3]},
        dgp={"kind": "multivariate_fi", "d": [0, "d"]},
        estimators={"gph": "gph", "joint": joint, "own": lambda x: x[0]},
        tests={"sum": lambda x: x.sum()},
        statistics=["bias", "critical05"],
        draws=True,
    )
    summary = run(config, out=tmp_path / "runs" / "study", jobs=1).summary
    (recipe,) = re.findall(r"```r\n(.*?)```", (ROOT / "docs/configs.md").read_text("utf-8"), re.S)
    script = saved(tmp_path, SIMSUM + recipe.replace("rsimsum::", ""), "recipe.R")
    printed = subprocess.check_output(["Rscript", script], cwd=tmp_path, text=True)
    found = re.findall(r"^bias (\S+) (\S+) (\S+) (\S+) (\S+)", printed, re.M)
    assert len(found) == (summary["statistic"] == "bias").sum() == 10
    for n, parameter, method, bias, has_se in found:
        expected = value(summary, "bias", n=int(n), parameter=parameter, estimator=method)
        assert float(bias) == pytest.approx(expected, abs=1e-6)
        assert (has_se == "TRUE") == (method != "own")


def interval(x):
    if x[0] > 1:
        raise ValueError("too large")
    return {"d": x[0], "lower": x[0] - 1, "upper": x[0] + 2, "lower90": x[1] - 9, "upper90": 9.0}


def test_an_estimators_own_limits_and_p_values_join_its_draws():
    estimators = {"own": interval, "p": lambda x: {"d": x[0], "p_value": abs(x[1]) % 1}}
    estimators |= {"second": lambda x: x[1], "gph": "gph"}
    results, _ = notes_of(study(replications=600, estimators=estimators, draws=True))
    draws = pd.read_csv(results.path / "draws.csv")
    assert list(draws)[-6:] == ["true", "p_value", "lower90", "upper90", "lower", "upper"]
    pd.testing.assert_frame_equal(draws, results.draws, check_dtype=False)
    draws = results.draws
    own, p, second, gph = (draws[draws["method"] == k].reset_index() for k in estimators)
    assert 0 < own["estimate"].isna().sum() < len(own)
    np.testing.assert_array_equal(own["lower"], own["estimate"] - 1)
    np.testing.assert_array_equal(own["upper"], own["estimate"] + 2)
    np.testing.assert_array_equal(own["lower90"], second["estimate"].mask(own["lower"].isna()) - 9)
    np.testing.assert_array_equal(p["p_value"], abs(second["estimate"]) % 1)
    assert gph[["p_value", "lower", "upper"]].isna().all(axis=None)


def test_draws_have_no_columns_for_limits_that_nobody_gives():
    results = run(study(replications=10, estimators={"own": lambda x: x[0]}, draws=True), jobs=1)
    assert list(results.draws)[-3:] == ["estimate", "se", "true"]


def test_an_option_that_is_named_like_a_limit_keeps_its_own_column():
    own = {"kind": lambda x, lower: {"d": 0, "lower": -lower, "upper": 1}, "sweep": {"lower": [3]}}
    draws = run(study(replications=2, estimators={"own": own}, draws=True), jobs=1).draws
    assert draws[["lower_option", "lower"]].drop_duplicates().to_numpy().tolist() == [[3, -3]]
