"""Each kernel against the literal formula, on series of many kinds."""

import numpy as np
import pytest
from scipy import special

import plain
from longmc.dgp import ARFIMA, FGN, StudentT
from longmc.estimators import (
    exact_local_whittle,
    fexp,
    filtered_gph,
    gph,
    local_polynomial_whittle,
    local_whittle,
    theory,
    two_step_exact_local_whittle,
    whittle,
)


def close(expected, tolerance=1e-7):
    return pytest.approx(expected, abs=tolerance, rel=0)


@pytest.fixture(params=range(8))
def x(request):
    """A series whose length, memory, dynamics and tails are drawn at random."""
    rng = np.random.default_rng(request.param)
    d, ar, ma = rng.uniform([-0.6, -0.7, -0.7], [1.2, 0.7, 0.7])
    tails = StudentT(3) if request.param % 2 else None
    return ARFIMA(d, [ar], [ma], type=2, innovations=tails).simulate(
        rng.integers(150, 400), rng=rng
    )


def test_local_whittle(x):
    for m in (4, 17, len(x) // 2):
        assert local_whittle(x, m=m).d == close(plain.local_whittle(x, m))
        bounded = local_whittle(x, m=m, bounds=(0.1, 0.3))
        assert bounded.d == close(plain.local_whittle(x, m, (0.1, 0.3)))
        assert bounded.at_bound == (bounded.d in (0.1, 0.3))


def test_local_whittle_standard_errors(x):
    nu = np.log(np.arange(1, 31)) - np.log(np.arange(1, 31)).mean()
    assert local_whittle(x, m=30).se == pytest.approx(0.5 / np.sqrt(nu @ nu))
    assert local_whittle(x, m=30, se="asymptotic").se == pytest.approx(0.5 / np.sqrt(30))
    assert gph(x, m=30, se="asymptotic").se == pytest.approx(np.pi / np.sqrt(24 * 30))


def test_hurvich_and_chen(x):
    y, m = np.diff(x), 30
    taper = 0.5 * (1 - np.exp(2j * np.pi * (np.arange(1, len(y) + 1) - 0.5) / len(y)))
    power = plain.periodogram(taper * y, m)
    grid = plain.frequencies(len(y), m) + np.pi / len(y)
    expected = plain.minimise_within(
        lambda d: np.log(np.mean(grid ** (2 * d) * power)) - 2 * d * np.log(grid).mean(), -3, 3
    )
    fit = local_whittle(x, m=m, taper="hurvich_chen", se="asymptotic")
    assert (fit.d, fit.se) == close((expected + 1, np.sqrt(1.5 / (4 * m))))


@pytest.mark.parametrize("options", [{}, {"regressor": "log"}, {"r": 2}, {"r": 1, "trim": 3}])
def test_gph(x, options):
    for m in (12, len(x) // 2):
        fit = gph(x, m=m, **options)
        assert (fit.d, fit.se) == close(plain.gph(x, m, **options))


@pytest.mark.parametrize("pool", [1, 2])
def test_fexp(x, pool):
    inflation = np.sqrt(special.polygamma(1, pool) / (np.pi**2 / 6))
    for h in (0, 3, 20):
        d, se, _ = plain.fexp(x, h, pool)
        fit = fexp(x, h=h, pool=pool)
        assert (fit.d, fit.se) == close((d, se * inflation))
    chosen = fexp(x, pool=pool)
    assert chosen.h == plain.mallows(x, pool)
    assert chosen.d == close(plain.fexp(x, chosen.h, pool)[0])


@pytest.mark.parametrize("r", [0, 1, 2, 5])
def test_local_polynomial_whittle(x, r):
    for m in (30, len(x) // 2):
        d, theta = plain.local_polynomial_whittle(x, m, r)
        fit = local_polynomial_whittle(x, m=m, r=r)
        assert fit.d == close(d)
        assert fit.details.get("theta", ()) == pytest.approx(theta, rel=1e-5, abs=1e-6)


def test_theta_is_optimal_at_a_bound(x):
    low = local_polynomial_whittle(x, m=60, r=2).d + 0.2
    fit = local_polynomial_whittle(x, m=60, r=2, bounds=(low, low + 1))
    assert (fit.d, fit.at_bound) == (low, True)
    assert fit.theta == pytest.approx(plain.local_polynomial_whittle(x, 60, 2, d=low)[1], rel=1e-5)


def test_interval_7_1(x):
    grid = plain.frequencies(len(x), 50)
    X = np.column_stack([2 * np.log(grid), grid**2, grid**4])
    X -= X.mean(axis=0)
    expected = np.sqrt(np.linalg.inv(X.T @ X)[0, 0])
    assert local_polynomial_whittle(x, m=50, r=2).se == pytest.approx(expected)


@pytest.mark.parametrize("r", [0, 1])
def test_the_plugin_bandwidth(x, r):
    n = len(x)
    pilot = int(n ** (((2 + 2 * r) / (2.5 + 2 * r) + (4 + 2 * r) / (4.5 + 2 * r)) / 2) / 2)
    b = -special.factorial(2 + 2 * r) * plain.local_polynomial_whittle(x, pilot, r + 1)[1][-1]
    c, tau = theory.polynomial_constants(r)
    m = (c / (16 * (1 + r) * tau**2 * b**2)) ** (1 / (5 + 4 * r)) * n ** ((4 + 4 * r) / (5 + 4 * r))
    fit = local_polynomial_whittle(x, m="plugin", r=r)
    assert fit.m == int(np.clip(m, 2 * r + 6, pilot))
    assert fit.d == close(plain.local_polynomial_whittle(x, fit.m, r)[0])


@pytest.mark.parametrize("k", [None, 5])
def test_filtered_gph(x, k):
    lags = np.subtract.outer(np.arange(len(x)), np.arange(len(x)))
    weights = lags == 1 if k is None else (lags > 0) * np.maximum(lags, 1.0) ** -k / special.zeta(k)
    F, centred = np.eye(len(x)) - 0.6 * weights, x - x.mean()
    forward, inverse = (filtered_gph(x, m=40, alpha=0.6, tau=tau, k=k) for tau in (1, -1))
    assert (forward.d, forward.se) == close(plain.gph((F @ centred)[1:], 40))
    assert (inverse.d, inverse.se) == close(plain.gph(np.linalg.solve(F, centred), 40))
    assert filtered_gph(x, m=40, alpha=0, k=k).d == close(plain.gph(x, 40)[0])


def test_the_automatic_filter_cancels_the_fitted_curvature(x):
    pilot = int(len(x) ** ((2 / 2.5 + 4 / 4.5) / 2) / 2)
    curvature = -2 * plain.local_polynomial_whittle(x, pilot, 1)[1][0]
    fit = filtered_gph(x, m=40)
    assert fit.tau * 2 * fit.alpha / (1 - fit.alpha) ** 2 == close(-curvature, 1e-5)
    assert fit.d == close(filtered_gph(x, m=40, alpha=fit.alpha, tau=fit.tau).d)


@pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")
@pytest.mark.parametrize("mean", ["none", "mean", "first"])
@pytest.mark.parametrize("level", [0, 30])
def test_exact_local_whittle_finds_the_global_minimum(x, mean, level):
    y = x + level
    corrected = {"none": y, "mean": y - y.mean(), "first": (y - y[0])[1:]}[mean]
    expected = plain.minimise_within(plain.exact_objective(corrected, 30), -1, 2.2, points=321)
    assert exact_local_whittle(y, m=30, mean=mean).d == close(expected)


@pytest.mark.parametrize("trend", [0, 1, 2])
def test_two_step_exact_local_whittle(x, trend):
    t = np.linspace(0, 1, len(x))
    residuals = x - np.polyval(np.polyfit(t, x, trend), t)

    def level(d):
        weight = (1 + np.cos(4 * np.pi * np.clip(d, 0.5, 0.75))) / 2
        return (1 - weight) * residuals[0]

    fit = two_step_exact_local_whittle(x + 50 + 20 * t**trend, m=40, trend=trend)
    objective = plain.exact_objective(residuals, 40, level)
    assert fit.d == close(plain.minimise_within(objective, -1, 2.2, points=321))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("ar", "ma"), [([], []), ([0.4], []), ([], [0.5]), ([0.3, -0.4], [0.6])])
def test_whittle_for_arfima(ar, ma, seed):
    def shape(grid, point):
        z, p = np.exp(1j * grid), len(ar)
        top, bottom = np.polyval([*point[:p:-1], 1], z), np.polyval([*-point[p:0:-1], 1], z)
        return np.abs(top / bottom) ** 2 * np.abs(1 - z) ** (-2 * point[0])

    x = ARFIMA(0.25, ar, ma).simulate(2000, rng=seed)
    fit = whittle(x, p=len(ar), q=len(ma))
    found = [fit.d, *fit.details.get("ar", ()), *fit.details.get("ma", ())]
    assert found == close(plain.minimise(plain.whittle_objective(x, shape), [0.25, *ar, *ma]))


@pytest.mark.parametrize("H", [0.15, 0.5, 0.85])
def test_whittle_for_fgn(H):
    def shape(grid, d):
        u = grid / (2 * np.pi)
        return (1 - np.cos(grid)) * (special.zeta(2 * d + 2, u) + special.zeta(2 * d + 2, 1 - u))

    x = FGN(H).simulate(600, rng=1)
    expected = plain.minimise_within(plain.whittle_objective(x, shape), -0.499, 0.499)
    assert whittle(x, model="fgn").d == close(expected)


def test_whittle_has_the_efficient_variance():
    x = ARFIMA(0.2).simulate(1000, rng=1)
    assert whittle(x, se="asymptotic").se == pytest.approx(np.sqrt(6 / np.pi**2 / 1000), rel=1e-6)
