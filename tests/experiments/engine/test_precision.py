"""A target for the Monte Carlo error."""

import pytest

from longmc import run
from longmc.experiments import InputError
from support import study, value

NOISE = {"grid": {"n": [16]}, "dgp": "noise"}


def test_precision_goes_on_where_there_has_been_no_event():
    config = study(
        replications=50,
        grid={"n": [64], "d": "0..0.2 step 0.01"},
        estimators={"gph": "gph"},
        precision={"statistic": "coverage99", "mcse": 0.002, "max_replications": 50_000},
    )
    rows = run(config, jobs=1).summary.query("statistic == 'coverage99'")
    assert rows["mcse"].between(1e-4, 0.002).all()

    rare = {"it": {"kind": lambda series: 1.0 * (series[:, 0] > 3), "batch": True}}
    target = {"statistic": "mean", "mcse": 0.001, "max_replications": 50_000}
    found = run(study(**NOISE, replications=10, estimators=rare, precision=target), jobs=1)
    assert value(found.summary, "mean", "replications") > 1000


def test_precision_on_a_statistic_that_nothing_has_is_an_error():
    target = {"statistic": "coverage95", "mcse": 0.01, "max_replications": 5000}
    with pytest.raises(InputError, match=r"lacks coverage95.*no standard error"):
        run(study(**NOISE, estimators={"it": lambda x: x[0]}, precision=target), jobs=1)
