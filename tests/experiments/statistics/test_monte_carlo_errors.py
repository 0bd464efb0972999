"""Every statistic's stated error, against its spread over independent studies."""

import numpy as np
import pytest
from scipy import stats

from longmc.experiments.statistics.definition import Kind
from longmc.experiments.statistics.row_names import row_name
from longmc.experiments.statistics.table import TABLE
from support import Z, notes_of, study

STUDIES = 200
STATISTICS = [name + (entry.level.value if entry.level else "") for name, entry in TABLE.items()]
STATISTICS.remove("share")  # it needs a choice, and is tested with those
RATIOS = [name for name, entry in TABLE.items() if entry.ratio]
SHAPES = {
    "normal": lambda z, others: z,
    "heavy tails": lambda z, others: z * np.hypot(*others) / np.sqrt(2),  # Laplace's
    "skewed": lambda z, others: (z**2 + others[0] ** 2) / 2 - 1,  # exponential
    "discrete": lambda z, others: np.round(3 * z) / 3,
    "three values": lambda z, others: np.sign(z) * (abs(z) > 1),
}
STEPS = {"discrete": 1 / 3, "three values": 1}
QUICK = ("skewed", "discrete")


def toy(series, shape, mix, shift):
    """Estimators that are biased, correlated with each other, and often miss."""
    z = series[:, 0] + mix * series[:, 1] + shift
    se = 0.4 if shape in STEPS else 0.4 * np.exp(0.2 * series[:, 4])
    flags = {"at_bound": series[:, 5] > 1, "flagged": series[:, 5] < 0}
    return {"d": 0.1 + SHAPES[shape](z, series[:, 2:4].T), "se": se, **flags}


@pytest.mark.parametrize(
    "shape", [s if s in QUICK else pytest.param(s, marks=pytest.mark.slow) for s in SHAPES]
)
def test_errors_match_the_spread_over_independent_studies(shape):
    own = {"kind": toy, "batch": True, "shape": shape, "shift": "shift"}
    config = study(
        replications=1000,
        grid={"n": [6], "copy": f"1..{STUDIES}", "shift": [0, 1]},
        # Each cell has a stream of its own.
        dgp={"kind": "noise", "variance": "1 + (2 * copy + shift) / 1e9"},
        estimators={"a": own | {"mix": 0, "tail": "upper"}, "b": own | {"mix": 0.5}},
        statistics=STATISTICS,
        ratios=[{"of": "a", "to": "b", "statistics": RATIOS}],
        null_at={"shift": 0},
    )
    summary = notes_of(config)[0].summary
    assert set(summary["statistic"]) >= {*STATISTICS, *(f"{name}_ratio" for name in RATIOS)}
    for key, rows in summary.groupby(["shift", "estimator", "statistic"]):
        spread, stated = rows["value"].std(), np.sqrt(np.mean(rows["mcse"] ** 2))
        if stated < 1e-9:  # a constant, or the size of a size-adjusted test
            assert spread < 1e-9, key
            continue
        # The relative error of an SD is √((κ - 1) / 4R).
        kurtosis = max(stats.kurtosis(rows["value"], fisher=False), 3) if spread > 1e-9 else 3
        allowed = np.exp(Z * np.sqrt((kurtosis - 1) / (4 * STUDIES)))
        if shape in STEPS and row_name(key[-1]).kind is Kind.QUANTILE:
            # It jumps between two values, at a chance p that one study cannot tell. The stated
            # variance is that of a guess at p, and averages 1/6 at p = 1/2, where 1/4 is true.
            assert spread < allowed * np.sqrt(6 / 4) * stated, key
            assert stated < STEPS[shape] / 2 / (0.4 if "critical" in key[-1] else 1), key
        else:
            assert 1 / allowed < spread / stated < allowed, key
