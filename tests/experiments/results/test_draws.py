"""draws.csv."""

import pandas as pd
import pytest

from longmc import run
from support import study, value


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
