"""Which entries of a table are the best, and so in bold."""

import math
from collections.abc import Collection, Iterator, Mapping

from longmc.labels import token

from ..results.rows import Row
from ..statistics.row_names import is_a
from ..statistics.statistic import Statistic


def best_rows(
    rows: list[Row], rule: str, digits: int, axes: Collection[str], factors: Mapping[int, float]
) -> set[int]:
    """Return the ids of the rows that are best among their rivals.

    `rule` is min or max. `factors` has, by its id, what each row's value is shown times.
    """
    best = set()
    for rivals in _groups_of_rivals(rows, axes):
        losses = {id(row): _loss(row, rule, digits, factors[id(row)]) for row in rivals}
        best |= {identity for identity, loss in losses.items() if loss == min(losses.values())}
    return best


def bold_legend(rows: list[Row], rule: str, any_is_bold: bool) -> str:
    """Return a sentence on what bold means. {} in it stands for "is in bold", or the like."""
    if not any_is_bold:
        return "Nothing {}, as no two results here compete"
    if rule == "max":
        return "The largest value {}"
    if any(is_a(row.statistic, "coverage") for row in rows):
        return "The least absolute value {}; of a coverage, that nearest its level"
    return "The least absolute value {}"


def _groups_of_rivals(rows: list[Row], axes: Collection[str]) -> Iterator[list[Row]]:
    """Yield the rows that compete: estimators within a cell, at each value of what all sweep."""
    alike: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        # A best bandwidth is no merit, and a formula is no estimator.
        if row.replications and row.statistic != row.subject.over and math.isfinite(row.value):
            alike.setdefault((row.statistic, row.keys["parameter"]), []).append(row)
    for members in alike.values():
        shared = set.intersection(*(set(row.keys) for row in members)) - {"estimator"}
        if len({row.keys["estimator"] for row in members}) == 1:
            shared &= set(axes)  # a lone estimator's variants compete
        groups: dict[tuple[str, ...], list[Row]] = {}
        for row in members:
            groups.setdefault(tuple(token(row.keys[name]) for name in shared), []).append(row)
        yield from (group for group in groups.values() if len(group) > 1)


def _loss(row: Row, rule: str, digits: int, factor: float) -> float:
    """Return how bad a value is as it is shown, so that what looks like a tie is one."""
    value = round(row.value * factor, digits)
    if rule == "max":
        return -value
    target = Statistic.parse(row.statistic).level if is_a(row.statistic, "coverage") else 0
    return round(abs(value - target * factor), 12)
