"""Axes, crossed or zipped, for both the grid of cells and an estimator's sweep."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from longmc.errors import InputError
from longmc.expressions import ExpressionError, Scope, evaluate, holds, is_expression
from longmc.labels import describe, label, token
from longmc.options import Place, floor_bandwidth
from longmc.validation import OptionError, real

from . import limits
from .document import Document

RESERVED = (
    *("estimator", "parameter", "statistic", "value", "mcse", "replications", "failures"),
    *("table", "printed", "note", "z", "verdict", "replication", "estimate", "true", "method"),
)
_RANGE = re.compile(r"(.+?)\s*\.\.\s*(.+?)(?:\s+step\s+(.+))?")

Convert = Callable[[str, Any, Scope], Any]
"""From an axis's name and a value as written to the value."""


@dataclass(frozen=True)
class Point:
    values: dict[str, Any]
    written: dict[str, str]
    """The values as the file gives them: n/8 where the value is 64."""


@contextmanager
def located(document: Document, place: Place, scope: Scope | None = None) -> Iterator[None]:
    """Gives an error raised inside its place in the file, and the cell in which it arose."""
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
    return [name.strip() for key in axes for name in key.split(",")]


def cross(
    document: Document,
    place: Place,
    axes: dict[str, Any],
    scope: Scope,
    convert: Convert,
    limit: int,
) -> list[Point]:
    """Every combination, the last axis fastest. An axis may use the names before it."""
    names = axis_names(axes)
    for name in names:
        if not name.isidentifier() or name in RESERVED or names.count(name) > 1 or name in scope:
            problem = "is already in use" if name.isidentifier() else "is not a valid name"
            raise document.error((*place, name), f"'{name}' {problem}; choose another")
    too_many = f"more than the limit of {limit:,} combinations"
    points = [Point({}, {})]
    for key, given in axes.items():
        group, extended = axis_names({key: given}), []
        for point in points:
            known = {**scope, **point.values}
            with located(document, (*place, key), known):
                entries = _entries(group, given, known, limit)
                if len(entries) * len(points) > limit:
                    raise document.error(place, too_many)
                extended += _extend(point, group, entries, known, convert)
            if len(extended) > limit:
                raise document.error(place, too_many)
        points = extended
    return points


def _extend(
    point: Point, names: list[str], entries: list[list[Any]], known: Scope, convert: Convert
) -> list[Point]:
    distinct: dict[tuple[str, ...], Point] = {}
    for entry in entries:
        values, written = dict(point.values), dict(point.written)
        for name, item in zip(names, entry, strict=True):
            values[name], written[name] = convert(name, item, {**known, **values}), label(item)
        # n/8 and sqrt(n) coincide at n = 64, and are then one point.
        distinct.setdefault(tuple(token(values[name]) for name in names), Point(values, written))
    return list(distinct.values())


def _entries(names: list[str], given: Any, scope: Scope, limit: int) -> list[list[Any]]:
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
    """The values of a range such as 8..256 or 0..1 step 0.1, both ends included."""
    short = isinstance(item, str) and len(item) <= limits.EXPRESSION_LENGTH
    match = _RANGE.fullmatch(item) if short else None
    if match is None or not is_expression(match[1], scope):
        return [item]
    ends = [evaluate(text or "1", scope) for text in match.groups()]
    start, stop, step = (Decimal(repr(real("a range's end or step", end))) for end in ends)
    if step == 0 or (stop - start) / step < 0:
        raise ValueError(f"the range {item} is empty")
    if not match[3] and (start % 1 or 0 < stop - start < 1):
        raise ValueError(f"the range {item} needs a step, as in {item} step 0.1")
    count = math.floor((stop - start) / step + Decimal("1e-9")) + 1
    if count > limit:
        raise ExpressionError(f"the range {item} takes the axis past the limit of {limit:,} values")
    kind = int if isinstance(ends[0], int) and isinstance(ends[2], int) else float
    return [kind(start + k * step) for k in range(count)]


def _grid_value(name: str, given: Any, scope: Scope) -> Any:
    if isinstance(given, list) and name != "n":
        return [_grid_value("", item, scope) for item in given]
    if not isinstance(given, str | int | float | None):
        raise ValueError("a grid value is a number, a text or a list; to vary a process use switch")
    # A bare name is a label, unless it can only be a number.
    formula = isinstance(given, str) and (
        name == "n" or (is_expression(given, scope) and (given == "pi" or not given.isidentifier()))
    )
    value = floor_bandwidth(name, evaluate(str(given), scope) if formula else given)
    if name == "n":
        if isinstance(value, bool) or not isinstance(value, int | float) or value % 1 or value < 4:
            raise ValueError(f"n must be a whole number of at least 4, not {value!r}")
        if value > limits.N:
            raise ValueError(f"n = {value:.15g} is above the limit of {limits.N:,}")
        return int(value)
    return value


def cells_of(document: Document, grid: dict[str, Any], exclude: list[Any]) -> list[Point]:
    if "n" not in axis_names(grid):
        raise document.error(("grid",), "the grid must give n, the length of the series")
    points = cross(document, ("grid",), grid, {}, _grid_value, limits.CELLS)
    kept = points
    for index, condition in enumerate(exclude):
        with located(document, ("exclude", index)):
            kept = [point for point in kept if not holds(condition, point.values)]
    if not kept:
        raise document.error(("exclude",), "every cell is excluded")
    return kept
