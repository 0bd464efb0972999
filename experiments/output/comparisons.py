"""The tables of a check, each laid out as the study's table of the same name."""

import math
from dataclasses import replace

from ..checking.judgement import Judged, Judgement
from ..plan import Plan
from .layout import DEFAULT_LAYOUT, Entry, Table, lay_out, number, title_of

MARKS = {
    "fail": "✗",
    "inconclusive": "I",
    "disagrees": "D",
    "misprint": "M",
    "unstable": "U",
    "unreadable": "?",
    "skipped": "S",
}


def comparison_tables(plan: Plan, check: Judgement) -> list[Table]:
    """Return tables of our numbers beside the printed ones."""
    whose = "second-hand reference" if plan.config.get("second_hand") else "reference"
    tables = []
    for name, rows in _by_table(check).items():
        layout = plan.tables.get(name, DEFAULT_LAYOUT)
        verdicts = {row.verdict for row in rows}
        marks = [f"{mark} {verdict}" for verdict, mark in MARKS.items() if verdict in verdicts]
        legend = "; ".join([f"Ours, with the {whose} in parentheses", *_factors(rows), *marks])
        items = [(row.keys, _compared(row, layout["digits"])) for row in rows]
        tables.append(
            replace(lay_out(name, title_of(name, layout), layout, items), legend=[legend])
        )
    return tables


def tolerance_tables(plan: Plan, check: Judgement) -> list[Table]:
    """Return tables of the largest difference that each number would have survived."""
    tables = []
    for name, rows in _by_table(check).items():
        layout = plan.tables.get(name, DEFAULT_LAYOUT)
        items = [
            (row.keys, Entry(f"{row.tolerance:.2g}"))
            for row in rows
            if not math.isnan(row.tolerance)
        ]
        if items:
            tables.append(lay_out(name, f"{title_of(name, layout)}: tolerances", layout, items))
    return tables


def _factors(rows: list[Judged]) -> list[str]:
    """Return words on each statistic that is printed times some factor."""
    scaled = [row for row in rows if row.cells.get("times") and "times" not in row.keys]
    return list(dict.fromkeys(f"{r.keys['statistic']} times {r.cells['times']}" for r in scaled))


def _by_table(check: Judgement) -> dict[str, list[Judged]]:
    groups: dict[str, list[Judged]] = {}
    for row in check.rows:
        groups.setdefault(row.cells.get("table") or "check", []).append(row)
    return groups


def _compared(row: Judged, digits: int) -> Entry:
    """Return our number beside the printed one, with as many digits as that has."""
    printed = row.cells["printed"]
    if "printed_mcse" in row.cells and printed:  # an earlier summary has all the digits
        printed = number(float(printed), digits)
    elif "." in printed and "e" not in printed.lower():
        digits = len(printed.partition(".")[2])
    facts = [row.verdict]
    if not math.isnan(row.z):
        facts.append(f"z = {row.z:.2f}")
    if not math.isnan(row.mcse):
        facts.append(f"Monte Carlo error {row.mcse:.2g}")
    if not math.isnan(row.tolerance):
        facts.append(f"tolerance {row.tolerance:.2g}")
    if row.explanation:
        facts.append(row.explanation)
    return Entry(
        number(row.value, digits),
        beside=printed or "-",
        mark=MARKS.get(row.verdict, ""),
        verdict=row.verdict,
        detail="; ".join(facts),
    )
