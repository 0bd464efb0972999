"""Size-adjusted power of tests whose statistics tie."""

import itertools

import numpy as np
import pytest
from scipy import stats

from longmc.experiments.statistics.quantiles import _maritz_jarrett_error
from support import Z, notes_of, study, value


def shifted(n, size, rng, mu):
    return rng.standard_normal((size, n)) + mu


def sign_test_study(function, tail, **changes):
    return study(
        grid={"n": [31], "mu": [0.0, 0.4]},
        dgp={"kind": shifted, "batch": True, "mu": "mu"},
        estimators={},
        tests={"sign": {"kind": function, "batch": True, "tail": tail}},
        null_at={"mu": 0},
        statistics=["adjusted_power05"],
        **changes,
    )


def exact_power(alpha):
    """Of the randomised sign test: Lehmann and Romano (2005), Example 3.4.2."""
    null, alternative = stats.binom(31, 0.5), stats.binom(31, stats.norm.cdf(0.4))
    critical = null.isf(alpha)
    chance = (alpha - null.sf(critical)) / null.pmf(critical)
    return alternative.sf(critical) + chance * alternative.pmf(critical)


@pytest.mark.parametrize(
    ("sign", "tail", "alpha"), [(1, "upper", 0.05), (-1, "lower", 0.05), (1, "both", 0.025)]
)
def test_a_sign_test_has_its_exact_size_and_the_power_of_theory(sign, tail, alpha):
    config = sign_test_study(lambda x: sign * (x > 0).sum(axis=1), tail, replications=20_000)
    results, notes = notes_of(config)
    assert value(results.summary, "adjusted_power05", mu=0) == pytest.approx(0.05)
    power, error = (
        value(results.summary, "adjusted_power05", c, mu=0.4) for c in ("value", "mcse")
    )
    assert abs(power - exact_power(alpha)) < Z * error < 0.05
    assert "sign has ties at its critical value" in notes


@pytest.mark.parametrize("tail", ["upper", "lower", "both"])
def test_a_constant_has_power_equal_to_its_size(tail):
    results, _ = notes_of(sign_test_study(lambda x: np.ones(len(x)), tail))
    np.testing.assert_allclose(results.summary[["value", "mcse"]], [[0.05, 0]] * 2, atol=1e-9)


def test_without_ties_nothing_is_said():
    assert not notes_of(sign_test_study(lambda x: x.sum(axis=1), "upper"))[1]


@pytest.mark.parametrize("tail", ["upper", "lower", "both"])
def test_rounding_does_not_decide_whether_the_critical_draw_rejects(tail):
    results, _ = notes_of(sign_test_study(lambda x: x[:, 0], tail, replications=1001))
    assert value(results.summary, "adjusted_power05", mu=0) == pytest.approx(50 / 1001)


def test_values_that_differ_only_by_rounding_tie():
    ways = [lambda x: 2 * (x > 0).sum(axis=1) - 31, lambda x: (x > 0).mean(axis=1) - 0.5]
    whole, rounded = (notes_of(sign_test_study(way, "absolute"))[0].summary for way in ways)
    np.testing.assert_allclose(rounded[["value", "mcse"]], whole[["value", "mcse"]])


@pytest.mark.parametrize("p", [0.25, 0.5, 0.75])
def test_the_error_of_a_tied_quantile_is_its_sd_over_all_resamples(p):
    draws = np.array([0, 0, 1, 3, 3.0])
    resamples = np.array(list(itertools.product(draws, repeat=5)))
    assert _maritz_jarrett_error(draws, p) == pytest.approx(np.quantile(resamples, p, axis=1).std())
