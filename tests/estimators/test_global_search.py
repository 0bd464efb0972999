"""`whittle` and `gaussian_ml` end at the highest maximum, and warn of a rival to it."""

import re

import numpy as np
import pytest
from scipy import ndimage

import plain
from longmc.dgp import ARFIMA
from longmc.estimators import EstimationWarning, gaussian_ml, whittle
from longmc.estimators.numerics.arfima_likelihood import arfima_parts

pytestmark = pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")
ROOTS = np.tanh(np.linspace(-3.5, 3.5, 29))


def minus_log_likelihood(method, x, points, p):
    n, m = len(x), (len(x) - 1) // 2
    if method is gaussian_ml:
        rows = np.zeros(len(points), np.intp)
        form, log_determinant = arfima_parts((x - x.mean())[None], rows, points, p)
        return (n * np.log(form) + log_determinant) / 2
    z = np.exp(1j * plain.frequencies(n, m)) ** np.arange(1, 3)[:, None]
    ar, ma = points[:, 1 : 1 + p], points[:, 1 + p :]
    g = np.abs((1 + ma @ z[: ma.shape[1]]) / (1 - ar @ z[:p])) ** 2
    g *= np.abs(1 - z[0]) ** (-2 * points[:, :1])
    return m * (np.log((plain.periodogram(x, m) / g).mean(axis=1)) + np.log(g).mean(axis=1))


def point_of(fit):
    return np.array([[fit.d, *fit.details.get("ar", ()), *fit.details.get("ma", ())]])


def test_the_likelihood_has_its_maximum_far_from_the_truth():
    x = ARFIMA(0.25, [0.6], [0.3]).simulate(512, size=30, rng=7)[11]
    with pytest.warns(EstimationWarning, match=r"rival maximum at d = 0.2[89]., .* only 1.0 lower"):
        fit = gaussian_ml(x, p=1, q=1)
    assert fit.d == pytest.approx(-0.256, abs=1e-3) and fit.flagged


@pytest.mark.parametrize("bounds", [None, (0, 0.75)])
def test_whittle_does_not_step_over_a_shallow_minimum(bounds):
    x = ARFIMA(0.3, [0.5]).simulate(512, size=200, rng=7)[25]
    assert whittle(x, p=1, bounds=bounds).d == pytest.approx(0.363, abs=1e-3)


@pytest.mark.parametrize("method", [whittle, gaussian_ml])
@pytest.mark.parametrize(("p", "q"), [(1, 0), (0, 1), (1, 1)])
def test_no_point_of_a_grid_is_higher(method, p, q):
    axes = [np.linspace(-0.49, 0.49, 11), *[ROOTS] * (p + q)]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 1 + p + q)
    series = ARFIMA(0.3, [0.5], [-0.4]).simulate(128, 12, rng=3)
    missed = 0
    for x in series:
        ours = minus_log_likelihood(method, x, point_of(method(x, p=p, q=q)), p)
        missed += ours > minus_log_likelihood(method, x, grid, p).min() + 0.05
    assert missed <= 1  # at a rate of 1 in 200, two have a chance of 0.2%


@pytest.mark.parametrize("method", [whittle, gaussian_ml])
def test_a_further_term_never_lowers_the_maximum(method):
    for x in ARFIMA(0.2, [0.6]).simulate(150, 4, rng=4):
        values = [
            [minus_log_likelihood(method, x, point_of(method(x, p=p, q=q)), p)[0] for q in range(3)]
            for p in range(3)
        ]
        assert np.diff(values, axis=0).max() < 0.05 > np.diff(values, axis=1).max()


@pytest.mark.parametrize("method", [whittle, gaussian_ml])
def test_a_narrow_peak_is_found_wherever_it_lies(method):
    for frequency in (0.4, 1.3, 2.7):
        x = ARFIMA(0.2).simulate(400, rng=1) + 0.5 * np.cos(frequency * np.arange(400))
        root = np.roots([1, *-np.array(method(x, p=2, q=2).ar)])[0]
        assert abs(np.angle(root)) == pytest.approx(frequency, abs=0.02)


@pytest.mark.parametrize("method", [whittle, gaussian_ml])
def test_a_rival_is_flagged_where_the_profile_has_one(method):
    d, ar = np.linspace(-0.499, 0.499, 51), np.tanh(np.linspace(-0.5, 3.5, 120))
    grid = np.stack(np.meshgrid(d, ar, indexing="ij"), axis=-1).reshape(-1, 2)
    outcomes = []
    for x in ARFIMA(0.3, [0.5]).simulate(256, 30, rng=5):
        fit = method(x, p=1, bounds=(-0.499, 0.499))
        profile = minus_log_likelihood(method, x, grid, 1).reshape(len(d), -1).min(axis=1)
        shortfall = profile - profile.min()
        excess = np.abs(d - fit.d) - 1.96 * fit.se
        # A dip of the profile counts if it is wider than the grid's own ripples.
        is_minimum = profile == ndimage.minimum_filter1d(profile, 15, mode="nearest")
        if (is_minimum & (shortfall < 1.9) & (excess > 0.03)).any():
            assert fit.flagged
        if fit.flagged:
            rival, gap = map(
                float, re.search(r"d = (\S+), .* only (\S+)", fit.warnings[0]).groups()
            )
            assert np.interp(rival, d, shortfall) == pytest.approx(gap, abs=0.12)
            assert gap <= 2 and abs(rival - fit.d) > 1.95 * fit.se
        outcomes.append(fit.flagged)
    assert 0 < sum(outcomes) < len(outcomes)


def test_a_unit_ma_root_is_flagged():
    x = np.diff(ARFIMA(0.2).simulate(300, 10, rng=1))
    fit = gaussian_ml(x, q=1, axis=1)
    on_circle = fit.ma[0] < -0.9999
    assert 0 < on_circle.sum() < 10
    assert [any("unit root" in text for text in texts) for texts in fit.warnings] == list(on_circle)
    assert fit.flagged[on_circle].all()


def test_two_roots_near_one():
    x = np.random.default_rng(0).standard_normal(500).cumsum().cumsum()
    fit = gaussian_ml(x, p=2)
    rival = np.array([[-0.016, 0.999 + 0.9935, -0.999 * 0.9935]])
    ours, other = minus_log_likelihood(gaussian_ml, x, np.vstack([point_of(fit), rival]), 2)
    assert fit.converged and ours <= other


def test_an_ar_root_at_its_limit_is_at_a_bound():
    x = np.random.default_rng(1).standard_normal(2000) + 50 * (-1.0) ** np.arange(2000)
    fit = gaussian_ml(x, p=1)
    assert fit.at_bound and fit.converged and fit.ar[0] == pytest.approx(-0.999, abs=1e-9)


@pytest.mark.parametrize("method", [whittle, gaussian_ml])
@pytest.mark.parametrize(("select", "penalty"), [("aic", 2), ("bic", np.log(200))])
def test_the_selected_orders_have_the_least_criterion(method, select, penalty):
    series = ARFIMA(0.1, [0.3], [0.3]).simulate(200, 8, rng=6)
    many = method(series, p=2, q=1, select=select, axis=1)
    for row, x in enumerate(series):
        fits = {(p, q): method(x, p=p, q=q) for p in range(3) for q in range(2)}
        criteria = {
            (p, q): 2 * minus_log_likelihood(method, x, point_of(fit), p)[0] + penalty * (p + q)
            for (p, q), fit in fits.items()
        }
        p, q = min(criteria, key=criteria.get)
        chosen = method(x, p=2, q=1, select=select)
        assert (chosen.p, chosen.q) == (many.p[row], many.q[row]) == (p, q)
        assert point_of(chosen) == pytest.approx(point_of(fits[p, q]))
        assert (chosen.se, chosen.warnings) == (pytest.approx(fits[p, q].se), fits[p, q].warnings)
        assert [terms[row] for terms in many.ar] == pytest.approx([*chosen.ar, 0, 0][:2], abs=1e-7)
    assert len(set(zip(many.p, many.q, strict=True))) > 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"select": "aic"}, "up to p and q, which are 0"),
        ({"select": "hq", "p": 1}, "aic, bic"),
        ({"select": "aic", "model": "fgn"}, "no orders"),
    ],
)
def test_what_cannot_be_selected(options, message):
    with pytest.raises(ValueError, match=message):
        whittle(np.arange(50.0), **options)
