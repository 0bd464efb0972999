"""Rows as CSV, with users' text kept as text."""

import csv
import io
import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from longmc.labels import guard_formula, label


def csv_field(value: Any) -> str:
    """Return a value as the text of a field: floats in full, and nothing for NaN or None."""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value)
    if value is None:
        return ""
    return _guarded(value if isinstance(value, str | int) else label(value))


@lru_cache(maxsize=4096, typed=True)
def _guarded(value: str | int) -> str:
    return guard_formula(label(value))


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Return rows as the text of a CSV file."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(csv_field, row) for row in rows)
    return text.getvalue()
