"""What every univariate estimator promises, whatever it is given."""

import pickle
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

from longmc import estimators
from longmc.dgp import ARFIMA
from longmc.estimators import EstimationWarning, exact_local_whittle, gph, local_whittle

X = ARFIMA(0.3).simulate(512, rng=1)
WITH_BANDWIDTH = [
    estimators.local_whittle,
    estimators.gph,
    estimators.local_polynomial_whittle,
    estimators.filtered_gph,
    estimators.two_step_exact_local_whittle,
    partial(estimators.exact_local_whittle, mean="mean"),
    partial(estimators.local_whittle, taper="hurvich_chen"),
    partial(estimators.local_whittle, taper="kolmogorov"),
]
every_estimator = pytest.mark.parametrize(
    "estimator", [*WITH_BANDWIDTH, estimators.fexp, estimators.whittle]
)


@every_estimator
@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([0.1] * 500, "constant"),
        ([1, 1, 1], "too short"),
        ([0, 1], "too short"),
        ([], "too short"),
        (np.where(np.arange(512) == 17, np.nan, X), "NaN at position 17"),
        (np.where(np.arange(512) == 511, np.inf, X), "infinite value at position 511"),
        (np.ma.masked_where(np.arange(512) == 3, X), "position 3"),
        (np.column_stack([X, X]), r"shape \(512, 2\)"),
        (X + 1j, "real numbers"),
        (["a"] * 50, "real numbers"),
    ],
)
def test_bad_series(estimator, x, message):
    with pytest.raises(ValueError, match=message):
        estimator(x)


@pytest.mark.parametrize(
    "estimator", [local_whittle, gph, exact_local_whittle, estimators.fexp, estimators.whittle]
)
def test_no_estimate_is_made_of_rounding_noise(estimator):
    with pytest.raises(ValueError, match="periodogram is zero"):
        estimator([0.3, -0.1] * 250)


@pytest.mark.parametrize("estimator", WITH_BANDWIDTH)
@pytest.mark.parametrize("m", [1, 400])
def test_a_bad_bandwidth_gives_the_range(estimator, m):
    with pytest.raises(ValueError, match=rf"m must be from \d to 25[56] for n = 512, not {m}"):
        estimator(X, m=m)


@every_estimator
def test_containers_do_not_matter(estimator):
    whole = np.round(100 * X).astype(int)
    frozen = whole.astype(float)
    frozen.flags.writeable = False
    forms = [
        pd.Series(whole, index=range(1500, 2012)),
        whole.tolist(),
        whole,
        whole.astype(np.float32),
        np.repeat(frozen, 2)[::2],
    ]
    assert {estimator(form).d for form in forms} == {estimator(frozen).d}


@every_estimator
@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (-1e200, 0), (3, 1e6)])
def test_units_do_not_matter(estimator, scale, shift):
    assert estimator(scale * X + shift).d == pytest.approx(estimator(X).d, abs=1e-7)


@every_estimator
def test_short_and_odd_series_give_an_estimate_or_a_reason(estimator):
    rng = np.random.default_rng(1)
    for n in range(4, 30):
        for x in (rng.standard_cauchy(n), np.arange(n) ** 3.0, np.eye(n)[n // 2]):
            try:
                with warnings.catch_warnings(action="error", category=RuntimeWarning):
                    warnings.simplefilter("ignore", EstimationWarning)
                    fit = estimator(x)
            except ValueError as error:
                assert "too short" in str(error) or "no estimate" in str(error)
            else:
                assert np.isfinite([fit.d, fit.se]).all()


def test_the_result():
    fit = local_whittle(X)
    assert (fit.n, fit.m, fit.H) == (512, 57, fit.d + 0.5)
    assert fit.conf_int(0.95) == pytest.approx(fit.d + np.array([-1, 1]) * 1.959964 * fit.se)
    assert repr(fit).startswith(f"<local_whittle: d = {fit.d:.4f}, se = ")
    assert pickle.loads(pickle.dumps(fit)).d == fit.d
    with pytest.raises(ValueError, match=r"such as 0\.95"):
        fit.conf_int(95)


def test_a_bandwidth_is_floored_with_care():
    assert [gph(X, m=m).m for m in (1000 ** (1 / 3), 10.9)] == [10, 10]


def test_a_random_walk_is_reported_at_the_bound():
    fit = local_whittle(np.cumsum(X), bounds=(-0.49, 0.49))
    assert (fit.d, fit.at_bound) == (0.49, True)
    assert "at a bound" in repr(fit)


def test_a_wrong_word_gets_the_nearest():
    with pytest.raises(ValueError, match="did you mean 'asymptotic'"):
        local_whittle(X, se="asymptotical")


def test_exact_local_whittle_warns_only_where_the_mean_dominates():
    with pytest.warns(EstimationWarning, match="mean is large"):
        assert exact_local_whittle(X + 10).flagged
    assert not exact_local_whittle(X).flagged
    assert not exact_local_whittle(np.cumsum(X)).flagged


def test_among_many_series_a_bad_one_and_a_doubtful_one_are_named_by_their_place():
    x = np.random.default_rng(1).standard_normal((700, 512))
    x[650] = np.cumsum(np.cumsum(x[650]))
    with pytest.warns(estimators.EstimationWarning):
        assert "outside" in estimators.local_whittle(x, axis=1).warnings[650][0]
    x[601, 7] = np.nan
    with pytest.raises(ValueError, match="NaN at position 7 of series 601"):
        estimators.local_whittle(x, axis=1)
