"""Exact maximum likelihood against the whole covariance matrix."""

import numpy as np
import pytest

import plain
from longmc.dgp import ARFIMA, FGN
from longmc.estimators import gaussian_ml

pytestmark = pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")


@pytest.mark.parametrize(
    ("options", "process_of", "truth"),
    [
        ({}, ARFIMA, [0.2]),
        ({"model": "fgn"}, lambda d: FGN(d + 0.5), [0.25]),
        ({"p": 1}, lambda d, a: ARFIMA(d, [a]), [0.1, -0.5]),
        ({"q": 1}, lambda d, b: ARFIMA(d, ma=[b]), [0.1, 0.5]),
    ],
)
def test_gaussian_likelihood(options, process_of, truth):
    x = process_of(*truth).simulate(200, rng=1) + 3
    objective = plain.gaussian_objective(x - x.mean(), process_of)
    expected, fit = plain.minimise(objective, np.array(truth)), gaussian_ml(x, **options)
    assert fit.d == pytest.approx(expected[0], abs=1e-5)
    information = len(x) / 2 * plain.hessian(objective, expected)
    assert fit.se == pytest.approx(np.sqrt(np.linalg.inv(information)[0, 0]), rel=1e-2)


def test_the_likelihood_converges_close_to_nonstationarity():
    x = ARFIMA(0.3, [0.6]).simulate(1024, 20, 1)
    fit = gaussian_ml(x, axis=1)
    assert fit.converged.all() and (fit.d > 0.49).all()
