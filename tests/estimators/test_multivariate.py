"""Multivariate local Whittle estimation, and its Wald tests."""

import numpy as np
import pytest
from scipy import stats

import plain
from longmc.dgp import MultivariateFI
from longmc.estimators import EstimationWarning, local_whittle, multivariate_local_whittle, theory
from longmc.estimators.contract import Batch
from longmc.estimators.numerics.multivariate_objective import JointObjective
from longmc.estimators.numerics.wald import chi2_tail


def series(q, n=300, seed=1):
    return MultivariateFI(np.linspace(-0.1, 0.35, q), rho=0.6).simulate(n, rng=seed)


@pytest.mark.parametrize("phase", [True, False])
@pytest.mark.parametrize("q", [2, 3, 5])
def test_against_the_plain_version(q, phase):
    x = series(q, n=200)
    objective = plain.joint_objective(x, 40, phase)
    start = np.array([plain.local_whittle(column, 40) for column in x.T])
    fit = multivariate_local_whittle(x, m=40, phase=phase)
    assert fit.d == pytest.approx(plain.minimise(objective, start), abs=1e-7)
    assert pytest.approx(plain.joint_G(x, 40, fit.d, phase)) == fit.G
    step = np.linalg.solve(plain.hessian(objective, start), plain.gradient(objective, start))
    two_step = multivariate_local_whittle(x, m=40, phase=phase, two_step=True)
    assert two_step.d == pytest.approx(start - step, abs=1e-7)


@pytest.mark.parametrize("phase", [True, False])
def test_the_whitened_transform(phase):
    x, d = series(3), np.array([-0.2, 0.1, 0.4])
    (found,) = JointObjective(Batch(x[None]), 40, phase).whitened(d[None])
    # The plain transform counts time from 1, and NumPy's from 0.
    delay = np.exp(1j * plain.frequencies(len(x), 40))
    assert np.sqrt(40) * found * delay == pytest.approx(plain.whitened_transform(x, 40, d, phase).T)


def test_the_covariance_is_that_of_theorem_2():
    fit = multivariate_local_whittle(series(3), m=40, se="asymptotic")
    hadamard, identity = fit.G * np.linalg.inv(fit.G), np.eye(3)
    omega = 2 * (hadamard + identity + np.pi**2 / 4 * (hadamard - identity))
    assert fit.cov == pytest.approx(np.linalg.inv(omega) / 40)
    assert theory.multivariate_covariance(fit.G, fit.d) == pytest.approx(np.linalg.inv(omega))


def test_one_series_without_the_phase_is_local_whittle():
    x = series(1)
    fit, single = multivariate_local_whittle(x, phase=False), local_whittle(x[:, 0])
    assert (fit.d[0], fit.se[0]) == pytest.approx((single.d, single.se))


def test_units_and_order_do_not_matter():
    x, order = series(3), [2, 0, 1]
    moved = multivariate_local_whittle((x * [1e-9, 1, 1e12] + [0, 5, 0])[:, order])
    assert moved.d == pytest.approx(multivariate_local_whittle(x).d[order], abs=1e-8)


def test_wald_tests():
    fit = multivariate_local_whittle(series(3))
    gap, R = fit.d - [0, 0.1, 0.3], np.array([[1, -1, 0], [1, 0, -1]])
    point = fit.wald([0, 0.1, 0.3])
    assert (point.statistic, point.df) == (pytest.approx(gap @ np.linalg.solve(fit.cov, gap)), 3)
    assert point.p_value == pytest.approx(stats.chi2(3).sf(point.statistic))
    equal = R @ fit.d @ np.linalg.solve(R @ fit.cov @ R.T, R @ fit.d)
    assert fit.wald(R=R).statistic == pytest.approx(equal)
    assert (fit.wald_equal().statistic, fit.wald_equal().df) == (pytest.approx(equal), 2)
    with pytest.raises(ValueError, match="linearly independent"):
        fit.wald(R=[[1, -1, 0], [2, -2, 0]])


def test_wild_newton_steps_are_flagged():
    paths = MultivariateFI([0.2, -0.2], rho=0.8).simulate(64, size=300, rng=1)
    with pytest.warns(EstimationWarning, match="Newton step is unreliable"):
        steps = [multivariate_local_whittle(x, m=12, two_step=True) for x in paths]
    direct = [multivariate_local_whittle(x, m=12).d for x in paths]
    wild = [fit for fit, d in zip(steps, direct, strict=True) if np.abs(fit.d - d).max() > 1]
    assert wild
    assert all(fit.flagged for fit in wild)
    assert np.mean([fit.flagged for fit in steps]) < 0.5


def test_bad_shapes_and_dependent_columns():
    x = series(2)
    with pytest.raises(ValueError, match="in a column"):
        multivariate_local_whittle(x.T.repeat(2, axis=0))
    with pytest.raises(ValueError, match=r"must be \(n, q\)"):
        multivariate_local_whittle(x[:, 0])
    with pytest.raises(ValueError, match="linearly dependent"):
        multivariate_local_whittle(np.column_stack([x[:, 0], 2 * x[:, 0]]))


@pytest.mark.parametrize("df", [1, 2, 3])
def test_the_chi_squared_tail(df):
    x = np.array([0, 1e-9, 0.3, 4, 60, 900, np.inf, np.nan])
    assert chi2_tail(x, df) == pytest.approx(stats.chi2(df).sf(x), rel=1e-12, abs=0, nan_ok=True)
