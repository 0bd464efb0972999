"""The methods in the papers' folders and the examples, against their definitions."""

import runpy

import numpy as np
import pandas as pd
import pytest

from longmc.dgp import FGN
from support import ROOT, Z

N = 80
SERIES = 3 + FGN(0.7).simulate(N, size=4, rng=1)
BREAKS = range(12, 69)


def module(path):
    return runpy.run_path(str(ROOT / "configs" / path))


def tapered_variance(x, taper, bandwidth):
    products = np.correlate(x, x, "full") / len(x)
    return sum(taper(abs(h) / bandwidth) * products[h + N - 1] for h in range(1 - N, N))


def bartlett(u):
    return max(1 - u, 0)


@pytest.mark.parametrize("b", [0.05, 0.13, 0.2])
def test_sup_wald(b):
    def wald(x, k):
        residuals = np.r_[x[:k] - x[:k].mean(), x[k:] - x[k:].mean()]
        variance = tapered_variance(residuals, bartlett, b * N)
        return (x[:k].mean() - x[k:].mean()) ** 2 / (variance * (1 / k + 1 / (N - k)))

    expected = [max(wald(x, k) for k in BREAKS) for x in SERIES]
    assert module("iacone2014/sup_wald.py")["sup_wald"](SERIES, b) == pytest.approx(expected)


def test_self_normalized_cusum():
    def ratio(x, k):
        squares = sum((np.cumsum(part - part.mean()) ** 2).sum() for part in (x[:k], x[k:]))
        return abs((x[:k] - x.mean()).sum()) / np.sqrt(squares / N)

    found = module("betken2016/self_normalized.py")["self_normalized_cusum"](SERIES)
    assert found == pytest.approx([max(ratio(x, k) for k in BREAKS) for x in SERIES])


@pytest.mark.parametrize("b", [0.2, 1.0])
@pytest.mark.parametrize(
    ("name", "taper"), [("bartlett", bartlett), ("trapezoid", lambda u: min(1, 2 * bartlett(u)))]
)
def test_studentized_mean(name, taper, b):
    variances = [abs(tapered_variance(x - x.mean(), taper, b * N)) for x in SERIES]
    found = module("mcelroy_politis2012/studentized_mean.py")["absolute_t"](SERIES, name, b)
    assert found == pytest.approx(np.sqrt(N / np.array(variances)) * abs(SERIES.mean(axis=1)))


def test_the_stored_critical_values_give_the_size_on_fresh_series():
    absolute_t = module("mcelroy_politis2012/studentized_mean.py")["absolute_t"]
    table = pd.read_csv(ROOT / "configs/mcelroy_politis2012/critical_values.csv")
    for seed, row in enumerate(table.iloc[::13].itertuples()):
        series = FGN((1 + row.beta) / 2).simulate(1000, size=2000, rng=seed)
        size = np.mean(absolute_t(series, row.taper, row.b) > row.value)
        assert size == pytest.approx(0.05, abs=Z * np.sqrt(0.05 * 0.95 * (1 / 2000 + 1 / 50_000)))


def test_har_forecasts():
    def regressors(past):
        return [1, past[-1], np.mean(past[-5:]), np.mean(past[-22:])]

    path = list(SERIES[0])
    slopes = np.linalg.lstsq([regressors(path[:t]) for t in range(22, N)], path[22:])[0]
    for _ in range(3):
        path.append(slopes @ regressors(path))
    found = module("examples/forecasters.py")["har"](SERIES[0], 3)["forecast"]
    assert found == pytest.approx(path[N:])
