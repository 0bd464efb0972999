"""The summary against the raw draws, and its errors against the spread of many studies."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from longmc import estimators
from longmc.dgp import ARFIMA
from longmc.experiments import load, run
from longmc.experiments.engine.block import Block, CellPlan
from longmc.experiments.workflows.results import stored_run
from support import Z, study, value

ALL = [
    *(
        "mean",
        "bias",
        "sd",
        "variance",
        "mse",
        "rmse",
        "mae",
        "coverage80",
        "length95",
        "rejection05",
    ),
    *("mean_se", "at_bound", "median", "quantile90"),
]
RATIOS = [{"of": "a", "to": "b", "statistics": ["mse", "rmse", "mae", "variance", "sd"]}]


def test_each_statistic_is_its_formula_on_the_draws(tmp_path):
    config = study(
        replications=1234,
        grid={"n": [64], "d": [0.3]},
        estimators={"a": {"kind": "local_whittle", "bounds": [0, 0.5]}, "b": {"kind": "fexp"}},
        statistics=[*ALL, "median_bias"],
        null_d=0.1,
        ratios=RATIOS,
        draws=True,
    )
    results = run(config, out=tmp_path, jobs=1)
    draws = dict(list(results.draws.groupby("estimator")))
    for label, rows in draws.items():
        x, se = rows["estimate"], rows["se"]
        expected = {
            "mean": x.mean(),
            "bias": x.mean() - 0.3,
            "sd": x.std(),
            "variance": x.var(),
            "mse": np.mean((x - 0.3) ** 2),
            "rmse": np.mean((x - 0.3) ** 2) ** 0.5,
            "mae": np.mean(abs(x - 0.3)),
            "coverage80": np.mean(abs(x - 0.3) < stats.norm.ppf(0.9) * se),
            "length95": 2 * stats.norm.ppf(0.975) * se.mean(),
            "rejection05": np.mean(abs(x - 0.1) > stats.norm.ppf(0.975) * se),
            "mean_se": se.mean(),
            "at_bound": x.isin([0, 0.5]).mean(),
            "median": x.median(),
            "median_bias": x.median() - 0.3,
            "quantile90": x.quantile(0.9),
        }
        found = {name: value(results.summary, name, estimator=label) for name in expected}
        assert found == pytest.approx(expected, rel=1e-12)
        error = x.std() * np.sqrt((stats.kurtosis(x, fisher=False) - 1231 / 1233) / (4 * 1234))
        assert value(results.summary, "sd", "mcse", estimator=label) == pytest.approx(error)
    a, b = (draws[label]["estimate"].to_numpy() - 0.3 for label in "ab")
    assert value(results.summary, "mse_ratio") == pytest.approx(a @ a / (b @ b))
    assert value(results.summary, "mae_ratio") == pytest.approx(abs(a).sum() / abs(b).sum())
    assert value(results.summary, "sd_ratio") == pytest.approx(a.std() / b.std())
    assert list(results.draws) == [
        *("n", "d", "estimator", "parameter", "method", "replication", "estimate", "se", "true")
    ]
    on_disk = pd.read_csv(tmp_path / "draws.csv")
    pd.testing.assert_frame_equal(on_disk, load(tmp_path).draws, rtol=1e-13)


def toy(series, which, tails):
    """Two correlated, biased estimators. Laplace's squares have a kurtosis of 88."""
    x = series[:, 0] + 0.5 * which * series[:, 1]
    if tails:
        x = x * np.hypot(series[:, 2], series[:, 3])
    return {"d": 0.4 + x, "se": np.exp(0.2 * series[:, 4]), "at_bound": series[:, 5] > 1}


@pytest.mark.parametrize("tails", [False, True], ids=["normal", "heavy tails"])
def test_errors_match_the_spread_over_independent_studies(tails):
    studies = 300
    config = study(
        replications=2000,
        grid={"n": [6], "copy": f"1..{studies}"},
        dgp={"kind": "noise", "variance": "1 + copy / 1e9"},  # each cell has a stream of its own
        estimators={
            label: {"kind": toy, "batch": True, "which": which, "tails": tails}
            for which, label in enumerate("ab")
        },
        statistics=ALL,
        ratios=RATIOS,
    )
    groups = run(config, jobs=1).summary.groupby(["estimator", "statistic"])
    assert len(groups) == 2 * len(ALL) + 5
    for (_, statistic), rows in groups:
        ratio = rows["value"].std() / np.sqrt(np.mean(rows["mcse"] ** 2))
        assert abs(np.log(ratio)) < Z / np.sqrt(2 * studies), statistic
    if tails:  # the normal-theory error would fail here
        sd = groups.get_group(("a", "sd"))["value"]
        assert np.log(sd.std() / (sd.mean() / np.sqrt(2 * 2000))) > Z / np.sqrt(2 * studies)


SWEEPS = [
    ("local_whittle", {"m": [2, 3, 4, 40, 41, 64], "taper": ["none"]}),
    ("local_whittle", {"m": [12, 13, 30], "taper": ["hurvich_chen", "cosine"]}),
    ("local_polynomial_whittle", {"r": [0, 1, 2], "m": ["8..64"]}),
    ("local_polynomial_whittle", {"bounds": [[-0.1, 0.3]], "m": ["8..64"]}),
    ("local_polynomial_whittle", {"r": [0, 1], "m": ["plugin", 30]}),
    ("gph", {"r": [0, 2], "m": [40, 8], "trim": [0, 1]}),
    ("fexp", {"h": [3, 0, "mallows"], "pool": [1, 2]}),
    ("filtered_gph", {"alpha": [0.5, "auto"], "m": [30, 10]}),
    ("exact_local_whittle", {"mean": ["mean", "first"], "m": [10, 30]}),
    ("two_step_exact_local_whittle", {"trend": [0, 1]}),
    ("whittle", {"p": [0, 1]}),
]


@pytest.mark.parametrize(("kind", "sweep"), SWEEPS, ids=str)
def test_the_batch_path_is_the_public_function(kind, sweep):
    config = study(
        replications=6,
        grid={"n": [128]},
        dgp=ARFIMA(0.3, ar=[0.4]),
        estimators={"it": {"kind": kind, "sweep": sweep}},
        draws=True,
    )
    results = run(config, jobs=1)
    series = Block(CellPlan(stored_run(results).plan.cells[0], 0, {}, {}, []), 0, 6).series
    fits = [
        getattr(estimators, kind)(x, **variant.options)
        for variant in stored_run(results).plan.estimators[0].variants
        for x in series
    ]
    assert results.draws["estimate"].tolist() == pytest.approx([f.d for f in fits], abs=1e-7)
    assert results.draws["se"].tolist() == pytest.approx([f.se for f in fits], rel=1e-6)


def test_the_best_variant_has_the_least_criterion():
    sweep = {"lw": {"kind": "local_whittle", "sweep": {"m": "4..32 step 4"}}}
    dgp = {"kind": "arfima", "ar": [0.5]}
    config = study(grid={"n": [64]}, dgp=dgp, estimators=sweep, best={"lw": {"over": "m"}})
    summary = run(config, jobs=1).summary
    rmse = summary[summary["statistic"] == "rmse"].set_index("m")["value"]
    assert (value(summary, "m"), value(summary, "min_rmse")) == (rmse.idxmin(), rmse.min())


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
