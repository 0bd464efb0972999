"""The robust, wavelet, time-domain and cointegration estimators, and the bandwidth rules."""

import importlib.util
import runpy
from pathlib import Path

import numpy as np
import plain_more
import pyelw
import pytest

import longmc
import plain
from longmc import estimators
from longmc.dgp import ARFIMA, FGN, Cointegrated, LevelShifts, MultivariateFI, Noise, Sum
from longmc.estimators import (
    dfa,
    gaussian_ml,
    gph,
    local_polynomial_whittle,
    local_whittle,
    local_whittle_noise,
    local_whittle_shifts,
    narrow_band_least_squares,
    rescaled_range,
    trimmed_gph,
    wavelet_whittle,
)
from longmc.estimators.contract import METHODS, Batch
from support import assert_mean, study

pytestmark = pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")


@pytest.fixture(params=range(6))
def x(request):
    rng = np.random.default_rng(request.param)
    parts = [
        ARFIMA(rng.uniform(0, 0.45)),
        Noise(rng.uniform(0, 2)),
        LevelShifts(rng.uniform(0, 0.02)),
    ]
    return Sum(parts).simulate(400, rng=rng)


@pytest.mark.parametrize("noise", [False, True])
def test_level_shifts_end_no_higher_than_pyelw_or_a_plain_search(x, noise):
    def shape(grid, d, theta, theta_noise=0):
        return grid ** (-2 * d) + theta / len(x) / grid**2 + theta_noise

    objective = plain_more.profile_likelihood(x, 120, shape)
    fit = local_whittle_shifts(x, m=120, noise=noise)
    ours = objective(fit.d, *fit.details.values())
    peer = pyelw.LWLFC(noise=noise).fit(x, m=120)
    assert ours <= objective(peer.d_hat_, peer.theta_, peer.theta_noise_ if noise else 0) + 1e-9
    bounds = [(-0.99, 0.99), (-14, np.log(1e4)), (-14, np.log(1e4))][: 2 + noise]
    assert ours <= plain_more.least_value(lambda d, *t: objective(d, *np.exp(t)), bounds) + 1e-9
    assert np.isnan(fit.se)


def test_added_noise(x):
    objective = plain_more.profile_likelihood(x, 120, lambda w, d, t: w ** (-2 * d) + np.exp(t))
    fit = local_whittle_noise(x, m=120)
    least = plain_more.least_value(objective, [(0.01, 0.99), (np.log(1e-6), np.log(1e6))])
    assert objective(fit.d, np.log(fit.rho)) == pytest.approx(least, abs=1e-6)
    assert fit.se == pytest.approx((1 + 2 * fit.d) / (4 * fit.d * np.sqrt(120)), rel=1e-6)


def test_the_variance_with_polynomials(x):
    fit, u = local_whittle_noise(x, m=150, r=1, r_noise=1), (np.arange(10**6) + 0.5) / 10**6
    scores = [-2 * np.log(u), u**2, u ** (2 * fit.d), u ** (2 * fit.d + 2)]
    assert fit.d < 0.2 or fit.se**2 * 150 == pytest.approx(
        np.linalg.inv(np.cov(scores))[0, 0], rel=0.01
    )


def test_trimmed_gph(x):
    n, m = len(x), int(len(x) ** 0.8)
    first = expected = plain.gph(x, m, trim=int(n**0.55))[0]
    assert trimmed_gph(x).d == pytest.approx(first)
    for _ in range(10):
        trim, before = int(n ** ((1 - 2 * expected) / (2 - 2 * expected) + 0.05)), expected
        expected = plain.gph(x, m, trim=trim)[0] if trim < m - 2 else first
        if abs(expected - before) < 0.01 or trim >= m - 2:
            break
    assert trimmed_gph(x, adaptive=True).d == pytest.approx(expected)


def test_plugin_bandwidths(x):
    n = len(x)
    grid, power = (
        f(y, int(0.3 * n ** (6 / 7))) for f, y in ((plain.frequencies, n), (plain.periodogram, x))
    )
    K = plain.regression([grid**2 / 2, grid**0, np.log(2 * np.sin(grid / 2))], np.log(power))[0]
    m = int((27 / 128 / np.pi**2 / K**2) ** 0.2 * n**0.8)
    fit = gph(x, m="auto")
    assert fit.m == m or fit.m < m > len(grid)
    assert fit.d == pytest.approx(plain.gph(x, fit.m)[0])
    ours, same = local_whittle(x, m="auto"), local_polynomial_whittle(x, m="plugin", r=0)
    assert (ours.m, ours.d) == pytest.approx((same.m, same.d))


def test_the_bootstrap_bandwidth_narrows_under_short_memory():
    fits = [
        local_whittle(ARFIMA(0.2, [ar]).simulate(512, 12, 1), m="bootstrap", resamples=50, axis=1)
        for ar in (0, 0.8)
    ]
    assert np.median(fits[0].m) > 2 * np.median(fits[1].m)
    x = ARFIMA(0.2).simulate(512, 12, 1)[5]
    alone = local_whittle(x, m="bootstrap", resamples=50)
    assert (alone.m, alone.d) == pytest.approx(
        (fits[0].m[5], plain.local_whittle(x, alone.m)), abs=1e-7
    )


def test_series_do_not_share_resamples():
    batch = Batch(Noise().simulate(128, 50, 1))
    assert len({batch.generator(row, 0).random() for row in range(50)}) == 50


@pytest.mark.parametrize(
    ("d", "j0"), [((0.2, -0.2), 1), ((0.2, 0.4), 1), ((1.2, 0.8), 2), ((1.2, 1.4), 2)]
)
def test_wavelet_whittle_on_achard_and_gannazs_designs(d, j0):
    x = MultivariateFI(d, rho=0.4, type=2, burn_in=2000).simulate(512, rng=1)
    assert [len(w) for w in plain_more.wavelet_coefficients(x, 4)] == [253, 123, 58, 26, 10, 2]
    fit, (expected, omega) = wavelet_whittle(x, j0=j0), plain_more.wavelet_whittle(x, j0)
    assert fit.d == pytest.approx(expected, abs=1e-6)
    assert 2 * np.pi * fit.G == pytest.approx(omega, rel=1e-3)
    alone = plain_more.wavelet_whittle(x[:, :1], j0)[0][0]
    assert wavelet_whittle(x[:, 0], j0=j0).d == pytest.approx(alone, abs=1e-6)


def test_the_wavelet_constant_makes_omega_consistent():
    """At coarse scales the bias vanishes. A factor of 0.955^2.4 = 0.9 in K would not."""
    x = MultivariateFI([1.2], type=2, burn_in=500).simulate(1 << 17, 30, 1)
    assert_mean([2 * np.pi * wavelet_whittle(path, j0=4).G[0, 0] for path in x], 1)


@pytest.fixture(scope="module")
def nolds():
    """Only its functions: importing the package loads data sets, which fails on Python 3.11."""
    return runpy.run_path(
        str(Path(importlib.util.find_spec("nolds").origin).with_name("measures.py"))
    )


def test_rescaled_range_and_dfa(x, nolds):
    sizes = [8, 16, 25, 50, 99]
    assert rescaled_range(x, sizes=sizes).d == pytest.approx(plain_more.rescaled_range(x, sizes))
    for order in (1, 2):
        assert dfa(x, sizes=sizes, order=order).d == pytest.approx(plain_more.dfa(x, sizes, order))
    for corrected in (False, True):
        H = nolds["hurst_rs"](x, sizes, fit="poly", corrected=corrected, unbiased=False)
        # nolds subtracts log E(R/S) before the regression, which is the same.
        assert pytest.approx(H) == rescaled_range(x, sizes=sizes, corrected=corrected).H
    assert (
        pytest.approx(nolds["dfa"](x, sizes, overlap=False, fit_exp="poly"))
        == dfa(x, sizes=sizes).H
    )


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
    objective = plain_more.gaussian_objective(x - x.mean(), process_of)
    expected, fit = plain.minimise(objective, np.array(truth)), gaussian_ml(x, **options)
    assert fit.d == pytest.approx(expected[0], abs=1e-5)
    information = len(x) / 2 * plain.hessian(objective, expected)
    assert fit.se == pytest.approx(np.sqrt(np.linalg.inv(information)[0, 0]), rel=1e-2)


def test_narrow_band_least_squares():
    x = np.column_stack(
        [Cointegrated(beta=2, rho=0.5).simulate(301, rng=1), Noise().simulate(301, rng=2)]
    )
    w = plain.transform(x, 20)
    F = (w.T @ w.conj()).real
    assert narrow_band_least_squares(x, m=20).beta == pytest.approx(
        np.linalg.solve(F[1:, 1:], F[1:, 0])
    )
    for part in (x, x[:-1]):
        ols = np.linalg.lstsq(np.column_stack([part[:, 1:], np.ones(len(part))]), part[:, 0])[0][:2]
        assert narrow_band_least_squares(part, m=150).beta == pytest.approx(ols)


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


def test_the_likelihood_converges_close_to_nonstationarity():
    x = ARFIMA(0.3, [0.6]).simulate(1024, 20, 1)
    fit = gaussian_ml(x, axis=1)
    assert fit.converged.all() and (fit.d > 0.49).all()
