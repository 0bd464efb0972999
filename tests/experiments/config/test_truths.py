"""The true values in a cell."""

import numpy as np
import pytest

from longmc import run
from longmc.dgp import ARFIMA
from support import notes_of, study


def test_built_in_processes_state_their_coefficients():
    config = study(
        replications=300,
        grid={"n": [2048]},
        dgp={"kind": "arfima", "d": 0.2, "ar": [-0.5], "ma": [-0.3]},
        estimators={"it": {"kind": "whittle", "p": 2, "q": 1, "parameters": ["ar", "ma"]}},
        statistics=["mean", "bias"],
    )
    rows = notes_of(config)[0].summary.pivot_table("value", "parameter", "statistic")
    assert (rows["mean"] - rows["bias"]).to_dict() == pytest.approx(dict(ar1=-0.5, ar2=0, ma1=-0.3))


NOISE = {"grid": {"n": [16]}, "dgp": "noise", "replications": 100}


@pytest.mark.parametrize(
    ("ma", "d"), [([-1], -0.8), ([-2, 1], -1.8), ([-0.7, -0.3], -0.8), ([1], 0.2), ([-0.99], 0.2)]
)
def test_a_unit_root_in_the_moving_average_lowers_the_true_d(ma, d):
    process = ARFIMA(0.2, ma=ma)
    slope = np.diff(np.log(process.spectral_density([1e-5, 1e-4])))[0] / np.log(10)
    assert process.true_d == pytest.approx(-slope / 2, abs=0.01) == pytest.approx(d, abs=0.01)
    draws = run(study(**NOISE, draws=True) | {"dgp": process}, jobs=1).draws
    assert draws["true"].tolist() == pytest.approx([d] * 200)
