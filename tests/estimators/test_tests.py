"""The tests of hypotheses, against their formulas, their published points and their limits."""

import numpy as np
import pytest
from scipy import stats

import plain
from longmc.dgp import ARFIMA, LevelShifts, MultivariateFI, Noise, Sum
from longmc.estimators import lo_test, lobato_robinson_test, mlws_test, qu_test, vs_test
from support import Z, data_file


@pytest.fixture(params=range(5))
def x(request):
    rng = np.random.default_rng(request.param)
    return ARFIMA(rng.uniform(-0.3, 0.45), [rng.uniform(-0.5, 0.5)]).simulate(301, rng=rng) + 7


@pytest.mark.parametrize("epsilon", [0.02, 0.05, 0.3])
def test_qu_and_mlws(x, epsilon):
    expected = plain.qu(x, 60, epsilon)
    assert qu_test(x, m=60, epsilon=epsilon).statistic == pytest.approx(expected, abs=1e-6)
    assert mlws_test(x, m=60, epsilon=epsilon).statistic == pytest.approx(expected, abs=1e-6)
    pair = np.column_stack([x, x + MultivariateFI([0.3]).simulate(len(x), rng=1)[:, 0]])
    expected = plain.mlws(pair, 60, epsilon)
    assert mlws_test(pair, m=60, epsilon=epsilon).statistic == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("test", [qu_test, mlws_test])
@pytest.mark.parametrize(("n", "epsilon", "other"), [(500, 0.05, 0.02), (501, 0.02, 0.05)])
def test_the_default_epsilon_is_qus_for_that_n(test, n, epsilon, other):
    x = ARFIMA(0.3).simulate(n, rng=1)
    assert test(x).p_value == test(x, epsilon=epsilon).p_value != test(x, epsilon=other).p_value


def test_qus_example():
    x = np.log(np.loadtxt(data_file("rv5min.txt")))
    found = [qu_test(x, m=269, epsilon=epsilon) for epsilon in (0.02, 0.05)]
    assert [round(result.statistic, 3) for result in found] == [0.414, 0.370]
    assert round(found[0].d, 4) == 0.4739


@pytest.mark.parametrize(
    ("epsilon", "points"),
    [(0.02, [1.118, 1.252, 1.374, 1.517]), (0.05, [1.022, 1.155, 1.277, 1.426])],
)
def test_qus_critical_values(epsilon, points):
    """His table is itself simulated, from 10,000 draws."""
    x = Sum([Noise(), LevelShifts(0.004, 0.1)]).simulate(1000, 4000, 1)
    found = qu_test(x, epsilon=epsilon, axis=1)
    order, levels = np.argsort(found.statistic), np.array([0.1, 0.05, 0.025, 0.01])
    ours = np.interp(points, found.statistic[order], found.p_value[order])
    assert (np.abs(ours - levels) < Z * np.sqrt(levels / 10_000)).all()


def test_prewhitening_restores_the_size_under_short_memory():
    x = ARFIMA(0.2, [0.7]).simulate(2000, 150, 1)
    raw, white = (qu_test(x, m="n^0.75", prewhiten=p, axis=1).p_value < 0.05 for p in (False, True))
    assert white.mean() < 0.05 + Z * np.sqrt(0.05 / len(x)) < raw.mean()


def test_lobato_and_robinson(x):
    power, found = plain.periodogram(x, 40), lobato_robinson_test(x, m=40)
    t = -np.sqrt(40) * np.mean(plain.centred_logs(40) * power) / power.mean()
    assert (found.statistic, found.p_value) == pytest.approx((t, stats.norm.sf(t)))


@pytest.mark.parametrize("lags", [0, 7, "auto"])
def test_lo_and_vs(x, lags):
    y, n = x - x.mean(), len(x)
    rho = y[1:] @ y[:-1] / (y @ y)
    auto = int((1.5 * n) ** (1 / 3) * (2 * abs(rho) / (1 - rho**2)) ** (2 / 3))
    sums, variance = plain.sums_and_long_run_variance(x, auto if lags == "auto" else lags)
    assert lo_test(x, lags=lags).statistic == pytest.approx(np.ptp(sums) / np.sqrt(n * variance))
    found = vs_test(x, lags=lags)
    assert found.statistic == pytest.approx(sums.var() / (n * variance))
    assert found.p_value == pytest.approx(stats.kstwobign.sf(np.pi * np.sqrt(found.statistic)))


@pytest.mark.parametrize(("test", "point"), [(lo_test, 0.809), (lo_test, 1.862), (vs_test, 0.1869)])
def test_their_published_points(test, point):
    found = test(Noise().simulate(200, 20_000, 1), lags=0, axis=1)
    order = np.argsort(found.statistic)
    assert np.interp(point, found.statistic[order], found.p_value[order]) == pytest.approx(
        0.05, abs=5e-4
    )


@pytest.mark.parametrize("test", [qu_test, lobato_robinson_test, lo_test, vs_test])
def test_size_and_power(test):
    """None may reject too often on white noise, and all must see large shifts."""
    size = (test(Noise().simulate(4096, 2000, 1), axis=1).p_value < 0.05).mean()
    assert 0.01 < size < 0.05 + Z * np.sqrt(0.05 / 2000)
    shifted = Sum([Noise(), LevelShifts(0.003)]).simulate(4096, 100, 1)
    assert (test(shifted, axis=1).p_value < 0.05).mean() > 0.8


def test_prewhitening_keeps_the_power_against_shifts():
    x = Sum([Noise(), LevelShifts(5 / 2048)]).simulate(2048, 100, 1)
    assert (qu_test(x, prewhiten=True, axis=1).p_value < 0.05).mean() > 0.6
