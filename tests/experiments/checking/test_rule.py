"""A pass must mean something, and a correct run must pass."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from longmc import check, run
from longmc.estimators import gph
from longmc.experiments import InputError, assert_matches
from longmc.experiments.checking.counts import shortfall_z
from longmc.experiments.checking.rule import rule, threshold_for
from longmc.experiments.checking.scores import Printed
from longmc.experiments.results.rows import Row, Subject
from support import Z, cli, notes_of, saved, study, value

NOISE = {"grid": {"n": [16]}, "dgp": "noise"}


def summary(results):
    return results.path / "summary.csv"


def mean(series, rng, rate=0.0, size=1000.0, signs=1, shift=0.0, scale=1.0):
    wild = size * rng.choice([1, -1][:signs], len(series))
    return np.where(rng.random(len(series)) < rate, wild, scale * series.mean(axis=1) + shift)


def of_mean(seed=1, replications=3000, statistics=("bias", "sd", "rmse"), **options):
    estimators = {"it": {"kind": mean, "batch": True, **options}}
    config = study(**NOISE, estimators=estimators, statistics=list(statistics))
    return run(config, seed=seed, replications=replications, jobs=1)


def test_gph_with_a_wild_draw_in_a_thousand():
    def config(rate):
        own = {"gph": lambda x, rng: 1000 if rng.random() < rate else gph(x, m=16).d}
        return study(grid={"n": [128], "d": [0.3]}, estimators=own, replications=3000)

    clean, wild = (notes_of(config(rate))[0] for rate in (0, 2e-3))
    table = check(wild, summary(clean)).table
    assert set(table["verdict"]) <= {"fail", "inconclusive"}
    assert table["reason"].str.contains("a few draws carry it.*1000 in replication").all()
    advice = table.set_index("statistic")["reason"]
    assert advice["bias"].endswith("check median_bias instead")
    assert advice["sd"].endswith("check quantile25 and quantile75 instead")


@pytest.mark.parametrize("statistic", ["bias", "sd", "mse"])
@pytest.mark.parametrize(("rate", "signs"), [(1e-2, 1), (1e-2, 2), (1e-3, 2), (1e-4, 1)])
def test_wild_draws_never_pass_in_either_run(statistic, rate, signs, tmp_path):
    sizes = {"replications": round(12 / rate), "statistics": [statistic]}
    clean, wild = of_mean(1, **sizes), of_mean(2, **sizes, rate=rate, signs=signs)
    assert not check(wild, summary(clean))
    assert not check(clean, summary(wild))
    text = f"statistic,printed\n{statistic},{value(clean.summary, statistic):.4f}\n"
    assert not check(wild, saved(tmp_path, text, "published.csv"))


def test_only_the_erratum_unstable_excuses_an_inconclusive_number(tmp_path):
    wild = of_mean(rate=2e-3, statistics=["bias", "median"])
    reference = saved(tmp_path, "statistic,printed\nbias,0.0\nmedian,0.0\n", "published.csv")
    for verdict, status in (("", 1), ("disagrees", 1), ("unstable", 0)):
        erratum = f"- {{verdict: {verdict}, where: {{statistic: bias}}, reason: wild}}"
        saved(tmp_path, erratum if verdict else "", "errata.yaml")
        shown = cli("check", wild.path, "--against", reference, status=status).stdout
        assert ("1 inconclusive" if status else "1 unstable") in shown
    assert "By the rule: inconclusive" in (wild.path / "check.csv").read_text()


def test_an_erratum_cannot_quietly_call_a_steady_number_unstable(tmp_path):
    reference = saved(tmp_path, "statistic,printed\nbias,0.500\nsd,0.25\n", "published.csv")
    saved(tmp_path, "- {verdict: unstable, where: {statistic: bias}, reason: x}", "errata.yaml")
    assert "are steady in our run" in repr(check(of_mean(), reference))


def test_a_noisier_estimator_does_not_hide_its_bias_in_its_error():
    steady = of_mean(1, 500, ["bias"])
    assert not check(of_mean(2, 500, ["bias"], scale=100, shift=2.0), summary(steady))


def test_new_failures_fail_although_the_survivors_agree():
    def config(rate):
        own = {"it": lambda x, rng: np.nan if rng.random() < rate else x.mean()}
        return study(**NOISE, estimators=own, statistics=["bias"])

    sound, failing = (notes_of(config(rate))[0] for rate in (0, 0.2))
    assert "replications failed, and 0 of the reference's" in repr(check(failing, summary(sound)))


@pytest.mark.parametrize("seed", range(20))
def test_the_exact_test_is_fishers(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(5, 3000, 2)
    hits = rng.binomial(sizes, np.array([0.6, 1]) * rng.uniform(0.005, 0.9))
    p = stats.fisher_exact(np.column_stack([hits, sizes - hits]), alternative="less").pvalue
    found = shortfall_z(hits[0], sizes[0], hits[1], sizes[1])
    assert found == pytest.approx(max(stats.norm.isf(p), 0), abs=1e-6)


@pytest.mark.parametrize(("rate", "theirs", "ours"), [(0.01, 500, 50_000), (0.002, 2000, 500)])
def test_rare_rates_keep_the_family_wise_error(rate, theirs, ours):
    threshold, error = threshold_for(200, 0.001), 0.0
    least, most = stats.binom.ppf([1e-9, 1 - 1e-12], ours, rate).astype(int)
    for own in range(least, most + 1):
        row = Row(Subject({}), "rejection01", own / ours, 0.001, ours)
        tolerance = rule(Printed(1.0, 1e-6, theirs), row, threshold).tolerance
        error += stats.binom.pmf(own, ours, rate) * stats.binom.sf(
            (own / ours + tolerance) * theirs + 0.5, theirs, rate
        )
    assert 0 < 200 * error < 0.001 / 2


def test_two_runs_with_different_winners_agree():
    config = study(
        replications=300,
        grid={"n": [256]},
        dgp={"kind": "arfima", "ar": [0.4]},
        estimators={"lw": {"kind": "local_whittle", "sweep": {"m": "10..80"}}},
        statistics=["bias", "length95", "coverage95"],
        best={"best": {"estimator": "lw", "over": "m"}},
    )
    runs = [run(config, seed=seed, jobs=1) for seed in range(6)]
    assert len({value(results.summary, "m") for results in runs}) > 1
    assert all(check(results, summary(runs[0]), alpha=1e-5) for results in runs[1:])
    shifted = run(config | {"dgp": {"kind": "arfima", "ar": [0.7]}}, jobs=1)
    table = check(shifted, summary(runs[0])).table
    assert "fail" in set(table.query("estimator == 'best'")["verdict"])


def test_the_errors_of_best_rows_match_their_spread_over_studies():
    studies = 150
    config = study(
        replications=300,
        grid={"n": [128], "copy": f"1..{studies}"},
        dgp={"kind": "arfima", "ar": [0.4], "sigma": "1 + copy / 1e9"},
        estimators={"lw": {"kind": "local_whittle", "sweep": {"m": "8..40"}}, "gph": "gph"},
        statistics=["bias", "length95"],
        best={"best": {"estimator": "lw", "over": "m"}},
        ratios=[{"of": "gph", "to": "best", "label": "best"}],
    )
    rows = run(config, jobs=1).summary.query("estimator == 'best' and statistic != 'm'")
    assert rows["statistic"].nunique() == 5
    for statistic, found in rows.groupby("statistic"):
        ratio = found["value"].std() / np.sqrt(np.mean(found["mcse"] ** 2))
        # The bootstrap of a minimiser errs on the safe side, by up to a half.
        assert -np.log(1.5) < np.log(ratio) + Z / np.sqrt(2 * studies), statistic
        assert np.log(ratio) < Z / np.sqrt(2 * studies), statistic


@pytest.mark.parametrize("statistic", ["bias", "sd", "coverage90", "quantile90", "mse_ratio"])
@pytest.mark.parametrize("side", [-1, 1])
def test_the_tolerance_is_where_a_pass_ends(statistic, side, tmp_path):
    ratios = [{"of": "lw", "to": "gph"}]
    config = study(statistics=["bias", "sd", "coverage90", "quantile90"], ratios=ratios)
    results = run(config | {"grid": {"n": [64], "d": [0.3]}}, jobs=1)
    label = "lw/gph" if "ratio" in statistic else "lw"
    ours = value(results.summary, statistic, estimator=label)

    def judged(gap):
        text = f"estimator,statistic,printed\n{label},{statistic},{ours + side * gap:.9f}\n"
        return check(results, saved(tmp_path, text, "published.csv")).table.iloc[0]

    tolerance = judged(1e-4)["tolerance"]
    assert [judged(k * tolerance)["verdict"] for k in (0.99, 1.01)] == ["pass", "fail"]


def test_a_quantile_with_hardly_a_draw_beyond_it_is_inconclusive():
    first, second = (of_mean(seed, 200, ["quantile99.9", "median"]) for seed in (1, 2))
    assert check(second, summary(first)).table["verdict"].tolist() == ["inconclusive", "pass"]


def test_an_exact_check_sees_a_shift_of_1e_5(tmp_path):
    before = of_mean(statistics=["bias", "sd", "median"])
    after = of_mean(statistics=["bias", "sd", "median"], shift=1e-5)
    cli("check", after.path, "--against", summary(before))
    assert (
        "2 fail"
        in cli("check", after.path, "--against", summary(before), "--exact", status=1).stdout
    )
    assert_matches(
        of_mean(statistics=["bias", "sd", "median"], shift=1e-13), summary(before), exact=True
    )
    longer = of_mean(replications=3001, statistics=["bias", "sd", "median"])
    assert "3,000 replications" in repr(check(longer, summary(before), exact=True))
    with pytest.raises(InputError, match="holds published numbers"):
        check(after, saved(tmp_path, "statistic,printed\nbias,0.0\n", "p.csv"), exact=True)


@pytest.fixture
def paper(tmp_path):
    (tmp_path / "mine").mkdir()
    config = study(replications=200, published_replications=10**6, statistics=["bias"])

    def make(printed, **changes):
        saved(tmp_path / "mine", config | changes)
        rows = "".join(f"1,{d},gph,bias,{number:.5f}\n" for d, number in printed.items())
        saved(tmp_path / "mine", "table,d,estimator,statistic,printed\n" + rows, "published.csv")
        return "reproduce", tmp_path / "mine", "--out", tmp_path / "runs", "-j", 1

    make.config = config
    return make


def test_a_narrow_failure_is_rerun_and_reported(paper, tmp_path):
    few, many = (run(paper.config, replications=k, jobs=1).summary for k in (200, 2000))
    ours, error = (value(few, "bias", c, d=0, estimator="gph") for c in ("value", "mcse"))
    truth, other = (value(f, "bias", d=d, estimator="gph") for f, d in ((many, 0), (few, 0.3)))
    # With this alpha the first run's own error is a narrow failure, which more replications end.
    alpha = 2 * 2 * stats.norm.sf(abs(truth - ours) / error / 1.5)
    alpha = min(alpha, 0.999)
    shown = cli(*paper({0: truth, 0.3: other}), "--alpha", alpha).stdout
    narrow = abs(truth - ours) / error > threshold_for(2, alpha)
    assert ("rerun with 2,000 replications: 1 then passed" in shown) == narrow

    shown = cli(*paper({0: ours + 5 * error, 0.3: other}), status=1).stdout
    assert "rerun with 2,000 replications: 0 then passed" in shown
    out = tmp_path / "runs/mine"
    assert set(pd.read_csv(out / "summary.csv")["replications"]) == {200}
    assert pd.read_csv(out / "check.csv")["value"].tolist() == pytest.approx([truth, other])
    again = cli("check", out, "--against", tmp_path / "mine/published.csv", status=1).stdout
    assert "0 then passed" in again


def test_a_changed_design_and_a_disagreement_stand_beside_every_verdict(paper, tmp_path):
    arguments = paper({0: 0.0, 0.3: 0.9}, as_printed={"dgp.ar": [0.01]}, inferred="No AR part.")
    erratum = "- {verdict: disagrees, where: {d: 0.3}, reason: The cause is unknown.}"
    saved(tmp_path / "mine", erratum, "errata.yaml")
    shown = cli(*arguments).stdout
    pages = [(tmp_path / "runs" / name).read_text() for name in ("index.html", "mine/report.md")]
    report = (tmp_path / "runs/mine/report.html").read_text()
    for text in (shown, *pages, report.partition("<nav>")[0]):
        assert all(words in text for words in ("inferred", "No AR part.", "1 disagrees"))
    assert "Root mean square z" in report
    assert "Table 1: tolerances" in report
    assert "inferred" not in cli(*arguments, "--as-printed").stdout
    assert "changed by --set dgp.sigma=2" in cli(*arguments, "--set", "dgp.sigma=2").stdout


@pytest.mark.parametrize("label", ["NA", "nan", "5%", "1,5", "#1", "-", "a − b", "=1+1", "007"])
def test_any_label_matches_its_own_summary(label):
    grid = {"kind": [label, "other"], "n": [32]}
    dgp = {"switch": "kind", "cases": {"other": "noise"}, "default": "arfima"}
    results = run(study(grid=grid, dgp=dgp, estimators={label: "gph", "x": "fexp"}), jobs=1)
    assert check(results, summary(results), exact=True).counts["pass"] == 16


@pytest.mark.parametrize("units", ["-,(name),-,(decimal)", ",,name,units", ",text,text,number"])
def test_a_row_of_units_is_passed_over_and_named(tmp_path, units):
    text = f"d,estimator,statistic,printed\n{units}\n0,gph,bias,0.0\n"
    outcome = check(run(study(), jobs=1), saved(tmp_path, text, "published.csv"))
    assert outcome.passed
    assert "ignored line 2" in repr(outcome)
