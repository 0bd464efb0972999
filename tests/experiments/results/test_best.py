"""The best variant of a sweep."""

import pytest

from longmc.experiments import run
from support import study, value


def test_a_ratio_to_a_best_label_is_the_ratio_to_its_winner():
    sweeps = {k: {"kind": k, "sweep": {"m": [6, 12, 24]}} for k in ("gph", "local_whittle")}
    config = study(
        grid={"n": [64], "ar": [0, 0.7]},
        dgp={"kind": "arfima", "ar": ["ar"]},
        estimators=sweeps,
        statistics=["mse"],
        best={k[0]: {"estimator": k, "over": "m", "by": "mse"} for k in sweeps},
        ratios=[{"of": "g", "to": "l"}, {"of": "local_whittle", "to": "l"}],
    )
    for _, rows in run(config, jobs=1).summary.groupby("ar"):
        g, least = (value(rows, "min_mse", estimator=label) for label in "gl")
        assert value(rows, "mse_ratio", estimator="g/l") == pytest.approx(g / least)
        for m in (6, 12, 24):
            own = value(rows, "mse", estimator="local_whittle", m=m)
            assert value(rows, "mse_ratio", m=m) == pytest.approx(own / least)


def test_the_best_variant_has_the_least_criterion():
    sweep = {"lw": {"kind": "local_whittle", "sweep": {"m": "4..32 step 4"}}}
    dgp = {"kind": "arfima", "ar": [0.5]}
    config = study(grid={"n": [64]}, dgp=dgp, estimators=sweep, best={"lw": {"over": "m"}})
    summary = run(config, jobs=1).summary
    rmse = summary[summary["statistic"] == "rmse"].set_index("m")["value"]
    assert (value(summary, "m"), value(summary, "min_rmse")) == (rmse.idxmin(), rmse.min())
