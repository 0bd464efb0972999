"""Paired differences: their errors, notes and check. The plain loop has their values."""

import numpy as np
import pytest

import longmc
from longmc.errors import InputError
from support import Z, notes_of, study, value

STATISTICS = ["bias", "mse", "mae", "coverage95", "rejection10"]
CONTRAST = {"of": "lw", "to": "gph", "statistics": STATISTICS}


@pytest.fixture(scope="module")
def many_runs():
    """Each cell has its own series, and the same design but for 1e-9 in d."""
    grid, process = {"n": [64], "i": "1..300"}, {"kind": "arfima", "d": "0.2 + i * 1e-9"}
    config = study(
        grid=grid, dgp=process, contrasts=[CONTRAST], statistics=["mean"], replications=500
    )
    return longmc.run(config, jobs=1).summary.query("estimator == 'lw-gph'")


@pytest.mark.parametrize("name", STATISTICS)
def test_the_error_is_the_spread_between_runs(many_runs, name):
    rows = many_runs[many_runs["statistic"] == f"{name}_difference"]
    assert rows["value"].std() / rows["mcse"].mean() == pytest.approx(1, abs=Z / np.sqrt(600))


def test_it_is_the_difference_of_the_two_rows_with_a_smaller_error():
    summary = longmc.run(study(contrasts=CONTRAST, statistics=STATISTICS), jobs=1).summary
    for name in STATISTICS:
        lw, gph = (value(summary, name, estimator=label, d=0.3) for label in ("lw", "gph"))
        assert value(summary, f"{name}_difference", d=0.3) == pytest.approx(lw - gph, abs=1e-12)
    errors = [value(summary, "bias", "mcse", estimator=label, d=0.3) for label in ("lw", "gph")]
    assert value(summary, "bias_difference", "mcse", d=0.3) < 0.6 * np.hypot(*errors)


def test_a_side_may_be_the_best_of_a_sweep():
    estimators = {"lw": {"kind": "local_whittle", "sweep": {"m": [8, 30]}}, "gph": "gph"}
    changes = {
        "best": {"winner": {"estimator": "lw", "over": "m", "by": "mse"}},
        "contrasts": {"of": "winner", "to": "gph", "label": "gain"},
    }
    summary = longmc.run(
        study(estimators=estimators, statistics=["mse"], **changes), jobs=1
    ).summary
    winner, gph = (value(summary, "mse", estimator=label, d=0) for label in ("winner", "gph"))
    assert value(summary, "mse_difference", estimator="gain", d=0) == pytest.approx(winner - gph)


def test_a_side_that_lacks_the_statistic_is_named():
    estimators = {"lw": "local_whittle", "gph": "dfa"}
    results, notes = notes_of(study(estimators=estimators, contrasts=CONTRAST, statistics=["bias"]))
    assert "gph has no coverage95 for d: there is no standard error" in notes
    assert "coverage95_difference" not in set(results.summary["statistic"])


@pytest.mark.parametrize(
    ("contrast", "message"),
    [
        ({"of": "lw", "to": "lw"}, r"contrasts\[0\].to"),
        ({"of": "lww", "to": "gph"}, "did you mean 'lw'"),
        (CONTRAST | {"statistics": "sd"}, "no contrast of sd"),
        ([CONTRAST, CONTRAST], "two contrasts are labelled 'lw-gph'"),
    ],
)
def test_what_is_refused(contrast, message):
    with pytest.raises(InputError, match=message):
        longmc.run(study(contrasts=contrast))


def test_the_check_passes_another_seed_and_fails_another_estimator(tmp_path):
    config = study(contrasts=CONTRAST, statistics=["mean"], replications=4000)
    summary = longmc.run(config, jobs=1).summary
    summary.query("estimator == 'lw-gph'").to_csv(tmp_path / "before.csv", index=False)
    assert longmc.check(config | {"seed": 2}, tmp_path / "before.csv").counts["pass"] == 10
    config["estimators"]["lw"] |= {"m": 4}
    table = longmc.check(longmc.run(config, jobs=1), tmp_path / "before.csv").table
    failed = set(table.query("verdict == 'fail'")["statistic"])
    assert failed >= {"mse_difference", "mae_difference", "coverage95_difference"}


def test_rates_that_seldom_differ_are_judged_without_false_alarms(tmp_path):
    estimators = {
        "lw": "local_whittle",
        "gph": {"kind": "local_whittle", "se": "asymptotic"},
    }
    contrast = CONTRAST | {"statistics": ["coverage99.9", "coverage95"]}
    grid, process = {"n": [64], "i": "1..100"}, {"kind": "arfima", "d": "i * 1e-9"}
    config = study(
        grid=grid, dgp=process, estimators=estimators, contrasts=contrast, statistics=["mean"]
    )
    first, second = (longmc.run(config, replications=200, seed=seed, jobs=1) for seed in (1, 2))
    differences = first.summary.query("estimator == 'lw-gph'")["value"]
    assert (differences.abs() < 2.5 / 200).sum() > 10
    assert longmc.check(second, first.path / "summary.csv").passed
