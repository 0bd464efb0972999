"""The log-periodogram regressions against least squares on a plain periodogram."""

import numpy as np
import pytest
from scipy import special

import plain
from longmc.dgp import ARFIMA, LevelShifts, Sum
from longmc.estimators import EstimationWarning, fexp, filtered_gph, gph, trimmed_gph

pytestmark = pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")


def close(expected, tolerance=1e-7):
    return pytest.approx(expected, abs=tolerance, rel=0)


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


@pytest.mark.parametrize("k", [None, 5])
def test_filtered_gph(x, k):
    for tau in (1, -1):
        fit = filtered_gph(x, m=40, alpha=0.6, tau=tau, k=k)
        assert (fit.d, fit.se) == close(plain.gph(plain.feng_beran_filter(x, 0.6, tau, k), 40))
    assert filtered_gph(x, m=40, alpha=0, k=k).d == close(plain.gph(x, 40)[0])


def test_the_automatic_filter_cancels_the_fitted_curvature(x):
    pilot = int(len(x) ** ((2 / 2.5 + 4 / 4.5) / 2) / 2)
    curvature = -2 * plain.local_polynomial_whittle(x, pilot, 1)[1][0]
    fit = filtered_gph(x, m=40)
    assert fit.tau * 2 * fit.alpha / (1 - fit.alpha) ** 2 == close(-curvature, 1e-5)
    assert fit.d == close(filtered_gph(x, m=40, alpha=fit.alpha, tau=fit.tau).d)


def test_trimmed_gph(contaminated):
    n, m = len(contaminated), int(len(contaminated) ** 0.8)
    expected = plain.gph(contaminated, m, trim=int(n**0.55))[0]
    assert trimmed_gph(contaminated).d == pytest.approx(expected)
    for _ in range(10):
        before, d = expected, max(expected, 0)
        expected = plain.gph(contaminated, m, trim=int(n ** ((1 - 2 * d) / (2 - 2 * d) + 0.05)))[0]
        if abs(expected - before) < 0.01:
            break
    assert trimmed_gph(contaminated, adaptive=True).d == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")
@pytest.mark.parametrize("n", [256, 1024])
def test_adaptive_trimming_never_leaves_out_more_than_the_plain_form(n):
    x = ARFIMA(-0.25).simulate(n, 300, rng=2)
    fixed, adaptive = trimmed_gph(x, axis=1), trimmed_gph(x, adaptive=True, axis=1)
    assert (adaptive.trim <= fixed.trim).all()
    assert (adaptive.d[fixed.d < 0] == fixed.d[fixed.d < 0]).all()
    assert np.abs(adaptive.d).max() < 1.5


def test_adaptive_trimming_that_alternates_is_flagged():
    x = Sum([ARFIMA(0.2), LevelShifts(0.01)]).simulate(500, rng=117)
    with pytest.warns(EstimationWarning, match="did not settle"):
        assert trimmed_gph(x, adaptive=True).flagged
