"""Finding each cell's null cell."""

import pytest

from longmc import run
from longmc.errors import InputError
from support import notes_of, study, value


def test_a_null_cell_follows_derived_and_zipped_axes():
    grid = {"n": [16, 32], "d, name": [[0, "null"], [0.3, "far"]], "H": ["d + 0.5"]}
    config = {"replications": 100, "grid": grid, "dgp": {"kind": "fgn", "H": "H"}}
    config |= {"tests": {"t": lambda x: x.sum()}, "null_at": {"d": 0}, "statistics": "critical05"}
    by_n = run(config, jobs=1).summary.groupby("n")["value"]
    assert by_n.nunique().tolist() == [1, 1]
    assert by_n.first().nunique() == 2


def power_study(grid, **changes):
    tests = {"sum": lambda x: abs(x.sum())}
    config = study(replications=50, grid=grid, estimators={}, tests=tests, null_at={"d": 0})
    return config | {"statistics": ["critical05", "adjusted_power05"]} | changes


@pytest.mark.parametrize(
    "grid",
    [
        {"n, d": [[64, 0], [64, 0.2], [1024, 0.1]]},
        {"d, k": [[0, 6], [0.1, 10]], "n": ["2^k"]},
        {"d": [0, 0.1], "n": ["round(64 + 9600 * d)"]},
    ],
)
def test_critical_values_are_not_taken_from_another_n(grid):
    with pytest.raises(InputError, match=r"has n = 64, .* add one with n = 1024"):
        run(power_study(grid), jobs=1)


def test_of_several_null_cells_the_one_with_the_same_n_is_taken():
    rows = [[64, 0, "a"], [64, 0.2, "b"], [256, 0, "c"], [256, 0.1, "e"]]
    results, notes = notes_of(power_study({"n, d, name": rows}))
    a, b, c, e = (value(results.summary, "critical05", name=name) for name in "abce")
    assert a == b != c == e
    assert "critical values" not in notes


def test_a_null_value_alone_may_come_from_another_n():
    grid = {"n, d": [[64, 0], [256, 0.4]]}
    config = study(replications=50, grid=grid, null_at={"d": 0}, statistics=["rejection05"])
    assert value(run(config, jobs=1).summary, "rejection05", n=256, estimator="lw") > 0.8


def test_another_axis_that_moves_with_the_null_cell_is_named():
    dgp = {"kind": "arfima", "d": "d", "ar": ["phi"]}
    config = power_study({"n": [32], "d, phi": [[0, 0], [0.2, 0.5]]}, dgp=dgp)
    assert "also differs in phi" in notes_of(config)[1]
    assert not notes_of(config | {"null_at": {"d": 0, "phi": 0}})[1]
    labelled = {"n": [32], "case, d, phi": [["H0", 0, 0], ["H1", 0.2, 0.5]]}
    assert not notes_of(config | {"grid": labelled, "null_at": {"case": "H0"}})[1]


def test_estimates_do_not_stand_in_for_the_t_ratios_of_a_null_cell():
    own = {"own": {"kind": lambda x, d: (x.mean(), 0.1 if d else float("nan")), "d": "d"}}
    config = study(replications=50, estimators=own, null_at={"d": 0})
    summary = notes_of(config | {"statistics": ["critical05", "adjusted_power05"]})[0].summary
    assert len(summary) == 3
    assert summary["value"].isna().all()


def test_a_parameter_has_its_null_value_though_it_is_not_estimated_in_the_null_cell():
    own = {"kind": lambda x: {"mu": 3.0, "se": 0.1}, "parameters": ["mu"], "where": "d > 0"}
    config = study(replications=5, estimators={"gph": "gph", "own": own}, truth={"mu": "10 * d"})
    results, _ = notes_of(config | {"null_at": {"d": 0}, "statistics": ["rejection05"]})
    assert value(results.summary, "rejection05", estimator="own") == 1
