"""Which results a table or a figure shows."""

from collections.abc import Callable, Mapping
from typing import Any

from longmc.labels import token, tokens_of

from ..results.rows import Row
from ..results.summary import Summary


def selector(where: Mapping[str, Any]) -> Callable[[Mapping[str, Any]], bool]:
    """Return a test of a result's keys. A key that a result lacks does not rule it out."""
    allowed = {name: tokens_of(value) for name, value in where.items()}

    def is_wanted(keys: Mapping[str, Any]) -> bool:
        return all(token(keys[name]) in allowed[name] for name in allowed if name in keys)

    return is_wanted


def rows_for(summary: Summary, view: Mapping[str, Any], name: str | None = None) -> list[Row]:
    """Return the rows of a table or a figure.

    Formulas and data examples that name a table fill that table, and appear in no other.
    """
    rows = [row for row in summary.exact if str(row.subject.keys.get("table")) == name]
    if not rows:
        rows = summary.rows + [row for row in summary.exact if "table" not in row.subject.keys]
    is_wanted = selector(view["where"])
    # Asked once of each statistic and each subject, and not of each of their many rows
    statistics = {s for s in {row.statistic for row in rows} if is_wanted({"statistic": s})}
    if view.get("statistic"):
        statistics &= set(view["statistic"])
    rows = [row for row in rows if row.statistic in statistics]
    subjects = {id(row.subject): row.subject for row in rows}
    wanted = {identity for identity, subject in subjects.items() if is_wanted(subject.keys)}
    return [row for row in rows if id(row.subject) in wanted]
