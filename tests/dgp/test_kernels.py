"""The compiled recursions against their plain versions."""

import numpy as np
import pytest

import plain
from longmc.dgp.sampling.kernels import arma_in_place, draw_normals, garch_in_place, var_in_place


def normal(*shape):
    return np.random.default_rng(1).standard_normal(shape)


def test_draw_normals():
    found = np.empty(5000)
    draw_normals(np.random.default_rng(1), found)
    np.testing.assert_array_max_ulp(found, plain.normals(np.random.default_rng(1), 5000), 1)


@pytest.mark.parametrize("n", [2, 40])
@pytest.mark.parametrize(("ar", "ma"), [([0.5], []), ([], [0.4]), ([0.5, -0.3], [0.4, 0.2, -0.6])])
def test_arma(ar, ma, n):
    x = normal(3, n)
    expected = np.array([plain.arma(row, ar, ma) for row in x])
    arma_in_place(x, np.array(ar, dtype=float), np.array(ma, dtype=float))
    assert x == pytest.approx(expected, abs=1e-12)


def test_var():
    ar = np.array([[[0.5, 0.3], [-0.2, 0.1]], [[0.1, -0.2], [0.0, 0.3]]])
    x = normal(3, 2, 40)
    expected = np.array([plain.var(path, ar) for path in x])
    var_in_place(x, ar)
    assert x == pytest.approx(expected, abs=1e-12)


def test_garch():
    x = normal(3, 40)
    expected = np.array([plain.garch(row, 0.1, 0.8) for row in x])
    garch_in_place(x, 0.1, 0.8)
    assert x == pytest.approx(expected, abs=1e-12)
