"""Each standard error, where its estimator has no bias to speak of.

The errors are asymptotic, so besides Monte Carlo error their mean may be from 7% below the
estimates' SD to 1% above. That is sharper than coverage, which 15% too much only raises to 97.6%.
"""

import pytest

from longmc.experiments import run
from support import Z, study

REPLICATIONS = 10_000
MARGIN = Z / (2 * REPLICATIONS) ** 0.5
LOW, HIGH = 0.93 - MARGIN, 1.01 + MARGIN
LEVEL = {"kind": "trend", "coefficients": [40, 25]}


def arfima(d, **options):
    return {"kind": "arfima", "d": d, "type": 1 if d < 0.5 else 2, **options}


def joint(*d):
    return {"kind": "multivariate_fi", "d": d, "rho": 0.5}


CASES = [
    (arfima(0.3), "local_whittle", {}),
    (arfima(0.0), "local_whittle", {"m": 500, "se": "asymptotic"}),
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
    (arfima(0.2), "trimmed_gph", {}),
    (arfima(0.2), "gaussian_ml", {}),
    (joint(0.1, 0.3), "multivariate_local_whittle", {}),
    (joint(0.0, 0.2, 0.3), "multivariate_local_whittle", {"phase": False}),
    (joint(0.2, 0.2, 0.2, 0.1, 0.1), "multivariate_local_whittle", {"m": 150}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("dgp", "kind", "options"), CASES, ids=str)
def test_the_standard_error_is_the_spread(dgp, kind, options):
    config = study(
        replications=REPLICATIONS,
        grid={"n": [1024]},
        dgp=dgp,
        estimators={"it": {"kind": kind, **options}},
        statistics=["sd", "mean_se"],
    )
    table = run(config, jobs=1).summary.pivot(
        index="parameter", columns="statistic", values="value"
    )
    ratios = table["mean_se"] / table["sd"]
    assert len(ratios) == (len(dgp["d"]) if kind.startswith("multi") else 1)
    assert ratios.between(LOW, HIGH).all(), ratios.tolist()
    assert (1.15 * ratios > HIGH).all(), "an error inflated by 15% would pass"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["whittle", "gaussian_ml"])
def test_a_positive_ar_term_needs_a_long_series(kind):
    """The manual says where these intervals hold, and where they fail."""
    count = 1500
    config = study(
        replications=count,
        grid={"n": [512, 4096]},
        dgp=arfima(0.3, ar=[0.5]),
        estimators={"it": {"kind": kind, "p": 1}},
        statistics=["sd", "mean_se", "coverage95"],
    )
    table = run(config, jobs=1).summary.pivot(index="n", columns="statistic", values="value")
    ratios, margin = table["mean_se"] / table["sd"], Z / (2 * count) ** 0.5
    assert 0.93 - margin < ratios[4096] < 1.01 + margin
    assert table["coverage95"][4096] > 0.94 - Z * (0.94 * 0.06 / count) ** 0.5
    assert table["coverage95"][512] < 0.86 + Z * (0.86 * 0.14 / count) ** 0.5
