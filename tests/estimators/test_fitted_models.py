"""A fit as a process, and its forecasts."""

import pickle

import numpy as np
import pytest
from scipy import linalg, signal

import longmc
import plain
from longmc.dgp import ARFIMA, FGN
from longmc.estimators import gaussian_ml, local_whittle, whittle
from support import study

pytestmark = pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")
X = ARFIMA(0.2, [-0.4], sigma=300).simulate(400, rng=1) + 7000
MODELS = [{}, {"p": 1, "q": 1}, {"model": "fgn"}, {"p": 2, "select": "bic"}]


@pytest.mark.parametrize("options", MODELS, ids=str)
def test_the_exact_variance_leaves_a_quadratic_form_of_n(options):
    fit = gaussian_ml(X, **options)
    assert fit.process.true_d == pytest.approx(fit.d)
    assert plain.gaussian_parts(X - X.mean(), fit.process)[0] == pytest.approx(len(X))


@pytest.mark.parametrize("options", MODELS, ids=str)
def test_whittles_variance_leaves_a_mean_ratio_of_one(options):
    process, m = whittle(X, **options).process, 199
    taper = signal.windows.tukey(801, 0.2)[1::2]
    power = np.abs(np.fft.rfft((X - X.mean()) * taper)[1 : m + 1]) ** 2 / (
        2 * np.pi * taper @ taper
    )
    assert np.mean(power / process.spectral_density(plain.frequencies(400, m))) == pytest.approx(1)


@pytest.mark.parametrize("process", [ARFIMA(1, type=2), ARFIMA(0.3, [0.9])], ids=["walk", "ar"])
def test_leakage_does_not_inflate_whittles_variance(process):
    fit = whittle(process.simulate(300, 200, rng=1), p=len(process.ar), axis=1)
    sigmas = fit._models.scale
    assert np.quantile(sigmas, [0.1, 0.9]) == pytest.approx([0.95, 1.05], abs=0.06)


def test_a_unit_ma_root_lowers_the_true_d_of_the_process():
    fit = gaussian_ml(np.diff(ARFIMA(0.3, [-0.4]).simulate(300, rng=3)), p=1, q=1)
    assert fit.flagged and fit.process.true_d == pytest.approx(fit.d - 1)


def test_a_unit_ar_root_is_flagged_and_is_no_process():
    fit = whittle(np.random.default_rng(10).standard_normal(300).cumsum(), p=1)
    assert fit.flagged and "memory is d + 1" in fit.warnings[-1]
    with pytest.raises(ValueError, match="difference the series"):
        _ = fit.process


@pytest.mark.parametrize("unit", [1e200, 1e-200])
def test_forecasts_in_any_unit(unit):
    expected, found = (gaussian_ml(x).forecast(x, 2) for x in (X, X * unit))
    assert found.mean / unit == pytest.approx(expected.mean)
    assert found.se / unit == pytest.approx(expected.se)


def test_the_process_has_the_selected_terms_only():
    fit = whittle(X, p=2, q=2, select="bic")
    assert (fit.process.ar, fit.process.ma) == (fit.ar, ()) and len(fit.ar) == 1
    assert isinstance(whittle(X, model="fgn").process, FGN)


def test_a_fit_that_is_not_stationary_is_the_truncated_process():
    x = ARFIMA(0.8, type=2).simulate(500, rng=1)
    fit = whittle(x)
    assert fit.process.type == 2
    assert fit.forecast(x, 1).se == pytest.approx(fit.process.sigma)


@pytest.mark.parametrize("method", [whittle, gaussian_ml])
@pytest.mark.parametrize("options", MODELS, ids=str)
def test_forecasts_have_the_mean_put_back(method, options):
    fit = pickle.loads(pickle.dumps(method(X, **options)))
    covariance = linalg.toeplitz(fit.process.autocovariance(np.arange(405)))
    mean, se = plain.best_forecasts(X - X.mean(), covariance)
    ahead = fit.forecast(X, 5)
    assert (ahead.mean, ahead.se) == (pytest.approx(mean + X.mean()), pytest.approx(se))


def test_a_known_mean_stays_zero():
    x = X - 6900
    fit = gaussian_ml(x, mean="none")
    assert fit.forecast(x, 3).mean == pytest.approx(fit.process.forecast(x, 3).mean)


def test_many_series_have_a_model_each():
    columns = ARFIMA(0.2, [0.5]).simulate(30_000, 3, rng=1)[:, :300].T * [1, 1e3, 1e-3]
    many = gaussian_ml(columns, p=1, axis=0)
    ahead = many.forecast(columns, 4)
    for column, x in enumerate(columns.T):
        fit = gaussian_ml(x, p=1)
        assert many.process[column].sigma == pytest.approx(fit.process.sigma)
        assert ahead.mean[:, column] == pytest.approx(fit.forecast(x, 4).mean)
    with pytest.raises(ValueError, match="x has 2 series, and the fit has 3"):
        many.forecast(columns[:, :2], 4)


def test_the_process_is_a_studys_dgp():
    fit = gaussian_ml(X, p=1)
    results = longmc.run(
        study(dgp=fit.process, grid={"n": [64]}, statistics=["mean", "bias"]), jobs=1
    )
    values = results.summary.groupby("statistic")["value"].first()
    assert values["mean"] - values["bias"] == pytest.approx(fit.d)


def test_other_methods_have_no_model():
    fit = local_whittle(X)
    with pytest.raises(AttributeError, match="whittle and gaussian_ml do"):
        _ = fit.process
    with pytest.raises(ValueError, match="whittle and gaussian_ml do"):
        fit.forecast(X, 1)
