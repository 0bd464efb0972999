"""A run's summary, failures and draws as rows, for CSV files and DataFrames."""

from collections.abc import Iterator
from itertools import repeat
from typing import TYPE_CHECKING, Any

import numpy as np

from longmc.errors import InputError
from longmc.labels import label

from ..plan import Estimator, Plan
from ..store.journals import Store
from ..store.units import keeps_draws
from .draws import (
    DrawsBlock,
    own_draw_names,
    stored_draws,
    stored_own_draws,
    stored_truths,
    truths_in,
)
from .rows import subject_of
from .stored import StoredRun
from .summary import Summary

if TYPE_CHECKING:
    import pandas as pd

Records = Iterator[list[Any]]
"""A header, then rows."""


def summary_records(plan: Plan, summary: Summary) -> Records:
    """Yield the lines of summary.csv."""
    yield [*plan.columns, "value", "mcse", "replications", "failures"]
    names = _subject_columns(plan)
    for row in summary.rows:
        keys = map(row.subject.keys.get, names)
        yield [*keys, row.statistic, row.value, row.mcse, row.replications, row.failures]


def failure_records(plan: Plan, summary: Summary) -> Records:
    """Yield the lines of failures.csv."""
    names = _subject_columns(plan)
    yield ["cell", *names, "replications", "failures", "first", "reason"]
    for failure in summary.failures:
        keys = map(failure.keys.get, names)
        counts = [failure.replications, failure.count, failure.first]
        yield [failure.position, *keys, *counts, failure.reason]


def draw_records(plan: Plan, summary: Summary, store: Store) -> Records:
    """Yield the lines of draws.csv."""
    own_columns = _own_draw_columns(plan, summary, store)
    yield _draw_columns(plan, own_columns)
    for chunk in _draw_chunks(plan, summary, store, own_columns):
        columns = [
            part.tolist() if isinstance(part, np.ndarray) else repeat(part)
            for part in chunk.values()
        ]
        yield from map(list, zip(*columns, strict=False))


def frame_of(records: Records) -> "pd.DataFrame":
    """Return records as a DataFrame."""
    import pandas as pd

    header = next(records)
    return pd.DataFrame([list(map(_in_one_cell, record)) for record in records], columns=header)


def draws_frame(run: StoredRun) -> "pd.DataFrame":
    """Return draws.csv as a DataFrame. Raises an InputError if the study kept no draws."""
    import pandas as pd

    if not keeps_draws(run.plan):
        raise InputError("this study kept no draws; add draws: true, and run it again")
    own_columns = _own_draw_columns(run.plan, run.summary, run.store)
    names = _draw_columns(run.plan, own_columns)
    chunks = list(_draw_chunks(run.plan, run.summary, run.store, own_columns))
    if not chunks:
        return pd.DataFrame(columns=names)
    sizes = [len(chunk["replication"]) for chunk in chunks]
    columns: dict[str, Any] = {}
    for name in names:
        parts = [chunk[name] for chunk in chunks]
        if isinstance(parts[0], np.ndarray):
            columns[name] = np.concatenate(parts)
        else:
            columns[name] = pd.Series(parts).repeat(sizes).to_numpy()
    return pd.DataFrame(columns)


def _subject_columns(plan: Plan) -> list[str]:
    """Return the columns that identify a cell, a variant and a parameter."""
    return [name for name in plan.columns if name != "statistic"]


def _in_one_cell(value: Any) -> Any:
    return label(value) if isinstance(value, list) else value


def _own_draw_columns(plan: Plan, summary: Summary, store: Store) -> list[str]:
    """Return the columns that follow the subject. Those of p-values and limits may be absent."""
    given = {"p_value"} if any(estimator.is_test for estimator in plan.estimators) else set()
    for cell, backlog in zip(plan.cells, summary.backlogs, strict=True):
        for index in cell.estimators:
            for _, arrays in stored_own_draws(plan, backlog, index, store):
                given.update(arrays)
    optional = [name for name in own_draw_names(plan) if name in given]
    return ["method", "replication", "estimate", "se", "true", *optional]


def _draw_columns(plan: Plan, own: list[str]) -> list[str]:
    """Return the header of draws.csv. A swept option called se, say, becomes se_option."""
    return [f"{name}_option" if name in own else name for name in _subject_columns(plan)] + own


def _draw_chunks(
    plan: Plan, summary: Summary, store: Store, own_columns: list[str]
) -> Iterator[dict[str, Any]]:
    """Yield, for each block of each output, a value or an array for every column of draws.csv."""
    header = _draw_columns(plan, own_columns)
    for cell, backlog in zip(plan.cells, summary.backlogs, strict=True):
        truths = stored_truths(plan, backlog, store)
        for index in cell.estimators:
            estimator = plan.estimators[index]
            given_by_block = dict(stored_own_draws(plan, backlog, index, store))
            for block in stored_draws(plan, backlog, index, store):
                given = given_by_block.get(int(block.replications[0]), {})
                absent = np.full(len(block.replications), np.nan)
                for position, output in enumerate(estimator.outputs):
                    keys = subject_of(cell, estimator, output).keys
                    own = _own_draw_values(estimator, position, block)
                    own["true"] = truths_in(block, truths, cell, output.parameter)
                    own |= {name: array[position] for name, array in given.items()}
                    values = [_in_one_cell(keys.get(name)) for name in _subject_columns(plan)]
                    values += [own.get(name, absent) for name in own_columns]
                    yield dict(zip(header, values, strict=True))


def _own_draw_values(estimator: Estimator, position: int, block: DrawsBlock) -> dict[str, Any]:
    output = estimator.outputs[position]
    swept = [f"{k}={v}" for k, v in estimator.variants[output.variant].written.items()]
    return {
        "method": " ".join([estimator.label, *swept]),
        "replication": block.replications,
        "estimate": block.estimates[position],
        "p_value" if estimator.is_test else "se": block.se_or_p_values[position],
    }
