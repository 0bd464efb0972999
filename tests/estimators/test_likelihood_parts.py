"""The likelihood by FFT, and by interpolation for fGn, against the whole covariance matrix."""

import mpmath
import numpy as np
import pytest

import plain
from longmc.dgp import ARFIMA, FGN
from longmc.estimators.numerics import arma_polynomials, convolution
from longmc.estimators.numerics.arfima_likelihood import arfima_parts
from longmc.estimators.numerics.fgn_likelihood import FgnNodes, FgnParts

FIRST = np.zeros(1, np.intp)


def assert_as_dense(x, process, tolerance):
    point = np.array([[process.d, *process.ar, *process.ma]])
    (form,), (log_determinant,) = arfima_parts(x[None].copy(), FIRST, point, len(process.ar))
    dense_form, dense_log_determinant = plain.gaussian_parts(x, process)
    assert form == pytest.approx(dense_form, rel=tolerance)
    assert log_determinant == pytest.approx(dense_log_determinant, abs=len(x) * tolerance)


def random_terms(rng, order):
    return arma_polynomials.ar_of_partial_correlations(rng.uniform(-0.8, 0.8, (1, order)))[0]


def test_random_models():
    rng = np.random.default_rng(1)
    for _ in range(100):
        p, q = rng.integers(0, 4, 2)
        process = ARFIMA(rng.uniform(-0.49, 0.49), random_terms(rng, p), -random_terms(rng, q))
        n = rng.choice([p + 1, 5, 8, 33, 200])
        assert_as_dense(process.simulate(n, rng=rng), process, 1e-9)


@pytest.mark.parametrize("n", [4, 9, 300])
@pytest.mark.parametrize(
    "process",
    [
        ARFIMA(0.4999),
        ARFIMA(-0.4999),
        ARFIMA(0.0, [0, 0.5], [0]),
        ARFIMA(0.499, [0.95], [0.9]),
        ARFIMA(-0.499, [0.999], [-1.0]),
        ARFIMA(0.3, [-0.999], [1.0]),
        ARFIMA(0.2, [0.7], [-0.7]),
        ARFIMA(0.2, [0.99], [-0.989999]),
        ARFIMA(-0.3, [1.9, -0.9025], [-0.95]),
        ARFIMA(0.1, [1.0, -0.99], [-1.0, 1.0]),
    ],
    ids=str,
)
def test_the_edges(process, n):
    # The tolerance is for the dense factor, whose matrix is all but singular here.
    assert_as_dense(process.simulate(n, rng=1), process, 1e-7)


def test_an_edge_in_high_precision():
    d, ar, ma, n = 0.499, 0.99, 0.95, 12
    with mpmath.workdps(40):
        # (1 - ar²) times the autocovariances of the AR(1) are ar^|k|.
        noise = [mpmath.gamma(1 - 2 * mpmath.mpf(d)) / mpmath.gamma(1 - mpmath.mpf(d)) ** 2]
        for h in range(1, 7100):
            noise.append(noise[-1] * (h - 1 + mpmath.mpf(d)) / (h - mpmath.mpf(d)))
        a, b = mpmath.mpf(ar), mpmath.mpf(ma)
        decay = [a ** abs(k) / (1 - a**2) for k in range(-7000, 7001)]
        w = [
            mpmath.fdot(decay, [noise[abs(h + k)] for k in range(-7000, 7001)])
            for h in range(n + 1)
        ]
        gamma = [(1 + b**2) * w[h] + b * (w[abs(h - 1)] + w[h + 1]) for h in range(n)]
        covariance = mpmath.matrix([[gamma[abs(s - t)] for s in range(n)] for t in range(n)])
        x = ARFIMA(d, [ar], [ma]).simulate(n, rng=1)
        form = mpmath.fdot(x.tolist(), mpmath.lu_solve(covariance, x.tolist()))
        expected = [float(form), float(mpmath.log(mpmath.det(covariance)))]
    found = arfima_parts(x[None].copy(), FIRST, np.array([[d, ar, ma]]), 1)
    assert np.ravel(found) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("length", [1, 7, 32, 33, 100, 1001])
def test_convolutions_in_blocks(length, monkeypatch):
    monkeypatch.setattr(convolution, "_LONGEST_BLOCK", 32)
    rows = np.random.default_rng(length).standard_normal((5, length))
    convolver, weights_of_series = convolution.Convolver(6, length), np.array([1, 0, 1])
    convolver.rows[:] = np.nan
    convolver.rows[:5, :length] = rows
    convolver.convolve(weights_of_series, 2)
    for row, weights in enumerate(weights_of_series):
        expected = plain.convolved(rows[row], rows[3 + weights])
        assert convolver.rows[row, :length] == pytest.approx(expected, abs=1e-12)


def test_points_that_share_work_give_what_each_gives_alone():
    rng = np.random.default_rng(2)
    series = rng.standard_normal((3, 3000))
    points = rng.choice([0.2, 0.3], (40, 4))
    points, rows = points[np.lexsort(points.T[::-1])], rng.integers(0, 3, 40)
    together = np.array(arfima_parts(series, rows, points, 2))
    for i in range(40):
        alone = arfima_parts(series, rows[i : i + 1], points[i : i + 1], 2)
        assert together[:, i] == pytest.approx(np.ravel(alone), rel=1e-13)


@pytest.mark.parametrize("point", [[0.5, 0.1], [0.2, 1.0], [0.2, -1.3], [np.nan, np.nan]])
def test_a_model_that_is_not_stationary_has_no_likelihood(point):
    with np.errstate(all="ignore"):
        terms = arfima_parts(np.ones((1, 20)), FIRST, np.array([point]), 1)
    assert np.isnan(terms).all()


@pytest.mark.parametrize("n", [5, 64, 700])
def test_fgn_between_the_nodes(n):
    rng = np.random.default_rng(n)
    nodes = FgnNodes(n)
    for H in [1e-4, 0.001, 0.5, 0.999, 0.9999, *rng.uniform(0, 1, 8)]:
        x = FGN(H).simulate(n, rng=rng)
        (form,), (log_determinant,) = FgnParts(nodes, x[None])(FIRST, np.array([[H - 0.5]]))
        dense_form, dense_log_determinant = plain.gaussian_parts(x, FGN(H))
        tolerance = 1e-11 if 0.01 < H < 0.99 else 1e-9
        assert form == pytest.approx(dense_form, rel=tolerance)
        assert log_determinant == pytest.approx(dense_log_determinant, abs=n * tolerance)


@pytest.mark.parametrize("order", [1, 2, 5])
def test_polynomials(order):
    rng = np.random.default_rng(order)
    correlations = rng.uniform(-0.99, 0.99, (50, order))
    ar = arma_polynomials.ar_of_partial_correlations(correlations)
    assert all(np.abs(np.roots([1, *-row])).max() < 1 for row in ar)
    assert arma_polynomials.partial_correlations(ar) == pytest.approx(correlations)

    terms, z = rng.normal(0, 1.5, (50, order)), np.exp(1j * np.arange(1, 5))
    for row, reflected in zip(terms, arma_polynomials.reflected(terms), strict=True):
        assert np.abs(np.roots([1, *reflected])).max() <= 1
        ratio = np.abs(np.polyval([1, *row], z) / np.polyval([1, *reflected], z))
        assert ratio == pytest.approx(ratio[0])
    drawn_in = arma_polynomials.reflected(terms, 0.7)
    assert max(np.abs(np.roots([1, *row])).max() for row in drawn_in) == pytest.approx(0.7)
    assert arma_polynomials.product(terms, ar)[7] == pytest.approx(
        np.polymul([1, *terms[7]], [1, *ar[7]])[1:]
    )
