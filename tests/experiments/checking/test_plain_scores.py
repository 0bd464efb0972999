"""Each score on random cases, against docs/checking.md written out with SciPy."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, stats

from longmc.experiments.checking.rule import rule, rule_without_error
from longmc.experiments.checking.scores import Printed, score_of, tolerance_of
from longmc.experiments.results.rows import Row, Subject, Tails
from longmc.experiments.statistics.quantiles import Quantile


@pytest.fixture(params=range(25))
def rng(request):
    return np.random.default_rng(request.param)


def sizes(rng):
    return [int(size) for size in rng.choice([30, 100, 500, 2000], 2)]


def fisher(hits, size, other_hits, other_size):
    """How clearly the first sample has too few hits."""
    if hits / size >= other_hits / other_size:
        return 0
    table = [[hits, size - hits], [other_hits, other_size - other_hits]]
    return max(stats.norm.isf(stats.fisher_exact(table, alternative="less").pvalue), 0)


def test_a_proportion_is_fishers_test_at_the_nearest_count_that_prints_so(rng):
    ours, theirs = sizes(rng)
    hits = int(rng.binomial(ours, 0.3))
    row = Row(Subject({}), "rejection05", hits / ours, 0.01, ours)
    for count in rng.binomial(theirs, [0.2, 0.3, 0.4]):
        printed = Fraction(round(100 * count / theirs), 100)
        counts = [k for k in range(theirs + 1) if abs(Fraction(k, theirs) - printed) * 200 <= 1]
        scores = [fisher(hits, ours, k, theirs) - fisher(k, theirs, hits, ours) for k in counts]
        found = score_of(Printed(float(printed), 0.01, theirs), row)(float(printed))
        assert found == pytest.approx(min(scores, key=abs), abs=1e-6)


def test_a_quantile_is_fishers_test_of_the_shares_short_of_it(rng):
    (ours, theirs), p = sizes(rng), rng.choice([0.25, 0.5, 0.9])
    draws = rng.standard_normal(ours)
    value = np.quantile(draws, p)
    row = Row(Subject({}), "median", value, 0.01, ours, quantile=Quantile(p, lambda: draws))
    score = score_of(Printed(0.0, 0.1, theirs), row)
    high, low = value + 0.4, value - 0.4
    below, above = np.sum(draws < high - 0.05), np.sum(draws > low + 0.05)
    expected = (
        fisher(int(np.ceil((theirs - 1) * p)), theirs, below, ours),
        -fisher(int(np.ceil((theirs - 1) * (1 - p))), theirs, above, ours),
    )
    assert (score(high), score(low)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("largest", ["ours", "theirs", "implied"])
def test_a_difference_of_rates_has_two_more_discordant_series(largest, rng):
    (ours, theirs), printed = sizes(rng), rng.choice([-0.2, 0.1])
    variance = {"ours": 0.01, "theirs": 0.02, "implied": abs(printed) * (1 - abs(printed))}
    variance[largest] = max(variance[largest], 0 if largest == "implied" else 0.3)
    row = Row(Subject({}), "coverage95_difference", 0.02, np.sqrt(variance["ours"] / ours), ours)
    score = score_of(Printed(printed, 0.1, theirs, np.sqrt(variance["theirs"] / theirs)), row)
    of_one_series = variance[largest] + 2 / min(ours, theirs)
    error = np.sqrt(of_one_series / ours + of_one_series / theirs + 0.01 / 12)
    assert score(printed) == pytest.approx((printed - 0.02) / error)


@pytest.mark.parametrize("is_summary", [False, True])
@pytest.mark.parametrize("statistic", ["bias", "sd"])
def test_a_moment_is_a_t_ratio_with_an_allowance_for_skewness(statistic, is_summary, rng):
    (ours, theirs), value = sizes(rng), rng.uniform(1, 3)
    tails = Tails(skewness=rng.normal(), kurtosis=rng.uniform(2, 9))
    own, other = 0.8 / np.sqrt(ours), 0.8 / np.sqrt(theirs)
    t = rng.uniform(1, 5) * rng.choice([-1, 1])
    if statistic == "sd":
        printed, skewness = (
            value * np.exp(t * np.hypot(own, other)),
            np.sqrt(max(tails.kurtosis, 3)),
        )
        own, other = own * value, other * printed
    else:
        printed, skewness = value + t * np.hypot(own, other), abs(tails.skewness)
    b = (skewness + 2 * np.sqrt(6 / ours)) / (3 * np.sqrt(min(ours, theirs))) / (1 + is_summary)
    v = optimize.brentq(lambda v: v + b * v**2 - abs(t), 0, 10)
    expected = np.sign(t) * stats.norm.isf(stats.t.sf(v, ours + theirs * is_summary - 1))
    reference = Printed(printed, 0, theirs, other) if is_summary else Printed(printed, 1e-9, theirs)
    score = score_of(reference, Row(Subject({}, tails=tails), statistic, value, own, ours))
    assert score(printed) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("printed", "expected"), [(5.1, 6), (5, 6), (90, 6), (4.9, 3), (-90, 3)])
def test_the_tolerance_is_on_the_side_of_the_printed_number(printed, expected):
    def score(value):
        return (value - 5) / (2 if value > 5 else 1)

    assert tolerance_of(score, printed, 5, 3) == pytest.approx(expected)


def test_rounding_adds_degrees_of_freedom_as_satterthwaite_has_it():
    ours, unit = Row(Subject({}), "bias", 0.0, 0.1, 20), 0.5
    spread = 0.1 * np.sqrt(2)
    total = np.hypot(spread, unit / np.sqrt(12))
    b = 2 * np.sqrt(6 / 20) / (3 * np.sqrt(20)) * (spread / total) ** 3
    v = optimize.brentq(lambda v: v + b * v**2 - 1 / total, 0, 10)
    expected = stats.norm.isf(stats.t.sf(v, total**4 / (spread**4 / 19)))
    assert score_of(Printed(1.0, unit, 20), ours)(1.0) == pytest.approx(expected)


def test_runs_of_one_length_keep_their_own_errors():
    ours = Row(Subject({}), "bias", 0.0, 0.4, 10**12)  # so many that z is the plain ratio
    assert score_of(Printed(1.0, 0, 10**12, 0.3), ours)(1.0) == pytest.approx(2, rel=1e-4)


def test_a_formula_may_be_off_by_one_whole_unit():
    printed = Printed(1.25, 0.01, 1)
    assert [rule_without_error(printed, x).verdict for x in (1.24, 1.2399)] == ["pass", "fail"]


@pytest.mark.parametrize(("theirs", "verdict"), [(300, "pass"), (150, "fail")])
def test_failures_are_compared_as_shares_of_all_replications(theirs, verdict):
    ours = Row(Subject({}), "bias", 0.0, 0.01, 1000, failures=300)
    ruling = rule(Printed(0.0, 0, 1000 - theirs, 0.01, theirs), ours, 4)
    assert ruling.verdict == verdict
    assert ("150 of the reference's 1,000" in ruling.reason) == (verdict == "fail")
