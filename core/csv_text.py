"""Rows as CSV, with users' text kept as text."""

import csv
import io
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from longmc.labels import guard_formula, label


def csv_field(value: Any) -> str:
    if isinstance(value, float):
        return repr(value) if value == value else ""
    if value is None:
        return ""
    return _guarded(value if isinstance(value, str | int) else label(value))


@lru_cache(maxsize=4096, typed=True)
def _guarded(value: str | int) -> str:
    return guard_formula(label(value))


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(csv_field, row) for row in rows)
    return text.getvalue()
