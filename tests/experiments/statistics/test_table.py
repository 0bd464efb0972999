"""An entry in the table is all that a statistic needs, and no part of it can be forgotten."""

import json
import re

import numpy as np
import pytest

from longmc import check, load, run
from longmc.experiments.plan import digest_of
from longmc.experiments.statistics.definition import Definition, Kind, MeanOf, Need, Replications
from longmc.experiments.statistics.statistic import Statistic
from longmc.experiments.statistics.table import TABLE
from support import ROOT, blocks, cli, notes_of, saved, study, summary_bytes, value


def test_an_entry_without_a_formula_cannot_be_made():
    with pytest.raises(TypeError, match="formula"):
        Definition(name="new", kind=Kind.MEAN, label="New")
    with pytest.raises(TypeError, match="formula"):
        Definition(name="new", kind=Kind.MEAN, label="New", formula=None)


def test_every_entry_is_documented():
    page = (ROOT / "docs/configs.md").read_text("utf-8")
    assert [name for name in TABLE if not re.search(rf"`{name}\d*`", page)] == []


def sometimes(x, shrink=1.0):
    if x[0] > 1.5:
        raise ValueError("too large")
    return shrink * x.mean()


def test_the_mae_leaves_out_failures_and_counts_them():
    config = study(estimators={"own": sometimes}, statistics=["mae"], draws=True)
    results, _ = notes_of(config)
    draws = results.draws.query("d == 0.3")["estimate"]
    errors = abs(draws.dropna() - 0.3)
    found = [value(results.summary, "mae", name, d=0.3) for name in ("value", "mcse", "failures")]
    assert found == pytest.approx([errors.mean(), errors.sem(), draws.isna().sum()], rel=1e-12)
    assert draws.isna().any()


def test_the_mae_needs_a_true_value():
    estimators = {"lpw": {"kind": "local_polynomial_whittle", "parameters": ["d", "theta"]}}
    results, notes = notes_of(study(estimators=estimators, statistics=["mae"]))
    assert set(results.summary["parameter"]) == {"d"}
    assert "lpw has no mae for theta1: there is no true value" in notes


def test_the_mae_can_be_added_to_a_run_and_split_into_shards(tmp_path):
    with_mae = saved(tmp_path, study(statistics=["bias", "mae"]))
    cli("run", with_mae, "--set", "statistics=[bias]", "--out", tmp_path / "added", "-j", 1)
    added = cli("run", with_mae, "--out", tmp_path / "added", "-j", 1)
    assert blocks(added) == (4, 0)
    assert "lw, gph: the study now needs more of each replication" in added.stderr
    assert blocks(cli("run", with_mae, "--out", tmp_path / "added", "-j", 1)) == (0, 4)
    for shard in range(2):
        cli("run", with_mae, "--out", tmp_path / str(shard), "--shard", f"{shard}/2", "-j", 1)
    cli("merge", tmp_path / "0", tmp_path / "1", "--out", tmp_path / "merged")
    assert summary_bytes(tmp_path / "merged") == summary_bytes(tmp_path / "added")
    assert "mae" in set(load(tmp_path / "merged").summary["statistic"])


def test_the_mae_serves_as_a_criterion_a_target_and_a_label():
    config = study(
        grid={"n": [64], "d": [0.3]},
        estimators={"lw": {"kind": "local_whittle", "sweep": {"m": [4, 8, 16]}}},
        statistics=["mae"],
        best={"lw": {"over": "m", "by": "mae"}},
        precision={"statistic": "mae", "mcse": 0.005, "max_replications": 20_000},
    )
    results = run(config, jobs=1)
    rows = results.summary.query("statistic == 'mae'")
    assert value(results.summary, "min_mae") == rows["value"].min()
    assert rows["mcse"].max() <= 0.005 and rows["replications"].min() > 1000
    assert results.figures()["mae"].axes[0].get_ylabel() == "Mean absolute error"
    assert "Minimum MAE" in (results.path / "tables/summary.tex").read_text()


def test_the_check_judges_the_mae(tmp_path):
    estimators = {"first": {"kind": lambda series: series[:, 0], "batch": True}}
    config = study(grid={"n": [4]}, dgp="noise", estimators=estimators, statistics=["mae"])
    results = run(config, replications=20_000, jobs=1)
    exact = np.sqrt(2 / np.pi)  # E|Z|
    for printed, passes in ((exact, True), (1.1 * exact, False)):
        reference = saved(tmp_path, f"statistic,printed\nmae,{printed:.4f}\n", "published.csv")
        assert check(results, reference).passed == passes


@pytest.mark.parametrize(
    ("quantity", "message"),
    [
        (lambda r: abs(r.estimate - r.estimate.mean()), "one replication alone"),
        (lambda r: r.error > 0, "Need.TRUE_VALUE"),
        (lambda r: r.estimate > r.se, "Need.STANDARD_ERROR"),
    ],
)
def test_a_mean_that_uses_more_than_its_entry_allows_cannot_be_made(quantity, message):
    with pytest.raises(TypeError, match=message):
        Definition(name="new", formula=MeanOf(quantity), kind=Kind.MEAN, label="New")


def test_an_entry_on_intervals_needs_a_level():
    formula = MeanOf(lambda replications: replications.se)
    with pytest.raises(TypeError, match="needs a level"):
        Definition(name="new", formula=formula, kind=Kind.MEAN, label="", needs=(Need.INTERVAL,))


def test_a_comparison_with_a_missing_standard_error_is_left_out():
    entry = Definition(
        name="within",
        formula=MeanOf(lambda replications: abs(replications.error) < replications.se),
        kind=Kind.PROPORTION,
        label="Share within one standard error",
        needs=(Need.TRUE_VALUE, Need.STANDARD_ERROR),
    )
    replications = Replications(np.array([0.5, 2, 0.5, np.nan]), np.array([1, 1, np.nan, 1]), 0.0)
    found = Statistic("within", entry).quantity(replications)
    np.testing.assert_array_equal(found, [1, 0, np.nan, np.nan])


def test_a_run_with_a_statistic_that_is_not_in_the_table_is_refused(tmp_path):
    run(study(), out=tmp_path, jobs=1)
    manifest = json.loads((tmp_path / "run.json").read_text())
    manifest["plan"]["statistics"].append("overestimate")
    manifest["checksum"] = digest_of(manifest["plan"])
    (tmp_path / "run.json").write_text(json.dumps(manifest))
    assert "overestimate, which this longmc lacks" in cli("status", tmp_path, status=2).stderr


def test_a_quantity_may_leave_replications_out():
    formula = MeanOf(lambda replications: np.sqrt(replications.estimate))  # NaN below zero
    assert Definition(name="root", formula=formula, kind=Kind.MEAN, label="Root").formula is formula
