"""Exact maximum likelihood against the whole covariance matrix."""

import numpy as np
import pytest

import plain
from longmc.dgp import ARFIMA, FGN
from longmc.estimators import gaussian_ml
from longmc.estimators._gaussian_ml import GaussianMl
from longmc.estimators._whittle import Whittle
from longmc.estimators.contract import Batch
from longmc.experiments import run
from support import study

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


@pytest.mark.parametrize(
    ("process", "seed"), [(ARFIMA(0, [1.94, -0.9409]), 1), (ARFIMA(0.1, ma=[1.8, 0.81]), 3)]
)
def test_the_standard_error_beside_a_double_root(process, seed):
    """The plain Hessian is in the polynomial's value and slope at ±1, scaled to suit each."""
    x, p = process.simulate(400, rng=seed), len(process.ar)
    fit = gaussian_ml(x, p=p, q=2 - p, mean="none")
    first, second = fit.ar if p else fit.ma
    at_one = 1 - first - second if p else 1 - first + second

    def process_of(d, value, slope):
        terms = [first + at_one * value + 0.05 * slope, second + (-0.05 if p else 0.05) * slope]
        return ARFIMA(d, terms) if p else ARFIMA(d, ma=terms)

    assert not fit.at_bound and 1e-5 < at_one < 2e-2
    hessian = plain.hessian(plain.gaussian_objective(x, process_of), np.array([fit.d, 0, 0]))
    assert fit.se == pytest.approx(np.sqrt(np.linalg.inv(len(x) / 2 * hessian)[0, 0]), rel=0.01)


def test_the_errors_of_the_coefficients():
    x = ARFIMA(0.1, [0.5, -0.4]).simulate(300, rng=1)
    process = {"kind": lambda n, rng: x, "d": 0.1}
    entry = {"kind": "gaussian_ml", "p": 2, "parameters": ["d", "ar"]}
    config = study(grid={"n": [300]}, dgp=process, estimators={"ml": entry}, replications=2)
    with pytest.warns(RuntimeWarning, match="same path"):
        draws = run(config | {"draws": True, "statistics": ["mean"]}, jobs=1).draws[::2]
    objective = plain.gaussian_objective(x - x.mean(), lambda d, a, b: ARFIMA(d, [a, b]))
    information = 150 * plain.hessian(objective, draws["estimate"].to_numpy())
    assert list(draws["se"]) == pytest.approx(
        np.sqrt(np.diag(np.linalg.inv(information))), rel=1e-3
    )


@pytest.mark.parametrize("method", [Whittle, GaussianMl])
@pytest.mark.parametrize("orders", [(1, 0, None), (2, 2, "bic")])
@pytest.mark.parametrize("level", [0.0, 0.1, np.nan])
def test_a_batch_of_unusable_series_has_no_estimates(method, orders, level):
    options = method.function.__kwdefaults__ | dict(zip(("p", "q", "select"), orders, strict=True))
    del options["axis"]
    with np.errstate(all="ignore"):
        fits = method.prepare([method(64, **options)])(Batch(np.full((2, 64), level)))
    assert np.isnan(list(fits.values.values())).all()


@pytest.mark.parametrize(
    ("process", "options", "least", "most"),
    [
        (ARFIMA(1, type=2), {}, 0.95, 1),
        (ARFIMA(0.8, type=2), {}, 0.8, 1),
        (ARFIMA(1, type=2), {"model": "fgn"}, 0.8, 1),
        (ARFIMA(0.47), {}, 0, 0.03),
        (ARFIMA(0.45, [0.3], [0.5]), {"p": 1, "q": 1}, 0, 0.03),
        (FGN(0.99), {"model": "fgn"}, 0, 0.03),
    ],
)
def test_a_nonstationary_series_is_warned_of(process, options, least, most):
    fit = gaussian_ml(process.simulate(200, 200, rng=1), axis=1, **options)
    assert least <= np.mean(["not stationary" in str(texts) for texts in fit.warnings]) <= most
