"""The tables of a study's results."""

import math
from dataclasses import replace
from typing import Any

from longmc.errors import InputError
from longmc.labels import describe

from ..plan import Plan
from ..results.rows import Row, mixes_size_and_power
from ..results.summary import Summary
from ..statistics.factors import factor_of
from .emphasis import best_rows, bold_legend
from .layout import (
    DEFAULT_LAYOUT,
    FAILED,
    SIZE,
    Caution,
    Entry,
    Layout,
    Table,
    lay_out,
    number,
    title_of,
)
from .selecting import rows_for

_TAILS = {
    "upper": "One-sided, in the upper tail",
    "lower": "One-sided, in the lower tail",
    "both": "Two-sided, with equal tails",
    "absolute": "Two-sided, by the absolute value",
}


def result_tables(plan: Plan, summary: Summary, with_mcse: bool = False) -> list[Table]:
    """Return the study's tables, or one of everything. `with_mcse` adds the errors to all."""
    layouts = plan.tables or {"summary": DEFAULT_LAYOUT}
    return [
        _result_table(plan, summary, name, layout, with_mcse)
        for name, layout in layouts.items()
        if name not in plan.missing_data
    ]


def _result_table(
    plan: Plan, summary: Summary, name: str, layout: Layout, with_mcse: bool
) -> Table:
    rows, digits, bold = rows_for(summary, layout, name), layout["digits"], layout.get("bold")
    shows_errors = (with_mcse or layout["mcse"]) and any(row.replications for row in rows)
    error_digits = digits + 1 if with_mcse else digits
    marks_sizes = mixes_size_and_power(rows)
    axes = plan.cells[0].values if plan.cells else ()
    factors = {id(row): _factor(row, layout.get("times")) for row in rows}
    best = best_rows(rows, bold, digits, axes, factors) if bold else set()
    items = []
    for row in rows:
        has_error = shows_errors and not math.isnan(row.mcse)
        factor = factors[id(row)]
        entry = Entry(
            number(row.value * factor, digits),
            beside=number(row.mcse * abs(factor), error_digits) if has_error else "",
            mark=_marks(row, marks_sizes),
            bold=id(row) in best,
        )
        items.append((row.keys, entry))
    title = title_of(name, layout) if plan.tables else plan.title or plan.name
    if not summary.finished:
        title += " (partial)"
    legend = [_factors(rows, layout.get("times")), _replications(rows), _tails(rows)]
    if shows_errors:
        legend.append("Monte Carlo standard errors in parentheses")
    return replace(
        lay_out(name, title, layout, items),
        legend=legend,
        bold_legend=bold_legend(rows, bold, bool(best)) if bold else "",
        cautions=_cautions(summary, rows, marks_sizes),
        math=bool(plan.config.get("math")),
    )


def _written_factor(row: Row, times: Any) -> Any:
    """Return a row's factor as the table gives it, or None. A chosen m, say, is no statistic."""
    if isinstance(times, dict):
        return times.get(row.statistic, times.get(row.statistic.removesuffix("_difference")))
    return None if row.statistic == row.subject.over else times


def _factor(row: Row, times: Any) -> float:
    written = _written_factor(row, times)
    if written is None:
        return 1
    try:
        return factor_of(written, row.subject.keys)
    except ValueError as error:  # a formula's row may lack an axis
        raise InputError(f"a table's times fails for {describe(row.keys)}: {error}") from None


def _factors(rows: list[Row], times: Any) -> str:
    """Return a sentence on what the values are multiplied by, or "" if they are not."""
    if not isinstance(times, dict):
        return "" if times is None else f"Values are multiplied by {times}"
    factors = {row.statistic: _written_factor(row, times) for row in rows}
    parts = [f"{name} by {written}" for name, written in factors.items() if written is not None]
    return f"Values are multiplied: {', '.join(parts)}" if parts else ""


def _marks(row: Row, marks_sizes: bool) -> str:
    failed = FAILED if row.failures else ""
    return failed + SIZE if marks_sizes and row.tests_true_value else failed


def _cautions(summary: Summary, rows: list[Row], marks_sizes: bool) -> list[Caution]:
    cautions = []
    if not summary.finished:
        cautions.append(Caution("", summary.partial_note.capitalize()))
    most = max((row.failures for row in rows), default=0)
    if most:
        cautions.append(Caution(FAILED, f"Leaves out failed replications, {most:,} at most"))
    if marks_sizes:
        labels = dict.fromkeys(
            row.subject.keys["estimator"] for row in rows if row.tests_true_value
        )
        text = f"A size in every cell, not a power: {', '.join(labels)} tests the true value"
        cautions.append(Caution(SIZE, text))
    return cautions


def _tails(rows: list[Row]) -> str:
    """Return in which tail each test among the rows rejects, or "" if there is none."""
    labels: dict[str, dict[str, None]] = {}
    for row in rows:
        if row.tail:
            labels.setdefault(row.tail, {})[row.subject.keys["estimator"]] = None
    return ". ".join(
        f"{_TAILS[tail]}: {', '.join(labels[tail])}" for tail in _TAILS if tail in labels
    )


def _replications(rows: list[Row]) -> str:
    """Return the number of replications behind some rows in words, or "" if none is simulated."""
    counts = sorted({row.replications for row in rows} - {0})
    if not counts:
        return ""
    if len(counts) > 1:
        return f"From {counts[0]:,} to {counts[-1]:,} replications"
    return "1 replication" if counts == [1] else f"{counts[0]:,} replications"
