"""The scores of the verdict rule, against their formulas."""

import numpy as np
import pytest
from scipy import stats

from longmc.experiments.checking.rule import rule
from longmc.experiments.checking.scores import Printed, score_of
from longmc.experiments.results.rows import Row, Subject
from longmc.experiments.statistics.quantiles import Quantile


def row(statistic, value, mcse, replications, **more):
    return Row(Subject({}), statistic, value, mcse, replications, **more)


@pytest.mark.parametrize("replications", [3, 10, 40])
def test_an_error_from_few_replications_gives_students_t(replications):
    printed = Printed(0.5, 1e-6, 4 * replications)
    t = (0.5 - 0.1) / (0.1 * np.sqrt(1 + 1 / 4))
    expected = stats.norm.isf(stats.t.sf(t, replications - 1))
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
