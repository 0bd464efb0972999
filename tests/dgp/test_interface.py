"""What every process promises: shapes, messages, seeds and true values."""

import numpy as np
import pytest

from longmc.dgp import (
    ARFIMA,
    FGN,
    GARCH,
    ARPeak,
    LevelShifts,
    MultivariateFI,
    Noise,
    StudentT,
    Sum,
    Trend,
)


def test_shapes():
    assert ARFIMA(d=0.3, ar=[0.5], ma=[]).simulate(512, size=10, rng=1).shape == (10, 512)
    assert FGN(H=0.8).simulate(7).shape == (7,)
    assert MultivariateFI([0.1, 0.2, 0.3]).simulate(9, size=4).shape == (4, 9, 3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: FGN(H=1.2), r"\(0, 1\), not 1.2.*type 2"),
        (lambda: ARFIMA(d=0.7), "d < 0.5, not 0.7.*type 2"),
        (lambda: ARFIMA(ar=[1.1]), "explosive.*modulus 1.1.*type 2"),
        (lambda: ARFIMA(ar=[0.5, 0.5]), "unit root"),
        (lambda: ARFIMA(d=float("nan")), "finite number"),
        (lambda: ARFIMA(burn_in=5), "burn_in is for type 2"),
        (lambda: ARFIMA(type=2).autocovariance(0), "not stationary"),
        (lambda: ARPeak(frequency=1.0), "both frequency and modulus"),
        (lambda: MultivariateFI([0, 0, 0], rho=-0.6), "between -0.5 and 1"),
        (lambda: MultivariateFI([0, 0], ar=[[1.2, 0], [0, 0]]), "explosive"),
        (lambda: MultivariateFI([0, 0], cov=[[1, 2], [2, 1]]), "positive definite"),
        (lambda: Sum([MultivariateFI([0, 0])]), "univariate"),
        (lambda: StudentT(2), "must exceed 2"),
        (lambda: GARCH(0.5, 0.5), "sum to 0.9999"),
        (lambda: FGN(0.7).simulate(0), "n must be at least 1"),
        (lambda: FGN(0.7).autocovariance([0.5]), "whole numbers"),
    ],
)
def test_bad_arguments_name_the_range(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_long_path_near_the_edge_is_finite():
    assert np.isfinite(FGN(H=0.99).simulate(2**20, rng=1)).all()


@pytest.mark.parametrize("make", [lambda: FGN(0.8), lambda: ARFIMA(0.3, ar=[0.5], type=2)])
def test_an_object_remembers_nothing(make):
    reused = make()
    for n in (1000, 100, 1000):
        assert np.array_equal(reused.simulate(n, rng=2), make().simulate(n, rng=2))


def test_a_seed_fixes_a_sum_and_spares_the_global_state():
    process = Sum([FGN(0.8), Noise(), LevelShifts(0.1)])
    before = np.random.get_state()[1].copy(), np.random.get_state()[2]  # noqa: NPY002
    assert np.array_equal(process.simulate(50, rng=4), process.simulate(50, rng=4))
    assert not np.array_equal(process.simulate(50, rng=4), process.simulate(50, rng=5))
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002


@pytest.mark.parametrize(
    ("parts", "d"),
    [
        ([ARFIMA(0.3), Noise()], 0.3),
        ([ARFIMA(0.1), FGN(0.75), Trend([0, 1]), LevelShifts(0.1)], 0.25),
        ([ARFIMA(-0.3), Noise(0)], -0.3),
        ([ARFIMA(-0.3), Noise()], None),
        ([Sum([ARFIMA(-0.3), Noise()]), Trend([1])], None),
        ([LevelShifts(0.1)], None),
    ],
)
def test_the_true_d_of_a_sum(parts, d):
    assert Sum(parts).true_d == d
    assert Sum(parts, d=0.2).true_d == 0.2


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.SFC64, np.random.MT19937])
def test_large_draws_are_still_numpys_own(bits):
    ours, numpys = (np.random.Generator(bits(1)) for _ in range(2))
    x = Noise().simulate(1000, size=2000, rng=ours)
    np.testing.assert_array_max_ulp(x, numpys.standard_normal((2000, 1000)), 1)
    assert ours.random() == numpys.random()
