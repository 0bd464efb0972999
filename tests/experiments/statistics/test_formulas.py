"""The summary against the raw draws."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from longmc.experiments import load, run
from support import study, value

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
