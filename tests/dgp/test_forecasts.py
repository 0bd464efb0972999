"""The best linear forecasts, against the conditional law of a normal vector."""

import numpy as np
import pytest
from scipy import linalg

import plain
from longmc import dgp
from longmc.dgp import ARFIMA


@pytest.mark.parametrize(("n", "h"), [(1, 1), (2, 5), (150, 12)])
@pytest.mark.parametrize(
    "process",
    [
        ARFIMA(0.45, [0.8], [0.3], sigma=3),
        ARFIMA(-0.4, ma=[-2.0]),
        dgp.FGN(0.1),
        dgp.Gegenbauer(0.3, 1.0),
        dgp.Sum([ARFIMA(0.3), dgp.Noise(2)]),
    ],
    ids=lambda process: process.kind,
)
def test_a_stationary_process(process, n, h):
    x = process.simulate(n, rng=1) + 1
    mean, se = plain.best_forecasts(x, linalg.toeplitz(process.autocovariance(np.arange(n + h))))
    ahead = process.forecast(x, h)
    assert (ahead.mean, ahead.se) == (pytest.approx(mean), pytest.approx(se))
    lower, upper = ahead.conf_int(0.9)
    assert (upper - mean, mean - lower) == (pytest.approx(1.6448536 * se),) * 2


@pytest.mark.parametrize("d", [-0.7, 0.3, 1.0, 1.4])
def test_a_truncated_process(d):
    process = ARFIMA(d, [0.5, -0.2], [0.4], type=2, sigma=2)
    impulse = plain.arma(np.eye(1, 46)[0], process.ar, process.ma)
    factor = 2 * linalg.toeplitz(plain.fractional_difference(impulse, -d), np.zeros(46))
    x = process.simulate(40, rng=1)
    mean, se = plain.best_forecasts(x, factor @ factor.T)
    ahead = process.forecast(x, 6)
    assert (ahead.mean, ahead.se) == (pytest.approx(mean), pytest.approx(se))


@pytest.mark.parametrize("process", [ARFIMA(0.3), ARFIMA(0.8, [0.5], type=2)], ids=["1", "2"])
def test_many_series_along_an_axis(process):
    columns = process.simulate(30, 4, rng=1).T
    before = columns.copy()
    ahead = process.forecast(columns, 3, axis=0)
    assert ahead.mean.shape == ahead.se.shape == (3, 4) and (columns == before).all()
    assert ahead.mean[:, 2] == pytest.approx(process.forecast(columns[:, 2], 3).mean)


@pytest.mark.parametrize(
    ("process", "x", "h", "message"),
    [
        (dgp.MultivariateFI([0.1, 0.2]), [1, 2], 1, "several series"),
        (dgp.Sum([dgp.StochasticVolatility(0.2), dgp.Noise()]), [1, 2], 1, "mean zero"),
        (dgp.Sum([ARFIMA(0.2), dgp.Trend([1])]), [1, 2], 1, "not stationary"),
        (ARFIMA(1, type=2, burn_in=5), [1, 2], 1, "without a burn_in"),
        (ARFIMA(1, ma=[2], type=2), np.ones(99), 1, "invertible"),
        (ARFIMA(0.2), [1, np.nan], 1, "NaN at position 1"),
        (ARFIMA(0.2), np.ones((2, 9)), 1, "give axis="),
        (ARFIMA(0.2), [], 1, "a series is needed"),
        (ARFIMA(0.2), [1, 2], 0, "h must"),
        (ARFIMA(0.2), [1, 2], 10_000, "too much memory"),
    ],
)
def test_what_is_refused(process, x, h, message):
    with pytest.raises(ValueError, match=message):
        process.forecast(x, h)
