"""Writing estimates as JSON or CSV, for other programs to read."""

import json
import math
from typing import Any

from longmc.csv_text import csv_text

from .rows import Record, flattened


def as_json(records: list[Record]) -> str:
    """Return the records as a JSON list, with null for a number that is not finite."""
    return json.dumps(_with_none_for_non_finite(records), indent=2)


def _with_none_for_non_finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _with_none_for_non_finite(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_none_for_non_finite(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def as_csv(records: list[Record]) -> str:
    """Return the records as a CSV table, with a column for every field that any of them has."""
    rows = [flattened(record) for record in records]
    for row in rows:
        row["warnings"] = "; ".join(row["warnings"])
        row["notes"] = "; ".join(row["notes"])
    names = list(dict.fromkeys(name for row in rows for name in row))
    body = [[row.get(name) for name in names] for row in rows]
    return csv_text([names, *body])
