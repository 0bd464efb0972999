"""Python values in a study that is a dict: plain data to longmc, as given to the user's code.

An array may be an axis of the grid, or an option that must arrive as an array. So the study holds a
stand-in for it: a list that remembers the array. Labels, seeds and run.json see only the list.
"""

from collections.abc import Hashable, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from . import limits

_NUMBERS_AND_TEXT = "biufU"  # NumPy's codes for the types that JSON can hold


class StandIn:
    """Plain data in place of the value `original`."""

    original: Any


class _List(list[Any], StandIn):
    """Stands for a tuple, a range or an array."""


class _Dict(dict[str, Any], StandIn):
    """Stands for a mapping that is no plain dict, or whose keys are not all text."""


class _Name(str, StandIn):
    """Stands for any other object, such as a DataFrame, a path or a function."""


def _standing_for(stand_in: Any, original: Any) -> Any:
    stand_in.original = original
    return stand_in


def as_plain(value: Any, name_objects: bool = True) -> Any:
    """Return a copy of a value as plain data, with stand-ins. NumPy's scalars become Python's.

    Without `name_objects`, an object that is no container is left as it is: it may be a kind.
    """
    if isinstance(value, StandIn):
        value = value.original
    is_numpy = isinstance(value, np.ndarray | np.generic)
    if is_numpy and value.ndim == 0 and value.dtype.kind in _NUMBERS_AND_TEXT:
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        items = {_as_key(key): as_plain(item, name_objects) for key, item in value.items()}
        is_plain = type(value) is dict and all(type(key) is str for key in value)
        return items if is_plain else _standing_for(_Dict(items), value)
    if isinstance(value, list | tuple) or _is_short_sequence(value):
        if is_numpy and value.dtype.kind in _NUMBERS_AND_TEXT:
            return _standing_for(_List(value.tolist()), value)
        items_of = np.asarray(value) if is_numpy else value  # a row of a matrix is a matrix
        elements = [as_plain(item, name_objects) for item in items_of]
        return elements if type(value) is list else _standing_for(_List(elements), value)
    return _standing_for(_Name(_name_of(value)), value) if name_objects else value


def as_given(value: Any) -> Any:
    """Return plain data with each stand-in replaced by its original."""
    if isinstance(value, StandIn):
        return value.original
    if type(value) is list:
        return [as_given(item) for item in value]
    if type(value) is dict:
        return {key: as_given(item) for key, item in value.items()}
    return value


def has_stand_in(value: Any) -> bool:
    """Return whether JSON would lose something of the value that the plain data stand for."""
    if isinstance(value, StandIn):
        return True
    if isinstance(value, list):
        return any(map(has_stand_in, value))
    if isinstance(value, dict):
        return any(map(has_stand_in, value.values()))
    return type(value) not in (str, int, float, bool, type(None))  # an enumeration, say


def identity_of(value: Any) -> Hashable:
    """Return a key for an axis's value. Two objects differ, however alike their stand-ins look."""
    if isinstance(value, StandIn):
        return id(value.original)
    return tuple(map(identity_of, value)) if isinstance(value, list) else repr(value)


def without_stand_ins(value: Any) -> Any:
    """Return plain data as JSON would give it back, which keeps no original alive."""
    if isinstance(value, list):
        return [without_stand_ins(item) for item in value]
    if isinstance(value, dict):
        return {key: without_stand_ins(item) for key, item in value.items()}
    for kind in (bool, int, float):
        if isinstance(value, kind):
            return kind(value)
    return "".join(value) if isinstance(value, str) else value


def _is_short_sequence(value: Any) -> bool:
    """Return whether it is a range or an array that a file could have held as a list."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0 and value.size <= limits.VALUES
    return isinstance(value, range) and len(value[: limits.VALUES + 1]) <= limits.VALUES


def _as_key(key: Any) -> str:
    """Return a key as text. A tuple zips axes: ("n", "m") is "n, m"."""
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _name_of(value: Any) -> str:
    """Return a short name for an object that is the same on any machine, since seeds use it."""
    if isinstance(value, PurePath):
        return value.name
    name = getattr(value, "__name__", None)
    return name if isinstance(name, str) else f"<{type(value).__name__}>"
