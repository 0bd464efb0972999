"""Fitting a method to the differenced series."""

import numpy as np
import pytest

from longmc import run
from longmc.estimators import local_whittle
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
