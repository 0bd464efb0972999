"""Each standard error, where its estimator has no bias to speak of.

The errors are asymptotic, so besides Monte Carlo error they are allowed 10%: an error that is 10%
too small covers 92.2%, and one that is 10% too large 96.9%.
"""

import pytest
from scipy import stats

from longmc.experiments import run
from support import Z, study

LOW, HIGH = (2 * stats.norm.cdf(1.959964 * factor) - 1 for factor in (0.9, 1.1))
REPLICATIONS = 4000
LEVEL = {"kind": "trend", "coefficients": [40, 25]}


def arfima(d, **options):
    return {"kind": "arfima", "d": d, "type": 1 if d < 0.5 else 2, **options}


def joint(*d):
    return {"kind": "multivariate_fi", "d": d, "rho": 0.5}


CASES = [
    (arfima(0.3), "local_whittle", {}),
    (arfima(0.3), "local_whittle", {"m": 200, "se": "asymptotic"}),
    (arfima(1.2), "local_whittle", {"taper": "hurvich_chen"}),
    (arfima(0.8), "local_whittle", {"taper": "bartlett", "m": 180}),
    (arfima(0.8), "local_whittle", {"taper": "cosine", "m": 180}),
    (arfima(1.2), "local_whittle", {"taper": "kolmogorov", "m": 180}),
    (arfima(0.3), "gph", {}),
    (arfima(0.3), "gph", {"r": 1, "m": 200}),
    (arfima(0.0), "local_polynomial_whittle", {"m": 300}),
    (arfima(0.0), "local_polynomial_whittle", {"m": 400, "r": 2}),
    (arfima(0.2), "fexp", {"h": 3}),
    (arfima(0.0), "fexp", {"h": 3, "pool": 4}),
    (arfima(0.3, ar=[0.6]), "filtered_gph", {"alpha": 0.6}),
    (arfima(1.4), "exact_local_whittle", {}),
    (
        {"kind": "sum", "components": [arfima(1.0), LEVEL]},
        "two_step_exact_local_whittle",
        {"trend": 1},
    ),
    (arfima(0.3), "whittle", {}),
    (arfima(0.3, ar=[-0.4]), "whittle", {"p": 1}),
    (arfima(0.3, ma=[0.5]), "whittle", {"q": 1, "se": "asymptotic"}),
    ({"kind": "fgn", "H": 0.8}, "whittle", {"model": "fgn"}),
    (joint(0.1, 0.3), "multivariate_local_whittle", {}),
    (joint(0.0, 0.2, 0.3), "multivariate_local_whittle", {"phase": False}),
    (joint(0.2, 0.2, 0.2, 0.1, 0.1), "multivariate_local_whittle", {"m": 150}),
]


@pytest.mark.parametrize(("dgp", "kind", "options"), CASES, ids=str)
def test_the_95_percent_interval_covers(dgp, kind, options):
    config = study(
        replications=REPLICATIONS,
        grid={"n": [1024]},
        dgp=dgp,
        estimators={"it": {"kind": kind, **options}},
        statistics=["coverage95"],
    )
    summary = run(config, jobs=1).summary
    margin = Z * (0.95 * 0.05 / REPLICATIONS) ** 0.5
    assert len(summary) == len(dgp["d"]) if kind.startswith("multi") else len(summary) == 1
    assert summary["value"].between(LOW - margin, HIGH + margin).all(), summary["value"].tolist()
