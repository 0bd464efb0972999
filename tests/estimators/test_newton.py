"""The step of the shared Newton search, against its definition."""

import numpy as np
import pytest

import plain
from longmc.estimators.numerics.newton import _descent, _solve_where_definite


@pytest.mark.parametrize("p", [1, 2, 5])
def test_the_step_divides_by_the_size_of_each_eigenvalue(p):
    rng = np.random.default_rng(p)
    vectors = np.linalg.qr(rng.standard_normal((300, p, p))).Q
    values = rng.choice(
        [3, 1, 0.1, 1e-3, 1e-10, -0.5], (300, p), p=[0.4, 0.3, 0.1, 0.1, 0.05, 0.05]
    )
    gradient, far = rng.standard_normal((300, p)) / 100, np.full(p, np.inf)
    hessian = vectors * values[:, None] @ vectors.mT
    inverse = vectors / np.maximum(np.abs(values), 1e-8)[:, None] @ vectors.mT
    expected = -(inverse @ gradient[..., None])[..., 0]
    expected *= np.minimum(1, 0.5 / np.abs(expected).max(axis=1, keepdims=True))
    found = _descent(np.zeros((300, p)), gradient, hessian, -far, far)
    assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("p", [1, 2, 5])
def test_elimination_gives_the_plain_step_unless_an_eigenvalue_is_negative(p):
    rng = np.random.default_rng(p)
    roots = rng.standard_normal((50, p, p))
    hessians = roots @ roots.mT + np.eye(p)
    hessians[40:, -1, -1] = -1
    gradients = rng.standard_normal((50, p))
    steps = np.empty((50, p))
    _solve_where_definite(hessians, gradients, steps)
    expected = np.array([plain.newton_step(gradients[i], hessians[i]) for i in range(40)])
    assert steps[:40] == pytest.approx(expected, abs=1e-12)
    assert np.isnan(steps[40:, 0]).all()
