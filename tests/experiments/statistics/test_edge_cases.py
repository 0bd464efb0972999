"""Single replications at the edges of the statistics' definitions, worked by hand."""

import numpy as np
import pytest
from scipy import stats

from longmc.experiments.statistics import contrasts, limits, p_values, quantiles
from longmc.experiments.statistics.definition import Replications
from longmc.experiments.statistics.factors import factor_of
from support import notes_of, study, value

NAN = np.nan


def test_a_t_ratio_needs_an_estimate_an_error_and_a_null():
    estimates, errors = np.array([3, 0.1, 3, 3, NAN]), np.array([1, 1, NAN, -1, 1])
    with_null, _ = contrasts.rejected(Replications(estimates, errors, 0.0, null=0.0), 0.95)
    np.testing.assert_array_equal(with_null, [1, 0, NAN, NAN, NAN])
    assert np.isnan(contrasts.rejected(Replications(estimates, errors, 0.0), 0.95)[0]).all()


def test_an_interval_counts_only_with_an_estimate_and_its_ends_in_order():
    estimates = np.array([[0, 0, NAN, 0, 0, 0]])
    lower, upper = np.array([[[-1, 1, -1, NAN, 1, -6.0]], [[1, 4, 1, 1, -1, -2.0]]])
    ((tally,),) = limits.limits_tally(estimates, {0.95: (lower, upper)}, 0.0, [0.95])
    columns = [limits.INTERVALS, limits.COVERED, limits.BELOW, limits.LENGTH, limits.LENGTH_M2]
    assert list(tally[columns]) == [3, 1, 1, 3, 2]


@pytest.mark.parametrize(("count", "small_above"), [(19, 0), (20, 1)])
def test_few_p_values_show_no_tail(count, small_above):
    z = np.linspace(-3, 3, count)[None]
    ((tally,),) = p_values.p_value_tally(z, stats.norm.sf(z), [0.95])
    assert (tally[p_values.SMALL_BELOW], tally[p_values.SMALL_ABOVE]) == (0, small_above)


def test_a_factor_may_be_an_expression_for_one_but_not_for_zero():
    assert factor_of("n / 64", {"n": 64}) == 1
    with pytest.raises(ValueError, match="is 0 for n = 64"):
        factor_of("n - 64", {"n": 64})


@pytest.mark.parametrize("shift", [0, 1])
def test_what_a_simulated_critical_value_adds_to_the_variance_of_a_power(shift):
    null, critical = stats.norm.ppf((np.arange(10**5) + 0.5) / 10**5), stats.norm.isf(0.2)
    slope = stats.norm.pdf(critical - shift) / stats.norm.pdf(critical)
    found = quantiles._variance_from_critical_values(null + shift, null, {"upper": 0.8}, 0.2)
    assert found == pytest.approx(slope**2 * 0.2 * 0.8 / len(null), rel=0.02)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_ties_do_not_depend_on_the_unit(unit):
    draws = unit * np.array([-1, 0.7 - 0.5 - 0.2, 0, 1e-6, 1, 2, 3])
    assert list(np.abs(draws) <= quantiles.rounding_of(0.0, draws)) == [0, 1, 1, 0, 0, 0, 0]


def test_two_sided_p_values_give_the_rejection_rate():
    config = study(statistics=["rejection20"], figures={"p": {"kind": "p_values"}})
    results, _ = notes_of(config)
    levels, excess = results.figures()["p"].axes[0].lines[0].get_data()
    rate = value(results.summary, "rejection20", estimator="lw", d=0)
    assert excess[np.isclose(levels, 0.2)] == pytest.approx([rate - 0.2])
