"""Axes, crossed or zipped, for both the grid of cells and an estimator's sweep."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from longmc.errors import InputError
from longmc.expressions import ExpressionError, Scope, evaluate, holds, is_expression
from longmc.labels import describe, label, token
from longmc.options import Place
from longmc.validation import OptionError, real

from . import limits
from .dependencies import computed_from_n, names_in_key
from .document import Document
from .flooring import value_of_m
from .notes import Notes
from .python_values import as_given, as_plain, has_stand_in

_COLUMNS_OF_SUMMARY = ("estimator", "parameter", "statistic", "value", "mcse")
_COLUMNS_OF_CHECK = ("replications", "failures", "table", "printed", "note", "z", "verdict")
_COLUMNS_OF_DRAWS = ("replication", "estimate", "true", "method")
RESERVED = _COLUMNS_OF_SUMMARY + _COLUMNS_OF_CHECK + _COLUMNS_OF_DRAWS
_RANGE = re.compile(r"(?P<start>.+?)\s*\.\.\s*(?P<stop>.+?)(?:\s+step\s+(?P<step>.+))?")

Convert = Callable[[str, Any, Scope], Any]
"""Takes an axis's name, a value as it is written and the names so far; returns the value."""


@dataclass(frozen=True)
class Point:
    """One combination of the values of some axes."""

    values: dict[str, Any]
    written: dict[str, str]
    """The values as the file gives them: n/8 where the value is 64."""


@contextmanager
def located(document: Document, place: Place, scope: Scope | None = None) -> Iterator[None]:
    """Turn a ValueError into an InputError that names the place in the file, and the cell."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        if isinstance(error, OptionError):
            swept = (*place, "sweep", error.option)
            place = swept if swept in document.origins else (*place, error.option)
        cell = f" (in the cell {describe(scope)})" if scope else ""
        raise document.error(place, f"{error}{cell}") from None


def axis_names(axes: dict[str, Any]) -> list[str]:
    """Return the name of every axis of a grid or a sweep."""
    return [name for key in axes for name in names_in_key(key)]


def cells_of(
    document: Document, grid: dict[str, Any], exclude: list[Any], notes: Notes
) -> list[Point]:
    """Return the points of the study's grid that no condition excludes."""
    if "n" not in axis_names(grid):
        raise document.error(("grid",), "the grid must give n, the length of the series")
    from_n = computed_from_n(grid)

    def convert(name: str, given: Any, scope: Scope) -> Any:
        value = _grid_value(name, given, scope)
        return value_of_m(given, value, from_n, "The grid", notes) if name == "m" else value

    points = cross(document, ("grid",), grid, {}, convert, limits.CELLS)
    for index, condition in enumerate(exclude):
        with located(document, ("exclude", index)):
            points = [point for point in points if not holds(condition, point.values)]
    if not points:
        raise document.error(("exclude",), "every cell is excluded")
    return points


def cross(
    document: Document,
    place: Place,
    axes: dict[str, Any],
    scope: Scope,
    convert: Convert,
    limit: int,
) -> list[Point]:
    """Return every combination, the last axis fastest. An axis may use the names before it."""
    _check_names(document, place, axis_names(axes), scope)
    too_many = f"more than the limit of {limit:,} combinations"
    points = [Point({}, {})]
    for key, given in axes.items():
        names, extended = names_in_key(key), []
        for point in points:
            known = {**scope, **point.values}
            with located(document, (*place, key), known):
                entries = _entries(names, given, known, limit)
                if len(entries) * len(points) > limit:
                    raise document.error(place, too_many)
                extended += _extend(point, names, entries, known, convert)
            if len(extended) > limit:
                raise document.error(place, too_many)
        points = extended
    return points


def _check_names(document: Document, place: Place, names: list[str], scope: Scope) -> None:
    for name in names:
        if not name.isidentifier():
            raise document.error((*place, name), f"'{name}' is not a valid name; choose another")
        if name in RESERVED or name in scope or names.count(name) > 1:
            raise document.error((*place, name), f"'{name}' is already in use; choose another")


def _extend(
    point: Point, names: list[str], entries: list[list[Any]], known: Scope, convert: Convert
) -> list[Point]:
    """Return the point extended by each entry in turn. An entry has a value for each name."""
    distinct: dict[tuple[str, ...], Point] = {}
    for entry in entries:
        values, written = dict(point.values), dict(point.written)
        for name, item in zip(names, entry, strict=True):
            values[name] = convert(name, item, {**known, **values})
            written[name] = label(as_plain(item))
        # n/8 and sqrt(n) coincide at n = 64, and are then one point.
        key = tuple(token(values[name]) for name in names)
        earlier = distinct.setdefault(key, Point(values, written))
        for name in names:
            if not _is_same(earlier.values[name], values[name]):
                raise ValueError(
                    f"two values of {name} differ, but both would be labelled "
                    f"{label(values[name])}; tell them apart by labels, with a switch"
                )
    return list(distinct.values())


def _is_same(first: Any, second: Any) -> bool:
    """Return whether two values with one label are one value, but for rounding."""
    if first is second:
        return True
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_is_same, first, second))
    if isinstance(first, int | float) and isinstance(second, int | float):
        return first == second or (
            float in (type(first), type(second)) and math.isclose(first, second, rel_tol=1e-14)
        )
    return bool(
        as_given(first) is as_given(second) or (first == second and not has_stand_in(first))
    )


def _entries(names: list[str], given: Any, scope: Scope, limit: int) -> list[list[Any]]:
    """Return the entries of one key, each with a value for every name, and ranges written out."""
    items = given if isinstance(given, list) else [given]
    if not items or given is None:
        raise ValueError("an axis needs at least one value")
    if len(names) > 1:
        for item in items:
            if not isinstance(item, list) or len(item) != len(names):
                raise ValueError(f"each entry must list {len(names)} values, not {item!r}")
        return items
    entries: list[list[Any]] = []
    for item in items:
        entries += [[value] for value in _expand(item, scope, limit - len(entries))]
    return entries


def _expand(item: Any, scope: Scope, limit: int) -> list[Any]:
    """Return the values of a range such as 8..256 or 0..1 step 0.1; of anything else, itself."""
    if not isinstance(item, str) or len(item) > limits.EXPRESSION_LENGTH:
        return [item]
    match = _RANGE.fullmatch(item)
    if match is None or not is_expression(match["start"], scope):
        return [item]
    given = {name: evaluate(text or "1", scope) for name, text in match.groupdict().items()}
    # In decimals, so that three steps of 0.1 are 0.3
    start, stop, step = (Decimal(repr(real("a range's end or step", v))) for v in given.values())
    if step == 0 or (stop - start) / step < 0:
        raise ValueError(f"the range {item} is empty")
    if not match["step"] and (start % 1 or 0 < stop - start < 1):
        raise ValueError(f"the range {item} needs a step, as in {item} step 0.1")
    count = math.floor((stop - start) / step + Decimal("1e-9")) + 1
    if count > limit:
        raise ExpressionError(f"the range {item} takes the axis past the limit of {limit:,} values")
    is_whole = isinstance(given["start"], int) and isinstance(given["step"], int)
    return [(int if is_whole else float)(start + k * step) for k in range(count)]


def _grid_value(name: str, given: Any, scope: Scope) -> Any:
    """Return the value of an axis of the grid: a number, a label, or a list of them."""
    if isinstance(given, list) and name != "n":
        original = as_given(given)
        if isinstance(original, np.ndarray):  # it has no expressions, and stays an array
            return as_plain(original)
        items = [_grid_value("", item, scope) for item in given]
        if items == given:
            return given
        return as_plain(tuple(as_given(items))) if isinstance(original, tuple) else items
    if not isinstance(given, str | int | float | None):
        raise ValueError("a grid value is a number, a text or a list; to vary a process use switch")
    if name == "n":
        return _sample_size(evaluate(given, scope) if isinstance(given, str) else given)
    if isinstance(given, str):
        is_label = given.isidentifier() and given != "pi"  # even if an axis has that name
        if not is_label and is_expression(given, scope):
            given = evaluate(given, scope)
    return given


def _sample_size(value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float) or value % 1 or value < 4:
        raise ValueError(f"n must be a whole number of at least 4, not {value!r}")
    if value > limits.N:
        raise ValueError(f"n = {value:.15g} is above the limit of {limits.N:,}")
    return int(value)
