"""What methods make of their options: sweeps, limits, and the range in which each is valid."""

import re

import numpy as np
import pytest

from longmc import estimators
from longmc.estimators.contract import Batch, prepare_sweep
from longmc.experiments.engine.catalog import build_method
from support import ROOT

X = np.random.default_rng(1).standard_normal((3, 256))
VALID = re.findall(
    r"^\| `(\w+)` \|[^|]*\| (−?[\d.]+) to ([\d.]+) \|",
    (ROOT / "docs/estimators.md").read_text("utf-8"),
    re.M,
)


@pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")
@pytest.mark.parametrize("kind", ["local_whittle", "gph", "local_polynomial_whittle"])
def test_each_variant_of_a_sweep_is_a_call_of_its_own(kind):
    bandwidths = [40, 12, 25]
    for positions, fit in prepare_sweep([build_method(kind, 256, 0, {"m": m}) for m in bandwidths]):
        for position, d in zip(positions, fit(Batch(X)).values["d"], strict=True):
            alone = getattr(estimators, kind)(X, m=bandwidths[position], axis=1)
            np.testing.assert_allclose(d, alone.d, atol=1e-7)


def test_the_valid_ranges_are_those_of_the_manual():
    assert {"local_whittle_shifts", "local_whittle_noise", "whittle"} <= {k for k, _, _ in VALID}
    for kind, low, high in VALID:
        stated = float(low.replace("−", "-")), float(high)
        assert build_method(kind, 256, 0, {}).valid == stated, kind


def test_several_series_need_more_frequencies_than_series():
    assert estimators.multivariate_local_whittle(X.T, m=30).d.shape == (3,)
    assert build_method("multivariate_local_whittle", 256, 3, {"m": 4}).m == 4
    with pytest.raises(ValueError, match="4"):
        build_method("multivariate_local_whittle", 256, 3, {"m": 3})


@pytest.mark.parametrize("q", [1, 2])
def test_equal_memories_can_be_tested_only_among_several(q):
    method = build_method("multivariate_local_whittle", 256, q, {})
    assert ("Wc_equal" in method.extras) == (q > 1)


@pytest.mark.parametrize(("mean", "is_large"), [(0, False), (0.05, False), (3, True)])
def test_exact_local_whittle_blames_only_a_mean_that_is_clearly_there(mean, is_large):
    method = build_method("exact_local_whittle", 256, 0, {})
    assert [method.confirms_suspicion(Batch(X + mean), row) for row in range(3)] == [is_large] * 3


def test_a_trend_narrows_the_valid_range_and_trimming_does_not_widen_it():
    two_step = (build_method("two_step_exact_local_whittle", 256, 0, {"trend": k}) for k in (0, 1))
    assert [method.valid for method in two_step] == [(-0.5, 2), (-0.5, 1.75)]  # Shimotsu (2010)
    assert build_method("trimmed_gph", 256, 0, {}).valid == (-0.5, 0.5)


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_what_is_taken_for_rounding_error_does_not_depend_on_the_unit(unit):
    for fit in (estimators.two_step_exact_local_whittle, estimators.wavelet_whittle):
        assert fit(unit * X[0]).d == pytest.approx(fit(X[0]).d, abs=1e-6)
        options = {"trend": 1} if fit is estimators.two_step_exact_local_whittle else {}
        with pytest.raises(ValueError, match="no estimate"):
            fit(unit * np.arange(256.0), **options)


def test_narrow_bands_take_regressors_in_any_unit():
    units = np.array([1, 1e-12, 1e9])
    plain, scaled = (estimators.narrow_band_least_squares(x, m=20) for x in (X.T, X.T * units))
    np.testing.assert_allclose(scaled.beta * units[1:], plain.beta, rtol=1e-6)


def test_exact_local_whittle_needs_finite_bounds():
    with pytest.raises(ValueError, match="within -10 and 10"):
        estimators.exact_local_whittle(X[0], bounds=(-11, 1))


def test_fractional_gaussian_noise_is_valid_on_both_sides_of_zero():
    assert build_method("whittle", 256, 0, {"model": "fgn"}).valid == (-0.5, 0.5)


def test_the_memory_of_fexp_is_that_of_its_largest_model():
    chosen, largest = ({"h": "mallows", "max_h": 20}, {"h": 20})
    assert len({build_method("fexp", 256, 0, h).memory(10) for h in (chosen, largest)}) == 1
