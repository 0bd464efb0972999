"""The laws of the non-Gaussian innovations."""

import pytest
from scipy import stats

from longmc.dgp import (
    ARFIMA,
    GARCH,
    Noise,
    Skewed,
    StudentT,
)
from support import assert_mean


@pytest.mark.parametrize(
    ("innovations", "law"),
    [
        (StudentT(3), stats.t(3, scale=3**-0.5)),
        (Skewed(2), stats.expon(-1)),
        (Skewed(-1), stats.pearson3(-1)),
        (Skewed(0), stats.norm()),
    ],
)
@pytest.mark.parametrize("type", [1, 2])
def test_innovations_have_their_law(innovations, law, type):
    x = ARFIMA(type=type, innovations=innovations).simulate(50_000, rng=1)
    assert stats.kstest(x, law.cdf).pvalue > 1e-6


def test_garch_has_its_kurtosis_and_clustering_from_the_start():
    alpha, beta = 0.1, 0.7
    x = Noise(innovations=GARCH(alpha, beta)).simulate(2, size=400_000, rng=1)
    persistence = (alpha + beta) ** 2
    kurtosis = 3 * (1 - persistence) / (1 - persistence - 2 * alpha**2)
    correlation = alpha * (1 - alpha * beta - beta**2) / (1 - 2 * alpha * beta - beta**2)
    assert_mean(x**2, 1)
    assert_mean(x**4, kurtosis)
    assert_mean(x.prod(axis=1), 0)
    assert_mean((x**2).prod(axis=1), 1 + correlation * (kurtosis - 1))
