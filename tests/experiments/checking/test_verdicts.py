"""A user's own paper, and the rule that judges it."""

import math
import textwrap

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from longmc.experiments import InputError, assert_matches, check, run
from support import Z, cli, saved, study, value

HEADER = "table,d,estimator,statistic,printed\n"


@pytest.fixture(scope="module")
def results():
    sweep = {"kind": "gph", "sweep": {"m": [4, 30, 31]}}
    config = study(
        estimators={"lw": "local_whittle", "gph": sweep},
        statistics=["bias", "sd", "coverage95", "coverage99.9999"],
        best={"best": {"estimator": "gph", "over": "m"}},
        formulas=lambda: [{"table": "f", "statistic": "constant", "value": 2 / 3}],
    )
    return run(config, jobs=1)


def judged(results, tmp_path, rows, **options):
    return check(
        results, saved(tmp_path, HEADER + textwrap.dedent(rows), "published.csv"), **options
    )


def test_z_is_as_documented(results, tmp_path):
    outcome = judged(results, tmp_path, "1,0.3,lw,bias,0.01\n" * 20, published_replications=250)
    ours, error = (
        value(results.summary, "bias", c, d=0.3, estimator="lw") for c in ("value", "mcse")
    )
    t = (0.01 - ours) / math.sqrt(4 * error**2 + error**2 + 0.01**2 / 12)
    assert 0.95 < outcome.table["z"][0] / t < 1  # the allowance for a long tail is small here
    assert outcome.threshold == pytest.approx(stats.norm.isf(0.001 / 2 / 20))


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        ("1,0,lw,bias,0.1", "inconclusive"),  # the rounding alone has an SD of 0.03
        ("1,0,lw,bias,0.100", "fail"),
        ("1,0,lw,bias,", "unreadable"),
        ("1,0,lw,coverage99.9999,1.000", "pass"),
        ("1,0,lw,coverage99.9999,0.999", "pass"),
        ("1,0,lw,coverage99.9999,0.970", "fail"),
        ("1,0,lw,coverage95,1.000", "fail"),
        ("f,,,constant,0.667", "pass"),
        ("f,,,constant,0.666", "pass"),
        ("f,,,constant,0.668", "fail"),
        ("1,0,best,m,30", "pass"),
        ("1,0,best,m,31", "pass"),
        ("1,0,best,m,4", "fail"),
        ("1,0,best,m,17", "fail"),
    ],
)
def test_single_verdicts(results, tmp_path, row, verdict):
    outcome = judged(results, tmp_path, row, alpha=1e-6)
    assert outcome.table["verdict"].tolist() == [verdict]
    assert outcome.passed == (verdict == "pass")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,0.2,lw,bias,0.0", "line 2: no result has d = 0.2"),
        ("1,0,lv,bias,0.0", "did you mean 'lw'"),
        ("1,0,lv,bias,", "no result has"),
        ("1,0,lw,mse,0.0", "no result has"),
        ("1,0,gph,bias,0.0", "matches 3 results; say which, in the column m"),
        ("1,0,lw,bias,0.0l", "line 2: '0.0l' in column printed is not a number"),
        ("", "no numbers"),
    ],
)
def test_a_row_that_matches_nothing_is_an_error(results, tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        judged(results, tmp_path, row)


def test_capitals_and_a_column_of_remarks(results, tmp_path):
    text = "Table,D,Estimator,Statistic,Printed,Remarks\n1.0,0,lw,SD,0.2,see page 9\n"
    outcome = check(results, saved(tmp_path, text, "published.csv"))
    assert outcome.passed
    assert outcome.table["table"][0] == "1"
    with pytest.raises(InputError, match="no column 'burn_in'"):
        check(results, saved(tmp_path, text.replace("Remarks", "burn_in"), "published.csv"))


def test_an_axis_named_like_a_remark_is_still_matched(tmp_path):
    results = run(study(grid={"n": [64], "d": [0], "source": ["a"]}), jobs=1)
    text = "source,estimator,statistic,printed\n{},gph,bias,0.0\n"
    assert check(results, saved(tmp_path, text.format("a"), "published.csv")).passed
    with pytest.raises(InputError, match="no result has source = b"):
        check(results, saved(tmp_path, text.format("b"), "published.csv"))


def test_the_z_scores_of_a_correct_study_are_standard_normal():
    def rerun(seed, replications):
        config = study(
            seed=seed,
            replications=replications,
            grid={"n": [32], "d": "-0.3..0.3 step 0.002"},
            estimators={"gph": "gph"},
            statistics=["bias", "sd", "mse", "coverage90"],
        )
        return run(config, jobs=1)

    earlier = rerun(1, 500)
    table = check(rerun(2, 2000), earlier.path / "summary.csv").table
    for _, z in table.groupby("statistic")["z"]:
        assert abs(z.mean()) < Z / np.sqrt(len(z))
        assert abs(np.log(z.std())) < Z / np.sqrt(2 * len(z))


def test_against_an_earlier_summary(tmp_path):
    earlier = run(study(), out=tmp_path / "earlier", jobs=1).path / "summary.csv"
    run(study(seed=2), out=tmp_path / "same", jobs=1)
    run(study(dgp={"kind": "arfima", "d": "d", "ar": [0.3]}), out=tmp_path / "other", jobs=1)
    assert cli("check", tmp_path / "same", "--against", earlier).stdout.startswith(
        "16 pass, 0 fail"
    )
    assert "fail: " in cli("check", tmp_path / "other", "--against", earlier, status=1).stdout
    assert_matches(study(), earlier)
    with pytest.raises(AssertionError, match=r"estimator = lw.*bias"):
        assert_matches(tmp_path / "other", earlier)


@pytest.fixture
def paper(tmp_path):
    folder = tmp_path / "mine2030"
    folder.mkdir()
    saved(folder, study())
    rows = "1,0,gph,bias,0.00\n1,0.3,gph,bias,0.90\n2,0.3,lw,sd,\n"
    saved(folder, HEADER + rows, "published.csv")
    return folder


def test_a_paper_of_ones_own(paper, tmp_path):
    arguments = "reproduce", paper, "--out", tmp_path / "runs", "--jobs", 1
    assert "1 pass, 1 fail, 1 unreadable" in cli(*arguments, status=1).stdout
    saved(paper, "- {verdict: misprint, where: {printed: 0.90}, reason: a stray 9}", "errata.yaml")
    assert "1 pass, 0 fail, 1 misprint, 1 unreadable" in cli(*arguments).stdout
    table = pd.read_csv(tmp_path / "runs/mine2030/check.csv", dtype={"printed": str})
    assert list(table)[:9] == [*HEADER.strip().split(","), "value", "mcse", "z", "verdict"]
    assert (table["printed"][1], table["verdict"][1]) == ("0.90", "misprint")
    assert abs(table["value"][1]) < 0.1
    assert "mine2030/report.html" in (tmp_path / "runs/index.html").read_text()


@pytest.mark.parametrize(
    ("erratum", "message"),
    [
        ("{verdict: misprint, where: {printed: 0.90}}", "'reason' is missing"),
        ("{verdict: misprint, where: {table: 1}, reason: x}", "must give the printed value"),
        ("{verdict: unstable, where: {table: 7}, reason: x}", "matches no row"),
        ("{verdict: pass, where: {table: 1}, reason: x}", "unknown verdict"),
    ],
)
def test_an_erratum_needs_a_reason_and_a_row(paper, tmp_path, erratum, message):
    saved(paper, f"- {erratum}", "errata.yaml")
    assert message in cli("reproduce", paper, "--out", tmp_path / "runs", status=2).stderr


def test_a_partial_run_never_passes(tmp_path):
    path, out = saved(tmp_path, study(replications=2000)), tmp_path / "out"
    cli("run", path, "--out", out, "--shard", "0/2", "-j", 1)
    outcome = judged(out, tmp_path, "1,0,gph,bias,0.0")
    assert (outcome.counts["pass"], outcome.passed) == (1, False)


@pytest.mark.parametrize(
    ("printed", "verdicts"),
    [
        ({"mean": "0.020", "sd": "0.141"}, ["pass", "pass"]),
        ({"mean": "0.020"}, ["inconclusive"]),
        ({"mean": "0.020", "sd": "0.014"}, ["inconclusive", "fail"]),
    ],
)
def test_a_heavy_tail_is_no_doubt_where_the_printed_spread_confirms_it(tmp_path, printed, verdicts):
    """One draw in fifty is 1, and the others 0: the kurtosis is 48."""
    rare = {"kind": lambda x, rng: 1.0 * (rng.random(len(x)) < 0.02), "batch": True}
    config = study(grid={"n": [8], "d": [0]}, estimators={"it": rare}, statistics=["mean", "sd"])
    rows = "".join(f"{name},{text}\n" for name, text in printed.items())
    (tmp_path / "paper.csv").write_text(f"statistic,printed\n{rows}")
    outcome = check(run(config, replications=50_000, jobs=1), tmp_path / "paper.csv")
    assert outcome.table["verdict"].tolist() == verdicts
