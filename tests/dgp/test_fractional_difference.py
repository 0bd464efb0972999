"""`longmc.fractional_difference` against its sum."""

import numpy as np
import pandas as pd
import pytest

import plain
from longmc import fractional_difference

X = np.random.default_rng(1).standard_normal((2, 60, 3)) + 5


@pytest.mark.parametrize("d", [-3.2, -1, -0.4, 0, 0.5, 1, 1.7, 4.01])
def test_it_is_the_truncated_filter_and_minus_d_undoes_it(d):
    before = X.copy()
    found = fractional_difference(X, d, axis=1)
    assert found == pytest.approx(np.apply_along_axis(plain.fractional_difference, 1, X, d))
    assert fractional_difference(found, -d, axis=1) == pytest.approx(X)
    assert (before == X).all() and not np.shares_memory(found, X)


def test_whole_orders_are_exact():
    assert fractional_difference([1, 4, 9, 16], 2).tolist() == [1, 2, 2, 2]
    assert fractional_difference(pd.Series([1, 2, 2, 2]), -2).tolist() == [1, 4, 9, 16]


@pytest.mark.parametrize("table", [pd.DataFrame(X[0]), X[0, :, :1]], ids=["frame", "column"])
def test_columns_need_their_axis(table):
    with pytest.raises(ValueError, match="give axis=0"):
        fractional_difference(table, 0.3)
    found = fractional_difference(table, 0.3, axis=0)
    assert found[:, 0] == pytest.approx(plain.fractional_difference(X[0, :, 0], 0.3))


@pytest.mark.parametrize(
    ("x", "d", "message"),
    [
        ([1, np.inf], 0.3, "infinite value at position 1"),
        ([1, 2], np.nan, "d must"),
        (3, 1, "shape"),
        (np.ones(500), -1000, "too large"),
    ],
)
def test_what_is_refused(x, d, message):
    with pytest.raises(ValueError, match=message):
        fractional_difference(x, d)
