"""Fitting a method to the differenced series."""

import numpy as np
import pytest

from longmc import run
from longmc.estimators import local_whittle, multivariate_local_whittle
from support import study


def test_differences_fit_the_differences_and_add_them_back():
    def own(x):
        fit = local_whittle(x, m=20)
        return dict(zip(("lower", "upper"), fit.conf_int(), strict=True), d=fit.d)

    estimators = {
        "ours": {"kind": "local_whittle", "m": 20, "sweep": {"differences": [0, 1]}},
        "own": {"kind": own, "differences": 1},
        "plain": lambda x: (local_whittle(np.diff(x), m=20).d + 1, local_whittle(x, m=20).se),
    }
    dgp = {"kind": "arfima", "d": 1.3, "type": 2}
    summary = run(
        study(grid={"n": [128]}, dgp=dgp, estimators=estimators, replications=60), jobs=1
    ).summary
    undifferenced, *same = summary["value"].to_numpy().reshape(4, 4)
    assert undifferenced[0] < -0.1
    assert same == [pytest.approx(same[0], abs=1e-8)] * 3


def test_differences_lower_the_null_of_a_wald_test_too():
    joint = {"kind": "multivariate_local_whittle", "parameters": ["Wc"], "m": 20}
    config = study(replications=20, grid={"n": [128]}, statistics=["median"], null_d=[1.2, 1.4])
    config |= {"dgp": {"kind": "multivariate_fi", "d": [1.1, 1.3], "type": 2}}

    def plain_wald(x):
        fit = multivariate_local_whittle(np.diff(x, axis=0), m=20)
        return fit.wald([0.2, 0.4]).statistic

    config |= {"estimators": {"ours": joint | {"differences": 1}}, "tests": {"plain": plain_wald}}
    ours, plain = run(config, jobs=1).summary["value"]
    assert ours == pytest.approx(plain, rel=1e-6)
