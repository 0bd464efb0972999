"""The calls that --dry-run prints."""

import numpy as np
import pandas as pd

from longmc.experiments.config.planner import make_plan
from longmc.experiments.output.calls import call_lines
from support import cli, saved, study

CODE = """
def df(x, trend, lags):
    return x[0]

def walk(n, rng, scale):
    return scale * rng.standard_normal(n)
"""
STUDY = """
replications: 10
grid: {n: [64, 256], c: [3]}
dgp: {kind: mine.py:walk, d: 0, scale: c / 2}
estimators:
  lw: {kind: local_whittle, m: n^0.65, differences: 1, where: n > 64}
  gph: {kind: gph, sweep: {m: 10..21}}
tests:
  text: {kind: mine.py:df, trend: "'c'", lags: n // 16}
  axis: {kind: mine.py:df, trend: c, lags: 0}
"""


def test_each_call_is_printed_as_it_will_be_made(tmp_path):
    saved(tmp_path, CODE, "mine.py")
    lines = cli("run", saved(tmp_path, STUDY), "--dry-run").stdout.splitlines()
    assert lines[lines.index("The calls in cell 0:") + 1 :] == [
        "  dgp: walk(64, scale=1.5, rng=rng)",
        *(f"  gph: gph(x, m={m})" for m in range(10, 20)),
        "  gph: ... and 2 more",
        "  text: df(x, trend='c', lags=4)",
        "  axis: df(x, trend=3, lags=0)",
        "  lw, in cell 1: local_whittle(diff(x, 1), m=36)",
    ]


def test_objects_show_their_types_on_one_line():
    options = {"a": np.eye(2), "b": (1, "x  y"), "c": pd.DataFrame(np.eye(3)), "e": np.zeros(99)}
    noise = {"kind": "noise", "innovations": {"kind": "student_t", "df": 5}}
    config = study(
        dgp={"kind": "sum", "components": [{"kind": "arfima", "d": "d"}, noise]},
        estimators={"own": {"kind": lambda x, **options: x[0], **options}},
    )
    _, process, own = call_lines(make_plan(config))
    assert process.endswith("sum(components=[arfima(d=0.0), noise(innovations=student_t(df=5.0))])")
    assert "(x, a=array([[1., 0.], [0., 1.]]), b=(1, 'x  y'), c=<DataFrame of shape (3, 3)>" in own
    assert "e=array([0., 0., ..., 0., 0.]" in own
