"""The scores of the verdict rule, against their formulas."""

import numpy as np
import pytest
from scipy import stats

from longmc.experiments.checking.adjusted_power import PowerTest
from longmc.experiments.checking.rule import rule
from longmc.experiments.checking.scores import Printed, kurtosis_behind, score_of
from longmc.experiments.results.rows import Row, Subject
from longmc.experiments.statistics.quantiles import PowerSample, Quantile
from support import Z


def row(statistic, value, mcse, replications, **more):
    return Row(Subject({}), statistic, value, mcse, replications, **more)


@pytest.mark.parametrize("replications", [3, 10, 40])
def test_an_error_from_few_replications_gives_students_t(replications):
    printed = Printed(0.5, 1e-6, 4 * replications)
    t = (0.5 - 0.1) / (0.1 * np.sqrt(1 + 1 / 4))
    b = 2 * np.sqrt(6 / replications) / (3 * np.sqrt(replications))
    expected = stats.norm.isf(stats.t.sf(max(np.roots([b, 1, -t])), replications - 1))
    score = score_of(printed, row("bias", 0.1, 0.1, replications))
    assert (score(0.5), score(-0.3)) == pytest.approx((expected, -expected), rel=1e-6)


def test_a_quantile_may_be_anything_that_rounds_to_the_printed_digits():
    draws = np.linspace(0.1340, 0.1349, 10_001)
    ours = row("median", 0.13445, 1e-5, len(draws), quantile=Quantile(0.5, lambda: draws))
    scores = {
        value: score_of(Printed(value, unit, 10_000), ours)(value)
        for value, unit in [(0.13, 0.01), (0.14, 0.01), (0.12, 0.01), (0.1, 0.1), (0.135, 0.001)]
    }
    assert scores[0.13] == scores[0.1] == 0
    assert scores[0.14] > 20 > -20 > scores[0.12]
    assert scores[0.135] > 5


@pytest.mark.parametrize(("failures", "verdict"), [(5000, "pass"), (5001, "inconclusive")])
def test_agreement_shows_nothing_when_most_replications_failed(failures, verdict):
    ruling = rule(Printed(0.1, 0.001, 1000), row("bias", 0.1, 0.002, 10_000, failures=failures), 3)
    assert ruling.verdict == verdict
    assert ("5,001 of our 10,000 replications failed" in ruling.reason) == (verdict != "pass")


@pytest.mark.parametrize(("theirs", "ours"), [(20, 10_000), (10_000, 20)])
def test_the_shorter_run_has_the_error_that_the_longer_one_implies(theirs, ours):
    def z(relative_error_of_shorter):
        errors = {20: relative_error_of_shorter / np.sqrt(20), 10_000: 1 / np.sqrt(10_000)}
        printed = Printed(0.5, 0, theirs, errors[theirs], 0)
        return score_of(printed, row("bias", 0.0, errors[ours], ours))(0.5)

    assert z(0.2) == pytest.approx(z(1)) == pytest.approx(0.5 * np.sqrt(20), rel=0.1)
    assert z(2) < 0.6 * z(1)


def power_row(null, draws, size, sides=("upper",)):
    sample = PowerSample(lambda: draws, lambda: null, sides, size)
    return row("adjusted_power05", 0.5, 0.01, len(draws), power=sample)


@pytest.mark.parametrize("sides", [("upper",), ("lower",), ("upper", "lower")])
@pytest.mark.parametrize("digits", [9, 0], ids=["continuous", "discrete"])
def test_the_p_values_of_a_size_adjusted_power_are_valid_and_not_idle(sides, digits):
    rng, trials, size = np.random.default_rng(1), 150, 0.05 / len(sides)
    shift = -1.5 if sides == ("lower",) else 1.5

    def draws():
        return np.round(2 * (rng.standard_normal((2, 400)) + np.array([[0], [shift]])), digits)

    scores = []
    for _ in range(trials):
        null, alternative = draws() + rng.uniform(0, 1e-10, (2, 400))  # which breaks their ties
        hits = np.sum(alternative > np.quantile(null, 1 - size)) * ("upper" in sides)
        hits += np.sum(alternative < np.quantile(null, size)) * ("lower" in sides)
        test = PowerTest(power_row(*draws(), size, sides).power, 400)
        scores.append([test.shortfall_z(hits), test.excess_z(hits)])
    for share in np.mean(np.array(scores) > stats.norm.isf(0.2), axis=0):
        assert 0.02 < share < 0.2 + Z * np.sqrt(0.2 * 0.8 / trials)


def test_a_power_that_is_off_by_a_fifth_fails_at_the_usual_size():
    null = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    ours = power_row(null, null + 1.645, 0.05)
    verdicts = [rule(Printed(p, 0.001, 2000), ours, 3.5).verdict for p in (0.3, 0.45, 0.55, 0.7)]
    assert verdicts == ["fail", "pass", "pass", "fail"]


@pytest.mark.parametrize(("printed", "ours", "sign"), [(0.0, 0.02, -1), (1.0, 0.98, 1)])
def test_no_events_at_all_are_scored_by_fishers_test(printed, ours, sign):
    p_value = stats.fisher_exact([[0, 500], [20, 980]], alternative="less").pvalue
    score = score_of(Printed(printed, 0.001, 500), row("rejection05", ours, 0.004, 1000))
    assert score(printed) == pytest.approx(sign * stats.norm.isf(p_value))


def test_the_tail_of_standard_errors_is_their_mean_square_over_their_squared_mean():
    errors = np.random.default_rng(1).exponential(size=100)
    ours = row("mean_se", errors.mean(), errors.std() / 10, 100)
    assert kurtosis_behind(ours) == pytest.approx(np.mean(errors**2) / errors.mean() ** 2)


def test_a_scale_that_is_printed_as_zero_is_at_most_half_a_unit():
    count, relative_error = 10**12, 0.1  # so many that z is the plain ratio
    score = score_of(Printed(0.0, 0.01, count), row("mse", 0.1, 0.1 * relative_error, count))
    spread = np.sqrt(2) * relative_error * (0.1 - 0.005) / np.log(0.1 / 0.005)
    assert score(0.0) == pytest.approx(-0.1 / np.hypot(spread, 0.01 / np.sqrt(12)), rel=1e-4)
