"""Linking each cell to its null cell, under the key null_at."""

from dataclasses import replace

from longmc.expressions import Scope
from longmc.labels import describe, token
from longmc.options import ANY_OPTIONS
from longmc.validation import suggestion

from ..plan import Cell
from .dependencies import names_in_key, sources_of_axes
from .document import Document
from .grid import located
from .schema import Study


def with_null_cells(document: Document, study: Study, cells: list[Cell]) -> list[Cell]:
    """Return the cells with their null cells, whose true values the estimators then test."""
    if not study.null_at:
        return cells
    compared = [*_unmoved_axes(document, study), *study.null_at]

    def key_of(values: Scope) -> tuple[str, ...]:
        return tuple(token(values[name]) for name in compared)

    positions: dict[tuple[str, ...], list[int]] = {}
    for position, cell in enumerate(cells):
        positions.setdefault(key_of(cell.values), []).append(position)
    linked = []
    for cell in cells:
        with located(document, ("null_at",), cell.values):
            replaced = {k: ANY_OPTIONS.value(k, v, cell.values) for k, v in study.null_at.items()}
            wanted = cell.values | replaced
            found = positions.get(key_of(wanted), [])
            if len(found) > 1:  # prefer the one that is equal in every other axis
                found = [i for i in found if cells[i].values == wanted] or found
            if len(found) != 1:
                count = f"{len(found)} null cells" if found else "no null cell"
                raise ValueError(f"the grid has {count} with {describe(replaced)}")
            null = cells[found[0]]
            if null.q != cell.q:
                raise ValueError("its null cell has another number of series")
        null_d = null.null if study.null_d is None else cell.null
        linked.append(replace(cell, null_cell=found[0], null=null_d, null_targets=null.targets))
    return linked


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
