"""The step of the shared Newton search, against its definition."""

import numpy as np
import pytest

import plain
from longmc.estimators.numerics.finite_differences import Stencil
from longmc.estimators.numerics.flags import AT_BOUND, NOT_CONVERGED
from longmc.estimators.numerics.newton import minimise


def first_step(gradient, hessian):
    tried = []

    def objective(rows, points):
        tried.append(points.copy())
        return np.zeros(len(rows)), gradient[rows], hessian[rows]

    far = np.full(gradient.shape[1], np.inf)
    minimise(objective, np.zeros(gradient.shape), -far, far, most_steps=1)
    return tried[1]


@pytest.mark.parametrize("p", [1, 2, 5])
def test_the_step_divides_by_the_size_of_each_eigenvalue(p):
    rng = np.random.default_rng(p)
    vectors = np.linalg.qr(rng.standard_normal((300, p, p))).Q
    values = rng.choice(
        [3, 1, 0.1, 1e-3, 1e-10, -0.5], (300, p), p=[0.4, 0.3, 0.1, 0.1, 0.05, 0.05]
    )
    gradient = rng.choice([-1, 1], (300, p)) * rng.uniform(0.001, 0.02, (300, p))
    hessian = vectors * values[:, None] @ vectors.mT
    expected = np.array(list(map(plain.newton_step, gradient, hessian)))
    expected *= np.minimum(1, 0.5 / np.abs(expected).max(axis=1, keepdims=True))
    assert first_step(gradient, hessian) == pytest.approx(expected, abs=1e-9)


def with_derivatives(function, rows, points, is_central=False):
    steps = np.tile([1e-4, 3e-5, 1e-4][: points.shape[1]], (len(points), 1))
    near = Stencil(points.shape[1], is_central)
    return near.derivatives(function(*near.around(rows, points, steps)), steps)


def valley(points):
    x, y = np.moveaxis(points, -1, 0)
    return (1 - x) ** 2 + 5 * (y - x**2) ** 2


def objective(rows, points):
    return with_derivatives(lambda rows, points: valley(points), rows, points)


@pytest.mark.parametrize(("is_central", "error"), [(True, 1e-5), (False, 5e-3)])
def test_derivatives_by_differences(is_central, error):
    def f(points):
        x, y, z = np.moveaxis(points, -1, 0)
        return np.exp(x * y) * np.sin(z + 2 * x)

    points = np.random.default_rng(1).uniform(-1, 1, (5, 3))
    values, gradients, hessians = with_derivatives(
        lambda rows, at: f(at), np.arange(5), points, is_central
    )
    assert values == pytest.approx(f(points))
    for point, gradient, hessian in zip(points, gradients, hessians, strict=True):
        assert gradient == pytest.approx(plain.gradient(f, point), abs=1e-6)
        assert hessian == pytest.approx(plain.hessian(f, point), abs=error)


def test_it_follows_a_curved_valley_to_its_end_or_to_a_bound():
    starts = np.random.default_rng(1).uniform(-2, 2, (20, 2))
    low, high = np.full(2, -np.inf), np.full(2, np.inf)
    points, _, flags = minimise(objective, starts, low, high)
    assert points == pytest.approx(np.tile(plain.minimise(valley, [0, 0]), (20, 1)), abs=1e-6)
    assert not flags.any()
    points, _, flags = minimise(objective, starts, low, np.array([0.5, np.inf]))
    assert points == pytest.approx(np.tile([0.5, 0.25], (20, 1)), abs=1e-6)
    assert (flags == AT_BOUND).all()
    _, _, flags = minimise(objective, starts, low, high, most_steps=2)
    assert (flags == NOT_CONVERGED).all()


def test_a_rough_minimum_is_within_what_is_negligible():
    starts = np.random.default_rng(1).uniform(-2, 2, (20, 2))
    far = np.full(2, np.inf)
    points, values, _ = minimise(objective, starts, -far, far, negligible=1e-3)
    assert 1e-9 < valley(points).max() < 1e-3
    assert values == pytest.approx(valley(points), abs=1e-4)
