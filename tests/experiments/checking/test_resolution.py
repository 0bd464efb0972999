"""No pass where lost digits, or a handful of replications, would let anything pass."""

import pytest

from longmc import check, run
from longmc.experiments.checking.lost_zeros import with_lost_zeros
from longmc.experiments.checking.rule import rule
from longmc.experiments.checking.scores import Printed
from longmc.experiments.results.rows import Row, Subject
from support import saved, study


def biased(x, by):
    return {"d": by + 0.2 * x[:, 0], "se": 0.2}


def results_of(by, replications=1000):
    config = study(
        grid={"n": [4]},
        dgp="noise",
        estimators={"it": {"kind": biased, "batch": True, "sweep": {"by": by}}},
        statistics=["bias", "sd", "coverage95", "rejection05", "median"],
        formulas=lambda: [{"statistic": "constant", "value": 0.459}],
    )
    return run(config, replications=replications, jobs=1)


def checked(results, folder, rows):
    text = "by,statistic,printed\n" + rows.replace(" ", "\n")
    return check(results, saved(folder, text, "published.csv"), published_replications=1000)


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        ("0.459,bias,0.000", "fail"),
        ("0.459,bias,0", "inconclusive"),
        ("0.459,median,0", "inconclusive"),
        ("0.459,sd,0", "inconclusive"),
        ("0.459,rejection05,1", "inconclusive"),
        ("0.459,coverage95,0", "inconclusive"),
        ("0.459,bias,0.55", "fail"),
        ("0.459,bias,0.5", "pass"),
        ("0.09,bias,0.0", "inconclusive"),
        ("0,bias,0", "pass"),
        ("2,rejection05,1", "pass"),
        (",constant,0", "inconclusive"),
        (",constant,0.4", "inconclusive"),
        (",constant,0.5", "pass"),
    ],
)
def test_a_single_digit(row, verdict, tmp_path):
    (found,) = checked(results_of([0, 0.09, 0.459, 2]), tmp_path, row).table.to_dict("records")
    assert found["verdict"] == verdict
    assert found["tolerance"] < 0.1 or verdict != "pass"
    assert ("trailing zeros" in found["reason"]) == (verdict == "inconclusive")


@pytest.mark.parametrize(
    "row", ["0,rejection05,0.1", "0,rejection05,0.0", "0.7,rejection05,1.0", "0.459,bias,0.5"]
)
def test_one_digit_beside_longer_numbers_stands_for_itself(row, tmp_path):
    outcome = checked(results_of([0, 0.459, 0.7], 4000), tmp_path, f"{row} 0,sd,0.200")
    assert outcome.table["verdict"].tolist() == ["inconclusive", "pass"]


def test_few_replications_and_percentages_are_named(tmp_path):
    shown = repr(checked(results_of([0], 30), tmp_path, "0,coverage95,95.0"))
    assert "as few as 30 replications" in shown
    assert "if it is a percentage" in shown


def test_zeros_that_a_spreadsheet_dropped_are_put_back(tmp_path):
    results = results_of([0.459, 0.123, 0.456, 0.14, 0.321])
    rows = "0.459,bias,0 0.14,bias,0.1 0.123,bias,0.123 0.456,bias,0.456 0.321,bias,0.321"
    outcome = checked(results, tmp_path, rows)
    assert outcome.table["verdict"].tolist() == ["fail", "fail", "pass", "pass", "pass"]
    assert "2 of the printed numbers seem to have lost trailing zeros" in repr(outcome)
    assert "line 2, 0 is read as 0.000" in repr(outcome)


@pytest.mark.parametrize(
    ("numbers", "restored"),
    [
        ("0.0 -0.1 0.123 0.456", "0.000 -0.100 0.123 0.456"),
        ("1 0.953 0.048", "1.00 0.953 0.048"),
        ("0.1 0.291 0.968 1.0 1.0 1.0", "0.100 0.291 0.968 1.00 1.00 1.00"),
        ("1.23 0.123 0.456", None),  # three significant digits
        ("0.1 0.120 0.123 0.456", None),  # the file has kept a zero
        ("0.1 0.123", None),
        ("0.12 0.34 0.56 0.123 0.456", None),
        ("30 100 7 inf 1e-05", None),
    ],
)
def test_zeros_are_put_back_only_where_that_is_safe(numbers, restored):
    texts = numbers.split()
    assert with_lost_zeros(texts, [("1", "bias")] * len(texts)) == (restored or numbers).split()


def test_zeros_are_not_taken_from_another_statistic():
    groups = [("1", "sd"), ("1", "bias"), ("1", "bias")]
    assert with_lost_zeros(["0.2", "0.123", "0.456"], groups)[0] == "0.2"


@pytest.mark.parametrize("replications", [1, 2, 5, 19])
def test_a_handful_of_replications_never_pass(replications, tmp_path):
    rows = "0,bias,0.000 0,sd,0.200 0,coverage95,0.950 0,median,0.000"
    table = checked(results_of([0], replications), tmp_path, rows).table
    assert "pass" not in set(table["verdict"])
    assert table["reason"].str.contains(f"{replications} replications are too few").sum() >= 3


def test_five_replications_cannot_judge_a_large_bias(tmp_path):
    outcome = checked(results_of([0.459], 5), tmp_path, "0.459,bias,0.000")
    assert outcome.table["verdict"].tolist() == ["inconclusive"]


def test_a_reference_of_a_handful_is_no_better():
    short = results_of([0], 5)
    assert not check(results_of([0]), short.path / "summary.csv").counts["pass"]


@pytest.mark.parametrize(
    ("statistic", "ours", "mcse", "near", "far"),
    [
        ("bias", 0, 0.2, 1.7, 1.9),
        ("sd", 1, 0.2, 2.9, 3.1),
        ("sd", 1, 0.2, 0.35, 0.32),
        ("mse", 1, 0.4, 8.9, 9.1),
        ("coverage95", 0.5, 0.1, 0.82, 0.85),
    ],
)
def test_a_gross_difference_never_passes(statistic, ours, mcse, near, far):
    row = Row(Subject({}), statistic, ours, mcse, 20)
    verdicts = [rule(Printed(value, 1e-3, 20), row, 6).verdict for value in (near, far)]
    assert verdicts == ["pass", "inconclusive"]


@pytest.mark.parametrize(("replications", "verdict"), [(100, "inconclusive"), (200, "fail")])
def test_a_narrow_failure_needs_a_sound_error(replications, verdict):
    row = Row(Subject({}), "bias", 0.0, 0.01, replications)
    ruling = rule(Printed(0.055, 1e-3, 10**6), row, 3.5)
    assert (ruling.verdict, ruling.rerun) == (verdict, True)
    assert rule(Printed(0.5, 1e-3, 10**6), row, 3.5).verdict == "fail"
