"""Rejection rates, simulated critical values and size-adjusted power."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from longmc import check, load, run
from longmc.experiments import InputError
from support import Z, cli, command, notes_of, saved, study, summary_bytes, value

CODE = """
import numpy as np
from scipy import stats

def gaussian(n, size, rng, mu, copy=0):
    return mu + rng.standard_normal((size, n))

def z(series, sign=1):
    return sign * 4 * series.mean(axis=1)

def z_test(series):
    return z(series), stats.norm.sf(z(series))

def oversized(series):
    return {"statistic": 2 * z(series), "p_value": stats.norm.sf(2 * z(series))}

def lopsided(series):
    mean, sd = series.mean(axis=1), series.std(axis=1, ddof=1)
    limits = {"lower": mean - 0.25, "upper": mean + 0.5, "lower80": mean - sd, "upper80": mean + sd}
    return {"mu": mean, "mu_se": 0.25, **{f"mu_{key}": end for key, end in limits.items()}}
"""
scope = {}
exec(CODE, scope)
INTERVALS = ["coverage95", "miss_below95", "miss_above95", "length95", "length80", "coverage90"]
TESTS = ["rejection05", "critical05", "adjusted_power05"]


def gaussian_study(kind=scope.get, **changes):
    def batch(name, **keys):
        return {"kind": kind(name), "batch": True, **keys}

    return {
        "replications": 20_000,
        "grid": {"n": [16], "mu": [0, 0.5]},
        "dgp": batch("gaussian", mu="mu"),
        "truth": {"mu": "mu"},
        "estimators": {"mean": batch("lopsided", parameters=["mu"])},
        "tests": {
            "z": batch("z_test"),
            "oversized": batch("oversized"),
            "lower": batch("z", sign=-1, tail="lower"),
            "both": batch("z", tail="both"),
        },
        "null_at": {"mu": 0},
        "statistics": ["bias", "rmse", *INTERVALS, *TESTS],
    } | changes


@pytest.fixture(scope="module")
def gaussian():
    return notes_of(gaussian_study())


Phi, C5, C25 = stats.norm.cdf, stats.norm.isf(0.05), stats.norm.isf(0.025)
TWO_SIDED = Phi(2 - C25) + Phi(-2 - C25)


@pytest.mark.parametrize(
    ("label", "mu", "statistic", "expected"),
    [
        ("mean", 0.5, "bias", 0),
        ("mean", 0.5, "rmse", 0.25),
        ("mean", 0.5, "coverage95", Phi(1) - Phi(-2)),
        ("mean", 0.5, "miss_below95", Phi(-2)),
        ("mean", 0.5, "miss_above95", Phi(-1)),
        ("mean", 0.5, "length95", 0.75),
        ("mean", 0.5, "length80", 2 * stats.chi(15).mean() / np.sqrt(15)),
        ("mean", 0.5, "coverage90", 0.9),
        ("mean", 0.5, "rejection05", TWO_SIDED),
        ("mean", 0.5, "adjusted_power05", TWO_SIDED),
        ("z", 0, "rejection05", 0.05),
        ("z", 0.5, "rejection05", Phi(2 - C5)),
        ("z", 0, "critical05", C5),
        ("z", 0.5, "critical05", C5),
        ("z", 0, "adjusted_power05", 0.05),
        ("oversized", 0, "rejection05", Phi(-C5 / 2)),
        ("oversized", 0, "critical05", 2 * C5),
        ("oversized", 0.5, "adjusted_power05", Phi(2 - C5)),
        ("lower", 0, "critical05", -C5),
        ("lower", 0.5, "adjusted_power05", Phi(2 - C5)),
        ("both", 0, "critical05", C25),
        ("both", 0, "critical05_lower", -C25),
        ("both", 0.5, "adjusted_power05", TWO_SIDED),
    ],
)
def test_closed_forms(gaussian, label, mu, statistic, expected):
    found, error = (
        value(gaussian[0].summary, statistic, c, estimator=label, mu=mu) for c in ("value", "mcse")
    )
    assert abs(found - expected) <= Z * error + 1e-12


def test_what_a_method_cannot_have_is_said(gaussian):
    assert gaussian[1].splitlines() == [
        "mean gives no limits at 90%, so its coverage90 for mu is of the estimate ± z se, and not "
        "of its own interval.",
        *(
            f"{label} has no rejection05: there is no p-value, nor a standard error and a null "
            "value, which null_d or null_at gives."
            for label in ("both", "lower")
        ),
    ]


def test_errors_match_the_spread_over_independent_studies():
    studies = 200
    config = gaussian_study(replications=1000, statistics=[*INTERVALS[:3], "length80", *TESTS])
    config["grid"]["copy"], config["dgp"]["copy"] = f"1..{studies}", "copy"
    summary = notes_of(config)[0].summary.query("mu == 0.5")
    for key, rows in summary.groupby(["estimator", "statistic"]):
        ratio = rows["value"].std() / np.sqrt(np.mean(rows["mcse"] ** 2))
        assert abs(np.log(ratio)) < Z / np.sqrt(2 * studies), key
    power = summary.query("estimator == 'z' and statistic == 'adjusted_power05'")["value"]
    binomial = np.sqrt(power.mean() * (1 - power.mean()) / 1000)  # it would leave out the null's
    assert np.log(power.std() / binomial) > Z / np.sqrt(2 * studies)


def test_a_power_figure_is_the_default(gaussian):
    panels = gaussian[0].figures()["power"].axes
    assert [(axes.get_xlabel(), axes.get_ylabel()) for axes in panels] == [
        ("μ", "Rejection rate at the 5% level"),
        ("μ", "Size-adjusted power at the 5% level"),
    ]


def test_the_check_judges_them(gaussian):
    reference = gaussian[0].path / "summary.csv"
    assert check(notes_of(gaussian_study(seed=1))[0], reference, alpha=1e-5)
    weaker = gaussian_study()
    weaker["tests"]["both"]["kind"] = lambda series: 4 * series[:, 4:].mean(axis=1)
    table = check(notes_of(weaker)[0], reference).table.query("verdict != 'pass'")
    assert set(table["estimator"]) == {"both"}
    assert "adjusted_power05" in set(table["statistic"])


def test_the_same_bytes_however_the_work_is_split(tmp_path):
    (tmp_path / "own.py").write_text(CODE)
    path = saved(tmp_path, gaussian_study("own.py:{}".format, replications=1700, draws=True))
    cli("run", path, "--out", tmp_path / "one", "-j", 1)
    cli("run", path, "--out", tmp_path / "resumed", "-j", 1, "--reps", 600)
    command("run", path, "--out", tmp_path / "resumed", "-j", 2)
    for shard in range(3):
        cli("run", path, "--out", tmp_path / f"s{shard}", "--shard", f"{shard}/3", "-j", 1)
    cli("merge", *(tmp_path / f"s{shard}" for shard in range(3)), "--out", tmp_path / "merged")
    assert len({summary_bytes(tmp_path / name) for name in ("one", "resumed", "merged")}) == 1
    draws = load(tmp_path / "one").draws.query("estimator == 'z'")
    assert draws["se"].isna().all()
    assert draws["p_value"].to_numpy() == pytest.approx(stats.norm.sf(draws["estimate"]))
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "one/draws.csv"), load(tmp_path / "one").draws
    )


def test_a_size_beside_a_power_is_marked():
    tests = {"t": lambda x: (x.std(), 0.5)}
    config = study(tests=tests, statistics=["rejection05"], replications=50)
    results, notes = notes_of(config)
    assert "lw, gph are sizes in every cell" in notes
    assert repr(results).count("‡") == 4 + 1
    assert r"\ddag" in (results.path / "tables/summary.tex").read_text()
    assert "lw (size)" in [t.get_text() for t in results.figures()["power"].legends[0].texts]
    results, notes = notes_of(config | {"null_at": {"d": 0}})
    assert "‡" not in repr(results)
    fixed = run(study(null_d=0, statistics=["rejection05"], replications=50), jobs=1).summary
    assert results.summary.query("estimator != 't'")["value"].tolist() == fixed["value"].tolist()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"null_at": {"d": 0.1}}, "no null cell with d = 0.1"),
        ({"null_at": {"dd": 0}}, "unknown axis 'dd'"),
        ({"statistics": "adjusted_power05"}, "needs the null cells"),
        ({"tests": {"lw": "gph"}}, "has this label too"),
        ({"tests": {"t": "gph"}}, "gph is an estimator; list it under estimators"),
        ({"tests": {"t": {"kind": np.mean, "tail": "left"}}}, "unknown tail"),
        ({"estimators": {}}, "'estimators' is missing"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        run(study(**changes))


@pytest.mark.parametrize("q", [3, 5])
def test_wald_tests_have_their_size_and_power(q):
    config = study(
        replications=2000,
        grid={"n": [4096], "last": [0.1, 0.3]},
        dgp={"kind": "multivariate_fi", "d": [0.1] * (q - 1) + ["last"], "rho": 0.4, "type": 2},
        estimators={"it": {"kind": "multivariate_local_whittle", "parameters": ["Wc", "Wc_equal"]}},
        statistics=["mean", "rejection05"],
    )
    summary = run(config, jobs=1).summary
    for name, df in (("Wc", q), ("Wc_equal", q - 1)):
        mean, error = (
            value(summary, "mean", c, last=0.1, parameter=name) for c in ("value", "mcse")
        )
        assert abs(mean - df) < 0.1 * df + Z * error  # the χ² law is asymptotic
    assert value(summary, "rejection05", last=0.3, parameter="Wc_equal") > 0.95
