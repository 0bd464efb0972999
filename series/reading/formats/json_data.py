"""Reading JSON: lists of numbers, of rows or of records, and mappings by column or by date."""

import json
from typing import Any

import pandas as pd

from longmc.errors import InputError

from .binary import reading_with_library
from .variables import Variables, variables_in

_FEWEST_DATED_VALUES = 20
"""A smaller mapping to plain values describes the data, and is no series by date."""


def may_be_json(start: bytes) -> bool:
    return start.removeprefix(b"\xef\xbb\xbf").lstrip()[:1] in (b"[", b"{")


def json_variables(text: str, source: str) -> Variables | None:
    """Return the tables in a JSON text, or in one with a value on each line. None if it is neither.

    Raises InputError if it is not, but is named so.
    """
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        try:
            content = [json.loads(line) for line in text.splitlines() if line.strip()]
        except (ValueError, RecursionError):
            if ".json" in source.lower():
                raise InputError(f"{source} is not valid JSON: {error}") from None
            return None
    with reading_with_library(source):
        return variables_in("", _with_frames(content))


def _is_plain(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _with_frames(value: Any) -> Any:
    """Return a table as a frame, and anything that may hold tables as a dict."""
    if _is_plain(value) or not value:
        return None
    frame = _frame_of_list(value) if isinstance(value, list) else _frame_of_mapping(value)
    if frame is not None:
        return frame.map(lambda cell: cell if _is_plain(cell) else str(cell))
    items = value.items() if isinstance(value, dict) else enumerate(value, start=1)
    inner = {name: _with_frames(item) for name, item in items}
    return {name: item for name, item in inner.items() if item is not None} or None


def _frame_of_list(items: list[Any]) -> pd.DataFrame | None:
    if all(map(_is_plain, items)):
        return pd.DataFrame({"1": items})
    if len(items) < 4:  # a few parts, such as a description and the data
        return None
    if all(isinstance(item, dict) for item in items):
        return pd.json_normalize(items)
    if all(isinstance(item, list) and len(item) == len(items[0]) for item in items):
        if len(items) < 10 and len(items[0]) > 4 * len(items):  # a few long rows are the series
            return None
        names = [str(position + 1) for position in range(len(items[0]))]
        return pd.DataFrame(items, columns=names)
    return None


def _frame_of_mapping(mapping: dict[str, Any]) -> pd.DataFrame | None:
    values = list(mapping.values())
    if {"index", "data"} <= mapping.keys() <= {"index", "data", "columns", "name"}:  # pandas' split
        names = mapping.get("columns") or [mapping.get("name") or "1"]
        return pd.DataFrame(mapping["data"], index=mapping["index"], columns=names)
    if all(map(_is_plain, values)):
        is_series = len(values) >= _FEWEST_DATED_VALUES
        return pd.DataFrame({"1": values}, index=list(mapping)) if is_series else None
    if not all(isinstance(value, dict) for value in values):
        return None
    are_alike = all(value.keys() == values[0].keys() for value in values)
    if not are_alike or not all(map(_is_plain, values[0].values())):
        return None
    by_rows = len(values) > len(values[0])  # time runs along the longer side
    return pd.DataFrame.from_dict(mapping, orient="index" if by_rows else "columns")
