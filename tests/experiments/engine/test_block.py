"""A study's blocks give what the public functions give."""

import pytest

from longmc import estimators
from longmc.dgp import ARFIMA
from longmc.experiments import run
from longmc.experiments.engine.block import Block, CellPlan
from longmc.experiments.workflows.results import stored_run
from support import study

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
