"""A row's labels are what was run, and whatever is not used is named."""

import os
import resource
from collections import namedtuple
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import stats

from longmc import run
from longmc.dgp import ARFIMA
from longmc.estimators import exact_local_whittle
from longmc.experiments import InputError
from longmc.experiments.engine.workers import parent_lives
from longmc.labels import file_stem
from support import cli, command, notes_of, saved, study, value

NOISE = {"grid": {"n": [16]}, "dgp": "noise", "replications": 100}
MEAN = {"estimators": {"lw": "local_whittle"}, "replications": 20}


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"dgp": {"kind": "arfima"}}, "the process the option d: d"),
        ({"dgp": {"kind": "arfima", "d": 0.4}}, "d: d"),
        ({"dgp": "arfima", "exclude": "d > 1"}, "d: d"),
        ({"grid": {"n": [64], "d": [0], "m": [8, 32]}}, "lw the option m: m"),
        ({"grid": {"n, m": [[64, 8], [128, 9]], "d": [0]}}, "m: m"),
        ({"grid": {"n": [64], "d": [0], "ar": [0, 0.5]}}, "ar: ar"),
        ({"grid": {"n": [64], "d": [0], "taper": ["none", "cosine"]}}, "taper: taper"),
        ({"grid": {"n": [64], "H": [0.7]}, "dgp": {"kind": "fgn", "H": 0.6}}, "H: H"),
        ({"dgp": {"kind": "sum", "components": ["arfima", "noise"]}}, "d: d"),
        ({"dgp": {"kind": lambda n, rng, d=0: rng.normal(size=n)}, "statistics": "sd"}, "d: d"),
        (
            {
                "grid": {"n": [64], "d": [0, 0.3], "model": ["a", "b"]},
                "dgp": {
                    "switch": "model",
                    "cases": {"a": {"kind": "arfima", "d": "d"}, "b": "arfima"},
                },
            },
            "d: d",
        ),
    ],
)
def test_an_axis_that_is_named_like_an_option_must_reach_it(changes, advice):
    with pytest.raises(InputError, match=f"is not connected.*{advice}"):
        run(study(**MEAN) | changes)


def test_a_setting_cannot_cut_an_axis_off(tmp_path):
    done = cli("run", saved(tmp_path, study()), "--set", "dgp.d=0.4", "--dry-run", status=2)
    assert "rows labelled d = 0.0 would be computed with d = 0.4" in done.stderr


@pytest.mark.parametrize(
    "changes",
    [
        {"grid": {"n": [64], "d": [0.2], "H": ["d + 0.5"]}, "dgp": {"kind": "fgn", "H": "H"}},
        {"grid": {"n": [64], "d": [0, 0.2], "H": ["d + 0.5"]}},
        {"grid": {"n": [64], "name, d": [["none", 0], ["some", 0.2]]}},
        {"grid": {"k": [6, 7], "n": ["2^k"], "d": [0]}},
        {
            "grid": {"n": [64], "d": [0], "ar": [0, 0.5]},
            "dgp": dict(kind="arfima", d="d", ar=["ar"]),
        },
    ],
)
def test_a_sound_study_gets_no_note(changes):
    assert notes_of(study(**MEAN) | changes)[1] == ""


def own(result, **keys):
    return NOISE | {"estimators": {"own": {"kind": lambda x: result, **keys}}}


def seeded(n):
    return np.random.default_rng(1).standard_normal(n)


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"grid": {"n": [64], "d": [0], "phi": [0, 0.5]}}, "Nothing uses the axis phi"),
        (
            {
                "grid": {"n": [64], "d": [0], "m": [8, 9]},
                "estimators": {"a": {"kind": "gph", "m": "m"}, "b": "gph"},
            },
            "m = 8 are computed with m = 14 for b",
        ),
        (own({"d": 0, "SE": 1}), "returns 'SE', which is not used: did you mean 'se'?"),
        (own(SimpleNamespace(d=0, stderr=1)), "returns 'stderr'"),
        (own({"d": 0, "se": 1, "lower80": 0, "upper80": 1}), "no statistic has its level"),
        (own({"d": 0}, parameters=["d", "ratio"]), "does not return 'ratio'"),
        (own(0.0), "own has no coverage95 for d: there is no standard error"),
        (own({"d": 0, "g": 1}, parameters=["d", "g"]), "for g: there is no true value"),
        (own({"d": 0, "se": 1, "p_value": 5}), "p-values outside 0 to 1"),
        (NOISE | {"dgp": {"kind": seeded, "d": 0}}, "the same path in every replication"),
        (
            NOISE | {"dgp": {"kind": lambda n: np.random.default_rng().random(n), "d": 0}},
            "different paths for the same seed",
        ),
        ({"null_d": 0}, "null_d is not used"),
        ({"truth": {"phi": 1}}, "truth gives phi"),
        ({"truth": {"d": 0.1}}, "truth overrides the d"),
        ({"estimators": {"a": {"kind": "gph", "batch": True}}}, "only a function of your own"),
        ({"estimators": {"a": {"kind": "fexp", "h": 2, "max_h": 3}}}, "a ignores max_h"),
        ({"estimators": {"a": "gph", "b": {"kind": "gph", "where": "n < 0"}}}, "b is never run"),
        ({"estimators": {"a": {"kind": "gph", "where": "d > 0"}}}, "holds in 1 of the cells"),
        (
            {
                "estimators": {
                    k: {"kind": "gph", "sweep": {"m": [m]}} for k, m in (("a", 8), ("b", 9))
                },
                "ratios": {"of": "a", "to": "b"},
            },
            "The ratio a/b has no rows",
        ),
    ],
)
def test_whatever_is_not_used_is_named(changes, note):
    assert note in notes_of(study(**MEAN) | changes)[1]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: stats.ttest_1samp(x, 0), "list it under tests"),
        (lambda x: {"statistic": 1, "p_value": 0.5}, "list it under tests"),
        (lambda x: namedtuple("Interval", "low high")(0, 1), "an interval alone"),
        (lambda x: {"d": 0, "lower": 0}, "both lower and upper"),
    ],
)
def test_what_is_not_an_estimate_is_refused(function, message):
    with pytest.raises(InputError, match=message):
        run(study(**NOISE, estimators={"own": function}), jobs=1)


@pytest.mark.parametrize(
    ("ma", "d"), [([-1], -0.8), ([-2, 1], -1.8), ([-0.7, -0.3], -0.8), ([1], 0.2), ([-0.99], 0.2)]
)
def test_a_unit_root_in_the_moving_average_lowers_the_true_d(ma, d):
    process = ARFIMA(0.2, ma=ma)
    slope = np.diff(np.log(process.spectral_density([1e-5, 1e-4])))[0] / np.log(10)
    assert process.true_d == pytest.approx(-slope / 2, abs=0.01) == pytest.approx(d, abs=0.01)
    draws = run(study(**NOISE, draws=True) | {"dgp": process}, jobs=1).draws
    assert draws["true"].tolist() == pytest.approx([d] * 200)


@pytest.mark.parametrize("kind", ["local_whittle", "multivariate_local_whittle"])
def test_each_series_has_its_own_flags(kind):
    config = study(
        grid={"n": [256]},
        dgp={"kind": "multivariate_fi", "d": [0, 0.49]},
        estimators={"it": {"kind": kind, "bounds": [-0.5, 0.5]}},
        statistics=["at_bound"],
        draws=True,
    )
    results = run(config, jobs=1)
    shares = results.draws.groupby("parameter")["estimate"].agg(lambda d: (abs(d) == 0.5).mean())
    assert results.summary["value"].tolist() == pytest.approx(shares.tolist())
    assert shares["d1"] < 0.01 < 0.3 < shares["d2"]


def test_a_wrapped_estimate_keeps_its_flag():
    estimators = {"own": lambda x: exact_local_whittle(x + 50)}
    config = study(**NOISE, estimators=estimators, statistics=["flagged"])
    assert value(run(config, jobs=1).summary, "flagged") == 1


def test_two_files_of_one_name_do_not_share_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate("ab"):
        Path(name).mkdir()
        saved(Path(name), study(seed=seed, draws=True, name="study"))
    cli("run", "a/study.yaml", "-j", 1)
    assert "holds the results of another file" in cli("run", "b/study.yaml", status=2).stderr
    assert Path("runs/study/draws.csv").exists()
    cli("run", "a/study.yaml", "-j", 1, "--seed", 5)
    cli("report", "runs/study")
    done = cli("run", "b/study.yaml", "-j", 1, "--out", "runs/study")
    assert "as they were of other results: report.html" in done.stderr


@pytest.mark.parametrize("title", ["US$ 5% vs AU$ 10%", r"Bias for $d \le 0.4$"])
def test_dollar_signs_in_a_figure_are_text(title):
    config = study(grid={"n": [32], "money": [title, "x"], "d": [0, 0.1]}, replications=9)
    figures = {"f": {"title": title, "statistic": "bias", "x": "d", "facet": "money"}}
    results = notes_of(config | {"figures": figures})[0]
    results.report()
    assert title in (results.path / "figures/f.svg").read_text()


@pytest.mark.parametrize("figure", [{"statistic": "bias", "x": "n"}, {"kind": "distribution"}])
def test_too_many_panels_are_refused_before_any_work(tmp_path, figure):
    config = study(grid={"n": [32], "d": "0..0.36 step 0.01"}, figures={"f": figure}, draws=True)
    done = cli("run", saved(tmp_path, config), "--out", tmp_path / "out", status=2)
    assert "37 panels" in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("changes", "hint"),
    [
        ({"reps": 5}, "did you mean 'replications'"),
        ({"stats": "sd"}, "did you mean 'statistics'"),
        ({"process": "noise"}, "did you mean 'dgp'"),
        ({"statistics": "quantile975"}, "did you mean 'quantile97.5'"),
        ({"estimators": {"a": {"kind": "gph", "m": "plugin"}}}, "only by local_polynomial_whittle"),
    ],
)
def test_hints(changes, hint):
    with pytest.raises(InputError, match=hint):
        run(study(**changes))


def test_what_cannot_fit_in_memory_is_refused_before_any_work(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))

    config = study(grid={"n": [50_000_000], "d": [0]}, estimators={"elw": "exact_local_whittle"})
    arguments = "run", saved(tmp_path, config), "--out", tmp_path / "out"
    assert "of it for elw" in command(*arguments, status=2, preexec_fn=limit).stderr
    assert not (tmp_path / "out").exists()
    assert "needs about" in cli("submit", *arguments[1:], "--mem", "4G", "--print", status=2).stderr


def test_the_rsimsum_recipe_gives_balanced_groups_with_one_true_value():
    """rsimsum needs every method in every group that it is given, and one true value there."""
    joint = {"kind": "multivariate_local_whittle", "where": "n > 32"}
    config = study(
        replications=10,
        grid={"n": [32, 64]},
        dgp={"kind": "multivariate_fi", "d": [0, 0.3]},
        estimators={"gph": "gph", "joint": joint},
        draws=True,
    )
    results = run(config, jobs=1)
    draws = pd.read_csv(results.path / "draws.csv")
    for (n, parameter), part in draws.groupby(["n", "parameter"]):
        assert part["true"].nunique() == 1
        for method, rows in part.groupby("method"):
            expected = value(results.summary, "bias", n=n, parameter=parameter, estimator=method)
            assert (rows["estimate"] - rows["true"]).mean() == pytest.approx(expected)


@pytest.mark.parametrize("name", ["con", "CON", "nul", "aux", "com1", "lpt9", "con.txt"])
def test_no_file_is_named_like_a_device_of_windows(name):
    assert file_stem(name).startswith(name[:3].lower())
    assert len(file_stem(name).partition(".")[0]) > 4


def test_a_worker_sees_that_its_parent_is_dead_although_the_pid_stays():
    assert parent_lives(psutil.Process(os.getppid()))
    assert not parent_lives(SimpleNamespace(pid=os.getppid(), is_running=lambda: False))


def test_a_summary_that_is_open_in_excel(tmp_path, monkeypatch):
    arguments = "run", saved(tmp_path, study()), "--out", tmp_path / "out", "-j", 1
    replace = Path.replace

    def locked(path, target):
        if target.name == "summary.csv":
            raise PermissionError(13, "in use")
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", locked)
        assert "such as Excel, close it" in cli(*arguments, status=1).stderr
    assert "0 computed" in cli(*arguments).stderr
