"""Each cause of doubt that docs/checking.md lists, on both sides of its limit."""

import numpy as np
import pytest

from longmc.experiments.checking.reliability import spread_agrees, why_unreliable
from longmc.experiments.checking.scores import Printed
from longmc.experiments.results.rows import Row, Subject, Tails
from longmc.experiments.statistics.quantiles import Quantile


def bias(replications, **tails):
    return Row(Subject({}, tails=Tails(**tails)), "bias", 0.0, 0.01, replications)


@pytest.mark.parametrize(
    ("replications", "kurtosis", "at_bound", "carriers"),
    [
        (1000, 34, 0, None),
        (1000, 36, 0, 28),
        (1000, 990, 0, 1),
        (1000, 60, 0.5, None),
        (1000, 80, 0.5, 12),
        (30, 11, 0, 3),
        (40, 11, 0, None),
        (25, 9, 0, None),
    ],
)
def test_how_few_draws_may_carry_a_number(replications, kurtosis, at_bound, carriers):
    ours = bias(replications, kurtosis=kurtosis, at_bound=at_bound)
    reason = why_unreliable(Printed(0.0, 0.001, 1000), ours, 4)
    assert f"about {carriers} of {replications:,}" in reason if carriers else not reason


@pytest.mark.parametrize(
    ("replications", "ratio", "is_confirmed"),
    [(2600, 1.4, True), (2600, 1 / 1.4, True), (2600, 1.6, False), (2400, 1, False)],
)
def test_a_heavy_tail_needs_a_reference_with_the_same_spread(replications, ratio, is_confirmed):
    printed = Printed(0.0, 0, replications, 0.01 * ratio, 0)
    assert (not why_unreliable(printed, bias(replications, kurtosis=50), 4)) == is_confirmed


@pytest.mark.parametrize(
    ("their_error", "their_value", "doubt"),
    [
        (0.085, 0.0, ""),
        (0.095, 0.0, "the reference's draws are far more spread"),
        (0.001, 0.0, "our run's draws are far more spread"),
        (0.08, 0.25, "the reference's draws are far more spread"),
        (0.029, 0.11, ""),
        (0.0, 0.0, "was its file rounded?"),
    ],
)
def test_errors_that_are_unlike(their_error, their_value, doubt):
    reason = why_unreliable(Printed(their_value, 0, 1000, their_error, 0), bias(1000), 4)
    assert doubt in reason if doubt else not reason


@pytest.mark.parametrize(
    ("ours", "theirs", "is_sound"), [(300, 300, True), (299, 900, False), (900, 299, False)]
)
@pytest.mark.parametrize("p", [0.01, 0.99])
def test_a_quantile_needs_three_draws_beyond_it(ours, theirs, is_sound, p):
    row = Row(
        Subject({}), "quantile01", 0.0, 0.01, ours, quantile=Quantile(p, lambda: np.zeros(ours))
    )
    assert (not why_unreliable(Printed(0.0, 0.001, theirs), row, 4)) == is_sound


@pytest.mark.parametrize(
    ("kurtosis", "mcse", "printed", "agrees"),
    [
        (3, 0.01, 1.03, True),
        (3, 0.01, 1.1, False),
        (3500, 0.1, 1.03, True),
        (3500, 0.1, 1.2, False),
    ],
)
def test_wild_draws_do_not_widen_the_test_of_a_printed_spread(kurtosis, mcse, printed, agrees):
    ours = Row(Subject({}, tails=Tails(kurtosis=kurtosis)), "sd", 1.0, mcse, 5000)
    assert spread_agrees(Printed(printed, 0.001, 5000), ours, 4) is agrees


@pytest.mark.parametrize(("statistic", "factor"), [("variance", 1), ("sd", 0.5)])
@pytest.mark.parametrize("their_kurtosis", [33, 37])
def test_the_error_of_a_reference_shows_its_heavy_tail(statistic, factor, their_kurtosis):
    own, theirs = (factor * np.sqrt((kurtosis - 1) / 1000) for kurtosis in (9, their_kurtosis))
    ours = Row(Subject({}, tails=Tails(kurtosis=9)), statistic, 1.0, own, 1000)
    reason = why_unreliable(Printed(1.0, 0, 1000, theirs, 0), ours, 4)
    assert ("as its error shows" in reason) == (their_kurtosis > 35)


@pytest.mark.parametrize(("replications", "is_beyond_chance"), [(22, False), (23, True)])
def test_very_unlike_errors_may_be_chance_in_the_shortest_runs(replications, is_beyond_chance):
    reason = why_unreliable(Printed(0.0, 0, replications, 0.1, 0), bias(replications), 4)
    assert ("far more spread" in reason) == is_beyond_chance
