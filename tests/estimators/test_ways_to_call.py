"""A method gives the same numbers on one series, along an axis, and in a study."""

import pytest

import longmc
from longmc import estimators
from longmc.dgp import ARFIMA
from longmc.estimators.contract import METHODS
from support import study

pytestmark = pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")


@pytest.mark.parametrize("kind", [kind for kind, method in METHODS.items() if method.univariate])
def test_one_series_many_series_and_a_study_agree(kind):
    x, function = ARFIMA(0.2).simulate(256, 6, 1), getattr(estimators, kind)
    section, field = ("tests", "statistic") if METHODS[kind].tail else ("estimators", "d")
    one_by_one = [getattr(function(path), field) for path in x]
    many = getattr(function(x.reshape(2, 3, -1).swapaxes(1, 2), axis=1), field)
    assert many.shape == (2, 3) and many.ravel() == pytest.approx(one_by_one, abs=1e-6)

    def by_hand(path):
        return getattr(function(path), field)

    own = {"kind": by_hand} | ({"tail": "upper"} if section == "tests" else {})
    config = study(
        replications=6, grid={"n": [256], "d": [0.2]}, estimators={}, statistics=["mean"]
    )
    ours, theirs = longmc.run(config | {section: {"a": kind, "b": own}}, jobs=1).summary["value"]
    assert ours == pytest.approx(theirs, abs=1e-6)
