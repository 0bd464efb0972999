import numpy as np
import pytest

from longmc.dgp import ARFIMA, StudentT
from longmc.estimators import gph
from longmc.experiments.config.planner import Overrides, make_plan
from longmc.expressions import evaluate
from support import cli, saved, study

WITH_M = {"lw": {"kind": "local_whittle", "m": "m"}}


def cells(**changes):
    return [cell.values for cell in make_plan(study(**changes)).cells]


def test_three_pairs_by_four_values_less_one_exclusion(tmp_path):
    config = study(
        grid={"n, m": [[64, 8], [128, 16], [256, 32]], "d": [-0.2, 0, 0.2, 0.4]},
        exclude=[{"n": 64, "d": 0.4}],
        estimators=WITH_M,
    )
    shown = cli("run", saved(tmp_path, config), "--out", tmp_path / "out", "--dry-run").stdout
    assert shown.startswith("small: 11 cells x 1,000 replications")
    assert "n = 128, m = 16, d = 0.4" in shown
    assert "n = 64, m = 8, d = 0.4" not in shown
    assert not (tmp_path / "out").exists()


def test_ranges_include_both_ends_without_rounding_error():
    found = cells(grid={"n": "64..66", "d": ["-0.3..0.3 step 0.1", 0.45]})
    assert [cell["d"] for cell in found[:8]] == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3, 0.45]
    assert [cell["n"] for cell in found[::8]] == [64, 65, 66]


def test_an_axis_may_use_earlier_ones():
    assert cells(
        grid={"k": [3], "n": "10^k", "m": "n^(1/3)", "d": "0.1 + 0.2"}, estimators=WITH_M
    ) == [{"k": 3, "n": 1000, "m": 10, "d": 0.3}]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *[("-2^2", -4), ("2^3^2", 512), ("floor(1000^(1/3))", 10), ("n // 3 + n % 3", 22)],
        *[
            ("1 < n <= 64 and not n in [8, 9]", True),
            ("max(sqrt(n), lambda)", 8),
            ("1e-3*n", 0.064),
        ],
    ],
)
def test_expressions(text, expected):
    assert evaluate(text, {"n": 64, "lambda": 1}) == expected


@pytest.mark.parametrize("text", ["n.real", "open('x')", "[1][0]", "'a' * 9", "1/0", "(-1)^0.5"])
def test_only_arithmetic_is_evaluated(text):
    with pytest.raises(ValueError, match=r"arithmetic|unknown function|cannot be computed"):
        evaluate(text, {"n": 64})


def test_set_changes_any_key():
    settings = ["n=[32, 48]", "dgp.ar=[0.5]", "estimators.lw.m=n/4"]
    plan = make_plan(study(), Overrides(7, 9, settings))
    assert (plan.replications, plan.seed, [c.n for c in plan.cells]) == (7, 9, [32, 32, 48, 48])
    assert plan.cells[0].process["options"] == {"ar": [0.5]}
    assert plan.estimators[0].variants[0].options == {"m": 8}


def test_a_bad_setting_is_blamed_on_the_command_line(tmp_path):
    error = cli("run", saved(tmp_path, study()), "--set", "estimators.lw.m=999", status=2).stderr
    assert error.startswith("error: --set estimators.lw.m=999")


def test_one_process_has_one_stream_however_it_is_written():
    def stream(dgp):
        return (
            make_plan(study(grid={"n": np.array([64])}, dgp=dgp, estimators={"g": gph}))
            .cells[0]
            .stream
        )

    tails = {"kind": "student_t", "df": 5}
    same = [
        {"kind": "arfima", "d": 0.3, "innovations": tails},
        {"innovations": tails, "d": "0.1 + 0.2", "kind": "arfima", "ar": [], "type": 1},
        ARFIMA(0.3, innovations=StudentT(5)),
    ]
    assert len(set(map(stream, same))) == 1
    assert stream(ARFIMA(0.3)) != stream(same[0])


def test_an_unclear_true_d_must_be_stated(tmp_path):
    dgp = {"kind": "sum", "components": [{"kind": "arfima", "d": -0.3}, {"kind": "noise"}]}
    assert "state it with the key d" in cli("run", saved(tmp_path, study(dgp=dgp)), status=2).stderr
    for stated in ({"dgp": dgp | {"d": -0.3}}, {"dgp": dgp, "truth": {"d": -0.3}}):
        assert make_plan(study(grid={"n": [64]}, **stated)).cells[0].truth == [-0.3]
