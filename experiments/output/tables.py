"""Laying results out in rows and columns."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

from longmc.labels import describe, label, token, tokens_of

from ..plan import Plan
from ..results.rows import Row, mixes_size_and_power
from ..results.summary import Summary
from .emphasis import best_rows, bold_legend

if TYPE_CHECKING:
    from ..checking.judgement import Judged, Judgement

Labels = tuple[str, ...]
DEFAULT_LAYOUT: dict[str, Any] = {
    "title": "",
    "where": {},
    "rows": [],
    "columns": ["statistic"],
    "digits": 4,
    "mcse": False,
}
MARKS = {
    "fail": "✗",
    "inconclusive": "I",
    "disagrees": "D",
    "misprint": "M",
    "unstable": "U",
    "unreadable": "?",
    "skipped": "S",
}
FAILED, SIZE = "†", "‡"


@dataclass(frozen=True)
class Entry:
    text: str
    beside: str = ""
    """The Monte Carlo error, or the printed number."""
    mark: str = ""
    verdict: str = ""
    detail: str = ""
    bold: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    row_names: Labels
    column_names: Labels
    rows: list[Labels]
    columns: list[Labels]
    entries: dict[tuple[Labels, Labels], Entry]
    fixed: str
    """What all entries share."""
    warnings: list[str]
    legend: str
    depth: int = 0
    """So many of the row names divide the table into panels."""
    label: str = ""
    math: bool = False

    @property
    def stub(self) -> Labels:
        """The names of the rows within a panel."""
        return self.row_names[self.depth :]

    def panels(self, most: int | None = None) -> list[tuple[Labels, list[Labels]]]:
        """Each panel's values and rows, up to so many rows in all."""
        groups = groupby(self.rows[:most], key=lambda row: row[: self.depth])
        return [(values, list(rows)) for values, rows in groups]

    def panel_title(self, values: Labels) -> str:
        return ", ".join(filter(None, map(heading, self.row_names, values)))

    def line(self, row: Labels) -> list[Entry]:
        return [self.entries.get((row, column), Entry("")) for column in self.columns]

    @property
    def footnote(self) -> str:
        return " ".join(f"{part}." for part in (self.fixed, self.legend, *self.warnings) if part)


def selector(where: Mapping[str, Any]) -> Any:
    """A test of a result's keys. A key that a result lacks does not rule it out."""
    allowed = {name: tokens_of(value) for name, value in where.items()}
    return lambda keys: all(token(keys[n]) in ok for n, ok in allowed.items() if n in keys)


def number(value: float, digits: int) -> str:
    if isinstance(value, int):
        return str(value)
    if math.isnan(value):
        return "NA"
    return f"{value:z.{digits}f}" if abs(value) < 1e7 else f"{value:.3e}"


def rows_for(summary: Summary, view: Mapping[str, Any], name: str | None = None) -> list[Row]:
    """Formulas and data examples that name a table fill that table, and appear in no other."""
    own = [row for row in summary.exact if str(row.subject.keys.get("table")) == name]
    loose = [row for row in summary.exact if "table" not in row.subject.keys]
    keep = selector(view["where"])
    statistics = view.get("statistic")
    rows = own or summary.rows + loose
    # Asked once of each statistic and each subject, and not of each of their many rows
    names = {n for n in {row.statistic for row in rows} if keep({"statistic": n})}
    names &= set(statistics or names)
    rows = [row for row in rows if row.statistic in names]
    subjects = {id(row.subject): row.subject for row in rows}
    kept = {key for key, subject in subjects.items() if keep(subject.keys)}
    return [row for row in rows if id(row.subject) in kept]


def result_tables(plan: Plan, summary: Summary, with_mcse: bool = False) -> list[Table]:
    tables = []
    for name, layout in (plan.tables or {"summary": DEFAULT_LAYOUT}).items():
        if name in plan.missing_data:
            continue
        rows, digits = rows_for(summary, layout, name), layout["digits"]
        shown = (with_mcse or layout["mcse"]) and any(row.replications for row in rows)
        mixed, items = mixes_size_and_power(rows), []
        best = best_rows(
            rows, layout.get("bold"), digits, plan.cells[0].values if plan.cells else ()
        )
        for row in rows:
            error = number(row.mcse, digits + with_mcse) if shown and row.mcse == row.mcse else ""
            marks = ((FAILED, row.failures), (SIZE, mixed and row.always_size))
            mark = "".join(sign for sign, applies in marks if applies)
            items.append(
                (row.keys, Entry(number(row.value, digits), error, mark, bold=id(row) in best))
            )
        title, warnings = _title(name, layout) if plan.tables else plan.title or plan.name, []
        if not summary.finished:
            title += " (partial)"
            warnings.append(summary.partial_note.capitalize())
        if worst := max((row.failures for row in rows), default=0):
            warnings.append(f"{FAILED} Leaves out failed replications, {worst:,} at most")
        if mixed:
            sized = dict.fromkeys(row.subject.keys["estimator"] for row in rows if row.always_size)
            warnings.append(
                f"{SIZE} A size in every cell, not a power: {', '.join(sized)} tests the true value"
            )
        legend = [
            _replications(rows),
            "Monte Carlo standard errors in parentheses" if shown else "",
            bold_legend(rows, layout["bold"], bool(best)) if layout.get("bold") else "",
        ]
        table = _lay_out(name, title, layout, items, warnings, ". ".join(filter(None, legend)))
        tables.append(replace(table, math=bool(plan.config.get("math"))))
    return tables


def _replications(rows: list[Row]) -> str:
    counts = sorted({row.replications for row in rows} - {0})
    if len(counts) > 1:
        return f"From {counts[0]:,} to {counts[-1]:,} replications"
    return f"{counts[0]:,} replication{'s' if counts[0] > 1 else ''}" if counts else ""


def comparison_tables(plan: Plan, check: "Judgement") -> list[Table]:
    """Ours beside the printed, laid out as the study's table of the same name."""
    tables = []
    for name, rows in _by_table(check).items():
        layout = plan.tables.get(name, DEFAULT_LAYOUT)
        marks = [f"{mark} {v}" for v, mark in MARKS.items() if any(r.verdict == v for r in rows)]
        whose = "second-hand reference" if plan.config.get("second_hand") else "reference"
        legend = "; ".join([f"Ours, with the {whose} in parentheses", *marks])
        items = [(row.keys, _compared(row, layout["digits"])) for row in rows]
        tables.append(_lay_out(name, _title(name, layout), layout, items, [], legend))
    return tables


def tolerance_tables(plan: Plan, check: "Judgement") -> list[Table]:
    """How sharp the check is: the largest difference that each number would have survived."""
    tables = []
    for name, rows in _by_table(check).items():
        layout = plan.tables.get(name, DEFAULT_LAYOUT)
        items = [(r.keys, Entry(f"{r.tolerance:.2g}")) for r in rows if not math.isnan(r.tolerance)]
        title = f"{_title(name, layout)}: tolerances"
        tables += [_lay_out(name, title, layout, items, [], "")] if items else []
    return tables


def _by_table(check: "Judgement") -> dict[str, list["Judged"]]:
    groups: dict[str, list[Judged]] = {}
    for row in check.rows:
        groups.setdefault(row.cells.get("table") or "check", []).append(row)
    return groups


def _compared(row: "Judged", digits: int) -> Entry:
    printed = row.cells["printed"]
    if "printed_mcse" in row.cells and printed:
        printed = number(float(printed), digits)
    elif "." in printed and "e" not in printed.lower():
        digits = len(printed.partition(".")[2])
    facts = [row.verdict, "" if math.isnan(row.z) else f"z = {row.z:.2f}"]
    facts += ["" if math.isnan(row.mcse) else f"Monte Carlo error {row.mcse:.2g}"]
    facts += [
        "" if math.isnan(row.tolerance) else f"tolerance {row.tolerance:.2g}",
        row.explanation,
    ]
    mark = MARKS.get(row.verdict, "")
    detail = "; ".join(filter(None, facts))
    return Entry(number(row.value, digits), printed or "-", mark, row.verdict, detail)


def _title(name: str, layout: Mapping[str, Any]) -> str:
    if name.isdigit() or re.fullmatch("[IVX]+", name):
        return ". ".join(filter(None, [f"Table {name}", layout["title"]]))
    return str(layout["title"] or name)


def _lay_out(
    name: str,
    title: str,
    layout: Mapping[str, Any],
    items: Sequence[tuple[Mapping[str, Any], Entry]],
    warnings: list[str],
    legend: str,
) -> Table:
    keyed = [{k: label(v) for k, v in keys.items() if k != "table"} for keys, _ in items]
    names = list({key: None for keys in keyed for key in keys})
    names.sort(key=lambda key: {"parameter": 1, "statistic": 2}.get(key, 0))

    def project(chosen: Iterable[str]) -> list[Labels]:
        return [tuple(keys.get(key, "") for key in chosen) for keys in keyed]

    panels = layout.get("panels", [])  # a stored study may be older than this key
    column_names = [name for name in layout["columns"] if name not in panels]
    row_names = [*panels, *layout["rows"]]
    fixed = {}
    for key in (key for key in names if key not in column_names + row_names):
        placed = column_names + row_names
        if len(values := set(project([key]))) == 1:
            fixed[key] = values.pop()[0]
        elif not layout["rows"] or len(set(project([*placed, key]))) > len(set(project(placed))):
            row_names.append(key)  # or two results would share a place
    if row_names == panels and "estimator" in fixed:
        row_names.append("estimator")
        del fixed["estimator"]
    if fixed.get("parameter") in ("d", "test"):
        del fixed["parameter"]
    rows, columns = project(row_names), project(column_names)
    return Table(
        name,
        title,
        tuple(row_names),
        tuple(column_names),
        _ordered(rows, row_names, layout["where"]),
        _ordered(columns, column_names, layout["where"]),
        {(r, c): entry for r, c, (_, entry) in zip(rows, columns, items, strict=True)},
        describe(fixed) if items else "No result matches this table",
        warnings,
        legend,
        len(panels),
        layout.get("label", ""),
    )


def _ordered(labels: list[Labels], names: list[str], where: Mapping[str, Any]) -> list[Labels]:
    """Nested groups, each in the order that `where` lists, or else that of the study."""
    first: dict[Labels, int] = {}
    for entry in labels:
        for depth in range(1, len(entry) + 1):
            first.setdefault(entry[:depth], len(first))
    listed = [
        {token(v): i for i, v in enumerate(where[name])}
        if isinstance(where.get(name), list)
        else {}
        for name in names
    ]
    return sorted(
        set(labels),
        key=lambda entry: [
            (order.get(token(entry[i]), 0) if order else 0, first[entry[: i + 1]])
            for i, order in enumerate(listed)
        ],
    )


def spans(table: Table, level: int) -> list[tuple[str, int]]:
    """The headings of one level of the columns, each with the number that it covers."""
    groups: dict[Labels, int] = {}
    for column in table.columns:
        groups[column[: level + 1]] = groups.get(column[: level + 1], 0) + 1
    return [(column_heading(table, level, k[-1]), count) for k, count in groups.items()]


def column_heading(table: Table, level: int, value: str) -> str:
    """The best m beside a column of the m that were tried, say, must not be a second "m"."""
    name = table.column_names[level]
    return f"{value} ({name})" if value in table.row_names else heading(name, value)


def heading(name: str, value: str) -> str:
    return (
        value
        if name in ("estimator", "statistic", "parameter") or not value
        else f"{name} = {value}"
    )
