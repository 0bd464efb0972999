"""The files that a run leaves: summary.csv, failures.csv, draws.csv and the tables."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from ..engine.folder import Folder
from ..engine.plan import Plan
from ..engine.store import Store
from ..engine.summary import Summary, stored_draws, subject_of
from ..labels import file_stem, label
from .formats import FORMATS, csv_text
from .tables import result_tables

Records = Iterator[list[Any]]
"""A header, then rows."""


def summary_records(plan: Plan, summary: Summary) -> Records:
    yield [*plan.columns, "value", "mcse", "replications", "failures"]
    for row in summary.rows:
        keys = [row.subject.keys.get(name) for name in plan.columns[:-1]]
        yield [*keys, row.statistic, row.value, row.mcse, row.replications, row.failures]


def failure_records(plan: Plan, summary: Summary) -> Records:
    yield ["cell", *plan.columns[:-1], "replications", "failures", "first", "reason"]
    for failure in summary.failures:
        keys = [failure.keys.get(name) for name in plan.columns[:-1]]
        counts = [failure.replications, failure.count, failure.first]
        yield [failure.position, *keys, *counts, failure.reason]


def draw_columns(plan: Plan) -> list[str]:
    # A swept option called se would clash with the draws' own column.
    keys = ["se_option" if name == "se" else name for name in plan.columns[:-1]]
    return [*keys, "method", "replication", "estimate", "se", "true"]


def draw_chunks(plan: Plan, summary: Summary, store: Store) -> Iterator[list[Any]]:
    """For each block of each output, a value or an array for every one of `draw_columns`."""
    for cell, gap in zip(plan.cells, summary.gaps, strict=True):
        for index in cell.estimators:
            estimator = plan.estimators[index]
            for numbers, values in stored_draws(plan, cell, index, gap.goal, store):
                for output, (estimates, errors) in zip(estimator.outputs, values, strict=True):
                    keys = subject_of(cell, estimator, output).keys
                    written = estimator.variants[output[0]].written
                    method = " ".join([estimator.label, *(f"{k}={v}" for k, v in written.items())])
                    labels = [keys.get(name) for name in plan.columns[:-1]]
                    labels = [label(v) if isinstance(v, list) else v for v in labels]
                    yield [*labels, method, numbers, estimates, errors, cell.truth_of(output[1])]


def _draw_records(plan: Plan, summary: Summary, store: Store) -> Records:
    yield draw_columns(plan)
    for *labels, numbers, estimates, errors, truth in draw_chunks(plan, summary, store):
        for row in zip(*map(np.ndarray.tolist, (numbers, estimates, errors)), strict=True):
            yield [*labels, *row, truth]


def _write_records(folder: Folder, name: str, records: Records) -> None:
    with folder.output(name) as file:
        while part := list(islice(records, 10_000)):
            file.write(csv_text(part).encode())


def write_results(folder: Folder, plan: Plan, summary: Summary, store: Store) -> None:
    _write_records(folder, "summary.csv", summary_records(plan, summary))
    if summary.failures:
        _write_records(folder, "failures.csv", failure_records(plan, summary))
    if plan.draws:
        _write_records(folder, "draws.csv", _draw_records(plan, summary, store))
    for table in result_tables(plan, summary):
        for suffix, render in FORMATS.items():
            folder.write(f"tables/{file_stem(table.name)}.{suffix}", render(table))
