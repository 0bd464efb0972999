"""Seeded numbers from outside any study: each kind called directly, and `longmc.estimate`."""

import numpy as np
import pandas as pd

import longmc
from longmc import dgp, estimators

PROCESSES = {
    "arfima": dgp.ARFIMA(0.3, ar=[0.4], ma=[0.2]),
    "truncated": dgp.ARFIMA(1.2, type=2, innovations=dgp.StudentT(5)),
    "fgn": dgp.FGN(0.8),
    "ar_peak": dgp.ARPeak(frequency=1, modulus=0.9),
    "cointegrated": dgp.Cointegrated(0.4, 0.1),
    "gegenbauer": dgp.Gegenbauer(0.3, 1.0),
    "multivariate_fi": dgp.MultivariateFI([0.1, 0.3], rho=0.5),
    "stochastic_volatility": dgp.StochasticVolatility(0.4),
    "sum": dgp.Sum([dgp.Noise(2), dgp.LevelShifts(0.3), dgp.Trend([1, 2])]),
}
ONE_SERIES = [
    "dfa",
    "exact_local_whittle",
    "fexp",
    "filtered_gph",
    "gaussian_ml",
    "gph",
    "local_polynomial_whittle",
    "local_whittle",
    "local_whittle_noise",
    "local_whittle_shifts",
    "rescaled_range",
    "trimmed_gph",
    "two_step_exact_local_whittle",
    "wavelet_whittle",
    "whittle",
]
TESTS = ["lo_test", "lobato_robinson_test", "qu_test", "vs_test"]


def numbers():
    found = {name: process.simulate(8, rng=3) for name, process in PROCESSES.items()}
    x = dgp.ARFIMA(0.3).simulate(600, rng=4)
    pair = dgp.Cointegrated(0.4, 0.1).simulate(600, rng=5)
    for name in ONE_SERIES:
        fit = getattr(estimators, name)(x)
        found[name] = [fit.d, fit.se]
    for name in TESTS:
        result = getattr(estimators, name)(x)
        found[name] = [result.statistic, result.p_value]
    found["mlws_test"] = [estimators.mlws_test(pair).statistic]
    found["multivariate_local_whittle"] = estimators.multivariate_local_whittle(pair).d
    found["narrow_band_least_squares"] = estimators.narrow_band_least_squares(pair).beta
    frame = pd.DataFrame(pair, columns=["y", "x"], index=pd.date_range("2000-01-01", periods=600))
    table = longmc.estimate(frame, ["gph", "local_whittle"], "n^0.7", window=400, step=200)
    found["estimate"] = table[["n", "m", "d", "se", "lower", "upper"]].to_numpy()
    return {name: np.ravel(values).tolist() for name, values in found.items()}
