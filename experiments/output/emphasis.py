"""Which entries of a table are the best, and so in bold."""

import math
from collections.abc import Collection

from longmc.labels import token

from ..results.rows import Row
from ..statistics.row_names import is_a
from ..statistics.statistic import Statistic


def _is_coverage(row: Row) -> bool:
    return is_a(row.statistic, "coverage")


def _loss(row: Row, rule: str, digits: int) -> float:
    """Of the value as it is shown, so that what looks like a tie is one."""
    value = round(row.value, digits)
    if rule == "max":
        return -value
    target = Statistic.parse(row.statistic).level if _is_coverage(row) else 0
    return round(abs(value - target), 15)


def best_rows(rows: list[Row], rule: str | None, digits: int, grid: Collection[str]) -> set[int]:
    """Their ids. Estimators compete within a cell, and at each value of what they all sweep."""
    rivals: dict[tuple[str, str], list[Row]] = {}
    for row in rows if rule else ():
        # A best bandwidth is no merit, and a formula is no estimator.
        if row.replications and row.statistic != row.subject.over and math.isfinite(row.value):
            rivals.setdefault((row.statistic, row.keys["parameter"]), []).append(row)
    best = set()
    for members in rivals.values():
        shared = set.intersection(*(set(row.keys) for row in members)) - {"estimator"}
        if len({row.keys["estimator"] for row in members}) == 1:
            shared &= set(grid)  # a lone estimator's variants compete
        groups: dict[tuple[str, ...], list[Row]] = {}
        for row in members:
            groups.setdefault(tuple(token(row.keys[name]) for name in shared), []).append(row)
        for group in (group for group in groups.values() if len(group) > 1):
            losses = {id(row): _loss(row, str(rule), digits) for row in group}
            best |= {key for key, loss in losses.items() if loss == min(losses.values())}
    return best


def bold_legend(rows: list[Row], rule: str, found: bool) -> str:
    if not found:
        return "Nothing is in bold, as no two results here compete"
    if rule == "max":
        return "The largest value is in bold"
    coverage = "; of a coverage, that nearest its level" if any(map(_is_coverage, rows)) else ""
    return f"The least absolute value is in bold{coverage}"
