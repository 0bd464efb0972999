"""A run's summary, failures and draws as rows, for CSV files and DataFrames."""

from collections.abc import Iterator
from itertools import repeat
from typing import TYPE_CHECKING, Any

import numpy as np

from longmc.errors import InputError
from longmc.labels import label

from ..plan import Plan
from ..store.journals import Store
from ..store.units import keeps_draws
from .draws import stored_draws
from .rows import subject_of
from .stored import StoredRun
from .summary import Summary

if TYPE_CHECKING:
    import pandas as pd

Records = Iterator[list[Any]]
"""A header, then rows."""


def summary_records(plan: Plan, summary: Summary) -> Records:
    yield [*plan.columns, "value", "mcse", "replications", "failures"]
    names = plan.columns[:-1]
    for row in summary.rows:
        keys = map(row.subject.keys.get, names)
        yield [*keys, row.statistic, row.value, row.mcse, row.replications, row.failures]


def failure_records(plan: Plan, summary: Summary) -> Records:
    yield ["cell", *plan.columns[:-1], "replications", "failures", "first", "reason"]
    for failure in summary.failures:
        keys = [failure.keys.get(name) for name in plan.columns[:-1]]
        counts = [failure.replications, failure.count, failure.first]
        yield [failure.position, *keys, *counts, failure.reason]


def draw_columns(plan: Plan) -> list[str]:
    # A swept option called se would clash with the draws' own column.
    own = [
        "method",
        "replication",
        "estimate",
        "se",
        "true",
        *(["p_value"] if _has_tests(plan) else []),
    ]
    return [*(f"{name}_option" if name in own else name for name in plan.columns[:-1]), *own]


def _has_tests(plan: Plan) -> bool:
    return any(estimator.is_test for estimator in plan.estimators)


def draw_chunks(plan: Plan, summary: Summary, store: Store) -> Iterator[list[Any]]:
    """For each block of each output, a value or an array for every one of `draw_columns`."""
    width = len(draw_columns(plan))
    for cell, gap in zip(plan.cells, summary.gaps, strict=True):
        for index in cell.estimators:
            estimator = plan.estimators[index]
            for numbers, *values in stored_draws(plan, gap, index, store):
                for output, (estimates, errors) in zip(
                    estimator.outputs, zip(*values, strict=True), strict=True
                ):
                    keys = subject_of(cell, estimator, output).keys
                    written = estimator.variants[output[0]].written
                    method = " ".join([estimator.label, *(f"{k}={v}" for k, v in written.items())])
                    labels = [keys.get(name) for name in plan.columns[:-1]]
                    labels = [label(v) if isinstance(v, list) else v for v in labels]
                    none, truth = np.full(len(numbers), np.nan), cell.truth_of(output[1])
                    se, p_values = (none, errors) if estimator.is_test else (errors, none)
                    yield [*labels, method, numbers, estimates, se, truth, p_values][:width]


def draw_records(plan: Plan, summary: Summary, store: Store) -> Records:
    yield draw_columns(plan)
    for chunk in draw_chunks(plan, summary, store):
        columns = [
            part.tolist() if isinstance(part, np.ndarray) else repeat(part) for part in chunk
        ]
        yield from map(list, zip(*columns, strict=False))


def frame_of(records: Records) -> "pd.DataFrame":
    import pandas as pd

    header = next(records)
    rows = [[label(v) if isinstance(v, list) else v for v in record] for record in records]
    return pd.DataFrame(rows, columns=header)


def draws_frame(run: StoredRun) -> "pd.DataFrame":
    import pandas as pd

    if not keeps_draws(run.plan):
        raise InputError("this study kept no draws; add draws: true, and run it again")
    names = draw_columns(run.plan)
    chunks = list(draw_chunks(run.plan, run.summary, run.store))
    sizes = [len(chunk[names.index("replication")]) for chunk in chunks]
    columns: dict[str, Any] = {
        name: np.concatenate(parts)
        if isinstance(parts[0], np.ndarray)
        else pd.Series(parts).repeat(sizes).to_numpy()
        for name, parts in zip(names, zip(*chunks, strict=True), strict=False)
    }
    return pd.DataFrame(columns, columns=names)
