"""Putting a user's series on a safe scale, and refusing one that is constant."""

import pickle

import numpy as np
import pytest

from longmc.estimators import local_whittle, multivariate_local_whittle
from longmc.estimators.contract import ConstantSeriesError
from longmc.estimators.contract.series import _standardise

X = np.random.default_rng(1).standard_normal((5, 101)) + 3


def plain_standardise(x, keep_mean):
    """Return one series divided by its unit, and that unit; or None if it is unusable."""
    size = np.sum(np.abs(x) / len(x))
    if not np.isfinite(size) or np.abs(x - x[0]).max() <= 8 * np.finfo(float).eps * size:
        return None
    unit = 2.0 ** max(np.floor(np.log2(size)), -1000)
    scaled = x / unit
    return (scaled if keep_mean else scaled - scaled.mean()), unit


@pytest.mark.parametrize("keep_mean", [False, True])
@pytest.mark.parametrize("scale", [1e-305, 1e-9, 1, 1e300])
def test_the_kernel_is_its_plain_version(scale, keep_mean):
    rows, scaled, units = scale * X, np.empty(X.shape), np.empty(len(X))
    assert _standardise(rows, keep_mean, scaled, units) == -1
    for row, found, unit in zip(rows, scaled, units, strict=True):
        expected, expected_unit = plain_standardise(row, keep_mean)
        assert unit == expected_unit
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-13 * np.abs(expected).max())


@pytest.mark.parametrize("bad", [0.0, 7.0, np.nan, np.inf, 1 + np.arange(101) % 2 * 2e-16])
def test_the_kernel_stops_at_the_first_unusable_row(bad):
    rows = X.copy()
    rows[[2, 4]] = bad
    assert plain_standardise(rows[2], keep_mean=False) is None
    assert _standardise(rows, False, np.empty(X.shape), np.empty(len(X))) == 2


def test_the_error_says_which_series_is_constant():
    rows = X.copy()
    rows[3] = 7
    for call, message, position in [
        (lambda: local_whittle(rows[3]), "the series is constant", None),
        (lambda: local_whittle(rows, axis=1), "series 3 is constant", 3),
        (lambda: multivariate_local_whittle(rows.T), "column 3 is constant", 3),
    ]:
        with pytest.raises(ValueError, match=message) as raised:
            call()
        error = pickle.loads(pickle.dumps(raised.value))
        assert isinstance(error, ConstantSeriesError)
        assert (error.position, str(error)) == (position, str(raised.value))
