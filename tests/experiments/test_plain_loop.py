"""A generated study is refused, or every row of its summary is what a plain loop gives.

LONGMC_STUDIES=5000 tries so many fresh studies, in place of the same sixty.
"""

import math
import os
import tempfile
import warnings
from collections import Counter

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings

from longmc import run
from longmc.errors import InputError
from longmc.experiments.statistics.statistic import Statistic
from longmc.experiments.statistics.table import TABLE
from plain_study import functions, loop, studies

STUDIES = int(os.environ.get("LONGMC_STUDIES", 0))
NOT_AXES = ["estimator", "parameter", "statistic", "value", "mcse", "replications", "failures"]


def axes_of(row):
    """A row's axes as the loop names them. Those of lists and arrays are zipped with numbers."""
    is_axis = {k: v for k, v in row.items() if k not in NOT_AXES}
    return loop.names({k: v for k, v in is_axis.items() if not str(v).startswith("[")})


def series_drawn_for(study, out):
    """A function from a cell's values to its series, which an estimator has handed back."""
    q = 2 if isinstance(study["dgp"]["d"], list) else 0
    sizes = {values["n"] for values, _ in loop.points(study["grid"], {})}
    spies = {
        f"n{n}": {"kind": functions.spy, "batch": True, "where": f"n == {n}"}
        | {"parameters": [f"x{i}_" for i in range(n * (q or 1))]}
        for n in sizes
    }
    kept = {key: study[key] for key in ("seed", "replications", "grid", "dgp", "holdout")}
    draws = run(kept | {"estimators": spies, "statistics": ["median"]}, out=out, jobs=1).draws
    axes = list(draws.columns[: draws.columns.get_loc("estimator")])
    by_cell = {}
    for values, rows in draws.groupby(axes):
        paths = np.array(
            [column["estimate"] for _, column in rows.groupby("parameter", sort=False)]
        )
        by_cell[axes_of(dict(zip(axes, values, strict=True)))] = [
            None if np.isnan(x).all() else x.reshape(-1, q) if q else x for x in paths.T
        ]
    return lambda values: by_cell[loop.names(values)]


def assert_same_rows(summary, expected, replications):
    expected = dict(expected)
    for row in summary.to_dict("records"):
        key = axes_of(row), row["estimator"], row["parameter"], row["statistic"]
        if key not in expected:
            assert math.isnan(row["value"]), f"the loop has no such row: {row}"
            continue
        assert row["replications"] == replications, row
        for column, figure in expected.pop(key)._asdict().items():
            if figure is not None:
                close = pytest.approx(figure, rel=1e-6, abs=1e-7, nan_ok=True)
                assert row[column] == close, (column, row)
    missing = {key: row for key, row in expected.items() if row.value is not None}
    assert not missing, missing


@pytest.mark.timeout(0 if STUDIES else 400)
def test_a_study_is_refused_or_gives_what_a_plain_loop_does():
    counts = Counter()

    @settings(
        max_examples=STUDIES or 60,
        derandomize=not STUDIES,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(studies.studies())
    def compare(study):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            try:
                summary = run(study, out=f"{folder}/study", jobs=1).summary
            except InputError:
                counts["refused"] += 1
                return
            expected = loop.summary(study, series_drawn_for(study, f"{folder}/series"))
        assert_same_rows(summary, expected, study["replications"])
        counts.update(compared=1, rows=len(summary))

    compare()
    print(dict(counts))
    assert counts["refused"] < counts["compared"] / 2  # refusing everything would pass otherwise


def test_the_studies_ask_for_every_statistic_in_the_table():
    names = studies.PLAIN + studies.OF_INTERVALS + studies.OF_TESTS + studies.POWERS + ["share"]
    assert {Statistic.parse(name).definition.name for name in names} == set(TABLE)
    assert set(studies.RATIOS) == {name for name, entry in TABLE.items() if entry.ratio}
    contrasted = {Statistic.parse(name).definition.name for name in studies.CONTRASTS}
    assert contrasted == {name for name, entry in TABLE.items() if entry.outcome}
