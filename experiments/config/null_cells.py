"""Linking each cell to its null cell, under the key null_at."""

from dataclasses import replace

from longmc.expressions import Scope
from longmc.labels import describe, token
from longmc.options import ANY_OPTIONS
from longmc.validation import suggestion

from ..plan import Cell
from ..statistics.definition import Need
from ..statistics.statistic import Statistic
from .dependencies import names_in_key, names_mentioned, sources_of_axes
from .document import Document
from .grid import located
from .notes import Notes
from .schema import Study


def with_null_cells(
    document: Document, study: Study, cells: list[Cell], statistics: list[str], notes: Notes
) -> list[Cell]:
    """Return the cells with their null cells, whose true values the estimators then test."""
    if not study.null_at:
        return cells
    compared = [*_unmoved_axes(document, study), *study.null_at]
    needing_draws = [s for s in statistics if Statistic.parse(s).needs(Need.NULL_COUNTERPART)]
    dragged = _dragged_axes(study) if needing_draws else []

    def key_of(values: Scope) -> tuple[str, ...]:
        return tuple(token(values[name]) for name in compared)

    positions: dict[tuple[str, ...], list[int]] = {}
    for position, cell in enumerate(cells):
        positions.setdefault(key_of(cell.values), []).append(position)
    linked = []
    for cell in cells:
        with located(document, ("null_at",), cell.values):
            replaced = {k: ANY_OPTIONS.value(k, v, cell.values) for k, v in study.null_at.items()}
            found = _closest(
                cells, positions.get(key_of(cell.values | replaced), []), cell, replaced
            )
            null = cells[found]
            if null.q != cell.q:
                raise ValueError("its null cell has another number of series")
            if needing_draws and null.n != cell.n and "n" not in replaced:
                raise ValueError(
                    f"the only cell with {describe(replaced)} has n = {null.n}, whose critical "
                    f"values would be wrong for {needing_draws[0]}; add one with n = {cell.n}"
                )
        for name in dragged:
            if token(null.values[name]) != token(cell.values[name]):
                notes.add_once(
                    ("null cell differs", name),
                    f"The cell {describe(cell.values)} takes its critical values from the cell "
                    f"{describe(null.values)}, which also differs in {name}. Give it a null cell "
                    f"with its own {name}; or if that is meant, name {name} under null_at too.",
                )
        null_d = null.null if study.null_d is None else cell.null
        linked.append(replace(cell, null_cell=found, null=null_d, null_targets=null.targets))
    return linked


def _closest(cells: list[Cell], candidates: list[int], cell: Cell, replaced: Scope) -> int:
    """Return the position of a cell's null cell. Raises a ValueError unless exactly one fits.

    Of several, it is the one that is equal in every other axis, or else the one with the same n.
    """
    equal = [i for i in candidates if cells[i].values == {**cell.values, **replaced}]
    found = equal or [i for i in candidates if cells[i].n == cell.n] or candidates
    if len(found) != 1:
        count = f"{len(found)} null cells" if found else "no null cell"
        raise ValueError(
            f"the grid has {count} with {describe(replaced)} and this cell's other values; an axis "
            "that is computed from another is replaced by naming that other"
        )
    return found[0]


def _dragged_axes(study: Study) -> list[str]:
    """Return the axes that a process or a method uses, and that are zipped with a replaced one.

    If nothing uses the replaced axis, it only names their values, and so they are meant to change.
    """
    sources = sources_of_axes(study.grid)
    mentioned = names_mentioned([study.dgp, *study.estimators.values(), *study.tests.values()])
    used = {source for name in mentioned for source in sources.get(name, ())}
    return [
        name
        for names in map(names_in_key, study.grid)
        if used & study.null_at.keys() & set(names)
        for name in names
        if name in used and name not in study.null_at
    ]


def _unmoved_axes(document: Document, study: Study) -> list[str]:
    """Return the axes that a cell shares with its null cell.

    An axis that is zipped with a replaced one, or is computed from it, changes with it.
    """
    sources = sources_of_axes(study.grid)
    for name in study.null_at:
        if name not in sources:
            hint = suggestion(name, sources)
            raise document.error(("null_at", name), f"unknown axis '{name}': {hint}")
    moved: set[str] = set()
    for names in map(names_in_key, study.grid):
        if not study.null_at.keys().isdisjoint(names):
            moved.update(names)
    return [name for name in sources if moved.isdisjoint(sources[name])]
